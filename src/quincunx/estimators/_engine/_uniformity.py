"""Testing that a randomised point set integrates without bias.

The points of a set are dependent, so a goodness-of-fit test does not apply to them. Instead,
independent sets average some functions whose integral is 0, and each result has a Student's t test.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np
import scipy

from ..._util._typing import FloatArray, IntArray
from ...generators import UniformGenerator
from ._model import fixed_stream

_MAX_DEGREE = 6
# Small sets are many, so that the test can see a bias that a run of such sets would.
_MIN_SETS, _MAX_SETS, _CELLS = 128, 1024, 1 << 17
# Every pair among so many coordinates is tested. Beyond them, only neighbours are.
_ALL_PAIRS = 16
# A design may integrate a polynomial exactly, up to rounding, even that of single precision.
_ROUNDING = 1e-7


def nonuniformity(
    point_set: Callable[[int, UniformGenerator], FloatArray], n: int, false_alarm_rate: float
) -> str | None:
    """Say what is wrong with a function that returns randomised sets of `n` points, if anything."""
    first = point_set(n, fixed_stream().spawn(1)[0]).T
    count = min(max(_CELLS // first.size, _MIN_SETS), _MAX_SETS)
    sets = np.array([point_set(n, stream).T for stream in fixed_stream().spawn(count)])
    if not np.array_equal(first, sets[0]):
        return (
            "returns different points from the same seed: all of its randomness must come from "
            "its argument `generator`"
        )
    if (sets == sets[0]).all():
        return (
            "returns the same points every time, so replicates cannot estimate the error: "
            "randomise them with its argument `generator`"
        )
    for coordinates, averages in _averages(sets):
        errors = np.maximum(averages.std(axis=0, ddof=1) / np.sqrt(count), _ROUNDING)
        scores = abs(averages.mean(axis=0)) / errors
        rate = false_alarm_rate / (3 + _MAX_DEGREE) / scores.size
        if scores.max() > -scipy.special.stdtrit(count - 1, rate / 2):
            worst = coordinates[scores.argmax()].tolist()
            fault = (
                f"coordinates {worst} are dependent"
                if len(worst) > 1
                else f"coordinate {worst[0]} is not uniform on (0, 1)"
            )
            return (
                f"returns points that are not uniform on the unit cube, which would bias the "
                f"estimate: over {count} sets of {n} points, {fault} (t = {scores.max():.3g})"
            )
    return None


def _averages(sets: FloatArray) -> Iterator[tuple[IntArray, FloatArray]]:
    """Yield rows of coordinates, and each set's average of a function of each of those rows."""
    index: IntArray = np.arange(sets.shape[1])[:, None]
    x = 2 * sets - 1
    previous, legendre = np.ones_like(x), x
    for degree in range(1, _MAX_DEGREE + 1):
        yield index, legendre.mean(axis=2)
        following = ((2 * degree + 1) * x * legendre - degree * previous) / (degree + 1)
        previous, legendre = legendre, following
    if len(index) > 1:
        pairs = np.argwhere(np.tri(min(len(index), _ALL_PAIRS), k=-1))[:, ::-1]
        pairs = np.concatenate([pairs, index[_ALL_PAIRS:] - [1, 0]])
        for y in (x, x * x - 1 / 3):
            yield pairs, np.transpose([(y[:, i] * y[:, j]).mean(axis=1) for i, j in pairs])
    if len(index) > 2:
        y = abs(x) - 0.5
        yield index[2:] - np.array([2, 1, 0]), (y[:, :-2] * y[:, 1:-1] * y[:, 2:]).mean(axis=2)
