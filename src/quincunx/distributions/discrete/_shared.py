"""Domains and strategies that several discrete families have in common."""

from __future__ import annotations

from typing import Literal, TypeAlias

from ..._util._domains import Domain
from ...strategies._closed_form import ClosedForm
from .._sampled import INVERSE
from .._tabulated import TABLES, TableName

# Below this, the mean number of trials would overflow.
SUCCESS = Domain("from 1e-300 to 1", 1e-300, 1.0)

CLOSED_FORM_STRATEGIES = {"closed-form": ClosedForm(), **TABLES, "inverse": INVERSE}
ClosedFormStrategyName: TypeAlias = Literal["closed-form"] | TableName
