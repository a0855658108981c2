"""Integrals of a slowly varying function against a tail of the normal density."""

from __future__ import annotations

from typing import cast

import numpy as np

from .._numerics._gauss_legendre import against_nodes, in_blocks, legendre_rule, node_sum
from .._util._cases import Formula
from .._util._typing import FloatArray, Values
from ._saddle_point import LOG_TWO_PI

# The integral ends where the density has decreased by the factor exp(-37).
_REACH = np.sqrt(74.0)
_NODE_COUNT = 24


def log_normal_density(z: Values) -> FloatArray:
    """Compute the log of the standard normal density."""
    return cast(FloatArray, -(z / 2) * z - LOG_TWO_PI / 2)


def log_normal_tail_integral(factor: Formula, z: Values, *arguments: Values) -> FloatArray:
    """Integrate ``pdf(z + t) factor(t, *arguments)`` over ``t > 0``, in log space, for z >= 0."""

    def integrate(z: FloatArray, *arguments: Values) -> FloatArray:
        nodes, weights = legendre_rule(_NODE_COUNT)
        width = _REACH * _REACH / (np.hypot(z, _REACH) + z)
        t = against_nodes(width) * nodes
        terms = np.exp(-t * (against_nodes(z) + t / 2)) * factor(t, *map(against_nodes, arguments))
        return cast(FloatArray, np.log(width * node_sum(terms * weights)))

    # Beyond this the density's log overflows, whatever the integral.
    finite = np.minimum(z, 1e155)
    return log_normal_density(z) + in_blocks(integrate, finite, *arguments, nodes=_NODE_COUNT)
