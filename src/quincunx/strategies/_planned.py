"""TRANSITIONAL: old names."""

from __future__ import annotations

from typing import Any

from ._base import BuiltInSampler, UnsuitableError
from ._base import Target as Continuous
from ._base import Target as Studied
from ._universal import UniversalStrategy

__all__ = ["Continuous", "PlannedStrategy", "Studied", "UnsuitableError"]


class PlannedStrategy(UniversalStrategy):
    def _plan(self, law: Any) -> Any:
        raise NotImplementedError

    def _set_up_scalar(self, dist: Studied) -> BuiltInSampler:
        return self._plan(dist)  # type: ignore[no-any-return]
