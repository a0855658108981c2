"""The base class of discrete laws."""

import math
from collections.abc import Callable, Iterator
from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike

from .._arguments import as_floats
from .._typing import BoolArray, Draws, FloatArray, Scalar, Values
from ..special._piecewise import quietly
from ..special._search import first_whole
from ._distribution import Distribution
from ._sampled import Outcome

_MOST_TERMS = 2 * 10**7
_LONGEST_RUN = 1 << 16


class DiscreteSampler(Distribution[Outcome]):
    """A discrete law, with the methods of a frozen scipy distribution.

    A subclass writes ``_cdf``, and ``_pmf`` or ``_logpmf``. Each takes and returns a float64 array,
    and sees only whole numbers of the support, which is 0, 1, 2, ... unless ``_support`` says
    otherwise. As in scipy, quantiles are floats and ``ppf(0)`` is one below the support.

    Parameters
    ----------
    strategy : str or Strategy, default "auto"
        The sampling algorithm: one of the names in the class's `strategies`, or an object.

    Examples
    --------
    >>> import quincunx as qx
    >>> class Halving(qx.DiscreteSampler):
    ...     def _pmf(self, k): return 0.5 ** (k + 1)
    ...     def _cdf(self, k): return 1 - 0.5 ** (k + 1)
    >>> print(Halving().ppf(0.8), round(Halving().mean(), 9))
    2.0 1.0
    """

    _has_atoms = True
    _dtype: type[np.generic] = np.int64

    def _support(self) -> tuple[Values, Values]:
        return 0.0, math.inf

    def _pmf(self, k: FloatArray) -> FloatArray:
        if type(self)._logpmf is DiscreteSampler._logpmf:
            raise NotImplementedError(f"{type(self).__name__} must define _pmf or _logpmf for this")
        return np.exp(self._logpmf(k))

    def _logpmf(self, k: FloatArray) -> FloatArray:
        return np.log(self._pmf(k))

    def _last_with_mass(self) -> Values:
        return self._support()[1]

    def _guess(self, q: FloatArray, upper: bool) -> FloatArray:
        """Give a whole number near the quantile, for the search to start from."""
        return 0 * q

    @overload
    def pmf(self, k: Scalar) -> float: ...
    @overload
    def pmf(self, k: ArrayLike) -> FloatArray: ...
    @quietly
    def pmf(self, k: ArrayLike) -> Values:
        """Evaluate the probability of each outcome.

        Examples
        --------
        >>> import quincunx as qx
        >>> qx.Binomial(2, 0.5).pmf([0, 0.5, 1])
        array([0.25, 0.  , 0.5 ])
        """
        return self._mass(type(self)._pmf, k, 0.0)

    @overload
    def logpmf(self, k: Scalar) -> float: ...
    @overload
    def logpmf(self, k: ArrayLike) -> FloatArray: ...
    @quietly
    def logpmf(self, k: ArrayLike) -> Values:
        """Evaluate the log of `pmf`, even where that underflows.

        Examples
        --------
        >>> import quincunx as qx
        >>> print(qx.Poisson(1000).logpmf(0))
        -1000.0
        """
        return self._mass(type(self)._logpmf, k, -math.inf)

    def _mass(
        self, formula: Callable[[Any, FloatArray], FloatArray], k: ArrayLike, outside: float
    ) -> FloatArray:
        z = self._argument("k", k) - self._loc
        lower, upper = self._support()
        beyond = (z < lower) | (z > upper) | (abs(z) == math.inf)
        return self._between(formula, z, beyond, self._step(z) < z, outside, outside)

    def _step(self, x: FloatArray) -> FloatArray:
        return np.floor(x)

    def _extreme_quantiles(self) -> tuple[Values, Values]:
        return self._support()[0] - 1, self._last_with_mass()

    def _search(self, q: FloatArray, upper: bool) -> FloatArray:
        def reached(k: FloatArray) -> BoolArray:
            return self._sf(k) <= q if upper else self._cdf(k) >= q

        return first_whole(reached, self._guess(q, upper), *self._support())

    @quietly
    def _quantile_draws(self, u: FloatArray) -> Draws:
        draws = self._ppf(u) if self._shape else self._ppf_by_table(u)
        if not (abs(draws) < 2.0**53).all():
            raise ValueError(
                f"{self!r} has draws beyond 2**53, where inversion would skip the whole numbers "
                "that a float64 cannot hold"
            )
        return draws.astype(np.int64) + np.asarray(self._loc, dtype=np.int64)

    def _ppf_by_table(self, u: FloatArray) -> FloatArray:
        """Evaluate the cdf once for each outcome in reach, if those are fewer than the draws."""
        if u.size > 16:
            first, last = self._ppf(np.array([u.min(), u.max()]))
            if 0 < last - first < u.size and max(-first, last) < 2.0**53:
                table = np.maximum.accumulate(self._cdf(np.arange(first, last)))
                return first + np.searchsorted(table, u)  # type: ignore[no-any-return]
        return self._ppf(u)

    def _entropy(self) -> Values:
        return self._each_element(lambda law: law.expect(lambda k: -law.logpmf(k)))

    def _expectation(
        self, function: Callable[[Any], Any], lower: float, upper: float, conditional: bool
    ) -> float:
        first, last = self.support()
        first, last = max(first, np.ceil(lower)), min(last, np.floor(upper))
        start = min(max(self.median(), first), last)
        # Masses are taken relative to the start's, so a range far in a tail does not underflow.
        unit = self.logpmf(start) if conditional and first <= last else 0.0
        unit = unit if math.isfinite(unit) else 0.0
        total = size = mass = 0.0
        for direction, begin, end in (
            ((1, start, last), (-1, start - 1, first)) if first <= last else ()
        ):
            for k in _runs(begin, end, direction):
                weights = np.exp(self.logpmf(k) - unit)
                terms = weighted_values(function, k, weights)
                run_size, run_mass = abs(terms).sum(), weights.sum()
                total, size, mass = total + terms.sum(), size + run_size, mass + run_mass
                if not math.isfinite(total):
                    raise ArithmeticError("the expectation does not converge: func is not finite")
                # A gap in the support is no reason to stop: the tail beyond it must be spent too.
                beyond = self.logsf(k[-1]) if direction > 0 else self.logcdf(k[-1] - 1)
                spent = np.exp(beyond - unit) <= 1e-17 * mass
                if spent and (run_size < 1e-17 * size or not run_mass):
                    break
        return conditioned(total, mass) if conditional else total


