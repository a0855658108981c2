"""Checks that the multivariate distributions and the copulas share."""

import copy
import pickle
import tracemalloc

import numpy as np
import pytest
from scipy import stats

import quincunx as qx

FALSE_ALARM = 1e-6


def count_pvalue(counts, probabilities):
    """Test counts by chi-square, with the cells that expect fewer than 20 pooled."""
    counts = np.ravel(counts)
    expected = np.ravel(probabilities) * counts.sum()
    rare = expected < 20
    if counts[rare].sum() > stats.poisson.isf(FALSE_ALARM, max(expected[rare].sum(), 0) + 1e-9):
        return 0.0
    statistic = ((counts[~rare] - expected[~rare]) ** 2 / expected[~rare]).sum()
    return stats.chi2.sf(statistic, (~rare).sum() - (not rare.any()))


def uniformity_pvalue(u):
    """Test that columns are independent uniforms, on a grid that reaches into the tails."""
    edges = np.array([0, 1e-3, 0.03, 0.2, 0.5, 0.8, 0.97, 1 - 1e-3, 1])
    cells, widths = np.searchsorted(edges[1:-1], u), np.diff(edges)
    columns = range(u.shape[1])
    pvalues = [count_pvalue(np.bincount(cells[:, i], minlength=8), widths) for i in columns] + [
        count_pvalue(
            np.bincount(8 * cells[:, i] + cells[:, j], minlength=64), np.outer(widths, widths)
        )
        for i in columns
        for j in range(i)
    ]
    return min(pvalues) * len(pvalues)


def peak_over_output(draw):
    tracemalloc.start()
    try:
        size = draw().nbytes
        return tracemalloc.get_traced_memory()[1] / size
    finally:
        tracemalloc.stop()


def check_conventions(model):
    """Check shapes, sources, workers and equality, hashing and pickling."""
    (length,) = model.rvs(random_state=1).shape
    for size, shape in [(1, (1,)), ((4, 1), (4, 1)), (0, (0,)), (2.0, (2,))]:
        assert model.rvs(size, 1).shape == (*shape, length)
    count = 2 * model._rows_in_a_chunk_ + 1
    draws = model.rvs(count, 1)
    assert np.isfinite(draws).all()
    np.testing.assert_array_equal(model.rvs(count, rng=1, workers=2), draws)
    assert not np.array_equal(model.rvs(20, 1), model.rvs(20, 2))
    assert model.rvs(3, qx.generators.MRG32k3a(1)).shape == (3, length)

    for twin in (pickle.loads(pickle.dumps(model)), copy.deepcopy(model)):
        assert twin == model
        assert hash(twin) == hash(model)
        assert repr(twin) == repr(model)
        np.testing.assert_array_equal(twin.rvs(5, 1), model.rvs(5, 1))
    for name in model._parameter_names_:
        with pytest.raises(AttributeError, match="immutable"):
            setattr(model, name, None)
        if isinstance(value := getattr(twin, name), np.ndarray):
            assert not value.flags.writeable


def check_map(model):
    """Check that every way of giving uniforms is the same map, finite even at the corners."""
    d = model.dimension
    u = stats.qmc.Sobol(d, scramble=False).random(8)
    draws = model.from_uniforms(u)
    assert np.isfinite(draws).all()
    assert np.isfinite(model.from_uniforms(np.vstack([np.ones(d), np.arange(d) % 2]))).all()
    np.testing.assert_array_equal(model.rvs(8, stats.qmc.Sobol(d, scramble=False)), draws)
    script = qx.generators.Scripted(u)
    np.testing.assert_array_equal(model.rvs(8, script), draws)
    assert script.remaining == 0
    np.testing.assert_allclose(model.from_uniforms(u[5:6]), draws[5:6], rtol=1e-12, atol=1e-14)
    with pytest.raises(ValueError, match=rf"shape \(n, {d}\)"):
        model.from_uniforms(np.full((2, d + 1), 0.5))
