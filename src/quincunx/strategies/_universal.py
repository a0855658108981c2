"""What the universal (black-box) methods share: their set-up, bounds and rejection loop."""

from __future__ import annotations

import math
from abc import abstractmethod
from collections.abc import Callable
from typing import ClassVar

import numpy as np

from .._numerics._peaks import find_peaks
from .._util._cases import ignore_fp_errors
from .._util._formulas_only import formulas_only
from .._util._typing import Draws, FloatArray
from ..generators import Default, UniformGenerator
from ._base import BuiltInSampler, BuiltInStrategy, Law, Target, UnsuitableError

# To allow for rounding, a computed bound is raised by this fraction, and any may be exceeded by it.
MARGIN = 1e-9
MOST_TRIALS = 1e5

_LEVELS = np.r_[np.geomspace(1e-15, 1 / 1024, 160, endpoint=False), np.arange(1, 513) / 1024]
_MOST_PEAKS = 16
_LONGEST_ROUND = 1 << 16


class UniversalStrategy(BuiltInStrategy):
    """A strategy for any distribution, whose set-up finds out whether it can sample this one."""

    _set_up_decides = True
    _takes_discrete: ClassVar[bool] = False

    @abstractmethod
    def _set_up_scalar(self, dist: Target) -> BuiltInSampler:
        """Do the set-up for scalar parameters, or raise an `UnsuitableError`."""

    def _uses_standard_form(self, dist: Target) -> bool:
        return True

    def _set_up(self, dist: Target) -> BuiltInSampler:
        if dist._has_atoms_ and not self._takes_discrete:
            raise UnsuitableError("it samples only continuous distributions")
        if dist._shape_:
            raise UnsuitableError("its set-up cannot serve array parameters")
        return self._set_up_scalar(dist)


def quantile_grid(dist: Target) -> FloatArray:
    """Return a grid of quantiles that reaches far into both tails."""
    x = np.unique(np.concatenate([dist.ppf(_LEVELS), dist.isf(_LEVELS), dist.support()]))
    return np.extract(np.isfinite(x), x)


def supremum(function: Callable[[FloatArray], FloatArray], grid: FloatArray) -> tuple[float, float]:
    """Return where a function is greatest, and its value there."""
    places, heights = find_peaks(function, grid, _MOST_PEAKS)
    return (places[heights.argmax()], heights.max()) if heights.size else (math.nan, -math.inf)


def refuse_too_many_trials(trials: float, cause: str) -> None:
    """Refuse an expected number of trials so large that sampling would seem to hang."""
    if not trials <= MOST_TRIALS:
        raise UnsuitableError(f"it would take {trials:.3g} trials for a draw, {cause}")


class TrialSampler(BuiltInSampler):
    """Runs independent trials in rounds. The draws are the accepted ones, in order."""

    # The expected number of trials per draw
    trials: float

    @property
    @abstractmethod
    def uniforms(self) -> float | None:
        """The expected number of uniforms per draw, or None if it is unknown."""

    @abstractmethod
    def _accepted(self, generator: UniformGenerator, trials: int) -> Draws:
        """Run some trials, and return the accepted candidates."""

    def _round(self, generator: UniformGenerator, n: int) -> tuple[int, Draws]:
        """Run trials towards `n` draws. Return their number and the accepted candidates."""
        if type(generator) is Default:
            # A keyed stream is this job's alone, so what it has to spare can be wasted.
            count = min(math.ceil((n + 3 * math.sqrt(n)) * self.trials), _LONGEST_ROUND)
            return count, self._accepted(generator, count)[:n]
        # Any other generator must not be read further than the draws need. One trial per missing
        # draw is always safe. A longer round is too if it accepts too few; otherwise it is undone.
        count = min(int(n * self.trials / 2), _LONGEST_ROUND)
        with generator._lock_:
            while count > max(n, 16):
                allowed, bookmark = generator._may_read_ahead_(8 * count)
                if allowed < 8 * count:
                    break
                if (accepted := self._accepted(generator, count)).size < n:
                    return count, accepted
                generator._return_to_(bookmark)
                count //= 2
            return n, self._accepted(generator, n)

    @ignore_fp_errors
    def sample(self, generator: UniformGenerator, n: int) -> Draws:
        parts = []
        failures = 0
        while n:
            count, accepted = self._round(generator, n)
            parts.append(accepted)
            n -= accepted.size
            failures = 0 if accepted.size else failures + count
            if failures > 1000 + 40 * self.trials:
                raise RuntimeError(
                    f"{failures:,} candidates in a row were rejected, where one in "
                    f"{self.trials:.3g} should pass: the density is not that of the distribution, "
                    "or the uniforms from random_state are far from random"
                )
        return np.concatenate(parts or [np.zeros(0)])


class TrialStrategy(UniversalStrategy):
    """A universal strategy whose sampler is a `TrialSampler`."""

    def _set_up(self, dist: Target) -> BuiltInSampler:
        with formulas_only():
            return super()._set_up(dist)

    def _sampler(self, law: Law) -> TrialSampler:
        """Return the sampler, in standard units if the set-up is done in those."""
        sampler = BuiltInStrategy.prepare(self, law)
        standard = getattr(sampler, "_standard", sampler)
        assert isinstance(standard, TrialSampler)
        return standard

    def acceptance_rate(self, law: Law) -> float:
        """Return the probability that a trial is accepted.

        Examples
        --------
        >>> import quincunx as qx
        >>> round(qx.strategies.Rejection().acceptance_rate(qx.Beta(2, 1)), 6)
        0.5
        """
        return 1 / float(self._sampler(law).trials)

    def mean_uniforms(self, law: Law) -> float | None:
        """Return the expected number of uniforms per draw."""
        return self._sampler(law).uniforms
