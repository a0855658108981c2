"""Requests that are too large for memory, and long set-ups that are interrupted."""

import _thread
import threading

import numpy as np
import pytest
from numpy.testing import assert_allclose
from processes.cases import CONSTRUCTIONS

import quincunx as qx
from quincunx import processes as p

MILLION = np.arange(1.0, 10**6)


@pytest.mark.parametrize(
    "request_",
    [
        lambda: p.PoissonProcess([1], 1e7).arrivals(10**5),
        lambda: p.PoissonProcess([1], 1e7, strategy="thinning", bound=1e7).arrivals(10**5),
        lambda: p.CompoundPoissonProcess([1], 1e7, qx.Normal()).arrivals(10**5),
        lambda: p.RenewalProcess([1e7], qx.Exponential()).arrivals(10**5),
        lambda: p.PoissonProcess([1e12], p.Piecewise([0.5], [0, 1], period=1)),
        lambda: p.SDE([1], np.add, np.add, np.zeros(3000), substeps=1e8),
        lambda: p.BrownianMotion([1]).cov(MILLION[:, None], MILLION),
        lambda: p.BrownianMotion([1]).refine(MILLION[:, None], MILLION),
        lambda: p.BrownianMotion([1], start=MILLION, construction="pca"),
        lambda: p.MarkovChain(np.arange(1, 10**6) ** 2, np.eye(500)).rvs(),
    ],
)
def test_what_cannot_fit_in_memory_is_refused_with_its_size(request_):
    with pytest.raises(MemoryError, match=r"would need [\d.]+ [TP]B"):
        request_()


@pytest.mark.parametrize("construction", CONSTRUCTIONS[:3])
def test_independent_components_need_no_matrix(construction):
    def motion(volatility, **options):
        return p.BrownianMotion([0, 1, 3], 0, volatility, construction=construction, **options)

    assert_allclose(motion([1, 0, 3]).rvs(5, 1), motion([1, 0, 3], covariance=np.eye(3)).rvs(5, 1))
    assert motion(np.ones(200_000)).rvs(None, 1)[-1].var() == pytest.approx(3, rel=0.02)


@pytest.mark.parametrize(
    "build",
    [
        lambda times: p.BrownianMotion(times, construction="pca"),
        lambda times: p.FractionalBrownianMotion(times, 0.3, construction="cholesky"),
        lambda times: p.GaussianProcess(times, np.minimum),
    ],
)
def test_ctrl_c_does_not_wait_for_a_factorisation(build, monkeypatch):
    """The stand-in for LAPACK blocks until the interrupt has reached the caller."""
    answered, threads = threading.Event(), []

    def blocked(*_, **__):
        threads.append(threading.current_thread())
        _thread.interrupt_main()
        answered.wait(30)
        raise ArithmeticError

    for name in ("eigh", "svd", "cholesky"):
        monkeypatch.setattr(np.linalg, name, blocked)
    with pytest.raises(KeyboardInterrupt):
        build(np.arange(1, 800))
    answered.set()
    assert threads[0] is not threading.main_thread()
