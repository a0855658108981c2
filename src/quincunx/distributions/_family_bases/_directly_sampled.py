"""The base of the families whose sampler is a Python formula in the draws of the C kernels."""

from __future__ import annotations

import math
from typing import ClassVar

from ..._util._typing import Values
from ...strategies import Strategy
from ...strategies._variates import Direct, SampleFunction
from .._result_types import Batch, Outcome
from .._sampled import Sampled

DIRECT = Direct()
# From this many draws, a table of a cheap quantile function amortises its set-up cost.
TABLE_DRAWS = 1 << 18


class DirectlySampled(Sampled[Outcome, Batch]):
    """Makes ``"auto"`` run the static method ``_direct_sample(draw, *shapes)``.

    List it first among the bases. ``strategies/_variates.py`` describes `draw`.
    """

    _direct_sample: ClassVar[SampleFunction]
    # From this many draws, inversion by a table is quicker, its set-up included.
    _least_table_draws: ClassVar[float] = math.inf

    def _sampler_and_operands(self) -> tuple[SampleFunction, tuple[Values, ...]]:
        return type(self)._direct_sample, (self._loc_, self._scale_, *self._shapes_)

    def _automatic_(self, count: int) -> Strategy:
        if count >= self._least_table_draws and not self._objection_to_(self._named_["table"]):
            return self._named_["table"]
        return DIRECT
