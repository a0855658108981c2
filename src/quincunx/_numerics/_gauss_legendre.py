"""Fixed quadrature rules, applied to many integrals at once along a new last axis."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any, cast

import numpy as np

from .._util._arrays import read_only
from .._util._typing import FloatArray, Values

# Temporaries of this many floats stay in cache, and come without page faults.
_CELLS = 15_000


@functools.cache
def legendre_rule(count: int, panels: int = 1) -> tuple[FloatArray, FloatArray]:
    """Return the Gauss-Legendre nodes and weights for [0, 1], cut into equal panels."""
    nodes, weights = np.polynomial.legendre.leggauss(count)
    points = (np.arange(panels)[:, None] + (1 + nodes) / 2).ravel() / panels
    return read_only(points), read_only(np.tile(weights, panels) / (2 * panels))


def against_nodes(values: Values) -> FloatArray:
    """Add the axis along which the nodes lie."""
    return np.asarray(values)[..., None]


def node_sum(terms: FloatArray) -> FloatArray:
    """Sum over the nodes. A matrix product would let other elements change the last bits."""
    return cast(FloatArray, terms.sum(axis=-1))


def in_blocks(formula: Callable[..., Any], *arguments: Values, nodes: int = 1) -> FloatArray:
    """Apply an elementwise formula a block at a time. Several results stack on a first axis."""
    if np.ndarray not in map(type, arguments):
        return cast(FloatArray, formula(*arguments))
    broadcast = np.broadcast(*arguments)
    flat = [np.broadcast_to(a, broadcast.shape).ravel() if np.ndim(a) else a for a in arguments]

    def on(which: int | slice) -> FloatArray:
        return np.asarray(formula(*(a[which] if type(a) is np.ndarray else a for a in flat)))

    # A search passes a scalar as an array, on which a loop over terms is ten times slower.
    if broadcast.size == 1:
        results = on(0)[..., None]
    else:
        step = _CELLS // nodes
        starts = range(0, broadcast.size or 1, step)
        results = np.concatenate([on(slice(start, start + step)) for start in starts], axis=-1)
    return results.reshape(results.shape[:-1] + broadcast.shape)
