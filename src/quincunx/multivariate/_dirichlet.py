"""The Dirichlet distribution."""

from __future__ import annotations

from functools import partial

import numpy as np

from .._kernels import _paths
from .._util._cached import cached
from .._util._cases import ignore_fp_errors, patch
from .._util._domains import SHAPE
from .._util._labels import Labelled, labels_of
from .._util._typing import BoolArray, FloatArray
from ..distributions.continuous._f import F
from ..distributions.continuous._gamma import Gamma
from ..generators import Default
from ..special._incomplete_beta import beta_quantile
from ..special._saddle_point import log_gamma_density
from ._binary_splitting import Level, split_total, splitting_levels
from ._column_quantiles import ColumnQuantiles
from ._log_gamma import MIN_SHAPE_WITHOUT_LOGS, LogGamma
from ._vector import WithDensity, as_vector, overflowed_rows, require_square_matrices, smaller_tails

# The largest distance from 1 that rounding, even to float32, gives the sum of a point.
_OFF_SIMPLEX = 1e-6
_MIN_ALPHA_FOR_ODDS = 0.005


class Dirichlet(WithDensity):
    """The Dirichlet distribution of `k` proportions that sum to 1.

    Its density, over any ``k - 1`` of the proportions, is proportional to ``prod(x**(alpha - 1))``.
    With a concentration below about 0.03, some proportions underflow to exactly 0, where the
    density is infinite.

    Parameters
    ----------
    alpha : array_like, shape (k,)
        The concentration parameters, all positive. A dict or a Series names the coordinates.

    Examples
    --------
    >>> import quincunx as qx
    >>> qx.multivariate.Dirichlet([1e-4] * 4).rvs(3, random_state=1).sum(axis=1)
    array([1., 1., 1.])
    """

    _parameter_names_ = ("alpha",)

    alpha: FloatArray

    def __init__(self, alpha: Labelled) -> None:
        self._store_(alpha=as_vector("alpha", alpha, SHAPE))
        self._store_names_(labels_of(alpha))

    @property
    def _length_(self) -> int:
        return len(self.alpha)

    @property
    def dimension(self) -> int:
        """The number of uniforms that `from_uniforms` takes for one draw: ``k - 1``."""
        return self._length_ - 1

    @property
    def _is_singular_(self) -> bool:
        return True

    def mean(self) -> FloatArray:
        """Return the mean."""
        return self.alpha / float(self.alpha.sum())

    def cov(self) -> FloatArray:
        """Return the covariance matrix."""
        return category_covariance(self.mean()) / (float(self.alpha.sum()) + 1)

    @ignore_fp_errors
    def _fill_keyed_(self, generator: Default, out: FloatArray) -> None:
        if self.alpha.min() >= MIN_SHAPE_WITHOUT_LOGS:
            Gamma(self.alpha)._fill_(out, generator)
        else:
            logs = LogGamma(self.alpha).draw(out.shape, generator)
            np.exp(logs - logs.max(axis=1, keepdims=True), out=out)
        out /= np.einsum("ij->i", out)[:, None]

    @ignore_fp_errors
    def _map_(self, u: FloatArray, out: FloatArray, count: int = 0) -> None:
        if not self._has_finite_odds or self._length_ == 1:
            self._split_by_betas(u, np.zeros(u.shape, dtype=bool), out)
            return
        odds = self._variance_ratios.transposed(u, count, space=out)
        # An amount that is still to be split is kept in the row of its first category.
        parts = np.empty(out.shape[::-1])
        parts[0] = 1
        for height, level in enumerate(self._levels, 1 - len(self._levels)):
            span, ratios = 1 << -height, odds[level.columns]
            left, right = parts[:: 2 * span][: len(ratios)], parts[span :: 2 * span]
            # From the odds, both parts have full relative precision.
            ratios *= (level.left / level.right)[:, None]
            np.reciprocal(np.add(ratios, 1, out=right), out=right)
            ratios *= right
            right *= left
            left *= ratios
        _paths.transpose(parts, out)
        if (rows := overflowed_rows(out)).size:
            self._split_by_betas(u[rows], np.zeros(u[rows].shape, dtype=bool), redone := out[rows])
            out[rows] = redone

    @cached
    def _levels(self) -> list[Level]:
        return splitting_levels(self.alpha)

    @cached
    def _has_finite_odds(self) -> bool:
        """Whether the odds of most splits, and the F ratios that give them, fit in a float."""
        return bool(self.alpha.min() >= _MIN_ALPHA_FOR_ODDS and self.alpha.max() < 1e14)

    @cached
    def _variance_ratios(self) -> ColumnQuantiles:
        """The odds of a beta with shapes `a` and `b` are ``a / b`` times an ``F(2 a, 2 b)``."""
        lefts, rights, _ = zip(*self._levels, strict=True)
        return ColumnQuantiles(F, 2 * np.concatenate(lefts), 2 * np.concatenate(rights))

    def _map_logits_(self, logits: FloatArray, out: FloatArray) -> None:
        self._split_by_betas(smaller_tails(logits), logits > 0, out)

    @ignore_fp_errors
    def _split_by_betas(self, tails: FloatArray, is_upper: BoolArray, out: FloatArray) -> None:
        """Divide each amount at the quantile of a beta, given by a lower or an upper tail."""

        def split(amounts: FloatArray, level: Level) -> tuple[FloatArray, FloatArray]:
            # The upper tail of the left part is the lower tail of the right part.
            q, swap = tails[:, level.columns], is_upper[:, level.columns]
            a, b = np.where(swap, level.right, level.left), np.where(swap, level.left, level.right)
            part = beta_quantile(a, b, q, False)
            # Computing a small remainder as 1 - part would lose its precision.
            rest = patch(1 - part, part > 0.9, partial(beta_quantile, upper=True), b, a, q)
            part = np.where(part > 0.9, 1 - rest, part)
            return amounts * np.where(swap, rest, part), amounts * np.where(swap, part, rest)

        split_total(1.0, self._levels, split, out)

    def _logpdf_of_rows_(self, x: FloatArray) -> FloatArray:
        sums = x.sum(axis=1, keepdims=True)
        inside = (x >= 0).all(axis=1) & (abs(sums[:, 0] - 1) <= _OFF_SIMPLEX)
        # This is the density of independent gammas given their sum. Evaluating them near their
        # means avoids cancellation.
        total = self.alpha.sum()
        scale = np.maximum(total, 1)
        terms = log_gamma_density(self.alpha, scale * x / sums).sum(axis=1)
        logs = terms + self.dimension * np.log(scale) - log_gamma_density(total, scale)
        # If one zero proportion makes the density vanish and another makes it infinite, it is 0.
        return np.where(inside & ~np.isnan(logs), logs, -np.inf)


def category_covariance(p: FloatArray) -> FloatArray:
    """Return ``diag(p) - outer(p, p)``, accurately even if one probability is nearly 1."""
    require_square_matrices("the covariance matrix", len(p), 2)
    matrix = -np.outer(p, p)
    np.fill_diagonal(matrix, 0)
    np.fill_diagonal(matrix, -matrix.sum(axis=1))
    return matrix
