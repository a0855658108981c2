from typing import Final, TypeAlias

from .._util._typing import Draws, FloatArray, IntArray, Values

# A kind, its values and its details, as evaluation/lookup.h describes them.
_Table: TypeAlias = tuple[str, FloatArray, tuple[object, ...]]

# By the name of its C sampler, or else scipy's name: a family's index, a bit for each method that
# it provides, and whether a table is faster than its tails and quantiles.
FAMILIES: Final[dict[str, tuple[int, int, bool]]]
# The float64 positions, from 0 to 1, at which `fit` needs the values of an octave and of a piece.
SERIES_NODES: Final[bytes]
PIECE_NODES: Final[bytes]

# Fills `out` from the table, if there is one, and then from the family, unless that is -1. Returns
# the int64 indices that neither could answer, where `out` holds the bits of the argument instead.
# Arrays have one axis and any stride, and `out` may be `x`.
def evaluate(
    family: int,
    method: int,
    x: Values,
    loc: Values,
    scale: Values,
    shapes: tuple[Values, ...],
    table: _Table | None,
    out: Draws,
    integers: bool,
    /,
) -> bytes: ...
def evaluate_scalar(
    family: int, method: int, x: Values, loc: Values, scale: Values, shapes: tuple[Values, ...], /
) -> float | None: ...

# Fits a row to the values of each piece or, given `bits`, 2**bits rows to those of each octave.
def fit(
    values: FloatArray, bits: IntArray | None, rows: FloatArray, measures: FloatArray, /
) -> None: ...
