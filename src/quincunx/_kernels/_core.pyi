from collections.abc import Callable
from typing import Final, TypeAlias

import numpy as np
from numpy.typing import NDArray

_Cells: TypeAlias = NDArray[np.float64 | np.int64 | np.uint64]
_Arguments: TypeAlias = tuple[float | _Cells | None, ...]
_Origin: TypeAlias = (
    tuple[_Cells, int, int] | Callable[[int], NDArray[np.float64]] | np.random.BitGenerator
)
_Lock: TypeAlias = tuple[Callable[..., bool], Callable[..., None]]

BLOCK: Final[int]
TERMS: Final[int]
INSTRUCTION_SET: Final[str]
# Whether each returns integers, and whether it rejects.
KERNELS: Final[dict[str, tuple[bool, bool]]]

def fill(
    kernel: str, arguments: _Arguments, origin: _Origin, out: _Cells, start: int, /
) -> None: ...
def draw(kernel: str, arguments: _Arguments, origin: _Origin, /) -> float: ...
def build_alias(weights: NDArray[np.float64], columns: NDArray[np.uint64], /) -> None: ...
def extend(
    rule: str, constants: NDArray[np.uint64], cells: NDArray[np.uint64], order: int, /
) -> None: ...
def divide(
    integers: NDArray[np.uint64], denominator: float, out: NDArray[np.float64], /
) -> None: ...
def sum_series(
    series: NDArray[np.float64],
    which: NDArray[np.intp],
    values: NDArray[np.float64],
    inverse: bool,
    /,
) -> None: ...
def connect(
    reader: object, buffer: NDArray[np.float64], lock: object, bits: int, /
) -> tuple[_Lock, _Lock, Callable[[object], None]]: ...
