"""The Dirichlet law."""

from __future__ import annotations

from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from .._util._cases import ignore_fp_errors, patch
from .._util._domains import SHAPE
from .._util._typing import FloatArray
from ..distributions.continuous._gamma import Gamma
from ..generators import Default
from ..special._gamma_density import log_gamma_density
from ..special._incomplete_beta import beta_quantile
from ._gammas import LEAST_PLAIN_SHAPE, LogGamma
from ._halving import Level, levels_of, share_out
from ._vector import WithDensity, as_vector

# How far from 1 rounding, even to float32, may take the sum of a point.
_OFF_SIMPLEX = 1e-6


class Dirichlet(WithDensity):
    """The Dirichlet law, of `k` shares that sum to 1.

    Its density, over any ``k - 1`` of the shares, is proportional to ``prod(x**(alpha - 1))``.
    With a shape below about 0.03, some shares lie under the least float, and are 0.

    Parameters
    ----------
    alpha : array_like, shape (k,)
        The positive shapes.

    Examples
    --------
    >>> import quincunx as qx
    >>> qx.multivariate.Dirichlet([1e-4] * 4).rvs(3, random_state=1).sum(axis=1)
    array([1., 1., 1.])
    """

    _parameter_names = ("alpha",)

    alpha: FloatArray

    def __init__(self, alpha: ArrayLike) -> None:
        self._store(alpha=as_vector("alpha", alpha, SHAPE))

    @property
    def _length(self) -> int:
        return len(self.alpha)

    @property
    def dimension(self) -> int:
        """How many uniforms `from_uniforms` takes: one less than there are shares."""
        return self._length - 1

    def mean(self) -> FloatArray:
        """Give the mean."""
        return self.alpha / float(self.alpha.sum())

    def cov(self) -> FloatArray:
        """Give the covariance matrix."""
        return category_covariance(self.mean()) / (float(self.alpha.sum()) + 1)

    @ignore_fp_errors
    def _fill_keyed(self, generator: Default, out: FloatArray) -> None:
        if self.alpha.min() >= LEAST_PLAIN_SHAPE:
            Gamma(self.alpha)._fill(out, generator)
        else:
            logs = LogGamma(self.alpha).draw(out.shape, generator)
            np.exp(logs - logs.max(axis=1, keepdims=True), out=out)
        out /= np.einsum("ij->i", out)[:, None]

    @ignore_fp_errors
    def _map(self, u: FloatArray, out: FloatArray) -> None:
        def split(amounts: FloatArray, level: Level) -> tuple[FloatArray, FloatArray]:
            a, b, q = np.broadcast_arrays(level.left, level.right, u[:, level.columns])
            left = beta_quantile(a, b, q, False)
            # A small remainder has digits that 1 - left would lose.
            right = patch(1 - left, left > 0.9, partial(beta_quantile, upper=True), b, a, q)
            return amounts * np.where(left > 0.9, 1 - right, left), amounts * right

        share_out(1.0, levels_of(self.alpha), split, out)

    def _logpdf(self, x: FloatArray) -> FloatArray:
        sums = x.sum(axis=1, keepdims=True)
        inside = (x >= 0).all(axis=1) & (abs(sums[:, 0] - 1) <= _OFF_SIMPLEX)
        # Independent gammas given their sum. Taken near their means, the terms do not cancel.
        total = self.alpha.sum()
        size = np.maximum(total, 1)
        terms = log_gamma_density(self.alpha, size * x / sums).sum(axis=1)
        logs = terms + self.dimension * np.log(size) - log_gamma_density(total, size)
        # Where one zero share makes the density vanish and another makes it infinite, it is 0.
        return np.where(inside & ~np.isnan(logs), logs, -np.inf)


def category_covariance(p: FloatArray) -> FloatArray:
    """Give ``diag(p) - outer(p, p)``, with digits even where one share is nearly all."""
    matrix = -np.outer(p, p)
    np.fill_diagonal(matrix, 0)
    np.fill_diagonal(matrix, -matrix.sum(axis=1))
    return matrix
