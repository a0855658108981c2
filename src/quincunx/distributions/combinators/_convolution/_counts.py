"""Probability generating functions of counts, and their increments free of cancellation."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Any, TypeAlias, cast

import numpy as np
import scipy
from numpy.typing import NDArray

from ...._numerics._log_space import log_from_cloglog
from ...._util._cached import cached
from ...._util._chunks import rows_per_chunk
from ...._util._typing import FloatArray
from ..._discrete_sampler import DiscreteSampler
from ...discrete._bernoulli import Bernoulli
from ...discrete._binomial import Binomial
from ...discrete._geometric import Geometric
from ...discrete._negative_binomial import NegativeBinomial
from ...discrete._poisson import Poisson
from .._outcomes import MOST_OUTCOMES, likely_range, outcomes
from ._measure import coarsened, log_sum_exp

Spectrum: TypeAlias = NDArray[np.complex128]

# A heavy-tailed count is cut off after this many outcomes.
_LONGEST_HEAVY_TABLE = 1 << 16
_LOG_NEGLIGIBLE = -60.0


class Count(ABC):
    """The generating function ``P(z) = E[z**N]``, in logs for real `z` and on the unit disc."""

    # The probability of the counts that are left out, and the least of those
    omitted: tuple[float, float] = (0.0, math.inf)

    @property
    @abstractmethod
    def mean(self) -> float:
        """The expected count."""

    @property
    @abstractmethod
    def largest(self) -> float:
        """The largest possible count."""

    @abstractmethod
    def log_value(self, log_z: Any) -> Any:
        """Return ``log P(z)``."""

    @abstractmethod
    def log_bound(self, log_a: FloatArray, log_d: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Return the logs of ``P(a)`` and ``P(a + d) - P(a)``, or close upper bounds on them."""

    @abstractmethod
    def tilted(self, log_z: float) -> tuple[float, Count]:
        """Return ``log P(z)``, and the count whose probabilities are multiplied by ``z**n``."""

    @abstractmethod
    def increment(self, a: Spectrum, d: Spectrum) -> tuple[Spectrum, Spectrum]:
        """Return ``P(a)`` and ``P(a + d) - P(a)``."""

    @abstractmethod
    def table(self, floor: float, longest: int) -> tuple[FloatArray, FloatArray] | None:
        """Return the likely counts and their probabilities, or None if one exceeds `longest`."""


