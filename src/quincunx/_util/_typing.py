"""Type aliases shared by the whole package."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

FloatArray: TypeAlias = NDArray[np.float64]
IntArray: TypeAlias = NDArray[np.int64]
BoolArray: TypeAlias = NDArray[np.bool_]
Draws: TypeAlias = NDArray[np.float64 | np.int64]

Scalar: TypeAlias = float | np.floating[Any] | np.integer[Any]
Size: TypeAlias = Scalar | Sequence[Scalar] | NDArray[np.integer[Any]]
Shape: TypeAlias = tuple[int, ...]

# A parameter, or anything else that has the parameters' shape.
Values: TypeAlias = float | FloatArray
