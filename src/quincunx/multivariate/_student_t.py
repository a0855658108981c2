"""The multivariate t distribution."""

from __future__ import annotations

import math
from typing import Any, overload

import numpy as np

from .._numerics._log_space import logit
from .._util._cases import ignore_fp_errors
from .._util._domains import FINITE, SHAPE_OR_INFINITE, as_scalar
from .._util._labels import Labelled, align_square, labels_of
from .._util._typing import FloatArray
from ..distributions.continuous._student_t import StudentT as UnivariateStudentT
from ._coordinates import Given, Indices, is_single, marginal_indices, names_at
from ._covariance import checked_covariance, covariance_of
from ._elliptical import Elliptical
from ._spherical import NOTHING_GIVEN, spherical
from ._vector import as_vector, overflowed_rows


class StudentT(Elliptical):
    """The multivariate t distribution: a normal vector divided by ``sqrt(chi2(df) / df)``.

    With `df` below about 0.05, some draws overflow float64 and are infinite.

    Parameters
    ----------
    loc : array_like, shape (d,)
        The centre. A scalar applies to every coordinate. A dict or a Series names the coordinates.
    shape : array_like, shape (d, d)
        The covariance of the normal, which may be singular. The covariance of the t is
        ``df / (df - 2)`` times this. A DataFrame is matched with `loc` by label.
    df : float
        The degrees of freedom. Infinity gives the normal.

    Examples
    --------
    >>> import quincunx as qx
    >>> dist = qx.multivariate.StudentT([0, 0], [[1, 0.5], [0.5, 1]], df=4)
    >>> print(f"{dist.cdf([-30, -30]):.6e}")
    9.330085e-07
    """

    _parameter_names_ = ("loc", "shape", "df")

    df: float

    def __init__(self, loc: Labelled, shape: Labelled, df: float) -> None:
        shape, labels = align_square("shape", shape, "loc", labels_of(loc))
        self._restore_({"loc": loc, "shape": shape, "df": df})
        self._store_names_(labels)

    def _attributes_(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self._parameter_names_}

    def _restore_(self, attributes: dict[str, Any]) -> None:
        covariance = checked_covariance("shape", attributes["shape"])
        centre = as_vector("loc", attributes["loc"], FINITE, len(covariance))
        df = as_scalar("df", attributes["df"], SHAPE_OR_INFINITE)
        self._store_(_centre=centre, _covariance=covariance, df=df, _spherical=spherical(df))

    @property
    def loc(self) -> FloatArray:
        """The centre."""
        return self._centre

    @property
    def shape(self) -> FloatArray:
        """The shape matrix."""
        return self._covariance.matrix

    def mean(self) -> FloatArray:
        """Return the mean, which is NaN unless `df` exceeds 1."""
        return self.loc * (1.0 if self.df > 1 else math.nan)

    def cov(self) -> FloatArray:
        """Return the covariance matrix, which is NaN unless `df` exceeds 2."""
        return self.shape * (1 + 2 / (self.df - 2) if self.df > 2 else math.nan)

    @overload
    def marginal(self, indices: int | str) -> UnivariateStudentT: ...  # type: ignore[overload-overlap]
    @overload
    def marginal(self, indices: Indices) -> StudentT: ...
    def marginal(self, indices: int | Indices) -> UnivariateStudentT | StudentT:
        """Return the marginal distribution of some coordinates; univariate for one index or name.

        Examples
        --------
        >>> import quincunx as qx
        >>> qx.multivariate.StudentT([1, 2], [[4, 1], [1, 9]], df=5).marginal(0)
        StudentT(df=5.0, loc=1.0, scale=2.0)
        """
        chosen = marginal_indices(indices, self._length_, self._names_)
        if not is_single(indices):
            dist = StudentT(self.loc[chosen], self._covariance.select(chosen).matrix, self.df)
            return dist._with_names_(names_at(self._names_, chosen))
        return UnivariateStudentT(self.df, self.loc[chosen[0]], self._scale_of(chosen[0]))

    @ignore_fp_errors
    def conditional(self, given: Given) -> StudentT:
        """Return the conditional distribution of the other coordinates, given some values.

        `given` is a dict or a Series, whose keys are positions or names.

        Examples
        --------
        >>> import quincunx as qx
        >>> dist = qx.multivariate.StudentT(0, [[1, 0], [0, 1]], df=3).conditional({0: 3.0})
        >>> dist.df, dist.shape
        (4.0, array([[3.]]))
        """
        loc, factor, scores, names = self._conditional_parts(given)
        factor = factor * np.exp(self._spherical.log_conditional_scale(scores))
        dist = StudentT(loc, covariance_of(factor), self.df + scores.values.shape[1])
        return dist._with_names_(names)

    @ignore_fp_errors
    def _map_(self, u: FloatArray, out: FloatArray, count: int = 0) -> None:
        np.matmul(
            self._spherical.extend_by_uniforms(np.empty(0), u, count), self._factor.T, out=out
        )
        out += self.loc
        if (rows := overflowed_rows(out)).size:
            self._map_logits_(logit(u[rows]), redone := out[rows])
            out[rows] = redone

    def _map_logits_(self, logits: FloatArray, out: FloatArray) -> None:
        scores = self._spherical.extend(NOTHING_GIVEN, logits)
        np.add(scores.with_values(scores.values @ self._factor.T).to_floats(), self.loc, out=out)
