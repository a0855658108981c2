"""Integrals of a density in log space, over many ranges at once."""

from __future__ import annotations

from collections.abc import Callable
from typing import cast

import numpy as np

from ..._numerics._quadrature import _NODES, _TO_CHEBYSHEV, _WEIGHTS
from ..._util._typing import FloatArray, IntArray
from .._continuous_sampler import ContinuousSampler

_TOLERANCE = 1e-13
_MOST_PANELS = 256
_RANGES_AT_ONCE = 1024
_EPSILON = 2.0**-52
_GREATEST = float(np.finfo(np.float64).max)


def log_integral(
    law: ContinuousSampler, origin: FloatArray, end: FloatArray, power: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Integrate ``abs(x - origin)**power`` times the density, between `origin` and `end`.

    The arguments are flat, and `end` may be infinite. Give the logs of the integrals, and the
    relative error that splitting could not remove.
    """
    blocks = (slice(i, i + _RANGES_AT_ONCE) for i in range(0, origin.size, _RANGES_AT_ONCE))
    results = [
        _integrate(law._part(origin.shape, some), origin[some], end[some], power[some])
        for some in blocks
    ]
    logs, errors = np.concatenate(results, axis=1)
    return logs, errors


def _integrate(
    law: ContinuousSampler, origin: FloatArray, end: FloatArray, power: FloatArray
) -> tuple[FloatArray, FloatArray]:
    # The variable is log(1 + distance / unit): linear over a thin range, and short over any.
    unit = np.maximum(abs(origin), 1)
    length = np.log1p(np.minimum(abs(end - origin), _GREATEST / 2) / unit)
    # At an end itself, the density may be infinite, or that of the next piece.
    inner = np.sort([np.nextafter(origin, end), np.nextafter(end, origin)], axis=0)
    direction = np.sign(end - origin)

    def panels(owner: IntArray, start: FloatArray, width: FloatArray) -> FloatArray:
        t = start + width * _NODES[:, None]
        distance = unit[owner] * np.expm1(t)
        x = np.clip(origin[owner] + direction[owner] * distance, *inner[:, owner])
        density = law._part(origin.shape, owner).logpdf(x)
        logs = np.where(density == np.inf, -np.inf, density) + t
        if power.any():
            logs += power[owner] * np.log(np.maximum(distance, 5e-324))
        peak = logs.max(axis=0)
        values = np.exp(logs - np.maximum(peak, -_GREATEST))
        error = abs(_TO_CHEBYSHEV[-3:] @ values).sum(axis=0)
        # Rounding, of the logs and of the points, is noise that no splitting removes.
        grain = np.spacing(abs(x).max(axis=0)) / np.ptp(distance, axis=0)
        noise = _EPSILON * abs(peak) + np.minimum(grain * np.ptp(values, axis=0), 1)
        scale = peak + np.log(width) + np.log(unit[owner])
        # Summed in one order, so that a range's integral does not depend on its neighbours.
        area = np.cumsum(_WEIGHTS[:, None] * values, axis=0)[-1]
        return np.array([start, width, scale, area, np.where(error < 4 * noise, 0, error)])

    return _split_until_settled(panels, length)


def _split_until_settled(
    panels: Callable[[IntArray, FloatArray, FloatArray], FloatArray], length: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Halve the panels that matter. Each is a column: start, width, log scale, area and error."""
    owner = np.arange(length.size)
    pool = panels(owner, np.zeros(length.size), length)
    while True:
        start, width, scale, area, error = pool
        top = np.full(length.size, -_GREATEST)
        np.maximum.at(top, owner, scale)
        weight = np.exp(scale - top[owner])
        total = np.bincount(owner, weight * area)
        rough = weight * error > _TOLERANCE * total[owner]
        split = rough & (np.bincount(owner) < _MOST_PANELS)[owner]
        if not split.any():
            left = np.bincount(owner, weight * error * rough)
            return top + np.log(total), cast(FloatArray, np.where(left == 0, 0, left / total))
        owners, half = np.tile(owner[split], 2), width[split] / 2
        halves = panels(owners, np.r_[start[split], start[split] + half], np.tile(half, 2))
        owner, pool = np.r_[owner[~split], owners], np.hstack([pool[:, ~split], halves])