@dataclass(frozen=True)
class PanjerCount(Count):
    """A constant plus a count of Panjer's class, whose generating function has a closed form.

    That is ``(1 + p * (z - 1))**n``: binomial, or negative binomial if `n` and `p` are negative.
    If `n` is infinite it is Poisson, with mean `p`.
    """

    constant: int
    n: float = math.inf
    p: float = 0.0

    @property
    def mean(self) -> float:
        return self.constant + (self.p if self.n == math.inf else self.n * self.p)

    @property
    def largest(self) -> float:
        return self.constant + (0 if not self.p else self.n if self.n > 0 else math.inf)

    def _log_base(self, log_z: Any) -> Any:
        """Return ``log(1 + p * (z - 1))``, which is NaN where the series diverges."""
        if self.p > 0:
            return np.logaddexp(np.log1p(-self.p), math.log(self.p) + log_z)
        return np.log1p(self.p * np.expm1(log_z))

    def log_value(self, log_z: Any) -> Any:
        logs = self.constant * log_z if self.constant else np.zeros(np.shape(log_z))
        if not self.p:
            return logs
        rest = self.p * np.expm1(log_z) if self.n == math.inf else self.n * self._log_base(log_z)
        return logs + np.where(np.isnan(rest), math.inf, rest)

    def log_bound(self, log_a: FloatArray, log_d: FloatArray) -> tuple[FloatArray, FloatArray]:
        # This is the log of the increment of log P.
        log_rise = np.log(self.constant) + _log_log1p(log_d - log_a) if self.constant else -math.inf
        if self.p and self.n == math.inf:
            log_rise = np.logaddexp(log_rise, math.log(self.p) + log_d)
        elif self.p:
            # A negative binomial's base decreases, so its ratio is taken from the other end.
            start = log_a if self.p > 0 else np.logaddexp(log_a, log_d)
            ratio = math.log(abs(self.p)) + log_d - self._log_base(start)
            log_rise = np.logaddexp(log_rise, math.log(abs(self.n)) + _log_log1p(ratio))
        log_end = self.log_value(np.logaddexp(log_a, log_d))
        rise = np.where(
            log_end < math.inf, log_end + log_from_cloglog(log_rise + 0 * log_end), log_end
        )
        return self.log_value(log_a), np.where(log_d > -math.inf, rise, -math.inf)

    def tilted(self, log_z: float) -> tuple[float, Count]:
        if not self.p:
            return self.constant * log_z, self
        log_factor = log_z if self.n == math.inf else log_z - self._log_base(log_z)
        p = float(np.copysign(np.exp(math.log(abs(self.p)) + log_factor), self.p))
        p = min(p, 1.0) if self.n < math.inf else p
        return float(self.log_value(log_z)), replace(self, p=p)

    def _base(self, z: Spectrum) -> Spectrum:
        return (1 - self.p) + self.p * z if self.p > 0 else 1 + self.p * (z - 1)

    def _value(self, z: Spectrum) -> Spectrum:
        value = z**self.constant if self.constant else 1.0
        if self.n == math.inf:
            return cast(Spectrum, value * np.exp(self.p * (z - 1)) if self.p else value + 0 * z)
        # Each form keeps the digits that the other would lose.
        logs = np.log(self._base(z)) if self.p > 0.5 else scipy.special.log1p(self.p * (z - 1))
        return cast(Spectrum, value * np.exp(self.n * logs.real + 1j * (self.n * logs.imag)))

    def increment(self, a: Spectrum, d: Spectrum) -> tuple[Spectrum, Spectrum]:
        start = self._value(a)
        if self.constant == 1 and not self.p:
            return start, d
        rise = self.constant * scipy.special.log1p(d / a) if self.constant else 0.0
        if self.n == math.inf:
            rise = rise + self.p * d
        else:
            rise = rise + self.n * scipy.special.log1p(self.p * d / self._base(a))
        difference = start * np.expm1(rise)
        if (large := ~(abs(rise) < 1)).any():
            difference[large] = (
                self._value((a + d)[large]) - np.broadcast_to(start, large.shape)[large]
            )
        return start, difference

    def table(self, floor: float, longest: int) -> tuple[FloatArray, FloatArray] | None:
        law: DiscreteSampler[int]
        if self.n == math.inf:
            law = Poisson(self.p)
        elif self.n > 0:
            law = Binomial(int(self.n), self.p)
        else:
            law = NegativeBinomial(-self.n, 1 / (1 - self.p))
        if self.constant + (last := law.isf(floor)) > longest:
            return None
        counts = np.arange(last + 1)
        return self.constant + counts, law.pmf(counts)


def _log_log1p(log_x: FloatArray) -> FloatArray:
    return np.where(log_x < -40, log_x, np.log(np.logaddexp(0, log_x)))


