"""The fast component-by-component construction of a lattice rule, by Nuyens and Cools.

The squared worst-case error of a shifted lattice is the mean, over its points x, of
``prod(1 + weights * B2(x)) - 1``, with B2 the Bernoulli polynomial. Each new component is the one
that makes it least. A power of 2 holds a lattice of each smaller power, and there the aim is the
sum of all their errors, each relative to what it was before.

Candidates are the powers of a generator. In that order the points fall into orbits that a candidate
only rotates, so a circular correlation tries every candidate at once.
"""

from __future__ import annotations

import functools
import itertools
import math

import numpy as np

from .._util._arguments import as_floats
from .._util._arrays import read_only
from .._util._typing import BoolArray, FloatArray, IntArray
from ..generators._periods import is_prime, is_primitive_root

_LONGEST = 1 << 24
# Between these, no product or square of products leaves the range of a float.
_LEAST_WEIGHT, _MOST_DECADES = 1e-100, 100
_MOST_RIVALS = 64


def constructed_vector(length: int, dimension: int, weights: object) -> IntArray:
    """Check the arguments, and construct a generating vector or take it from the cache."""
    if length > _LONGEST or (length & (length - 1) and not is_prime(length)):
        raise ValueError(
            f"to construct a lattice, length must be a prime or a power of 2, up to {_LONGEST:,}, "
            f"not {length:,}: for any other, give a generating_vector"
        )
    if weights is None:
        weights = 1 / np.arange(1, dimension + 1) ** 2
    given = as_floats("weights", weights)
    if given.shape not in ((), (dimension,)):
        raise ValueError(
            f"weights must be a scalar or have {dimension} entries, not shape {given.shape}"
        )
    given = np.broadcast_to(given, dimension)
    if (faulty := given[~(given >= 0)]).size:
        raise ValueError(f"weights must not be negative or NaN, but one is {faulty[0]}")
    if np.log10(1 + given / 6).sum() > _MOST_DECADES:
        raise ValueError("weights are too large: the worst-case error would overflow")
    return _construct(length, tuple(np.maximum(given, _LEAST_WEIGHT).tolist()))


class _Orbit:
    """The points whose first coordinates are ``±residues / modulus``."""

    def __init__(self, residues: IntArray, modulus: int) -> None:
        self.copies = 2 if modulus > 2 else 1
        self.kernel = (6 * residues * (residues - modulus) + modulus**2) / (6 * modulus**2)
        self.spectrum = np.fft.rfft(self.kernel)
        # Each point's product less 1, which keeps its digits under small weights.
        self.excess = np.zeros(len(residues))

    def rotated(self, candidate: int) -> FloatArray:
        """Return B2 of the coordinate that a candidate would add."""
        return np.roll(self.kernel, -candidate)

    def extend(self, candidate: int, weight: float) -> None:
        """Add a coordinate."""
        term = self.rotated(candidate)
        term *= weight
        term *= 1 + self.excess
        self.excess += term

    def correlation(self) -> FloatArray:
        """Return the sum of ``excess * rotated(candidate)`` for every candidate."""
        return np.fft.irfft(np.fft.rfft(self.excess).conj() * self.spectrum, len(self.excess))


@functools.lru_cache(16)
def _construct(length: int, weights: tuple[float, ...]) -> IntArray:
    candidates, orbits = _candidates_and_orbits(length)
    # Two equal components would make two coordinates equal, however little that costs.
    unused = np.ones(len(candidates), bool)
    chosen: list[int] = []
    for weight in weights:
        best = _best_candidate(orbits, unused) if chosen else 0
        chosen.append(best)
        unused[best] = False
        unused |= not unused.any()
        for orbit in orbits:
            orbit.extend(best, weight)
    return read_only(np.minimum(candidates[chosen], length - candidates[chosen]))


def _candidates_and_orbits(length: int) -> tuple[IntArray, list[_Orbit]]:
    """Return the units up to sign, and the orbits from the origin's to the finest."""
    if length & (length - 1):
        root = next(g for g in itertools.count(2) if is_primitive_root(g, length))
        sizes = {1: 1, length: (length - 1) // 2}
    else:
        root = 5
        sizes = {2**m: max(2**m // 4, 1) for m in range(length.bit_length())}
    powers = np.ones(1, np.int64)
    while len(powers) < sizes[length]:
        powers = np.concatenate([powers, powers * pow(root, len(powers), length) % length])
    orbits = [_Orbit(powers[:size] % modulus, modulus) for modulus, size in sizes.items()]
    return powers[: sizes[length]], orbits


def _best_candidate(orbits: list[_Orbit], unused: BoolArray) -> int:
    # An orbit counts in the error of its own lattice, and of every larger one.
    errors = np.cumsum([orbit.copies * _folded_sum(orbit.excess) for orbit in orbits])
    weights = np.cumsum(1 / errors[::-1])[::-1]
    terms = [(weight, o) for weight, o in zip(weights, orbits, strict=True) if len(o.excess) > 1]

    scores, rounding = np.zeros(1), 0.0
    for weight, orbit in terms:
        scores = (weight * orbit.correlation().reshape(-1, len(scores)) + scores).ravel()
        # Hundreds of times the FFT's error, which follows the norm of what it transforms.
        rounding += 2.0**-42 * weight * math.sqrt(orbit.excess @ orbit.excess)
    scores[~unused] = np.inf
    rivals: list[int] = np.flatnonzero(scores <= scores.min() + rounding)[:_MOST_RIVALS].tolist()

    # The FFT's rounding differs between platforms, so it must not be what settles a near tie.
    def score(candidate: int) -> float:
        return math.fsum(
            weight * _folded_sum(o.excess * o.rotated(candidate)) for weight, o in terms
        )

    return min(rivals, key=score) if len(rivals) > 1 else rivals[0]


def _folded_sum(values: FloatArray) -> float:
    """Add in pairs, in an order that no platform or release of NumPy can change."""
    leftovers = []
    while len(values) > 64:
        half = len(values) // 2
        leftovers += values[2 * half :].tolist()
        values = values[:half] + values[half : 2 * half]
    return math.fsum(leftovers + values.tolist())
