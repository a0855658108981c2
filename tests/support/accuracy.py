"""Checks of a distribution's functions against mpmath, and at extreme parameters."""

import math

import mpmath as mp
import numpy as np
import pytest

from . import exact

LEVELS = np.array([0.4999999, 0.3, 1e-2, 4e-5, 1e-6, 1e-17, 1e-100, 1e-260, 1e-300])
TOLERANCE = 1e-11

MAGNITUDES = np.array(
    [2.3e-308, 1e-300, 1e-20, 0.5, 1 - 2.0**-53, 1, 2, 1e3, 1e17, 1e100, 1e300, 1.7e308]
)
POINTS = np.r_[-np.inf, -MAGNITUDES[::-1], 0, MAGNITUDES, np.inf]
EXTREME_LEVELS = np.array([0, 5e-324, 1e-300, 1e-20, 0.1, 0.499, 0.5, 0.7, 1 - 2.0**-53, 1])


def ascending(values, slack=0.0):
    return np.all((values[1:] >= values[:-1]) | np.isclose(values[1:], values[:-1], slack, 0))


def evaluate(reference, x, shapes):
    with mp.workdps(exact.DIGITS):
        return reference(mp.mpf(float(x)), *map(mp.mpf, shapes))


def assert_matches(dist, x, expected, tolerance=TOLERANCE):
    """Compare the density, the cdf, the survival function and their logarithms at a point."""
    names = "pdf" if hasattr(dist, "pdf") else "pmf", "cdf", "sf"
    for name, value in zip(names, expected, strict=True):
        # The subtraction is exact, and keeps the digits of a probability near 1.
        logarithm = float(
            mp.log1p(mp.fsub(value, 1, exact=True)) if 0.5 < value < 2 else mp.log(value)
        )
        # A density's log passes through zero, where only an absolute error makes sense.
        floor = 1e-13 if name in ("pdf", "pmf") else 1e-305
        for method, wanted, least in (
            (name, float(value), 1e-305),
            (f"log{name}", logarithm, floor),
        ):
            near = pytest.approx(wanted, rel=tolerance, abs=least)
            assert getattr(dist, method)(x) == near, (method, x)
            assert getattr(dist, method)([x, x])[1] == near, (method, x)


def _last_float(lower, upper, x):
    """Return the last point worth checking before the end of the support that x has reached."""
    end, other = (lower, upper) if x <= lower or abs(x - lower) <= 1e-305 else (upper, lower)
    if math.isinf(end):
        return math.copysign(1.7e308, end)
    return math.nextafter(end, other) if end else math.copysign(1e-305, other)


def assert_continuous_accuracy(dist, reference, shapes, tolerance):
    """Check every function at the quantiles of LEVELS, from below and from above."""
    lower, upper = dist.support()
    for side, quantile in ((1, dist.ppf), (2, dist.isf)):
        for q, x in zip(LEVELS, quantile(LEVELS), strict=True):
            assert quantile(q) == pytest.approx(x, rel=1e-14, abs=0)
            if lower < x < upper and (abs(x) > 1e-305 or lower < 0 < upper):
                values = evaluate(reference, x, shapes)
                assert_matches(dist, x, values, tolerance)
                # The true quantile lies within the tolerance of x, or the tail does of q.
                residual = abs(values[side] - q)
                assert residual <= tolerance * max(abs(x) * values[0], min(q, 0.5 - q)), (q, x)
            else:
                # The quantile is beyond the floats, so the nearest float has not reached it.
                last = _last_float(lower, upper, x)
                tail = evaluate(reference, last, shapes)[side]
                assert (tail >= q) == ((x < last) == (side == 1)), (q, x)


def assert_discrete_accuracy(dist, reference, shapes, tolerance):
    """Check every function at the quantiles of LEVELS, from below and from above."""
    first, _ = dist.support()
    for upper, quantile in ((False, dist.ppf), (True, dist.isf)):
        for q, k in zip(LEVELS, quantile(LEVELS), strict=True):
            assert quantile(q) == k
            _, below, above = values = evaluate(reference, k, shapes)
            assert_matches(dist, k, values, tolerance)
            slack = q * tolerance
            _, below_last, above_last = (
                evaluate(reference, k - 1, shapes) if k > first else (0, 0, 1)
            )
            if upper:
                assert above - slack <= q <= above_last + slack
            else:
                assert below_last - slack <= q <= below + slack


def assert_sound_at_extremes(dist):
    """Check that tails add up, order is kept, and draws and such moments as exist are in range."""
    below, above = dist.cdf(POINTS), dist.sf(POINTS)
    np.testing.assert_allclose(below + above, 1, rtol=1e-11)
    assert ascending(below, 1e-11)
    assert ascending(-above, 1e-11)
    np.testing.assert_allclose(np.exp(dist.logcdf(POINTS)), below, rtol=1e-9, atol=1e-300)
    np.testing.assert_allclose(np.exp(dist.logsf(POINTS)), above, rtol=1e-9, atol=1e-300)
    density = dist.pdf if hasattr(dist, "pdf") else dist.pmf
    assert np.all(density(POINTS) >= 0)
    assert ascending(dist.ppf(EXTREME_LEVELS), 1e-14)
    assert ascending(-dist.isf(EXTREME_LEVELS), 1e-14)
    for method, arguments in ((dist.logcdf, POINTS), (density, POINTS), (dist.ppf, EXTREME_LEVELS)):
        np.testing.assert_allclose([method(x) for x in arguments], method(arguments), rtol=1e-12)

    lower, upper = dist.support()
    draws = dist.rvs(20_000, random_state=1)
    assert np.all((draws >= lower) & (draws <= upper))
    assert not np.isnan(dist.entropy())
    mean, variance = dist.stats("mv")
    assert lower <= mean <= upper or not np.isfinite(mean)
    assert variance >= 0 or np.isnan(variance)


def assert_has_moments(dist):
    """Check that a distribution whose first four moments exist gives a number for each."""
    lower, upper = dist.support()
    assert lower <= dist.mean() <= upper
    assert dist.var() >= 0
    assert dist.std() >= 0
    assert dist.var() == 0 or not np.isnan(dist.stats("sk")).any()