def weighted_values(
    function: Callable[[Any], Any], outcomes: FloatArray, weights: FloatArray
) -> FloatArray:
    """Multiply weights by a function of their outcomes, calling it only where there is mass."""
    present = weights > 0
    if not present.any():
        return np.zeros(0)
    outcomes = outcomes[present]
    # Floats first, as k**12 wraps around in integers; but a function that indexes needs those.
    try:
        values = function(outcomes)
    except (IndexError, TypeError):
        if np.any(outcomes % 1):
            raise
        values = function(outcomes.astype(np.int64))
    return as_floats("the value of func", values) * weights[present]


def conditioned(total: float, mass: float) -> float:
    """Divide an expectation by the probability of its range."""
    if not mass > 0:
        raise ValueError("lb and ub enclose no probability to condition on")
    return total / mass


def _runs(begin: float, end: float, direction: int) -> Iterator[FloatArray]:
    """Count from `begin` to `end` in runs that grow."""
    done, length = 0, 16
    while (left := (end - begin) * direction + 1 - done) > 0:
        if done > _MOST_TERMS or abs(begin) >= 2.0**53:
            raise ArithmeticError(
                f"the expectation does not converge within {_MOST_TERMS:,} terms: "
                "it is infinite, or the law is too wide to sum over"
            )
        yield begin + direction * (done + np.arange(min(length, left)))
        done += length
        length = min(2 * length, _LONGEST_RUN)
