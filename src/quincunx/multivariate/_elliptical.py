"""What the multivariate normal and t share: each is ``centre + factor @ spherical``."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from .._util._cached import cached
from .._util._cases import ignore_fp_errors
from .._util._typing import FloatArray, IntArray
from ..generators import Default
from ._boxes import log_box
from ._covariance import Covariance
from ._spherical import STANDARD_NORMAL, Scores, Spherical
from ._vector import WithCdf, as_indices, given_first

# How far rounding may have moved a point, relative to its size.
_BLUR = 2.0**-50


def mixing_matrix(factor: FloatArray) -> FloatArray:
    """Give what multiplies rows of scores, without the factor's columns of zeros."""
    return np.compress(factor.any(axis=0), factor.T, axis=0)


@ignore_fp_errors
def fill_centred(law: Spherical, mixing: FloatArray, generator: Default, out: FloatArray) -> None:
    """Draw elliptical vectors about the origin."""
    normals = np.empty((len(out), len(mixing)))
    STANDARD_NORMAL._fill(normals, generator)
    np.matmul(normals, mixing, out=out)
    law.stretch(out, generator)


class Remainder(NamedTuple):
    """What is left of an elliptical law once some coordinates are known."""

    centre: FloatArray
    factor: FloatArray
    given: Scores


class Elliptical(WithCdf):
    """An affine image of a spherical law."""

    _spherical: Spherical
    _covariance: Covariance
    _centre: FloatArray

    @property
    def _length(self) -> int:
        return len(self._centre)

    @cached
    def _factor(self) -> FloatArray:
        return self._covariance.factor("cholesky")

    @cached
    def _mixing(self) -> FloatArray:
        return mixing_matrix(self._factor)

    def _keyed_filler(self, count: int) -> Callable[[Default, FloatArray], None]:
        # NumPy adds whole arrays several times faster than it broadcasts a short row.
        centres = np.tile(self._centre, (min(count, self._rows_in_a_chunk), 1))

        def fill(generator: Default, out: FloatArray) -> None:
            fill_centred(self._spherical, self._mixing, generator, out)
            out += centres[: len(out)]

        return fill

    def _logpdf(self, x: FloatArray) -> FloatArray:
        offsets = x - self._centre
        scores = self._covariance.whiten(offsets)
        logs = self._spherical.log_density(Scores(scores)) - self._covariance.log_volume
        inside = self._covariance.reaches(offsets, scores, _BLUR * abs(x))
        finite = np.isfinite(scores).all(axis=1) & np.isfinite(x).all(axis=1)
        return np.where(inside & finite, logs, -np.inf)

    def _cdf(self, x: FloatArray) -> FloatArray:
        lower = np.full(x.shape, -np.inf)
        return np.exp(log_box(self._spherical, self._covariance, lower, x - self._centre))

    def _chosen(self, indices: object) -> IntArray:
        """Check the argument of ``marginal``."""
        chosen = as_indices("indices", indices if np.iterable(indices) else [indices], self._length)
        if not chosen.size:
            raise ValueError("indices must name at least one coordinate")
        return chosen

    def _scale_of(self, index: int) -> float:
        """Give the scale of one coordinate's univariate law."""
        if not (scale := float(self._covariance.scales[index])):
            raise ValueError(
                f"coordinate {index} is always {self._centre[index]}, and so has no continuous "
                f"law: marginal([{index}]) gives it as a vector"
            )
        return scale

    def _remainder(self, given: Mapping[int, float]) -> Remainder:
        """Condition by the factor, which spares the subtraction of one covariance from another."""
        order, values = given_first(given, self._length)
        covariance, centre, known = self._covariance.select(order), self._centre[order], len(values)
        offsets = (values - centre[:known])[None]
        head, regression, factor = covariance.split(known)
        scores = head.whiten(offsets)
        if not head.reaches(offsets, scores, _BLUR * abs(values)).all():
            raise ValueError(
                "the given values cannot occur: the law is singular, and they lie off its support"
            )
        return Remainder(
            centre[known:] + regression @ scores[0], mixing_matrix(factor).T, Scores(scores)
        )
