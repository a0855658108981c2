"""The Gaussian and Student t copulas."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import Literal, Self, TypeAlias, TypeVar

import numpy as np

from .._util._arguments import as_count
from .._util._cached import cached
from .._util._domains import CORRELATION, FINITE, Domain, DomainError, as_scalar
from .._util._labels import Labelled, align_square, names_from
from .._util._typing import FloatArray, IntArray, Values
from ..distributions._evaluation import Method
from ..generators import Default, UniformGenerator
from ..multivariate._covariance import (
    WORKING_MATRICES,
    Covariance,
    FactoredCovariance,
    checked_correlation,
)
from ..multivariate._elliptical import draw_centred, nonzero_loadings
from ..multivariate._elliptical_cdf import log_scaled_box_probability
from ..multivariate._normal_strategy import NORMAL_NAMES, NormalName, NormalSteps, checked_strategy
from ..multivariate._spherical import ScaledRows, Spherical, spherical
from ..multivariate._vector import overflowed_rows, require_square_matrices
from ..strategies import Strategy
from ._base import Copula, warn_of_boundary
from ._data import FitMethod, checked_method, column_names, observations_to_fit
from ._elliptical_fit import MAX_DF, MIN_DF, correlation_fitter, fit_student, refit_pairs
from ._student_rho import student_correlation, student_spearman_rho
from ._tied_fit import ties_matter
from ._unit_cube import keep_inside

GaussianStrategy: TypeAlias = Literal["auto", "inverse"] | NormalName | Strategy
StudentStrategy: TypeAlias = Literal["chi-square"] | GaussianStrategy
_Family = TypeVar("_Family", bound=Copula)

_DF = Domain(f"from {MIN_DF} to infinity", MIN_DF, math.inf)
# A fitted correlation matrix has no eigenvalue below 1e-8; one near that is on the boundary.
_NEARLY_SINGULAR = 1e-7


class _Elliptical(Copula):
    """The copula of an elliptical distribution."""

    corr: FloatArray
    _df: float

    def _bind(self, corr: Labelled, dimension: int | None, strategy: object) -> None:
        corr, labels = align_square("corr", corr)
        matrix = FINITE.clean("corr", corr)
        length = None if dimension is None else as_count("dimension", dimension, least=2)
        if not matrix.ndim:
            length = length or 2
            if not -1 / (length - 1) <= matrix <= 1:
                raise DomainError(
                    f"corr must be from {-1 / (length - 1):.6g} to 1 for every pair of "
                    f"{length} coordinates, not {matrix}"
                )
            require_square_matrices("the correlation matrix", length, WORKING_MATRICES + 1)
            matrix = np.where(np.eye(length), 1.0, matrix)
        correlation = checked_correlation("corr", matrix)
        if len(correlation) != (length := length or max(len(correlation), 2)):
            raise DomainError(f"corr must have shape {length, length}, not {matrix.shape}")
        strategy = checked_strategy(strategy, self.strategies)
        self._store_(corr=correlation.matrix, strategy=strategy, _correlation=correlation)
        self._store_names_(labels)

    @cached
    def _correlation(self) -> Covariance:
        return Covariance(self.corr)

    @cached
    def _spherical(self) -> Spherical:
        return spherical(self._df)

    @cached
    def _loadings(self) -> FloatArray:
        return nonzero_loadings(self._correlation.factor("cholesky"))

    @cached
    def _steps(self) -> NormalSteps | None:
        if self._draws_by_inversion_:
            return None
        normals = "inverse" if self.strategy == "chi-square" else self.strategy
        return NormalSteps(normals, self._correlation.factor("cholesky"), self._spherical.df)

    @property
    def _length_(self) -> int:
        return len(self.corr)

    @property
    def dimension(self) -> int:  # type: ignore[override]
        """The number of uniforms for one draw: one per coordinate, unless the strategy differs."""
        return self._steps.dimension if self._steps else self._length_

    @property
    def _parameter_count_(self) -> int:
        return math.comb(self._length_, 2)

    @property
    def _is_singular_(self) -> bool:
        return self._correlation.rank < self._length_

    def _keyed_filler_(self, count: int) -> Callable[[Default, FloatArray], None]:
        if self.strategy == "inverse":
            return self._fill_in_order_

        def fill(generator: Default, out: FloatArray) -> None:
            if self._steps:
                scores = self._steps.draw(generator, len(out), in_order=False)
            else:
                draw_centred(
                    self._spherical, self._loadings, generator, scores := np.empty(out.shape)
                )
            self._apply_cdf(scores, out, count)

        return fill

    def _apply_cdf(self, scores: FloatArray, out: FloatArray, count: int) -> None:
        self._spherical.coordinate._evaluate_method_into_(
            out, Method.CDF, scores, count * out.shape[1]
        )
        keep_inside(out)

    def _fill_in_order_(self, generator: UniformGenerator, out: FloatArray) -> None:
        if self._steps:
            self._apply_cdf(self._steps.draw(generator, len(out), in_order=True), out, len(out))
        else:
            super()._fill_in_order_(generator, out)

    def _check_mappable_(self) -> None:
        if self._steps:
            self._steps.check_mappable()

    def _map_(self, u: FloatArray, out: FloatArray, count: int = 0) -> None:
        if self._steps:
            self._apply_cdf(self._steps.from_uniforms(u), out, count)
        else:
            super()._map_(u, out, count)

    def _map_given_(
        self, given: FloatArray, u: FloatArray, out: FloatArray, signs: Values, count: int
    ) -> None:
        regression = self._correlation.regression_on(len(given))
        y = given
        if given.size:
            y = regression.head.whiten(self._spherical.quantiles(given[None]).to_floats())[0]
        factor = regression.factor * np.outer(signs, signs) if np.ndim(signs) else regression.factor
        scores = self._spherical.extend_by_uniforms(y, u, count) @ factor.T
        if y.size:
            scores += regression.coefficients @ y * signs
        rows = overflowed_rows(scores)
        self._apply_cdf(scores, out, count)
        if rows.size:
            super()._map_given_(given, u[rows], redone := out[rows], signs, count)
            out[rows] = redone

    def _normal_count_(self) -> int:
        return self._steps.normal_count if self._steps else self._length_

    def _scores_from_normals(self, z: FloatArray) -> FloatArray | None:
        """Return the scores, unless they are those of a t by conditional inversion."""
        if self._steps:
            return self._steps.from_normals(z)
        is_normal = self._spherical.df == math.inf
        return z @ self._correlation.factor("cholesky").T if is_normal else None

    def _map_normals_(self, z: FloatArray, out: FloatArray, count: int) -> None:
        if (scores := self._scores_from_normals(z)) is None:
            super()._map_normals_(z, out, count)
        else:
            self._apply_cdf(scores, out, count)

    def _tails_from_normals_(self, z: FloatArray) -> tuple[FloatArray, FloatArray]:
        if (scores := self._scores_from_normals(z)) is None:
            return super()._tails_from_normals_(z)
        return self._spherical.coordinate.cdf(scores), self._spherical.coordinate.sf(scores)

    def _log_density_(self, logits: FloatArray) -> FloatArray:
        return self._spherical.log_copula_density(logits, self._correlation)

    def _log_box_probability_(
        self, given: FloatArray, lower: FloatArray, upper: FloatArray
    ) -> FloatArray:
        known = given.shape[1]
        x = self._spherical.quantiles(np.hstack([given, lower, upper]))
        regression = self._correlation.regression_on(known)
        head, coefficients = regression.head, regression.coefficients
        y = x.with_values(head.whiten(x.values[:, :known]))
        offsets = x.values[:, known:] - np.tile(y.values @ coefficients.T, 2)
        bounds = ScaledRows(offsets, x.log_scale - self._spherical.log_conditional_scale(y))
        rest = FactoredCovariance(regression.factor) if known else self._correlation
        return log_scaled_box_probability(spherical(self._df + y.values.shape[1]), rest, bounds)

    def _rosenblatt_of_logits_(self, logits: FloatArray) -> FloatArray:
        self._require_density_()
        x = self._spherical.quantiles(logits)
        return self._spherical.rosenblatt(x.with_values(self._correlation.whiten(x.values)))

    def _inverse_rosenblatt_(
        self, given: FloatArray, logits: FloatArray, signs: Values = 1.0
    ) -> FloatArray:
        known = len(given)
        x = self._spherical.quantiles(given[None])
        regression = self._correlation.regression_on(known)
        y = regression.head.whiten(x.values)
        if not regression.head.in_support(x.values, y, 0.0).all():
            raise ValueError("the given values cannot occur together: the correlation is singular")
        factor = np.hstack([regression.coefficients, regression.factor])
        scores = self._spherical.extend(x.with_values(y), logits)
        return self._spherical.cdf(scores.with_values(scores.values @ factor.T * signs))

    def _select_(self, indices: IntArray) -> Self:
        return self._with_(corr=self._correlation.select(indices).matrix)

    def _fit_boundary_(self, u: FloatArray, method: FitMethod) -> str | None:
        if self._correlation.eigenvalues[0] > _NEARLY_SINGULAR:
            return None
        cause = (
            "the correlations estimated pair by pair are not positive definite"
            if method == "tau"
            else "the ranks of some columns nearly determine another"
        )
        return f"{cause}, so corr is a nearly singular matrix"

    def _kendall_tau_(self) -> float:
        return math.asin(self._rho) / (math.pi / 2)

    def _spearman_rho_(self) -> float:
        if abs(self._rho) == 1:
            return self._rho
        if self._spherical.df < math.inf:
            return student_spearman_rho(self._rho, self._df)
        return 6 / math.pi * math.asin(self._rho / 2)

    def _tail_coefficient_(self, first_high: bool, second_high: bool) -> float:
        rho = self._rho if first_high == second_high else -self._rho
        if abs(rho) == 1 or self._df == math.inf:
            return float(rho == 1)
        score = -math.sqrt(self._df + 1) * math.sqrt((1 - rho) / (1 + rho))
        return 2 * float(spherical(self._df + 1).cdf(ScaledRows(np.array([score])))[0])

    @property
    def _rho(self) -> float:
        return float(self.corr[0, 1].clip(-1, 1))


class Gaussian(_Elliptical):
    """The copula of the multivariate normal. It has no tail dependence unless `corr` is 1.

    Parameters
    ----------
    corr : float or array_like, shape (d, d)
        The correlation matrix of the normal, or a scalar for every pair. It may be singular.
        A DataFrame names the coordinates.
    dimension : int, optional
        The number of coordinates, if `corr` is a scalar. By default there are two.
    strategy : str or Strategy, default "auto"
        ``"auto"`` applies the normal cdf to correlated normals. To choose how those are drawn, pass
        ``"inverse"``, ``"box-muller"``, ``"polar"``, ``"bsm"``, ``"bsm-newton"``, ``"ziggurat"`` or
        a strategy object, as for `quincunx.Normal`.

    Examples
    --------
    >>> import quincunx as qx
    >>> print(round(qx.copulas.Gaussian(0.5).cdf([0.5, 0.5]), 12))
    0.333333333333
    """

    strategies = ("auto", "inverse", *NORMAL_NAMES)
    _parameter_names_ = ("corr", "strategy")
    _df = math.inf

    def __init__(
        self, corr: Labelled, dimension: int | None = None, *, strategy: GaussianStrategy = "auto"
    ) -> None:
        self._bind(corr, dimension, strategy)

    @classmethod
    def from_tau(cls, tau: Labelled, dimension: int | None = None) -> Self:
        """Build the copula from Kendall's tau: a matrix, or a scalar for every pair.

        Examples
        --------
        >>> import quincunx as qx
        >>> qx.copulas.Gaussian.from_tau(1 / 3).corr.round(9)
        array([[1. , 0.5],
               [0.5, 1. ]])
        """
        return _from_rank_correlation("tau", tau, dimension, _correlation_for_tau, cls)

    @classmethod
    def from_rho(cls, rho: Labelled, dimension: int | None = None) -> Self:
        """Build the copula from Spearman's rho: a matrix, or a scalar for every pair.

        Each correlation is ``2 * sin(pi * rho / 6)``.

        Examples
        --------
        >>> import quincunx as qx
        >>> print(qx.copulas.Gaussian.from_rho(0.5).corr[0, 1].round(6))
        0.517638
        """
        return _from_rank_correlation("rho", rho, dimension, _correlation_for_rho, cls)

    @classmethod
    def _fit_(cls, u: FloatArray, method: FitMethod) -> Self:
        return cls(correlation_fitter(u, method)(math.inf))

    def _refit_with_ties_(self, u: FloatArray) -> Self:
        return self._with_(corr=refit_pairs(u, StudentT, self.corr, math.inf, fit_df=False)[0])


class StudentT(_Elliptical):
    """The copula of the multivariate t, which has tail dependence in every corner.

    The moderate coordinates of a point lose their precision if another coordinate has a tail
    probability below ``1e-600**df``, or below ``1e-470**df`` if they are discrete.

    Parameters
    ----------
    corr : float or array_like, shape (d, d)
        The correlation matrix of the t, or a scalar for every pair. It may be singular.
        A DataFrame names the coordinates.
    df : float
        The degrees of freedom, from 0.1. Infinity gives the Gaussian copula.
    dimension : int, optional
        The number of coordinates, if `corr` is a scalar. By default there are two.
    strategy : str or Strategy, default "auto"
        ``"auto"`` applies the t cdf to draws of the multivariate t, and ``"inverse"`` is
        conditional inversion. ``"chi-square"`` applies the t cdf to ``Z / sqrt(W / df)``: the
        correlated normals `Z` come from one uniform each, and the chi-square `W` from one more,
        all by inversion. A strategy for normals, as for `Gaussian`, does the same with its own `Z`.

    Examples
    --------
    >>> import quincunx as qx
    >>> [round(tail, 4) for tail in qx.copulas.StudentT(0.5, df=4).tail_dependence()]
    [0.2532, 0.2532]
    """

    strategies = ("auto", "inverse", "chi-square", *NORMAL_NAMES)
    _parameter_names_ = ("corr", "df", "strategy")

    df: float

    def __init__(
        self,
        corr: Labelled,
        df: float,
        dimension: int | None = None,
        *,
        strategy: StudentStrategy = "auto",
    ) -> None:
        self._bind(corr, dimension, strategy)
        self._store_(df=as_scalar("df", df, _DF))

    @classmethod
    def from_tau(cls, tau: Labelled, df: float, dimension: int | None = None) -> Self:  # type: ignore[override]
        """Build the copula from Kendall's tau: a matrix, or a scalar for every pair.

        Examples
        --------
        >>> import quincunx as qx
        >>> round(qx.copulas.StudentT.from_tau(0.4, df=4, dimension=3).kendall_tau(0, 2), 9)
        0.4
        """
        return _from_rank_correlation(
            "tau", tau, dimension, _correlation_for_tau, lambda corr, d: cls(corr, df, d)
        )

    @classmethod
    def from_rho(cls, rho: Labelled, df: float, dimension: int | None = None) -> Self:  # type: ignore[override]
        """Build the copula from Spearman's rho: a matrix, or a scalar for every pair.

        Unlike Kendall's tau, rho depends on `df`, so the correlations are found numerically.

        Examples
        --------
        >>> import quincunx as qx
        >>> round(qx.copulas.StudentT.from_rho(0.4, df=4, dimension=3).spearman_rho(0, 2), 9)
        0.4
        """
        convert = partial(_correlation_for_rho, df=as_scalar("df", df, _DF))
        return _from_rank_correlation(
            "rho", rho, dimension, convert, lambda corr, d: cls(corr, df, d)
        )

    @classmethod
    def fit(
        cls, data: Labelled, method: FitMethod = "likelihood", *, df: float | None = None
    ) -> Self:
        """Fit the correlations as `Copula.fit` does, and `df` by likelihood unless it is given.

        A fitted `df` lies from 0.1 to 1000, and one at either limit gives a ``RuntimeWarning``.

        Examples
        --------
        >>> import quincunx as qx
        >>> data = qx.copulas.StudentT(0.5, df=3).rvs(4000, random_state=1)
        >>> round(qx.copulas.StudentT.fit(data).df)
        3
        """
        u, method = observations_to_fit(data), checked_method(method)
        if df is None:
            fitted, boundary = cls._fit_(u, method)._finish_fit_(u, method)
        else:
            df = as_scalar("df", df, _DF)
            corr = correlation_fitter(u, method)(df)
            if method == "likelihood" and ties_matter(u):
                corr = refit_pairs(u, StudentT, corr, df, fit_df=False)[0]
            fitted = cls(corr, df)
            boundary = _Elliptical._fit_boundary_(fitted, u, method)
        warn_of_boundary(boundary)
        return fitted._with_names_(column_names(data))

    def _fit_boundary_(self, u: FloatArray, method: FitMethod) -> str | None:
        reasons = [super()._fit_boundary_(u, method)]
        # The likelihood is flat in a large df, so the search stops a little short of the limit.
        if self.df > 0.99 * MAX_DF:
            reasons.append(
                f"df is at its upper limit of {MAX_DF:g}, so a Gaussian copula fits as well"
            )
        if self.df < 1.01 * MIN_DF:
            reasons.append(f"df is at its lower limit of {MIN_DF:g}")
        return "; ".join(filter(None, reasons)) or None

    @classmethod
    def _fit_(cls, u: FloatArray, method: FitMethod) -> Self:
        return cls(*fit_student(u, method))

    def _refit_with_ties_(self, u: FloatArray) -> Self:
        corr, df = refit_pairs(u, StudentT, self.corr, self.df, fit_df=True)
        return self._with_(corr=corr, df=df)

    @property
    def _df(self) -> float:  # type: ignore[override]
        return self.df

    @property
    def _parameter_count_(self) -> int:
        return super()._parameter_count_ + 1


def _from_rank_correlation(
    name: str,
    value: Labelled,
    dimension: int | None,
    convert: Callable[[FloatArray], FloatArray],
    build: Callable[[FloatArray, int | None], _Family],
) -> _Family:
    """Build a copula from Kendall's tau or Spearman's rho, which `convert` maps to `corr`."""
    value, labels = align_square(name, value)
    ranks = CORRELATION.clean(name, value)
    corr = convert(ranks)
    if not ranks.ndim and dimension is not None:
        least = -1 / (as_count("dimension", dimension, least=2) - 1)
        if corr < least - 1e-15:
            pair = build(np.array(least), 2)
            bound = pair.kendall_tau() if name == "tau" else pair.spearman_rho()
            raise DomainError(
                f"{name} must be from {bound:.6g} to 1 for every pair of {dimension} coordinates, "
                f"not {ranks}"
            )
        corr = np.maximum(corr, least)
    try:
        return build(corr, dimension)._with_names_(names_from(labels))
    except DomainError as error:
        if not str(error).startswith("corr"):
            raise
        raise DomainError(f"{name} converts to an invalid correlation matrix: {error}") from None


def _correlation_for_tau(tau: FloatArray) -> FloatArray:
    return np.sin(np.pi / 2 * tau)


def _correlation_for_rho(rho: FloatArray, df: float = math.inf) -> FloatArray:
    if spherical(df).df < math.inf:
        return student_correlation(rho, df)
    return np.where(abs(rho) == 1, rho, 2 * np.sin(np.pi / 6 * rho))
