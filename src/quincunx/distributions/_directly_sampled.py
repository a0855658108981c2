"""The base of the families whose sampler is a Python formula in the draws of the C kernels."""

from __future__ import annotations

from typing import ClassVar

from .._util._typing import Values
from ..strategies import Strategy
from ..strategies._variates import Direct, SampleFunction
from ._sampled import Outcome, Sampled

DIRECT = Direct()


class DirectlySampled(Sampled[Outcome]):
    """Makes ``"auto"`` run the static method ``_direct_sample(draw, *shapes)``.

    List it first among the bases. ``strategies/_variates.py`` describes `draw`.
    """

    _direct_sample: ClassVar[SampleFunction]

    def _sampler_and_operands(self) -> tuple[SampleFunction, tuple[Values, ...]]:
        return type(self)._direct_sample, (self._loc, self._scale, *self._shapes)

    def _automatic(self, count: int) -> Strategy:
        return DIRECT
