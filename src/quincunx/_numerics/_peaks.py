"""The local maxima of a function, from its values on a grid."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from .._util._typing import FloatArray

_SUBDIVISION = np.linspace(0, 1, 17)
# Each narrows the bracket eightfold.
_ZOOMS = 14


def find_peaks(
    function: Callable[[FloatArray], FloatArray], grid: FloatArray, most: int
) -> tuple[FloatArray, FloatArray]:
    """Return the positions and heights of the highest peaks, ignoring NaN and minus infinity."""

    def heights(x: FloatArray) -> FloatArray:
        values = function(x.ravel()).reshape(x.shape)
        return np.where(np.isnan(values), -np.inf, values)

    padded = np.concatenate([[-np.inf], heights(grid), [-np.inf]])
    values = padded[1:-1]
    found = np.flatnonzero((values > padded[:-2]) & (values >= padded[2:]))
    found = found[np.argsort(-values[found], kind="stable")[:most]]
    positions, best_heights = grid[found], values[found]
    left, right = grid[np.maximum(found - 1, 0)], grid[np.minimum(found + 1, grid.size - 1)]
    rows = np.arange(found.size)
    for _ in range(_ZOOMS if found.size else 0):
        x = np.minimum(left[:, None] + np.outer(right - left, _SUBDIVISION), right[:, None])
        values = heights(x)
        best = values.argmax(axis=1)
        higher = values[rows, best] > best_heights
        positions, best_heights = (
            np.where(higher, x[rows, best], positions),
            np.maximum(values[rows, best], best_heights),
        )
        step = (right - left) / (_SUBDIVISION.size - 1)
        left, right = np.maximum(positions - step, left), np.minimum(positions + step, right)
    return positions, best_heights
