"""Finite sums of ``j**-a``, at a cost that does not grow with the number of terms."""

from __future__ import annotations

import numpy as np
import scipy

from .._numerics._gauss_legendre import against_nodes, in_blocks, node_sum
from .._numerics._series import END_STEPS, end_correction
from .._util._cases import select
from .._util._typing import FloatArray, Values

# After so many terms, the rest are smooth enough to be summed as an integral, or else negligible.
_HEAD = 32.0
_STEPS = np.arange(_HEAD)


def relative_power_sum(a: Values, first: Values, count: Values) -> FloatArray:
    """Sum ``(j / first)**-a`` over `count` integers from `first`.

    If `a` is negative, the terms must still be smooth at the last of them.
    """

    def total(a: FloatArray, first: FloatArray, count: FloatArray) -> FloatArray:
        def terms(steps: FloatArray) -> FloatArray:
            return np.exp(-against_nodes(a) * np.log1p(steps / against_nodes(first)))

        head = node_sum(np.where(against_nodes(count) > _STEPS, terms(_STEPS), 0))
        near, far = terms(_HEAD + END_STEPS), terms(against_nodes(count) + END_STEPS)
        span = np.log1p((count - _HEAD) / (first + _HEAD))
        integral = (first + _HEAD) * near[..., 0] * span * scipy.special.exprel((1 - a) * span)
        rest = select(count > _HEAD, integral + end_correction(near - far), 0.0)
        # Exactly, so that the quantiles of a uniform distribution are right at ties.
        return select(a == 0, count, head + rest)

    return in_blocks(total, a, first, count, nodes=_STEPS.size)
