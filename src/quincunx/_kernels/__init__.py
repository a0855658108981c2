"""The C kernels, in folders by subject. Each ``*_module.c`` describes a module's arguments."""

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
    "build_alias",
    "connect",
    "divide",
    "draw",
    "extend",
    "fill",
    "sum_series",
]
