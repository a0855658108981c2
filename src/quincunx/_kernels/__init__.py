"""The C loops. ``module.c`` describes their arguments and ``kernels.c`` lists them."""

from ._core import BLOCK, INSTRUCTION_SET, build_alias, draw, fill

__all__ = ["BLOCK", "INSTRUCTION_SET", "build_alias", "draw", "fill"]
