"""The multinomial distribution."""

from __future__ import annotations

from collections.abc import Callable
from typing import cast, overload

import numpy as np

from .._util._cached import cached
from .._util._cases import ignore_fp_errors
from .._util._domains import NON_NEGATIVE, Domain, DomainError, as_scalar
from .._util._labels import Labelled, labels_of
from .._util._typing import FloatArray, IntArray, Values
from ..distributions.discrete._binomial import Binomial
from ..distributions.discrete._categorical import Categorical
from ..distributions.discrete._poisson import Poisson
from ..generators import Default
from ._binary_splitting import Level, split_total, splitting_levels
from ._dirichlet import category_covariance
from ._marginals import invert_logits
from ._vector import Point, Vector, as_vector

# Every intermediate count must be exact as a float64.
_TRIALS = Domain("an integer from 0 to 2**53 - 1", 0.0, 2.0**53 - 1, integer=True)
# With at most this many trials per category, drawing each trial is faster than splitting.
_FEW_TRIALS = 2


class Multinomial(Vector[np.int64]):
    """The multinomial distribution: the counts in each category after `n` independent trials.

    Parameters
    ----------
    n : int
        The number of trials, below ``2**53``.
    p : array_like, shape (k,)
        The weight of each category. As for `Categorical`, they need not sum to 1. A dict or a
        Series names the categories.

    Examples
    --------
    >>> import quincunx as qx
    >>> dist = qx.multivariate.Multinomial(10, [2, 3, 5])
    >>> dist.mean(), dist.rvs(3, random_state=1).sum(axis=1)
    (array([2., 3., 5.]), array([10, 10, 10]))
    """

    _parameter_names_ = ("n", "p")
    _dtype_ = np.int64

    n: int
    p: FloatArray

    def __init__(self, n: float, p: Labelled) -> None:
        self._store_(n=int(as_scalar("n", n, _TRIALS)), p=as_vector("p", p, NON_NEGATIVE))
        self._store_names_(labels_of(p))
        if not self.p.any():
            raise DomainError("p must include a weight that is positive")

    @property
    def _length_(self) -> int:
        return len(self.p)

    @property
    def dimension(self) -> int:
        """The number of uniforms that `from_uniforms` takes for one draw: ``k - 1``."""
        return self._length_ - 1

    def mean(self) -> FloatArray:
        """Return the mean."""
        return self.n * self._trial.probabilities

    def cov(self) -> FloatArray:
        """Return the covariance matrix."""
        return self.n * category_covariance(self._trial.probabilities)

    @overload
    def logpmf(self, x: Point) -> float: ...  # type: ignore[overload-overlap]
    @overload
    def logpmf(self, x: Labelled) -> FloatArray: ...
    def logpmf(self, x: Labelled) -> Values:
        """Evaluate the log of `pmf`, even where that underflows.

        Examples
        --------
        >>> import quincunx as qx
        >>> print(round(qx.multivariate.Multinomial(2000, [1, 1]).logpmf([0, 2000]), 6))
        -1386.294361
        """
        return self._evaluate_(self._logpmf, "x", x)

    @overload
    def pmf(self, x: Point) -> float: ...  # type: ignore[overload-overlap]
    @overload
    def pmf(self, x: Labelled) -> FloatArray: ...
    def pmf(self, x: Labelled) -> Values:
        """Evaluate the probability of counts, which lie along the last axis of `x`.

        Examples
        --------
        >>> import quincunx as qx
        >>> qx.multivariate.Multinomial(2, [1, 1]).pmf([[1, 1], [2, 0], [2, 1]])
        array([0.5 , 0.25, 0.  ])
        """
        return self._evaluate_(lambda x: np.exp(self._logpmf(x)), "x", x)

    def _logpmf(self, x: FloatArray) -> FloatArray:
        # This is the pmf of independent Poisson counts given their sum, which avoids cancellation
        # however large n is.
        logs = Poisson(self.mean()).logpmf(x).sum(axis=1) - Poisson(self.n).logpmf(self.n)
        return np.where(x.sum(axis=1) == self.n, np.minimum(logs, 0), -np.inf)

    @cached
    def _trial(self) -> Categorical[int]:
        return Categorical(self.p)

    def _fill_keyed_(self, generator: Default, out: IntArray) -> None:
        if self.n <= _FEW_TRIALS * self._length_:
            cells = self._trial.rvs((len(out), self.n), generator)
            cells += np.arange(0, out.size, self._length_)[:, None]
            out[...] = np.bincount(cells.ravel(), minlength=out.size).reshape(out.shape)
        else:
            self._split_trials(lambda dist, level: dist.rvs(dist._shape_, generator), out)

    def _map_(self, u: FloatArray, out: IntArray, count: int = 0) -> None:
        self._split_trials(
            lambda dist, level: cast(IntArray, dist._quantile_draws_(u[:, level.columns])), out
        )

    def _map_logits_(self, logits: FloatArray, out: IntArray) -> None:
        self._split_trials(
            lambda dist, level: invert_logits(dist, logits[:, level.columns]).astype(np.int64), out
        )

    @ignore_fp_errors
    def _split_trials(self, draw: Callable[[Binomial, Level], IntArray], out: IntArray) -> None:
        def split(trials: IntArray, level: Level) -> tuple[IntArray, IntArray]:
            # The smaller of the two probabilities is the one known to full relative precision.
            probability = np.nan_to_num(
                np.minimum(level.left, level.right) / (level.left + level.right)
            )
            rarer = draw(Binomial(trials, probability), level)
            left = np.where(level.left <= level.right, rarer, trials - rarer)
            return left, trials - left

        split_total(self.n, splitting_levels(self._trial.probabilities), split, out)
