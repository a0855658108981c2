"""Deterministic checks. Each yields the faults that it finds, and counts a NaN as one."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np

from .._kernels import BLOCK
from .._util._typing import BoolArray, Draws, FloatArray
from ..distributions._continuous_sampler import ContinuousSampler
from ..distributions._discrete_sampler import DiscreteSampler
from ..distributions._distribution import Distribution
from ..distributions.combinators._mixed import MixedCombinator
from ..generators import Default, Scripted, UniformGenerator
from ..generators._default import KERNEL_CHUNK
from ..strategies._kernel import KernelSampler

_LEVELS: FloatArray = np.r_[np.geomspace(1e-9, 1e-2, 15), np.arange(1, 33) / 64]
_EXTREME_UNIFORMS = (2.0**-53, 2.0**-10 - 2.0**-53, 0.5, 1 - 2.0**-53)
_LONGEST_SCRIPT = 10**6
_GREATEST = float(np.finfo(np.float64).max)


def _unless(holds: BoolArray, points: FloatArray | Draws, fault: str) -> Iterator[str]:
    if not holds.all():
        yield f"{fault}, at {points[~holds][0].item()!r}"


def _close(left: FloatArray, right: FloatArray, absolute: float = 1e-300) -> BoolArray:
    return abs(left - right) <= 1e-8 * abs(right) + absolute


def _neighbours(law: Distribution[Any], x: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Return points that bracket the true value, of which `x` is a rounding."""
    x = np.clip(x, -_GREATEST / 2, _GREATEST / 2)
    blur = np.maximum(8 * np.spacing(np.maximum(abs(x), np.abs(law._loc_))), 1e-300)
    low, high = x - blur, x if isinstance(law, DiscreteSampler) else x + blur
    return np.where(x == -_GREATEST / 2, -np.inf, low), np.where(x == _GREATEST / 2, np.inf, high)


def _is_quantile(law: Distribution[Any], x: FloatArray, q: FloatArray, upper: bool) -> BoolArray:
    before, after = _neighbours(law, x)
    least, most = (law.sf(after), law.sf(before)) if upper else (law.cdf(before), law.cdf(after))
    return (least <= q * (1 + 1e-6) + 1e-15) & (most >= q * (1 - 1e-6) - 1e-15)


def function_faults(law: Distribution[Any]) -> Iterator[str]:
    """Check the tails, their logs, the quantiles and the density against each other."""
    lower, upper = law.ppf(_LEVELS), law.isf(_LEVELS)
    yield from _unless(_is_quantile(law, lower, _LEVELS, False), _LEVELS, "ppf does not invert cdf")
    yield from _unless(_is_quantile(law, upper, _LEVELS, True), _LEVELS, "isf does not invert sf")
    x = np.unique(np.r_[lower, upper])
    x = x[np.isfinite(x)]
    below, above = law.cdf(x), law.sf(x)
    yield from _unless(_close(below + above, np.ones(x.size)), x, "cdf and sf do not sum to 1")
    yield from _unless(_close(np.exp(law.logcdf(x)), below), x, "logcdf is not the log of cdf")
    yield from _unless(_close(np.exp(law.logsf(x)), above), x, "logsf is not the log of sf")
    if isinstance(law, DiscreteSampler):
        x = x[abs(x) < 2.0**52]
        jump = law.cdf(x) - law.cdf(np.nextafter(x, -np.inf) if law._loc_ == 0 else x - 0.5)
        yield from _unless(
            _close(np.exp(law.logpmf(x)), law.pmf(x)), x, "logpmf is not the log of pmf"
        )
        yield from _unless(_close(law.pmf(x), jump, 1e-11), x, "pmf is not the jump in cdf")
    elif isinstance(law, ContinuousSampler):
        yield from _density_faults(law)
    elif isinstance(law, MixedCombinator):
        # The density accounts for a little of the step between two floats, unless it has a pole.
        before = np.nextafter(x, -np.inf)
        jump, drift = law.cdf(x) - law.cdf(before), law.cdf(before) - law.cdf(before - (x - before))
        is_jump = _close(law.pmf(x), jump, 1e-11) | (drift > 1e-12)
        yield from _unless(is_jump, x, "pmf is not the jump in cdf")
        yield from _density_faults(law)


