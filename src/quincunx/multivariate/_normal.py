"""The multivariate normal distribution."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Literal, Self, TypeAlias, cast, get_args, overload

import numpy as np

from .._util._arguments import as_choice, as_count
from .._util._cached import cached
from .._util._domains import FINITE, NON_NEGATIVE, DomainError
from .._util._labels import (
    Labelled,
    align,
    align_all,
    align_square,
    labels_of,
    matching_order,
    names_from,
    split_labels,
)
from .._util._typing import FloatArray, Values
from ..distributions.continuous._normal import Normal as UnivariateNormal
from ..generators import Default, UniformGenerator
from ..strategies import Strategy
from ._coordinates import Given, Indices, in_order_of, is_single, marginal_indices, names_at
from ._covariance import (
    FactoredCovariance,
    Factorization,
    checked_correlation,
    checked_covariance,
    covariance_of,
)
from ._elliptical import Elliptical
from ._normal_strategy import NORMAL_NAMES, NormalName, NormalSteps, checked_strategy
from ._spherical import GAUSSIAN
from ._vector import STANDARD_NORMAL, Point, as_vector

NormalStrategy: TypeAlias = Literal["auto", "inverse"] | NormalName | Strategy

_STRATEGIES, _FACTORIZATIONS = ("auto", "inverse", *NORMAL_NAMES), get_args(Factorization)


class Normal(Elliptical):
    """The multivariate normal distribution: ``mean + factor @ z``, for standard normals `z`.

    Parameters
    ----------
    mean : array_like, shape (d,)
        The mean. A scalar applies to every coordinate. A dict or a Series names the coordinates.
    cov : array_like, shape (d, d)
        The covariance. If it is singular, `logpdf` is the density within the subspace of the draws.
        A DataFrame is matched with `mean` by label, or names the coordinates if that has none.
    factorization : {"cholesky", "pca"}, default "cholesky"
        The factor that maps normals to draws. The distribution is the same, but ``"pca"``
        (principal components) gives the first uniforms the most variance, which suits quasi-Monte
        Carlo. If eigenvalues are equal, the choice of components depends on the platform's BLAS.
    strategy : str or Strategy, default "auto"
        How the normals `z` are drawn, as for `quincunx.Normal`: ``"inverse"``, ``"box-muller"``,
        ``"polar"``, ``"bsm"``, ``"bsm-newton"``, ``"ziggurat"`` or a strategy object. They fill one
        vector after another.

    Attributes
    ----------
    factorization : str or None
        None for a distribution built with `from_factors`.

    Examples
    --------
    >>> import quincunx as qx
    >>> dist = qx.multivariate.Normal([1, 2], [[4, 1.2], [1.2, 1]])
    >>> dist.rvs(1000, random_state=1).shape
    (1000, 2)
    >>> dist.factor
    array([[2. , 0. ],
           [0.6, 0.8]])
    """

    _parameter_names_ = ("mean", "cov", "factorization", "strategy")
    _spherical = GAUSSIAN

    factorization: Factorization | None
    strategy: NormalStrategy

    def __init__(
        self,
        mean: Labelled,
        cov: Labelled,
        *,
        factorization: Factorization = "cholesky",
        strategy: NormalStrategy = "auto",
    ) -> None:
        cov, labels = align_square("cov", cov, "mean", labels_of(mean))
        self._restore_(
            {"mean": mean, "cov": cov, "factorization": factorization, "strategy": strategy}
        )
        self._store_names_(labels)

    @classmethod
    def from_correlation(
        cls,
        mean: Labelled,
        std: Labelled,
        corr: Labelled,
        *,
        factorization: Factorization = "cholesky",
        strategy: NormalStrategy = "auto",
    ) -> Self:
        """Build the distribution from standard deviations and a correlation matrix.

        Examples
        --------
        >>> import quincunx as qx
        >>> qx.multivariate.Normal.from_correlation(0, [2, 3], [[1, 0.5], [0.5, 1]]).cov
        array([[4., 3.],
               [3., 9.]])
        """
        (mean, std), labels = align_all({"mean": mean, "std": std})
        other = "std" if names_from(labels_of(mean)) is None else "mean"
        corr, labels = align_square("corr", corr, other, labels)
        correlation = checked_correlation("corr", corr)
        scales = as_vector("std", std, NON_NEGATIVE, len(correlation))
        if (out_of_range := (scales > 1e150) | ((scales > 0) & (scales < 1e-150))).any():
            raise DomainError(
                f"std must be 0 or from 1e-150 to 1e150, not {scales[out_of_range][0]}"
            )
        return cls(
            mean,
            correlation.matrix * np.outer(scales, scales),
            factorization=factorization,
            strategy=strategy,
        )._with_names_(names_from(labels))

    @classmethod
    def from_factors(
        cls, mean: Labelled, loadings: Labelled, *, strategy: NormalStrategy = "auto"
    ) -> Self:
        """Build the factor model ``mean + loadings @ z``. Its `dimension` is the length of `z`.

        Parameters
        ----------
        mean : array_like, shape (d,)
            The mean.
        loadings : array_like, shape (d, k)
            A column for each factor. They are used as they are, and need not be independent. The
            rows of a DataFrame are matched with `mean` by label.
        strategy : str or Strategy, default "auto"
            How the normals are drawn.

        Examples
        --------
        >>> import quincunx as qx
        >>> dist = qx.multivariate.Normal.from_factors(0, [[1], [2], [3]])
        >>> dist.dimension, dist.rvs(5).shape
        (1, (5, 3))
        """
        loadings, rows, _ = split_labels("loadings", loadings)
        matrix, labels = _as_matrix("loadings", loadings), labels_of(mean)
        if (order := matching_order("the rows of loadings", rows, "mean", labels)) is not None:
            matrix = matrix[order]
        elif names_from(labels) is None:
            labels = rows
        dist = object.__new__(cls)
        dist._restore_({"mean": mean, "loadings": matrix, "strategy": strategy})
        dist._store_names_(labels)
        return dist

    def _attributes_(self) -> dict[str, Any]:
        # The default is left out, so that checkpoints written without it still match.
        strategy = {} if self.strategy == "auto" else {"strategy": self.strategy}
        if self.factorization is None:
            return {"mean": self.mean, "loadings": self.factor, **strategy}
        return {"mean": self.mean, "cov": self.cov, "factorization": self.factorization, **strategy}

    def _restore_(self, attributes: dict[str, Any]) -> None:
        if "loadings" in attributes:
            loadings = _as_matrix("loadings", attributes["loadings"])
            self._store_(factorization=None, _covariance=FactoredCovariance(loadings))
        else:
            self._store_(
                factorization=as_choice(
                    "factorization", attributes["factorization"], _FACTORIZATIONS
                ),
                _covariance=checked_covariance("cov", attributes["cov"]),
            )
        self._store_(
            _centre=as_vector("mean", attributes["mean"], FINITE, len(self._covariance)),
            strategy=checked_strategy(attributes.get("strategy", "auto"), _STRATEGIES),
        )

    @property
    def mean(self) -> FloatArray:
        """The mean."""
        return self._centre

    @property
    def cov(self) -> FloatArray:
        """The covariance matrix."""
        return self._covariance.matrix

    @property
    def factor(self) -> FloatArray:
        """The matrix that maps independent normals to draws: ``factor @ factor.T`` is `cov`."""
        return self._factor

    @property
    def rank(self) -> int:
        """The rank of the covariance, which does not depend on the coordinates' units."""
        return self._covariance.rank

    @property
    def dimension(self) -> int:
        """The number of uniforms that `from_uniforms` takes: one for each column of `factor`.

        Under ``"box-muller"`` there are two for each.
        """
        return self._steps.dimension if self._steps else self._normal_count_()

    @property
    def explained_variance(self) -> FloatArray:
        """The fraction of the total variance in each of the `rank` principal components."""
        variances = ((self._covariance.components / self._covariance.scales.max()) ** 2).sum(axis=0)
        return cast(FloatArray, variances / variances.sum())

    def approximation(self, factors: int) -> Normal:
        """Return the approximation by the first `factors` principal components.

        Examples
        --------
        >>> import quincunx as qx
        >>> dist = qx.multivariate.Normal(0, [[1, 0.8], [0.8, 1]])
        >>> dist.explained_variance, dist.approximation(1).cov[0]
        (array([0.9, 0.1]), array([0.9, 0.9]))
        """
        count = as_count("factors", factors, least=1, most=self._length_)
        loadings = self._covariance.components[:, :count]
        return Normal.from_factors(
            self.mean,
            np.pad(loadings, [(0, 0), (0, count - loadings.shape[1])]),
            strategy=self.strategy,
        )._with_names_(self._names_)

    @overload
    def marginal(self, indices: int | str) -> UnivariateNormal: ...  # type: ignore[overload-overlap]
    @overload
    def marginal(self, indices: Indices) -> Normal: ...
    def marginal(self, indices: int | Indices) -> UnivariateNormal | Normal:
        """Return the marginal distribution of some coordinates; univariate for one index or name.

        Examples
        --------
        >>> import quincunx as qx
        >>> qx.multivariate.Normal([1, 2], [[4, 1], [1, 9]]).marginal(1)
        Normal(loc=2.0, scale=3.0)
        """
        chosen = marginal_indices(indices, self._length_, self._names_)
        if is_single(indices):
            return UnivariateNormal(
                self.mean[chosen[0]], self._scale_of(chosen[0]), strategy=self.strategy
            )
        mean, strategy = self.mean[chosen], self.strategy
        if self.factorization is None:
            dist = Normal.from_factors(mean, self.factor[chosen], strategy=strategy)
        else:
            cov = self._covariance.select(chosen).matrix
            dist = Normal(mean, cov, factorization=self.factorization, strategy=strategy)
        return dist._with_names_(names_at(self._names_, chosen))

    def conditional(self, given: Given) -> Normal:
        """Return the conditional distribution of the other coordinates, given some values.

        `given` is a dict or a Series, whose keys are positions or names.

        Examples
        --------
        >>> import quincunx as qx
        >>> dist = qx.multivariate.Normal([0, 0], [[1, 0.6], [0.6, 1]]).conditional({0: 2.0})
        >>> dist.mean, dist.cov
        (array([1.2]), array([[0.64]]))
        """
        mean, factor, _, names = self._conditional_parts(given)
        factor = factor if factor.size else np.zeros((len(mean), 1))
        return self._with_factor(mean, factor)._with_names_(names)

    def transformed(self, matrix: Labelled, shift: Labelled = 0.0) -> Normal:
        """Return the distribution of ``matrix @ X + shift``.

        The columns of a DataFrame are matched with the names, and its index names the result.

        Examples
        --------
        >>> import quincunx as qx
        >>> total = qx.multivariate.Normal([1, 2], [[1, 0], [0, 4]]).transformed([[1, 1]])
        >>> total.mean, total.cov
        (array([3.]), array([[5.]]))
        """
        matrix = in_order_of("matrix", matrix, self, self._length_, self._names_)
        matrix, rows, _ = split_labels("matrix", matrix)
        shift = align("shift", shift, "the rows of matrix", rows)
        weights = _as_matrix("matrix", matrix)
        if weights.shape[1] != self._length_:
            raise ValueError(f"matrix must have {self._length_} columns, not {weights.shape[1]}")
        mean = weights @ self.mean + as_vector("shift", shift, FINITE, len(weights))
        factor = weights @ self.factor
        # When a row cancels exactly, its rounding error must not add to the rank.
        factor[abs(factor).max(axis=1) <= 1e-14 * (abs(weights) @ self._covariance.scales)] = 0
        names = names_from(rows) or names_from(labels_of(shift))
        return self._with_factor(mean, factor)._with_names_(names)

    @overload
    def mgf(self, t: Point) -> float: ...  # type: ignore[overload-overlap]
    @overload
    def mgf(self, t: Labelled) -> FloatArray: ...
    def mgf(self, t: Labelled) -> Values:
        """Evaluate the moment generating function, the mean of ``exp(t @ X)``.

        Examples
        --------
        >>> import quincunx as qx
        >>> print(round(qx.multivariate.Normal(0, [[1, 0], [0, 1]]).mgf([1, 1]), 9))
        2.718281828
        """
        return self._evaluate_(
            lambda t: np.exp(t @ self.mean + ((t @ self.factor) ** 2).sum(axis=1) / 2), "t", t
        )

    @cached
    def _factor(self) -> FloatArray:
        if self.factorization is None:
            return cast(FactoredCovariance, self._covariance).loadings
        return self._covariance.factor(self.factorization)

    def _with_factor(self, mean: FloatArray, factor: FloatArray) -> Normal:
        """Build another normal distribution with the same kind of factorisation as this one."""
        if self.factorization is None:
            return Normal.from_factors(mean, factor, strategy=self.strategy)
        return Normal(
            mean, covariance_of(factor), factorization=self.factorization, strategy=self.strategy
        )

    @cached
    def _steps(self) -> NormalSteps | None:
        return None if self.strategy == "auto" else NormalSteps(self.strategy, self.factor)

    def _keyed_filler_(self, count: int) -> Callable[[Default, FloatArray], None]:
        return self._fill_in_order_ if self._steps else super()._keyed_filler_(count)

    def _fill_in_order_(self, generator: UniformGenerator, out: FloatArray) -> None:
        if self._steps:
            np.add(self.mean, self._steps.draw(generator, len(out), in_order=True), out=out)
        else:
            super()._fill_in_order_(generator, out)

    def _check_mappable_(self) -> None:
        if self._steps:
            self._steps.check_mappable()

    def _map_(self, u: FloatArray, out: FloatArray, count: int = 0) -> None:
        if self._steps:
            np.add(self.mean, self._steps.from_uniforms(u), out=out)
        else:
            self._map_normals_(
                cast(FloatArray, STANDARD_NORMAL._quantiles_of_uniforms_(u)), out, count
            )

    def _normal_count_(self) -> int:
        return int(self.factor.shape[1])

    def _map_normals_(self, z: FloatArray, out: FloatArray, count: int) -> None:
        np.matmul(z, self.factor.T, out=out)
        out += self.mean


def _as_matrix(name: str, value: object) -> FloatArray:
    matrix = FINITE.clean(name, value)
    if matrix.ndim != 2 or not matrix.size:
        raise DomainError(f"{name} must be a matrix with entries, not of shape {matrix.shape}")
    return matrix
