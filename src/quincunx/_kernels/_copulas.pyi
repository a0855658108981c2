import numpy as np
from numpy.typing import NDArray

from ._core import _Arguments

# Replaces each cell by a formula of it and of its row's value. With a key, the cells are first
# drawn as exponentials.
def apply(
    formula: str,
    theta: float,
    of_row: NDArray[np.float64],
    cells: NDArray[np.float64],
    key: NDArray[np.uint64] | None = None,
    /,
) -> None: ...

# Replaces a column of uniforms by quantiles, given the arguments of the "inversion-table" kernel.
def invert(arguments: _Arguments, cells: NDArray[np.float64], column: int, /) -> None: ...

# Maps some columns of `u` by conditional inversion, as copulas/copulas.h describes.
def invert_conditionals(
    formula: str,
    theta: float,
    log_coefficients: NDArray[np.float64],
    signs: NDArray[np.float64],
    states: NDArray[np.float64],
    u: NDArray[np.float64],
    out: NDArray[np.float64],
    known: int,
    start: int,
    stop: int,
    /,
) -> None: ...
