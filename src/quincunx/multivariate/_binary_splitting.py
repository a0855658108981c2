"""Dividing a total among categories by recursive binary splitting.

This is the conditional binomial (or beta) method on a balanced tree. All the splits of a level are
drawn at once, so `k` categories take ``log2(k)`` array operations.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from .._util._typing import FloatArray

_Amount = TypeVar("_Amount", np.float64, np.int64)


class Level(NamedTuple):
    """The weights on the two sides of each split, and the columns of their uniforms."""

    left: FloatArray
    right: FloatArray
    columns: slice


def splitting_levels(weights: FloatArray) -> list[Level]:
    """Return the tree's levels from the root down. An unpaired last category skips a level."""
    return list(_levels_upwards(weights))[::-1]


def _levels_upwards(weights: FloatArray) -> Iterator[Level]:
    while (count := len(weights)) > 1:
        paired = count - count % 2
        left, right = weights[:paired:2], weights[1:paired:2]
        weights = np.concatenate([left + right, weights[paired:]])
        yield Level(left, right, slice(len(weights) - 1, count - 1))


def split_total(
    total: float,
    levels: list[Level],
    split: Callable[[NDArray[_Amount], Level], tuple[NDArray[_Amount], NDArray[_Amount]]],
    out: NDArray[_Amount],
) -> None:
    """Fill each row with parts of `total`; `split` divides the amounts at each level in two."""
    amounts = np.full((len(out), 1), total, dtype=out.dtype)
    for level in levels:
        count = len(level.left)
        # Each column is contiguous, since the rows are many and short.
        parts = np.empty((len(out), amounts.shape[1] + count), dtype=out.dtype, order="F")
        parts[:, : 2 * count : 2], parts[:, 1 : 2 * count : 2] = split(amounts[:, :count], level)
        parts[:, 2 * count :] = amounts[:, count:]
        amounts = parts
    out[...] = amounts
