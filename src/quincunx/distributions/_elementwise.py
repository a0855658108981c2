"""Evaluating a user's distribution that has array parameters.

Its formulas are tried on whole arrays. Numerical integration and summation need scalar parameters,
and so may the user's own code, so otherwise each distinct set of parameters is evaluated by itself.
"""

from __future__ import annotations

import contextlib
from itertools import pairwise
from typing import Any

import numpy as np

from .._numerics._roots import first_float
from .._util._cases import ignore_fp_errors
from .._util._typing import Draws, FloatArray
from ..generators._base import strictly_inside
from ._evaluation import Method

# Up to this many distinct distributions are evaluated one by one, with the tables that each has.
_FEW = 16
_MOST_KEPT = 1024


class ArrayParametersError(TypeError):
    """A set-up for one distribution was asked of an array of them. No ValueError may catch this."""


@ignore_fp_errors
def evaluate_elements(dist: Any, method: Method, x: FloatArray) -> Draws:
    """Evaluate a method at `x`, which broadcasts with the parameters."""
    shape = np.broadcast_shapes(x.shape, dist._shape_)
    points = np.broadcast_to(x, shape).ravel()
    rows = np.array(
        [np.broadcast_to(getattr(dist, name), shape).ravel() for name in dist._declared_]
    )
    order = np.lexsort(rows)
    changes = np.flatnonzero(np.diff(rows[:, order]).any(axis=0)) + 1
    out: Any = np.empty(points.size, dist._dtype_ if method is Method.DRAW else np.float64)

    def by_element(which: Any) -> Draws:
        element = scalar_element(dist, tuple(rows[:, which[0]].tolist()))
        if method is Method.DRAW:
            return element._quantiles_of_uniforms_(points[which])  # type: ignore[no-any-return]
        return element._evaluate_method_(method, "x", points[which])  # type: ignore[no-any-return]

    if changes.size >= _FEW:
        # Any error that the formulas have for scalars too is raised again below.
        with contextlib.suppress(ArithmeticError, TypeError, ValueError, IndexError):
            out[:] = _all_at_once(dist._part_(shape, slice(None)), method, points)
            # A formula that sums over its parameters, say, runs on arrays but means something else.
            probes = order[[0, order.size // 2, -1]]
            expected = np.concatenate([by_element([probe]) for probe in probes])
            if np.allclose(out[probes], expected, rtol=1e-9, atol=0, equal_nan=True):
                return out.reshape(shape)  # type: ignore[no-any-return]
    for start, stop in pairwise([0, *changes, order.size] if order.size else []):
        out[order[start:stop]] = by_element(order[start:stop])
    return out.reshape(shape)  # type: ignore[no-any-return]


def scalar_element(dist: Any, values: tuple[float, ...]) -> Any:
    """Return the distribution with these scalar parameters, and any set-up that it has done."""
    if (element := dist._elements_.get(values)) is None:
        element = dist._with_declared_(dict(zip(dist._declared_, values, strict=True)))
        if len(dist._elements_) < _MOST_KEPT:
            dist._elements_[values] = element
    return element


def _all_at_once(dist: Any, method: Method, x: FloatArray) -> Draws:
    defined = getattr(dist, "_defined_", ())
    if method is Method.DRAW and "_cdf" in defined and "_ppf" not in defined:
        u = strictly_inside("u", x)
        lower, upper = (np.full(x.shape, end, np.float64) for end in dist._support())
        return first_float(lambda z: dist._evaluate_with_edges_(Method.CDF, z) >= u, lower, upper)
    return dist._evaluate_with_edges_(method, x)  # type: ignore[no-any-return]
