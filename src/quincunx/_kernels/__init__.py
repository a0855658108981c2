"""The C kernels, in folders by subject. Each ``*_module.c`` describes a module's arguments."""

from . import _copulas as _maps  # TRANSITIONAL
from ._core import (
    BLOCK,
    INSTRUCTION_SET,
    KERNELS,
    TERMS,
    build_alias,
    connect,
    divide,
    draw,
    extend,
    fill,
    sum_series,
)

__all__ = [
    "BLOCK",
    "INSTRUCTION_SET",
    "KERNELS",
    "TERMS",
    "_maps",
    "build_alias",
    "connect",
    "divide",
    "draw",
    "extend",
    "fill",
    "sum_series",
]
