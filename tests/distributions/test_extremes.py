"""Over the whole domain of every parameter: no NaN, no warning, no hang, and order is kept."""

import itertools

import numpy as np
import pytest

import quincunx as qx

SHAPES = [1e-300, 1e-100, 1e-17, 1e-3, 1, 1e3, 1e17, 1e100, 1e300]
LAWS = [
    *(f(shape) for f in (qx.Gamma, qx.StudentT, qx.LogNormal, qx.Weibull) for shape in SHAPES),
    *(qx.Beta(a, b) for a, b in itertools.product(SHAPES, repeat=2)),
    *(qx.Poisson(mu) for mu in (0, 5e-324, 1e-100, 1e-3, 1e17, 9e18)),
    *(
        qx.Binomial(n, p)
        for n in (0, 1, 1e3, 1e17, 2**63 - 1024)
        for p in (0, 5e-324, 1e-17, 0.5, 1 - 2.0**-53, 1)
    ),
]
MAGNITUDES = np.array(
    [2.3e-308, 1e-300, 1e-20, 0.5, 1 - 2.0**-53, 1, 2, 1e3, 1e17, 1e100, 1e300, 1.7e308]
)
POINTS = np.r_[-np.inf, -MAGNITUDES[::-1], 0, MAGNITUDES, np.inf]
LEVELS = np.array([0, 5e-324, 1e-300, 1e-20, 0.1, 0.499, 0.5, 0.7, 1 - 2.0**-53, 1])


def ascending(values, slack=0.0):
    return np.all((values[1:] >= values[:-1]) | np.isclose(values[1:], values[:-1], slack, 0))


@pytest.mark.parametrize("law", LAWS, ids=repr)
def test_extreme_parameters(law):
    below, above = law.cdf(POINTS), law.sf(POINTS)
    np.testing.assert_allclose(below + above, 1, rtol=1e-11)
    assert ascending(below, 1e-11)
    assert ascending(-above, 1e-11)
    np.testing.assert_allclose(np.exp(law.logcdf(POINTS)), below, rtol=1e-9, atol=1e-300)
    np.testing.assert_allclose(np.exp(law.logsf(POINTS)), above, rtol=1e-9, atol=1e-300)
    density = law.pdf if hasattr(law, "pdf") else law.pmf
    assert np.all(density(POINTS) >= 0)
    assert ascending(law.ppf(LEVELS), 1e-14)
    assert ascending(-law.isf(LEVELS), 1e-14)
    for method, arguments in ((law.logcdf, POINTS), (density, POINTS), (law.ppf, LEVELS)):
        np.testing.assert_allclose([method(x) for x in arguments], method(arguments), rtol=1e-12)

    lower, upper = law.support()
    draws = law.rvs(20_000, random_state=1)
    assert np.all((draws >= lower) & (draws <= upper))
    assert not np.isnan(law.entropy())
    if not isinstance(law, qx.StudentT):
        assert law.mean() >= 0
        assert law.var() >= 0
        assert law.std() >= 0
        assert law.var() == 0 or not np.isnan(law.stats("sk")).any()
