"""Means and centred sums of squares, by group, which can be merged without loss of precision.

No sum goes through BLAS, whose rounding can vary with its number of threads.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ..._util._typing import FloatArray, IntArray

# The exponent of a variable that has been 0 throughout, which is less than any other.
NO_EXPONENT = -(1 << 52)
# Within this exponent, squares can be summed first and scaled afterwards.
_SAFE_EXPONENT = 200


@dataclass(frozen=True)
class Moments:
    """The first two moments of some variables, with groups along the last axis.

    Each variable is held in units of ``2**exponent``, about its largest absolute value, so that
    the square of 1e-200 does not underflow. `squares` are centred sums of squares, and `products`
    are the centred cross products of the last few variables with all of them.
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
        member_weights: FloatArray | None = None,
        units: IntArray | int = 0,
        bounds: tuple[FloatArray, FloatArray] | None = None,
        overwrite: bool = False,
    ) -> Self:
        """Summarise an array with the axes (variables, members, observations).

        An observation is the sum of its members times `member_weights`, or its only member. The
        variables come in units of ``2**units``. `bounds` are their minima and maxima, if known.
        With `overwrite`, the array serves as working space.
        """
        lows, highs = bounds or (variables.min(axis=(1, 2)), variables.max(axis=(1, 2)))
        magnitudes = np.maximum(-lows, highs)
        exponents = np.frexp(magnitudes)[1].astype(np.int64)
        rescaling = -exponents
        if abs(exponents).max() > _SAFE_EXPONENT:
            variables, rescaling = (
                np.ldexp(variables, rescaling[:, None, None]),
                np.zeros_like(rescaling),
            )
        observed = observations(variables, member_weights)

        starts = counts.cumsum() - counts
        means = np.add.reduceat(observed, starts, axis=1) / counts
        centres = means if len(counts) == 1 else means.repeat(counts, axis=1)
        deviations = np.subtract(observed, centres, out=observed if overwrite else None)
        products = np.empty((crossed, *means.shape))
        for row, deviation in enumerate(deviations[len(deviations) - crossed :]):
            np.add.reduceat(deviations * deviation, starts, axis=1, out=products[row])
        squares = np.add.reduceat(np.square(deviations, out=deviations), starts, axis=1)
        return cls(
            groups,
            counts,
            np.where(magnitudes > 0, exponents + units, NO_EXPONENT),
            np.ldexp(lows, -exponents),
            np.ldexp(highs, -exponents),
            *_rescaled(means, squares, products, rescaling),
        )

    @classmethod
    def pooled(cls, parts: Sequence[Self]) -> Self:
        """Merge by the formulas of Chan, Golub and LeVeque. The order decides the rounding."""
        exponents = np.maximum.reduce([part.exponents for part in parts])
        parts = [part._in_units(exponents) for part in parts]
        groups = np.concatenate([part.groups for part in parts])
        order = groups.argsort(kind="stable")
        groups = groups[order]
        edges = np.concatenate([[True], groups[1:] != groups[:-1], [True]]).nonzero()[0]
        groups, starts, lengths = groups[edges[:-1]], edges[:-1], edges[1:] - edges[:-1]

        def joined(name: str) -> FloatArray:
            return np.concatenate([getattr(part, name) for part in parts], axis=-1).take(order, -1)

        def summed(values: FloatArray) -> FloatArray:
            return np.add.reduceat(values, starts, axis=-1)

        counts, means, products = joined("counts"), joined("means"), joined("products")
        totals = summed(counts)
        deviations = means - (firsts := means.take(starts, 1)).repeat(lengths, axis=1)
        steps = summed(deviations * counts) / totals
        deviations -= steps.repeat(lengths, axis=1)
        return cls(
            groups,
            totals.astype(np.int64),
            exponents,
            np.minimum.reduce([part.lows for part in parts]),
            np.maximum.reduce([part.highs for part in parts]),
            firsts + steps,
            summed(joined("squares") + deviations * deviations * counts),
            summed(
                products + deviations[len(deviations) - len(products) :, None] * deviations * counts
            ),
        )

    def select(self, chosen: IntArray) -> Self:
        """Keep the groups at some positions."""
        if len(chosen) == len(self.groups):
            return self
        arrays = ("groups", "counts", "means", "squares", "products")
        return replace(self, **{name: getattr(self, name)[..., chosen] for name in arrays})

    def of_group_means(self) -> Self:
        """Return the moments of a single group whose observations are these groups' means."""
        mean = self.means.mean(axis=1, keepdims=True)
        deviations = self.means - mean
        crossed = deviations[len(deviations) - len(self.products) :, None]
        return replace(
            self,
            groups=np.zeros(1, np.int64),
            counts=np.array([len(self.groups)]),
            means=mean,
            squares=(deviations * deviations).sum(axis=1, keepdims=True),
            products=(crossed * deviations).sum(axis=2, keepdims=True),
        )

    def overall(self, weights: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Return each variable's mean and variance in a mixture of the groups."""
        mean = (self.means * weights).sum(axis=1)
        within = self.squares / np.maximum(self.counts - 1, 1)
        return mean, ((within + (self.means - mean[:, None]) ** 2) * weights).sum(axis=1)

    def digest(self) -> FloatArray:
        """Return each variable's mean, standard deviation, minimum, maximum and exponent."""
        total = self.counts.sum()
        mean = (self.means * self.counts).sum(axis=1) / total
        std = np.sqrt(self.squares.sum(axis=1) / total)
        return np.array([mean, std, self.lows, self.highs, self.exponents])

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


def observations(variables: FloatArray, member_weights: FloatArray | None) -> FloatArray:
    """Combine the members of each observation, which lie along axis 1."""
    return variables[:, 0] if member_weights is None else (variables * member_weights).sum(axis=1)


def _rescaled(
    means: FloatArray, squares: FloatArray, products: FloatArray, change: IntArray
) -> tuple[FloatArray, FloatArray, FloatArray]:
    own = change[:, None]
    crossed = own[len(own) - len(products) :, None]
    return np.ldexp(means, own), np.ldexp(squares, 2 * own), np.ldexp(products, crossed + own)
