"""The conformance check of a copula and its sampler."""

from __future__ import annotations

import contextlib
import itertools
from collections.abc import Iterator

import numpy as np

from .._numerics._gauss_legendre import legendre_rule
from .._util._arguments import as_count
from .._util._callbacks import format_point
from .._util._cases import ignore_fp_errors
from .._util._domains import OPEN_UNIT_INTERVAL, DomainError, as_scalar
from .._util._typing import BoolArray, FloatArray
from ..copulas import Copula
from ..copulas._rotated import checked_copula
from ..distributions.continuous._uniform import Uniform
from ..generators import Default
from ..generators._keys import Seed
from ..generators._sources import seed_or_zero
from ._check_sampler import _significant
from ._statistical import Evidence, _binomial_p, _chi_square, bin_counts

_EDGES = np.array([1 / 64, 1 / 8, 1 / 3, 2 / 3, 7 / 8, 63 / 64])
_POINTS, _MAX_PAIRS = 32, 45


def check_copula(
    copula: Copula,
    *,
    size: int = 100_000,
    random_state: Seed | None = None,
    rng: Seed | None = None,
    false_alarm_rate: float = 1e-6,
) -> None:
    """Check that a copula's draws and functions agree with each other.

    The draws, both from a seed and from `from_uniforms`, must have uniform marginals, fall below
    points as often as the `cdf` says, and be turned into independent uniforms by `rosenblatt`.
    That transform must invert `ppf`, and its Jacobian must be the density. A check is left out if
    the copula lacks a function that it needs, as one defined by ``_ppf`` alone may lack a `cdf`.

    Parameters
    ----------
    copula : Copula
        The copula, with the strategy to check.
    size : int, default 100,000
        The number of draws, at least 10,000. Power grows with it.
    random_state, rng : int or SeedSequence, default 0
        The seed.
    false_alarm_rate : float, default 1e-6
        The probability that a correct copula fails any of the statistical tests.

    Raises
    ------
    AssertionError
        With a line for each fault found.

    Examples
    --------
    >>> import quincunx as qx
    >>> qx.testing.check_copula(qx.copulas.Gumbel(2.0, dimension=3), size=20_000)
    """
    checked_copula("copula", copula)
    size = as_count("size", size, least=10_000)
    false_alarm_rate = as_scalar("false_alarm_rate", false_alarm_rate, OPEN_UNIT_INTERVAL)
    keyed, uniforms = Default(seed_or_zero(random_state, rng)).spawn(2)

    faults: list[str] = []
    evidence: list[Evidence] = []
    try:
        samples = {"from a seed": copula.rvs(size, keyed)}
        if _is_mappable(copula):
            samples["from uniforms"] = copula.from_uniforms(uniforms.rvs((size, copula.dimension)))
        if not np.array_equal(copula.rvs(100, 1), copula.rvs(100, 1, workers=2)):
            faults.append("the same seed gives different draws")
        q = 0.02 + 0.96 * uniforms.rvs((_POINTS, copula._length_))
        if not copula._is_singular_:
            faults += _transform_faults(copula, q)
        if copula._derives_functions_() and copula._length_ == 2:
            faults += _cdf_faults(copula, q)
        corners = copula.ppf(q[: _POINTS // 4])
        for route, draws in samples.items():
            evidence += ((f"{route}, {text}", p) for text, p in _evidence(copula, draws, corners))
    except DomainError as error:
        faults.append(str(error))

    faults += _significant(evidence, false_alarm_rate)
    if faults:
        raise AssertionError("\n- ".join([f"{copula!r} fails its checks:", *faults]))


def _is_mappable(copula: Copula) -> bool:
    try:
        copula._check_mappable_()
    except ValueError:
        return False
    return True


def _unless(holds: BoolArray, points: FloatArray, fault: str) -> Iterator[str]:
    # A difference across a kink or a jump is spoiled, and a point or two may lie next to one.
    if (~holds).sum() > 2:
        yield f"{fault}, at {format_point(points[~holds][0])}"


@ignore_fp_errors
def _transform_faults(copula: Copula, q: FloatArray) -> Iterator[str]:
    u, step = copula.ppf(q), 1e-4
    inverts = abs(copula.rosenblatt(u) - q).max(axis=1) < 1e-4
    yield from _unless(inverts, q, "rosenblatt does not invert ppf")
    # The Jacobian matrix of ppf is triangular.
    log_slopes = [
        np.log((copula.ppf(q + shift) - copula.ppf(q - shift))[:, column] / (2 * step))
        for column, shift in enumerate(step * np.eye(q.shape[1]))
    ]
    with contextlib.suppress(NotImplementedError):
        agrees = abs(copula.logpdf(u) + np.sum(log_slopes, axis=0)) < 1e-3 * q.shape[1]
        yield from _unless(agrees, u, "the density is not that of the draws of ppf")


def _cdf_faults(copula: Copula, q: FloatArray) -> Iterator[str]:
    """Compare the probability of small squares with the integral of the density over them."""
    if copula._is_singular_:
        return
    u = copula.ppf(q)
    sides, (nodes, weights) = 1e-3 * np.minimum(u, 1 - u), legendre_rule(3)
    corners = u + np.array([[0, 0], [0, 1], [1, 0], [1, 1]])[:, None] * sides
    inner = u + np.array(list(itertools.product(nodes, nodes)))[:, None] * sides
    expected = np.outer(weights, weights).ravel() @ copula.pdf(inner) * sides.prod(axis=1)
    found = np.array([1, -1, -1, 1]) @ copula.cdf(corners)
    # A cdf that is itself an integral has too few digits for these differences.
    noise = 1e-14 if copula._derived_.formulas.has_cdf else 1e-8
    agrees = abs(found - expected) < 2e-3 * expected + noise
    yield from _unless(agrees, u, "the density is not the mixed derivative of the cdf")


def _evidence(copula: Copula, draws: FloatArray, corners: FloatArray) -> Iterator[Evidence]:
    size, length = draws.shape
    for column in range(length):
        for text, p in bin_counts(Uniform(), draws[:, column]):
            yield f"coordinate {column} is not uniform, {text}", p
    with contextlib.suppress(NotImplementedError):
        probabilities = copula.cdf(corners)
        counts = np.array([(draws <= corner).all(axis=1).sum() for corner in corners])
        for corner, count, probability, p in zip(
            corners, counts, probabilities, _binomial_p(counts, size, probabilities), strict=True
        ):
            where = f"below {format_point(corner.round(6))}"
            yield f"cdf: {count} draws {where}, {size * probability:.6g} expected", p
    if not copula._is_singular_:
        cells = _EDGES.searchsorted(copula.rosenblatt(draws))
        widths = np.diff(_EDGES, prepend=0, append=1)
        expected = size * np.outer(widths, widths).ravel()
        pairs = sorted(itertools.combinations(range(length), 2), key=lambda pair: pair[1] - pair[0])
        for i, j in pairs[: max(_MAX_PAIRS, length)]:
            counts = np.bincount(cells[:, i] * widths.size + cells[:, j], minlength=expected.size)
            kind = (
                f"the Rosenblatt transforms of coordinates {i} and {j} are not independent uniforms"
            )
            yield from _chi_square(kind, counts, expected)
