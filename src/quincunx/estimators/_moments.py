"""Means and centred sums of squares, by group, which merge without loss.

No sum goes through BLAS, whose rounding can vary with its number of threads.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from .._util._typing import FloatArray, IntArray

# The exponent of a variable that has been 0 throughout, which yields to any other.
_NO_EXPONENT = -(1 << 52)
# Within this exponent, squares can be summed first and scaled afterwards.
_SAFE_EXPONENT = 200


@dataclass(frozen=True)
class Moments:
    """The first two moments of some variables, with groups along the last axis.

    Each variable is held in units of ``2**exponent``, about its greatest size, so that a chance of
    1e-200 still has a square. `products` are those of the last few variables with all of them.
    """

    groups: IntArray
    counts: IntArray
    exponents: IntArray
    lows: FloatArray
    highs: FloatArray
    means: FloatArray
    squares: FloatArray
    products: FloatArray

    @classmethod
    def of(
        cls,
        variables: FloatArray,
        groups: IntArray,
        counts: IntArray,
        *,
        crossed: int = 0,
        mix: FloatArray | None = None,
        units: IntArray | int = 0,
    ) -> Self:
        """Summarise an array with the axes (variables, members, observations).

        An observation is its members' sum under the coefficients `mix`, or its only member. The
        variables come in units of ``2**units``.
        """
        lows, highs = variables.min(axis=(1, 2)), variables.max(axis=(1, 2))
        sizes = np.maximum(-lows, highs)
        exponents = np.frexp(sizes)[1].astype(np.int64)
        owed = -exponents
        if abs(exponents).max() > _SAFE_EXPONENT:
            variables, owed = np.ldexp(variables, owed[:, None, None]), np.zeros_like(owed)
        observed = variables[:, 0] if mix is None else (variables * mix).sum(axis=1)

        starts = counts.cumsum() - counts
        means = np.add.reduceat(observed, starts, axis=1) / counts
        gaps = observed - (means if len(counts) == 1 else means.repeat(counts, axis=1))
        products = np.empty((crossed, *means.shape))
        for row, gap in enumerate(gaps[len(gaps) - crossed :]):
            np.add.reduceat(gaps * gap, starts, axis=1, out=products[row])
        squares = np.add.reduceat(np.square(gaps, out=gaps), starts, axis=1)
        return cls(
            groups,
            counts,
            np.where(sizes > 0, exponents + units, _NO_EXPONENT),
            np.ldexp(lows, -exponents),
            np.ldexp(highs, -exponents),
            *_rescaled(means, squares, products, owed),
        )

    @classmethod
    def pooled(cls, parts: Sequence[Self]) -> Self:
        """Merge by the formulas of Chan, Golub and LeVeque. The order decides the rounding."""
        exponents = np.max([part.exponents for part in parts], axis=0)
        parts = [part._in_units(exponents) for part in parts]
        groups = np.concatenate([part.groups for part in parts])
        order = groups.argsort(kind="stable")
        groups, starts, lengths = np.unique(groups[order], return_index=True, return_counts=True)

        def joined(name: str) -> FloatArray:
            return np.concatenate([getattr(part, name) for part in parts], axis=-1)[..., order]

        def summed(values: FloatArray) -> FloatArray:
            return np.add.reduceat(values, starts, axis=-1)

        counts, means, products = joined("counts"), joined("means"), joined("products")
        totals = summed(counts)
        gaps = means - means[:, starts].repeat(lengths, axis=1)
        steps = summed(gaps * counts) / totals
        gaps -= steps.repeat(lengths, axis=1)
        return cls(
            groups,
            totals.astype(np.int64),
            exponents,
            np.min([part.lows for part in parts], axis=0),
            np.max([part.highs for part in parts], axis=0),
            means[:, starts] + steps,
            summed(joined("squares") + gaps * gaps * counts),
            summed(products + gaps[len(gaps) - len(products) :, None] * gaps * counts),
        )

    def only(self, chosen: IntArray) -> Self:
        """Keep the groups at some positions."""
        if len(chosen) == len(self.groups):
            return self
        arrays = ("groups", "counts", "means", "squares", "products")
        return replace(self, **{name: getattr(self, name)[..., chosen] for name in arrays})

    def of_the_means(self) -> Self:
        """Give the moments of one group, whose observations are the means of these."""
        mean = self.means.mean(axis=1, keepdims=True)
        gaps = self.means - mean
        crossed = gaps[len(gaps) - len(self.products) :, None]
        return replace(
            self,
            groups=np.zeros(1, np.int64),
            counts=np.array([len(self.groups)]),
            means=mean,
            squares=(gaps * gaps).sum(axis=1, keepdims=True),
            products=(crossed * gaps).sum(axis=2, keepdims=True),
        )

    def overall(self, shares: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Give each variable's mean and variance in a population with these shares of groups."""
        mean = (self.means * shares).sum(axis=1)
        within = self.squares / np.maximum(self.counts - 1, 1)
        return mean, ((within + (self.means - mean[:, None]) ** 2) * shares).sum(axis=1)

    def _in_units(self, exponents: IntArray) -> Self:
        if not (change := self.exponents - exponents).any():
            return self
        return type(self)(
            self.groups,
            self.counts,
            exponents,
            np.ldexp(self.lows, change),
            np.ldexp(self.highs, change),
            *_rescaled(self.means, self.squares, self.products, change),
        )


def _rescaled(
    means: FloatArray, squares: FloatArray, products: FloatArray, change: IntArray
) -> tuple[FloatArray, FloatArray, FloatArray]:
    own = change[:, None]
    crossed = own[len(own) - len(products) :, None]
    return np.ldexp(means, own), np.ldexp(squares, 2 * own), np.ldexp(products, crossed + own)
