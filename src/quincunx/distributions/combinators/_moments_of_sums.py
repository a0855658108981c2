"""The exact moments of a sum of independent terms, each the total of a number of claims."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np

from .._discrete_sampler import DiscreteSampler
from ._elements import AnyDistribution

# A number of claims, fixed or random, and the distribution of each
Summand: TypeAlias = tuple[int | DiscreteSampler[Any], AnyDistribution]

# Faà di Bruno's formula for each cumulant: a coefficient, and the orders of the claim's cumulants.
# Each product is multiplied by the count's cumulant whose order is the number of factors.
_PARTITIONS = {
    1: [(1, [1])],
    2: [(1, [2]), (1, [1, 1])],
    3: [(1, [3]), (3, [1, 2]), (1, [1, 1, 1])],
    4: [(1, [4]), (4, [1, 3]), (3, [2, 2]), (6, [1, 1, 2]), (1, [1, 1, 1, 1])],
}


def _product(*factors: float) -> float:
    """Multiply, taking zero times an infinite or undefined moment to be zero."""
    return float(np.prod(factors)) if all(factors) else 0.0


def _cumulants(law: int | AnyDistribution, order: int) -> list[float]:
    """Return the cumulants up to `order`, after a place for order 0."""
    if isinstance(law, int):
        return [0.0, float(law), 0.0, 0.0, 0.0]
    cumulants = [0.0, *np.atleast_1d(law.stats("mvsk"[:order]))]
    return [
        _product(k, np.power(cumulants[2], n / 2)) if n > 2 else k for n, k in enumerate(cumulants)
    ]


def cumulant_of_sum(summands: Sequence[Summand], order: int) -> float:
    """Return a cumulant of order 1 to 4."""
    total = 0.0
    for count, claim in summands:
        of_count, of_claim = _cumulants(count, order), _cumulants(claim, order)
        for coefficient, orders in _PARTITIONS[order]:
            total += _product(coefficient, of_count[len(orders)], *(of_claim[n] for n in orders))
    return total


def _convolved(first: list[float], second: list[float]) -> list[float]:
    """Return the moments of the sum of two independent variables."""
    return [
        sum(_product(float(math.comb(n, k)), first[k], second[n - k]) for k in range(n + 1))
        for n in range(len(first))
    ]


def _binomial_moment(count: int | DiscreteSampler[Any], order: int) -> float:
    """Return the expected number of ways to choose `order` of the claims."""

    def ways(n: Any) -> Any:
        return math.prod((n - k) / (k + 1) for k in range(order))

    if isinstance(count, int):
        return float(ways(count))
    return count.expect(ways) if np.isfinite(count.moment(order)) else math.inf


def moment_of_sum(summands: Sequence[Summand], order: int) -> float:
    """Return a moment about zero, as a sum over the number of distinct claims in a product."""
    total = [1.0] + [0.0] * order
    for count, claim in summands:
        of_claim = [0.0, *(claim.moment(n) for n in range(1, order + 1))]
        power = [1.0] + [0.0] * order
        moments = power.copy()
        for distinct in range(1, order + 1):
            power, ways = _convolved(power, of_claim), _binomial_moment(count, distinct)
            moments = [old + _product(ways, new) for old, new in zip(moments, power, strict=True)]
        total = _convolved(total, moments)
    return total[order]
