"""Reference values that need integrals in mpmath, the slow ones stored beside their test files.

A test file lists `STORED_SHAPES`, and its ``FAMILY.exact`` is the formula. To compute the values of
newly listed shapes, run ``python -m support.references rice`` in ``tests/``, with the file's name.
"""

import functools
import importlib
import json
import sys
from pathlib import Path

import mpmath as mp
import numpy as np
import pytest

from .accuracy import assert_matches, evaluate
from .exact import with_complement

_FOLDER = Path(__file__).parent.parent / "distributions" / "continuous" / "references"
_LEVELS = [0.3, 1e-4, 1e-30, 1e-300]


def log_ncdf(z):
    """Return the log of the normal cdf, also where mpmath's would overflow."""
    if abs(z) < 1e6:
        return mp.log(mp.ncdf(z))
    return mp.mpf(0) if z > 0 else -z * z / 2 - mp.log(-z * mp.sqrt(2 * mp.pi)) - 1 / (z * z)


@functools.cache
def _rule(count):
    return [(mp.mpf(x), mp.mpf(w)) for x, w in np.transpose(np.polynomial.legendre.leggauss(count))]


def unimodal_integral(log_f, low, high):
    """Integrate ``exp(log_f)`` to 1e-14, by adaptive Gauss-Legendre rules from its peak."""
    low, high = mp.mpf(low), mp.mpf(high)
    log_f, left, right, golden = functools.cache(log_f), low, high, (3 - mp.sqrt(5)) / 2
    peak = left + golden * (right - left)
    while right - left > 1 or max(abs(log_f(end) - log_f(peak)) for end in (left, right)) > 2:
        trial = peak + golden * ((right if right - peak > peak - left else left) - peak)
        if log_f(trial) > log_f(peak):
            peak, trial = trial, peak
        left, right = (trial, right) if trial < peak else (left, trial)
    top, width = log_f(peak), right - left

    def panel(a, b, depth=0):
        middle, half = (a + b) / 2, (b - a) / 2
        rough, fine = (
            abs(half) * mp.fsum(w * mp.exp(log_f(middle + half * x) - top) for x, w in _rule(count))
            for count in (13, 20)
        )
        if abs(rough - fine) < 1e-13 * (width + fine):
            return fine
        assert depth < 40
        return panel(a, middle, depth + 1) + panel(middle, b, depth + 1)

    total = 0
    for end in low, high:
        start, step = peak, 2 * width
        while start != end and log_f(start) > top - 42:
            stop = end if abs(end - start) < step else start + mp.sign(end - start) * step
            total, start, step = total + panel(start, stop), stop, 3 * step
    return total * mp.exp(top)


def both_tails(tail, likely_lower):
    """Return the cdf and the survival function from ``tail(lower)``, on a side not near 1."""
    value = tail(likely_lower)
    if value > 0.9:
        return with_complement(tail(not likely_lower), not likely_lower)
    return with_complement(value, likely_lower)


def _load(name):
    path = _FOLDER / f"{name}.json"
    return path, json.loads(path.read_text()) if path.exists() else []


def assert_matches_stored(name, dist, shapes, tolerance=1e-11):
    """Check every function, and the quantile of the smaller tail, at the stored points."""
    rows = [row[1:] for row in _load(name)[1] if tuple(row[0]) == shapes]
    assert rows
    for x, density, tail, lower in rows:
        with mp.workdps(30):
            density, tail = mp.mpf(density), mp.mpf(tail)
            assert_matches(dist, x, (density, *with_complement(tail, lower)), tolerance)
        if tail > 1e-305:
            found = (dist.ppf if lower else dist.isf)(float(tail))
            assert found == pytest.approx(x, rel=tolerance, abs=tolerance * float(tail / density))


def _store(name):
    module = importlib.import_module(f"distributions.continuous.test_{name}")
    path, old = _load(name)
    rows = [row for row in old if tuple(row[0]) in module.STORED_SHAPES]
    for shapes in module.STORED_SHAPES:
        if list(shapes) in (row[0] for row in rows):
            continue
        # The code under test only chooses the points.
        dist = getattr(module, "build", module.FAMILY.cls)(*shapes)
        lower, upper = dist.support()
        for x in [*dist.ppf(_LEVELS).tolist(), *dist.isf(_LEVELS).tolist()]:
            if lower < x < upper and abs(x) > 1e-300:
                density, *tails = evaluate(module.FAMILY.exact, x, shapes)
                values = (mp.nstr(value, 17) for value in (density, min(tails)))
                rows.append([list(shapes), x, *values, bool(tails[0] < tails[1])])
        path.write_text("[\n" + ",\n".join(map(json.dumps, rows)) + "\n]\n")


if __name__ == "__main__":
    for argument in sys.argv[1:]:
        _store(argument)