class TabulatedCount(Count):
    """Any count, by a table of its probabilities."""

    def __init__(self, counts: FloatArray, pmf: FloatArray) -> None:
        self._counts, self._pmf = counts[pmf > 0], pmf[pmf > 0]

    @property
    def mean(self) -> float:
        return float(self._counts @ self._pmf)

    @property
    def largest(self) -> float:
        return float(self._counts[-1])

    @cached
    def _coarse(self) -> tuple[FloatArray, FloatArray]:
        counts, pmf = coarsened(self._counts, self._pmf, 256)
        return counts[:, None], np.log(pmf)[:, None]

    def log_bound(self, log_a: FloatArray, log_d: FloatArray) -> tuple[FloatArray, FloatArray]:
        n, logs = self._coarse
        start = logs + np.where(n > 0, n * log_a, 0)
        fraction = log_from_cloglog(np.log(n) + _log_log1p(log_d - log_a))
        rise = logs + n * np.logaddexp(log_a, log_d) + fraction
        rise = np.where((n > 0) & (log_d > -math.inf), rise, -math.inf)
        return log_sum_exp(start), log_sum_exp(rise)

    def _log_terms(self, log_z: float) -> FloatArray:
        return np.log(self._pmf) + np.where(self._counts > 0, self._counts * log_z, 0)

    def log_value(self, log_z: float) -> float:
        return float(log_sum_exp(self._log_terms(log_z)))

    def tilted(self, log_z: float) -> tuple[float, Count]:
        logs = self._log_terms(log_z)
        total = float(log_sum_exp(logs))
        # A count of 0 adds nothing to an increment, however likely it is.
        kept = logs > logs[self._counts > 0].max(initial=-math.inf) + _LOG_NEGLIGIBLE
        return total, TabulatedCount(self._counts[kept], np.exp(logs[kept] - total))

    @cached
    def _blocks(self) -> tuple[FloatArray, FloatArray]:
        """The first count of each block of consecutive ones, and its row of probabilities."""
        length = math.isqrt(self._counts.size - 1) + 1
        block, within = np.divmod(self._counts - self._counts[0], length)
        firsts, row = np.unique(block, return_inverse=True)
        rows = np.zeros((firsts.size, length))
        rows[row, within.astype(np.intp)] = self._pmf
        return self._counts[0] + length * firsts, rows

    def increment(self, a: Spectrum, d: Spectrum) -> tuple[Spectrum, Spectrum]:
        a, d = np.broadcast_arrays(a, d)
        start, rise = np.zeros((2, a.size), complex)
        firsts, rows = self._blocks
        # High powers vanish at most frequencies, so those of similar modulus are taken together.
        decay = -np.log(np.clip(np.maximum(abs(a), abs(a + d)), 1e-300, 1))
        order = np.argsort(decay)
        chunk = rows_per_chunk(rows.shape[1], target=1 << 15, least_rows=16)
        for first in range(0, a.size, chunk):
            which = order[first : first + chunk]
            highest = 2 - _LOG_NEGLIGIBLE / abs(decay[which[0]])
            if not (used := int(firsts.searchsorted(highest, "right"))):
                break
            some = rows[:used, : int(min(highest + 1, rows.shape[1]))]
            outer, outer_rise = _powers(a[which], d[which], firsts[:used])
            inner, inner_rise = (
                (some @ powers.view(np.float64)).view(complex)
                for powers in _powers(a[which], d[which], np.arange(float(some.shape[1])))
            )
            start[which] = (outer * inner).sum(axis=0)
            rise[which] = (outer_rise * (inner + inner_rise) + outer * inner_rise).sum(axis=0)
        return start, rise

    def table(self, floor: float, longest: int) -> tuple[FloatArray, FloatArray] | None:
        return (self._counts, self._pmf) if self._counts[-1] <= longest else None


def _powers(a: Spectrum, d: Spectrum, exponents: FloatArray) -> tuple[Spectrum, Spectrum]:
    """Return ``a**n`` and ``(a + d)**n - a**n``, with a row for each of the increasing `n`."""
    start, rise = np.empty((2, exponents.size, a.size), complex)
    steps: dict[float, tuple[Spectrum, Spectrum]] = {}
    power, difference = np.ones_like(a), np.zeros_like(a)
    for row, gap in enumerate(np.diff(exponents, prepend=0).tolist()):
        if gap:
            if gap not in steps:
                steps[gap] = PanjerCount(int(gap)).increment(a, d)
            factor, extra = steps[gap]
            power, difference = power * factor, difference * (factor + extra) + power * extra
        start[row], rise[row] = power, difference
    return start, rise


def as_generating_function(law: DiscreteSampler[Any], floor: float) -> Count:
    """Return a count's generating function. A table leaves out tails of probability `floor`."""
    if isinstance(law, Poisson):
        count = PanjerCount(int(law.loc), math.inf, float(law.mu))
    elif isinstance(law, Binomial | Bernoulli):
        n = float(getattr(law, "n", 1))
        count = PanjerCount(int(law.loc), n, float(law.p)) if n else PanjerCount(int(law.loc))
    elif isinstance(law, NegativeBinomial):
        count = PanjerCount(int(law.loc), -float(law.n), float((law.p - 1) / law.p))
    elif isinstance(law, Geometric):
        count = PanjerCount(int(law.loc) + 1, -1.0, float((law.p - 1) / law.p))
    else:
        return _tabulated(law, floor)
    return count if count.p else PanjerCount(count.constant)


def _tabulated(law: DiscreteSampler[Any], floor: float) -> Count:
    first, last = likely_range(law, floor)
    counts = outcomes(law, first - 1, last)
    is_cut = counts is None
    if counts is None:
        is_heavy = law.sf(first + _LONGEST_HEAVY_TABLE) < 1e-3
        last = first + (_LONGEST_HEAVY_TABLE if is_heavy else MOST_OUTCOMES) - 1
        counts = np.arange(first, last + 1)
    count = TabulatedCount(counts, law.pmf(counts))
    if is_cut:
        count.omitted = law.sf(last), last + 1
    if count.omitted[0] > 0.5:
        raise ArithmeticError(
            f"count has more than {MOST_OUTCOMES:,} likely outcomes, which is too many to sum "
            f"over: it is {law!r}"
        )
    return count
