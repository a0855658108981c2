"""Working on some elements of a distribution that may have array parameters."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Literal, TypeAlias, cast

import numpy as np

from ..._util._cases import Condition, anywhere, patch
from ..._util._typing import FloatArray, Shape, Values
from .._distribution import Distribution

AnyDistribution: TypeAlias = Distribution[Any]
DiscreteName: TypeAlias = Literal["auto", "alias", "rejection", "inverse"]


def own_formula(law: AnyDistribution, name: str) -> Callable[..., Any] | None:
    """Return a built-in's optional method. A user's method of the same name is not one."""
    return getattr(law, name, None) if law._is_built_in_ else None


def pick(value: Values, shape: Shape, which: Any) -> Values:
    """Take some elements of a value, as ``_part_`` does of a distribution."""
    if not np.ndim(value):
        return value
    whole = np.broadcast_to(value, shape)
    return cast(Values, whole.flat[which] if isinstance(which, slice) else whole[which])


def patch_elements(
    value: Values,
    where: Condition,
    formula: Callable[..., Values],
    law: AnyDistribution,
    *arguments: Any,
) -> FloatArray:
    """Replace `value` by ``formula(law, *arguments)`` where a condition holds.

    The formula gets flat arrays, and the distribution of those elements alone.
    """
    if not anywhere(where):
        return cast(FloatArray, value)
    shape = np.broadcast_shapes(law._shape_, *map(np.shape, (value, where, *arguments)))
    mask = np.broadcast_to(where, shape)
    return patch(value, mask, lambda *some: formula(law._part_(shape, mask), *some), *arguments)[()]
