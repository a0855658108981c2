"""The base of the multivariate normal and t: each is ``centre + factor @ spherical``."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._util._cached import cached
from .._util._cases import ignore_fp_errors
from .._util._labels import Names
from .._util._typing import FloatArray
from ..generators import Default
from ._coordinates import Given, describe_coordinate, names_at, order_given_first
from ._covariance import Covariance
from ._elliptical_cdf import log_box_probability
from ._spherical import ScaledRows, Spherical
from ._vector import STANDARD_NORMAL, WithCdf

# The relative error that rounding may have left in a point.
_RELATIVE_ROUNDING = 2.0**-50


def nonzero_loadings(factor: FloatArray) -> FloatArray:
    """Return the transposed factor without its zero columns, to multiply rows of normals."""
    return factor.T.compress(factor.any(axis=0), axis=0)


@ignore_fp_errors
def draw_centred(
    dist: Spherical, loadings: FloatArray, generator: Default, out: FloatArray
) -> None:
    """Draw elliptical vectors about the origin."""
    normals = np.empty((len(out), len(loadings)))
    STANDARD_NORMAL._fill_(normals, generator)
    np.matmul(normals, loadings, out=out)
    dist.apply_radial_scale(out, generator)


class ConditionalParts(NamedTuple):
    """The centre and factor of the free coordinates, the whitened given values, and the names."""

    centre: FloatArray
    factor: FloatArray
    given: ScaledRows
    names: Names | None


class Elliptical(WithCdf):
    """An affine transformation of a spherical distribution."""

    _spherical: Spherical
    _covariance: Covariance
    _centre: FloatArray

    @property
    def _length_(self) -> int:
        return len(self._centre)

    @property
    def _is_singular_(self) -> bool:
        return self._covariance.rank < self._length_

    @cached
    def _factor(self) -> FloatArray:
        return self._covariance.factor("cholesky")

    @cached
    def _loadings(self) -> FloatArray:
        return nonzero_loadings(self._factor)

    def _keyed_filler_(self, count: int) -> Callable[[Default, FloatArray], None]:
        # NumPy adds whole arrays several times faster than it broadcasts a short row.
        centres = self._centre[None].repeat(min(count, self._rows_in_a_chunk_), axis=0)

        def fill(generator: Default, out: FloatArray) -> None:
            draw_centred(self._spherical, self._loadings, generator, out)
            out += centres[: len(out)]

        return fill

    def _logpdf_of_rows_(self, x: FloatArray) -> FloatArray:
        offsets = x - self._centre
        scores = self._covariance.whiten(offsets)
        logs = (
            self._spherical.log_density(ScaledRows(scores)) - self._covariance.half_log_determinant
        )
        inside = self._covariance.in_support(offsets, scores, _RELATIVE_ROUNDING * abs(x))
        finite = np.isfinite(scores).all(axis=1) & np.isfinite(x).all(axis=1)
        return np.where(inside & finite, logs, -np.inf)

    def _cdf_of_rows_(self, x: FloatArray) -> FloatArray:
        lower = np.full(x.shape, -np.inf)
        return np.exp(
            log_box_probability(self._spherical, self._covariance, lower, x - self._centre)
        )

    def _scale_of(self, index: int) -> float:
        """Return the scale of one coordinate's marginal distribution."""
        if not (scale := float(self._covariance.scales[index])):
            raise ValueError(
                f"{describe_coordinate(index, self._names_)} is always {self._centre[index]}, and "
                f"so has no continuous distribution: marginal([{index}]) returns it as a vector"
            )
        return scale

    def _conditional_parts(self, given: Given) -> ConditionalParts:
        """Condition through the factor, which avoids the cancellation in a Schur complement."""
        order, values = order_given_first(given, self._length_, self._names_)
        covariance, centre, known = self._covariance.select(order), self._centre[order], len(values)
        offsets = (values - centre[:known])[None]
        head, coefficients, factor, _ = covariance.regression_on(known)
        scores = head.whiten(offsets)
        if not head.in_support(offsets, scores, _RELATIVE_ROUNDING * abs(values)).all():
            raise ValueError(
                "the given values cannot occur: the distribution is singular, and they lie "
                "outside its support"
            )
        return ConditionalParts(
            centre[known:] + coefficients @ scores[0],
            nonzero_loadings(factor).T,
            ScaledRows(scores),
            names_at(self._names_, order[known:]),
        )