def _density_faults(law: ContinuousSampler | MixedCombinator) -> Iterator[str]:
    # Narrow intervals at irregular levels, which are very unlikely to contain a kink or a gap.
    levels = (np.arange(32) + 0.6180339887) / 32.5
    start, stop = law.ppf(levels), law.ppf(levels + 1e-5)
    usable = (abs(start) > 1e-290) & (abs(start) < 1e290) & (abs(stop) < 1e290)
    start, stop = start[usable], stop[usable]
    resolved = stop - start > 1e7 * np.spacing(abs(start))
    if isinstance(law, MixedCombinator):
        resolved &= (law.pmf(stop) == 0) & (law.pmf(start) == 0)
    start, stop = start[resolved], stop[resolved]
    nodes, weights = np.polynomial.legendre.leggauss(4)
    x = start[:, None] + np.outer(stop - start, (nodes + 1) / 2)
    density = law.pdf(x)
    ratio = density @ weights * (stop - start) / 2 / (law.cdf(stop) - law.cdf(start))
    yield from _unless(abs(ratio - 1) < 1e-5, start, "pdf is not the slope of cdf")
    yield from _unless(_close(np.exp(law.logpdf(x)), density), x, "logpdf is not the log of pdf")


def draw_faults(law: Distribution[Any], draws: Draws) -> Iterator[str]:
    """Check that every draw is a possible outcome."""
    lower, upper = law.support()
    yield from _unless((draws >= lower) & (draws <= upper), draws, "a draw is outside the support")
    if isinstance(law, DiscreteSampler):
        outcomes = np.unique(draws)
        yield from _unless(law.logpmf(outcomes) > -np.inf, outcomes, "a draw has no mass")
    elif not np.isfinite(draws).all() and law.cdf(-_GREATEST) + law.sf(_GREATEST) < 1e-25:
        yield from _unless(np.isfinite(draws), draws, "a draw is not finite")


def repeatability_faults(law: Distribution[Any]) -> Iterator[str]:
    """Check that the seed, and nothing else, decides the draws."""
    is_kernel = isinstance(law._sampler_for_size_(KERNEL_CHUNK), KernelSampler)
    chunk = KERNEL_CHUNK if is_kernel else 2 * BLOCK
    shape = (chunk // max(int(np.prod(law._shape_)), 1) + 7, *law._shape_)
    if not np.array_equal(law.rvs(shape, 1), law.rvs(shape, 1, workers=2), equal_nan=True):
        yield "the same seed gives different draws, on one worker and on two"


def _scripted_draw(law: Distribution[Any], script: FloatArray) -> Draws:
    """Draw from a script, which is lengthened if the draw is a sum of very many terms."""
    while True:
        try:
            return law.rvs(1, Scripted(script))
        except ValueError as error:
            if "the script has run out" not in str(error) or script.size > _LONGEST_SCRIPT:
                raise
        script = np.r_[script, Default(script.size).rvs(7 * script.size)]


def extreme_uniform_faults(law: Distribution[Any], generator: UniformGenerator) -> Iterator[str]:
    """Script the rare branches, and drive a monotone strategy into its far tails."""
    ordinary = generator.rvs(10_000)
    scripts = itertools.product(_EXTREME_UNIFORMS, repeat=3)
    draws = np.concatenate([_scripted_draw(law, np.r_[script, ordinary]) for script in scripts])
    yield from (f"from extreme uniforms, {fault}" for fault in draw_faults(law, draws))

    strategy = law._chosen_()
    if strategy and strategy.monotone and strategy.uniforms == 1:
        u = np.r_[np.geomspace(1e-11, 0.49, 200), 1 - np.geomspace(0.49, 1e-11, 200)]
        x = law.from_uniforms(u[:, None]).astype(np.float64)
        yield from _unless(x[1:] >= x[:-1], u[1:], "the strategy is not monotone as it states")
        right = np.where(u < 0.5, _is_quantile(law, x, u, False), _is_quantile(law, x, 1 - u, True))
        yield from _unless(right, u, "the draw is not the quantile of its uniform")
