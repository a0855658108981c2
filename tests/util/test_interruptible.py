"""Decompositions that can be interrupted."""

import _thread
import threading

import numpy as np
import pytest
from numpy.testing import assert_allclose

from quincunx._util._interruptible import decompose


@pytest.mark.parametrize("dimension", [3, 500])
def test_results_options_and_errors_pass_through(dimension):
    identity = np.eye(dimension)
    assert_allclose(abs(decompose(np.linalg.qr, 2 * identity, mode="r")), 2 * identity)
    with pytest.raises(np.linalg.LinAlgError):
        decompose(np.linalg.cholesky, -identity)


def test_an_interrupt_arrives_before_the_routine_ends():
    release, ended = threading.Event(), threading.Event()

    def routine(matrix):
        assert threading.current_thread() is not threading.main_thread()
        _thread.interrupt_main()
        release.wait(60)
        ended.set()

    with pytest.raises(KeyboardInterrupt):
        decompose(routine, np.eye(500))
    assert not ended.is_set()
    release.set()
