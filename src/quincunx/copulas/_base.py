"""The base class of copulas, and their conditional distributions."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING, Any, ClassVar, Self, TypeAlias, cast

import numpy as np
import scipy

from .._numerics._log_space import logit
from .._numerics._tanh_sinh import LOGIT_NODES, WEIGHTS
from .._util._arguments import as_count
from .._util._cached import cached
from .._util._cases import ignore_fp_errors
from .._util._domains import FINITE, DomainError, as_scalar
from .._util._labels import ArrayOrLabelled, Labelled
from .._util._typing import BoolArray, FloatArray, IntArray, Values
from ..generators import UniformGenerator
from ..generators._base import strictly_inside
from ..multivariate._coordinates import Given, as_indices, names_at, order_given_first
from ..multivariate._vector import (
    WithCdf,
    logits_from_normals,
    row_blocks,
)
from ..strategies import Strategy
from ..strategies._own_sampler import call_rvs, defines_rvs
from ._data import FitMethod, checked_method, column_names, observations_to_fit, tau_matrix
from ._derived import DerivedFunctions
from ._parameter_search import constructor_arguments, free_parameters, minimise
from ._tied_fit import TiedRanks, ties_matter
from ._unit_cube import interior_logits, keep_inside, moved_inside
from ._user_formulas import HOOKS, UserFormulas

NO_LOGITS: FloatArray = np.empty(0)
# Beyond this, the cdf of a normal is within a few roundings of 1.
_MAX_NORMAL = 8.0
# A rank correlation counts as reached within this, which allows for the error of its integral.
_MEASURE_TOLERANCE = 1e-5


def warn_of_boundary(reason: str | None) -> None:
    """Warn the caller of a public fitting function, if there is a reason."""
    if reason:
        warnings.warn(f"the fit ended on a boundary: {reason}", RuntimeWarning, stacklevel=3)


# Each also takes names. With Any in place of str, a subclass's override may take indices alone.
_Index: TypeAlias = int | Any
_Indices: TypeAlias = Iterable[int | np.integer[Any] | Any]
_Given: TypeAlias = Mapping[int, float] | Any


class Copula(WithCdf):
    """A distribution on the unit cube with uniform marginals, which describes dependence alone.

    Draws lie strictly inside the cube. Methods take points along the last axis, and all but `cdf`
    move an exact 0 or 1 inside by ``2**-53``.

    A subclass defines at least one of these formulas, and inherits every method:

    - ``_cdf(u)``, the copula itself;
    - ``_pdf(u)`` or ``_logpdf(u)``, its density;
    - ``_ppf(q)``, the inverse Rosenblatt transform, which maps independent uniforms to draws.

    Each receives an array of shape ``(n, dimension)``, strictly inside the cube. The formulas are
    checked when the copula is first used, and one that is not a copula's raises ``ValueError`` with
    the point at fault. The copula is bivariate unless it sets `dimension`. In more dimensions
    ``_cdf`` still gives everything, ``_ppf`` gives draws, the density and `rosenblatt`, and a
    density gives only itself. For an Archimedean family, see also `Archimedean`.

    ``_cdf`` is differentiated exactly, in up to 8 dimensions, if it uses only arithmetic, indexing
    and NumPy's elementary functions. Otherwise finite differences are used, in up to 4. They give
    about 8 digits in the middle of the cube, and as few as 3 where the distances of the coordinates
    to 1 multiply to 1e-10; beyond that, a derivative is taken to be constant. A probability that is
    a difference of cdfs, as in a rotation, has an absolute error of about 1e-16. If the copula has
    a singular component, tau and rho have about four digits.

    Attributes
    ----------
    dimension : int
        The number of coordinates.
    strategies : tuple of str
        The names that the family's ``strategy`` takes, if any. ``"inverse"`` applies `ppf` to
        uniforms, and ``"auto"`` chooses the fastest algorithm.

    Examples
    --------
    >>> import quincunx as qx
    >>> copula = qx.copulas.Clayton(2.0, dimension=3)
    >>> isinstance(copula, qx.Copula), copula.rvs(100, random_state=1).shape
    (True, (100, 3))

    The Farlie-Gumbel-Morgenstern copula, from its cdf:

    >>> from dataclasses import dataclass
    >>> @dataclass(frozen=True)
    ... class FGM(qx.Copula):
    ...     theta: float
    ...
    ...     def _cdf(self, u):
    ...         a, b = u[..., 0], u[..., 1]
    ...         return a * b * (1 + self.theta * (1 - a) * (1 - b))
    >>> round(FGM(0.9).kendall_tau(), 9), FGM(0.9).rvs(100, random_state=1).shape
    (0.2, (100, 2))
    """

    strategies: ClassVar[tuple[str, ...]] = ("auto", "inverse")
    strategy: str | Strategy = "auto"
    dimension: int = 2

    _is_extensible_ = True
    _has_own_sampler_: ClassVar[bool] = False

    if not TYPE_CHECKING:

        def __new__(cls, *args, **kwargs):
            if cls._derives_functions_() and not any(hasattr(cls, hook) for hook in HOOKS):
                raise TypeError(
                    f"{cls.__name__} has no formula: a copula must define _cdf, _pdf, _logpdf "
                    "or _ppf"
                )
            return super().__new__(cls)

        def __init__(self):
            pass

    @property
    def _length_(self) -> int:
        return self.dimension

    @classmethod
    def _derives_functions_(cls) -> bool:
        """Tell whether the functions follow from a user's formulas, and not from a family's own."""
        return cls._log_density_ is Copula._log_density_

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        cls._has_own_sampler_ = defines_rvs(cls)

    def _fill_in_order_(self, generator: UniformGenerator, out: FloatArray) -> None:
        if self._has_own_sampler_ and self.strategy == "auto":
            draws = call_rvs(self, generator, len(out), out.shape[1:])
            out[:] = strictly_inside(f"the draws of {type(self).__name__}._rvs", draws)
        else:
            super()._fill_in_order_(generator, out)

    @cached
    def _derived_(self) -> DerivedFunctions:
        dimension = as_count("dimension", self.dimension, least=2)
        formulas = UserFormulas(self, dimension)
        formulas.check()
        return DerivedFunctions(formulas, range(dimension))

    # A built-in family overrides the methods from here to `fit` with closed forms. They take rows
    # of logits, which keep both tails accurate and turn 1 - u into negation.

    def _log_density_(self, logits: FloatArray) -> FloatArray:
        return self._derived_.log_density(logits)

    def _log_box_probability_(
        self, given: FloatArray, lower: FloatArray, upper: FloatArray
    ) -> FloatArray:
        """Return the log probability that the last coordinates lie in a box, given the first."""
        return np.log(self._derived_.box_probability(given, lower, upper))

    def _rosenblatt_of_logits_(self, logits: FloatArray) -> FloatArray:
        return self._derived_.rosenblatt(logits)

    def _inverse_rosenblatt_(
        self, given: FloatArray, logits: FloatArray, signs: Values = 1.0
    ) -> FloatArray:
        """Invert the Rosenblatt transform for the coordinates after one vector of `given` ones.

        A coordinate whose sign is negative is returned as ``1 - u``, to full relative precision.
        """
        u = self._derived_.inverse_rosenblatt(given, keep_inside(scipy.special.expit(logits)))
        return np.where(signs < 0, 1 - u, u)

    def _select_(self, indices: IntArray) -> Self:
        """Return the copula of two or more coordinates, in this order."""
        if indices.tolist() == list(range(self._length_)):
            return self
        return cast(Self, MarginalCopula(self, tuple(indices.tolist())))

    @classmethod
    def _fit_(cls, u: FloatArray, method: FitMethod) -> Self:
        return cls._fit_from_(None, u, method)

    def _refit_(self, u: FloatArray, method: FitMethod) -> Self:
        """Fit the family to which this copula belongs."""
        return (
            self._fit_from_(self, u, method)
            if self._derives_functions_()
            else self._fit_(u, method)
        )

    @classmethod
    @ignore_fp_errors
    def _fit_from_(cls, start: Self | None, u: FloatArray, method: FitMethod) -> Self:
        if cls is Copula:
            raise TypeError("Copula is not a family to fit: use one such as Clayton, or select")
        dimension = u.shape[1]
        arguments = constructor_arguments(cls, start, dimension)
        if method == "tau" and len(names := free_parameters(arguments)) > 1:
            raise ValueError(
                f"method='tau' determines one parameter, but {cls.__name__} has {names}: "
                "use method='likelihood'"
            )
        pairs = np.column_stack(np.triu_indices(dimension, 1))
        tau = tau_matrix(u)[tuple(pairs.T)].mean() if method == "tau" else math.nan

        def objective(copula: Self) -> float:
            if copula.dimension != dimension:
                raise ValueError(f"data has {dimension} columns, which does not match {copula!r}")
            if method == "tau":
                return abs(float(np.mean([copula.kendall_tau(*pair) for pair in pairs]) - tau))
            return -float(copula.logpdf(u).sum())

        return cls(**minimise(cls, arguments, objective))

    @ignore_fp_errors
    def _refit_with_ties_(self, u: FloatArray) -> Self:
        """Correct this fit to the average ranks `u`, by maximising the pairwise likelihood."""
        if not self._parameter_count_:
            return self
        family, ranks = type(self), TiedRanks(u)
        arguments = constructor_arguments(family, self, self._length_)
        return family(**minimise(family, arguments, lambda copula: -ranks.log_likelihood(copula)))

    def _finish_fit_(self, u: FloatArray, method: FitMethod) -> tuple[Self, str | None]:
        """Correct this fit for any ties. Return the result, and how it is on a boundary."""
        if method == "tau" or not ties_matter(u):
            return self, self._fit_boundary_(u, method)
        fitted = self._refit_with_ties_(u)
        # Like the inversion of tau, the fit with ties works pair by pair, and has no infinite peak.
        return fitted, fitted._fit_boundary_(u, "tau")

    def _fit_boundary_(self, u: FloatArray, method: FitMethod) -> str | None:
        """Describe how this fit to `u` is on a boundary of the family, or return None."""
        arguments = constructor_arguments(type(self), self, self._length_)
        for name in free_parameters(arguments):
            value = arguments[name]
            for step in (-1e-4, 1e-4) if math.isfinite(value) else ():
                try:
                    _ = type(self)(**arguments | {name: value + step * (1 + abs(value))})._derived_
                except (ValueError, ArithmeticError):
                    return (
                        f"{name}={value:.6g} is at the end of the range in which "
                        f"{type(self).__name__} is a copula. Another family may fit better"
                    )
        return None

    def _with_bounded_likelihood_(self, u: FloatArray) -> Self:
        """Return the nearest member whose likelihood at `u` is comparable between families."""
        return self

    @property
    def _parameter_count_(self) -> int:
        return len(free_parameters(constructor_arguments(type(self), self, self._length_)))

    @property
    def _min_transform_rows_(self) -> int:
        """The fewest rows in a block of the Rosenblatt transform or its inverse."""
        return self._min_block_rows_

    @property
    def _draws_by_inversion_(self) -> bool:
        """Whether a generator that is read in order is mapped by `ppf`."""
        return self.strategy in ("auto", "inverse")

    @property
    def _is_singular_(self) -> bool:
        return self._derives_functions_() and self._derived_.is_singular

    # The measures of dependence are called only on bivariate copulas.

    def _kendall_tau_(self) -> float:
        return self._derived_.kendall_tau()

    def _tail_coefficient_(self, first_high: bool, second_high: bool) -> float:
        """Return the coefficient of tail dependence in a corner of the square."""
        return self._derived_.tail_coefficient(first_high, second_high)

    def _spearman_rho_(self) -> float:
        if self._derives_functions_():
            return self._derived_.spearman_rho()
        # Over the uniforms that `ppf` takes, the integrand is smooth however strong the dependence.
        grid = np.stack(np.meshgrid(LOGIT_NODES, LOGIT_NODES), axis=-1).reshape(-1, 2)
        products = (self._inverse_rosenblatt_(NO_LOGITS, grid) - 0.5).prod(axis=1)
        return float(np.clip(12 * products @ np.outer(WEIGHTS, WEIGHTS).ravel(), -1, 1))

    @classmethod
    def fit(cls, data: ArrayOrLabelled, method: FitMethod = "likelihood") -> Self:
        """Fit this family to the ranks of data, whose marginals may be anything.

        The parameters of a subclass of your own are the numeric arguments of its constructor. The
        search starts from their defaults, if any, and keeps to values that give a copula.

        If ties are common enough to bias the likelihood, each is treated as an interval of ranks,
        and the sum of the log-likelihoods of all pairs of columns is maximised.

        Parameters
        ----------
        data : array_like, DataFrame or dict of columns, shape (n, d)
            An observation in each row, with no NaN.
            The labels of the columns become the copula's `names`.
        method : {"likelihood", "tau"}, default "likelihood"
            Maximum pseudo-likelihood (Genest, Ghoudi and Rivest, 1995), or inversion of Kendall's
            tau-b (Genest and Rivest, 1993).

        Warns
        -----
        RuntimeWarning
            If the fit ends on a boundary of the family, as when the data have a dependence that it
            cannot reach. The result is then the nearest member.

        Examples
        --------
        >>> import quincunx as qx
        >>> data = qx.copulas.Gumbel(2.0).rvs(5000, random_state=1)
        >>> round(qx.copulas.Gumbel.fit(data).theta, 1)
        2.0
        """
        u, method = observations_to_fit(data), checked_method(method)
        fitted, boundary = cls._fit_(u, method)._finish_fit_(u, method)
        warn_of_boundary(boundary)
        return fitted._with_names_(column_names(data))

    @classmethod
    def from_tau(cls, tau: float, dimension: int = 2) -> Self:
        """Build the member of a one-parameter family that has this Kendall's tau.

        In more than two dimensions, it is the tau of the first two coordinates.

        Examples
        --------
        >>> import quincunx as qx
        >>> qx.copulas.Gumbel.from_tau(0.75, dimension=3)
        Gumbel(theta=4.0, dimension=3)
        """
        return cls._with_measure_("tau", tau, cls.kendall_tau, dimension)

    @classmethod
    def from_rho(cls, rho: float, dimension: int = 2) -> Self:
        """Build the member of a one-parameter family that has this Spearman's rho.

        In more than two dimensions, it is the rho of the first two coordinates.

        Examples
        --------
        >>> import quincunx as qx
        >>> round(qx.copulas.Clayton.from_rho(0.5).theta, 6)
        1.07609
        """
        return cls._with_measure_("rho", rho, cls.spearman_rho, dimension)

    @classmethod
    @ignore_fp_errors
    def _with_measure_(
        cls, name: str, value: object, measure: Callable[[Self], float], dimension: int
    ) -> Self:
        """Find the member of a user's family that has this value of a rank correlation."""
        target, length = as_scalar(name, value, FINITE), as_count("dimension", dimension, least=2)
        arguments = constructor_arguments(cls, None, length)
        if not cls._derives_functions_() or len(free_parameters(arguments)) != 1:
            raise TypeError(
                f"from_{name} needs a family with exactly one numerical parameter, which "
                f"{cls.__name__} is not"
            )
        nearest = cls(**minimise(cls, arguments, lambda each: abs(measure(each) - target), 1e-9))
        if length not in (2, nearest.dimension):
            raise ValueError(f"dimension is {length}, which does not match {nearest!r}")
        if abs((reached := measure(nearest)) - target) > _MEASURE_TOLERANCE:
            raise DomainError(
                f"no {cls.__name__} was found whose {name} is {target}: the nearest is "
                f"{nearest!r}, with {reached:.6g}"
            )
        return nearest

    def rosenblatt(self, u: ArrayOrLabelled) -> FloatArray:
        """Apply the Rosenblatt (1952) transform: each coordinate's cdf given the earlier ones.

        This turns draws into independent uniforms. Outside the cube it is NaN. The columns of the
        result are in the copula's order, also if `u` has its labels in another.

        Examples
        --------
        >>> import quincunx as qx
        >>> qx.copulas.Clayton(1.0).rosenblatt([0.5, 0.5]).round(6)
        array([0.5     , 0.444444])
        """
        return self._transform_(lambda u: self._rosenblatt_of_logits_(logit(u)), "u", u)

    def ppf(self, q: ArrayOrLabelled) -> FloatArray:
        """Apply the inverse Rosenblatt transform, which turns independent uniforms into draws.

        Examples
        --------
        >>> import quincunx as qx
        >>> qx.copulas.Clayton(1.0).ppf([0.5, 4 / 9]).round(6)
        array([0.5, 0.5])
        """

        def on_rows(u: FloatArray) -> FloatArray:
            self._map_given_(NO_LOGITS, u, draws := np.empty(u.shape), 1.0, len(u))
            return draws

        return self._transform_(on_rows, "q", q)

    def marginal(self, indices: _Indices) -> Self:
        """Return the copula of two or more coordinates, by position or name, in the given order.

        Examples
        --------
        >>> import quincunx as qx
        >>> qx.copulas.Frank(3.0, dimension=5).marginal([0, 4])
        Frank(theta=3.0, dimension=2)
        """
        chosen = as_indices("indices", indices, self._length_, self._names_)
        if len(chosen) < 2:
            raise ValueError("indices must name two coordinates or more: one alone is uniform")
        return self._select_(chosen)._with_names_(names_at(self._names_, chosen))

    def conditional(self, given: _Given) -> WithCdf:
        """Return the conditional distribution of the other coordinates, given some values.

        `given` is a dict or a Series, whose keys are positions or names. The result has ``rvs``,
        ``from_uniforms``, ``cdf``, ``pdf`` and ``logpdf``.

        Examples
        --------
        >>> import quincunx as qx
        >>> crash = qx.copulas.Clayton(2.0, dimension=3).conditional({1: 0.01})
        >>> crash.from_uniforms([[0.5, 0.5]]).round(4)
        array([[0.013, 0.014]])
        """
        dist = Conditional(self, given)
        free = (i for i in range(self._length_) if i not in dist._given)
        return dist._with_names_(names_at(self._names_, free))

    @ignore_fp_errors
    def kendall_tau(self, i: _Index = 0, j: _Index = 1) -> float:
        """Return Kendall's tau of two coordinates.

        Examples
        --------
        >>> import quincunx as qx
        >>> qx.copulas.Clayton(2.0).kendall_tau()
        0.5
        """
        return self._pair_(i, j)._kendall_tau_()

    @ignore_fp_errors
    def spearman_rho(self, i: _Index = 0, j: _Index = 1) -> float:
        """Return Spearman's rho of two coordinates, which is their correlation.

        Examples
        --------
        >>> import quincunx as qx
        >>> round(qx.copulas.Clayton(1.0).spearman_rho(), 6)
        0.478418
        """
        return self._pair_(i, j)._spearman_rho_()

    @ignore_fp_errors
    def tail_dependence(self, i: _Index = 0, j: _Index = 1) -> tuple[float, float]:
        """Return the coefficients of lower and upper tail dependence of two coordinates.

        Examples
        --------
        >>> import quincunx as qx
        >>> qx.copulas.Clayton(1.0).tail_dependence()
        (0.5, 0.0)
        """
        pair = self._pair_(i, j)
        return pair._tail_coefficient_(False, False), pair._tail_coefficient_(True, True)

    def _pair_(self, i: int | str, j: int | str) -> Self:
        return self._select_(as_indices("(i, j)", (i, j), self._length_, self._names_))

    def _require_density_(self) -> None:
        if self._is_singular_:
            raise ValueError(f"{self!r} is singular: its draws lie on a surface, with no density")

    def _logpdf_of_rows_(self, x: FloatArray) -> FloatArray:
        self._require_density_()
        return np.where(_in_cube(x), self._log_density_(interior_logits(x)), -np.inf)

    def _cdf_of_rows_(self, x: FloatArray) -> FloatArray:
        u = np.clip(x, 0, 1)
        if self._derives_functions_():
            return self._derived_.cdf(u).clip(0, u.min(axis=1))
        return self._conditional_cdf_(u[:, :0], logit(u)).clip(0, u.min(axis=1))

    def _conditional_cdf_(self, given: FloatArray, logits: FloatArray) -> FloatArray:
        return np.exp(self._log_box_probability_(given, np.full(logits.shape, -math.inf), logits))

    def _log_leading_density_(self, logits: FloatArray) -> FloatArray:
        """Evaluate the log of the density of the first coordinates alone."""
        if logits.shape[1] < 2:
            return np.zeros(len(logits))
        is_all = logits.shape[1] == self._length_
        return (self if is_all else self._select_(np.arange(logits.shape[1])))._log_density_(logits)

    def _transform_(
        self, formula: Callable[[FloatArray], FloatArray], name: str, points: Labelled
    ) -> FloatArray:
        def on_rows(u: FloatArray) -> FloatArray:
            results = formula(inside := moved_inside(u))
            self._copy_first_column_(inside, results)
            return np.where(_in_cube(u)[:, None], results, np.nan)

        return self._evaluate_(on_rows, name, points, self._draw_shape_, self._min_transform_rows_)

    @property
    def _has_exact_tails_(self) -> bool:
        """Whether values near 1 keep their distance to it, which a user's formulas cannot."""
        return not self._derives_functions_()

    @property
    def _conditions_in_order_(self) -> bool:
        """Whether the Rosenblatt transform starts at coordinate 0, which a vine's need not."""
        return not self._derives_functions_() or self._derived_.conditions_in_order

    def _copy_first_column_(self, u: FloatArray, out: FloatArray) -> None:
        """Spare the first coordinate any rounding."""
        if self._conditions_in_order_:
            out[:, 0] = u[:, 0]

    def _tails_from_normals_(self, z: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Return the draws that normals map to and their complements, both to full precision."""
        if not self._has_exact_tails_ and (largest := abs(z).max()) > _MAX_NORMAL:
            raise ValueError(
                f"z has the absolute value {largest:.3g}, but the formulas of {self!r} take "
                f"uniforms, which resolve a normal only up to {_MAX_NORMAL:g}"
            )
        logits = logits_from_normals(z)
        lower, upper = (self._inverse_rosenblatt_(NO_LOGITS, logits, sign) for sign in (1.0, -1.0))
        return lower, upper

    @ignore_fp_errors
    def _map_(self, u: FloatArray, out: FloatArray, count: int = 0) -> None:
        self._map_given_(NO_LOGITS, u, out, 1.0, count)
        self._copy_first_column_(u, out)

    def _map_given_(
        self, given: FloatArray, u: FloatArray, out: FloatArray, signs: Values, count: int
    ) -> None:
        """Map uniforms to the coordinates that follow the `given` logits, as part of `count` rows.

        Where the sign is negative, both the uniform and the coordinate are flipped. A family
        overrides this with faster arithmetic, and comes back here for the rows that overflow.
        """
        for block in row_blocks(u, self._min_transform_rows_):
            out[block] = keep_inside(
                self._inverse_rosenblatt_(given, logit(u[block]) * signs, signs)
            )

    def _map_logits_(self, logits: FloatArray, out: FloatArray) -> None:
        out[...] = keep_inside(self._inverse_rosenblatt_(NO_LOGITS, logits))


class MarginalCopula(Copula):
    """The copula of some coordinates of a user's copula, in any order."""

    _parameter_names_ = ("copula", "indices")

    copula: Copula
    indices: tuple[int, ...]

    def __new__(cls, *args: object) -> Self:
        return object.__new__(cls)

    def __init__(self, copula: Copula, indices: tuple[int, ...]) -> None:
        self._store_(copula=copula, indices=indices, dimension=len(indices))

    @cached
    def _derived_(self) -> DerivedFunctions:
        return DerivedFunctions(self.copula._derived_.formulas, self.indices)

    def _select_(self, indices: IntArray) -> Self:
        return cast(Self, self.copula._select_(np.array(self.indices)[indices]))

    def _refit_(self, u: FloatArray, method: FitMethod) -> Self:
        raise TypeError(f"{self!r} is not a family to fit: use {type(self.copula).__name__}")


class Conditional(WithCdf):
    """The distribution of some coordinates of a copula given the others."""

    _parameter_names_ = ("copula", "given")

    copula: Copula
    _given: dict[int, float]
    _ordered: Copula
    _logits: FloatArray

    @ignore_fp_errors
    def __init__(self, copula: Copula, given: Given) -> None:
        order, values = order_given_first(given, copula._length_, copula._names_)
        if (outside := (values < 0) | (values > 1)).any():
            raise DomainError(f"the given values must lie in [0, 1], not {values[outside][0]}")
        self._store_(
            copula=copula,
            _given=dict(zip(order.tolist(), values.tolist(), strict=False)),
            _ordered=copula._select_(order),
            _logits=interior_logits(values),
        )
        # Values that cannot occur together raise an error here.
        self._ordered._inverse_rosenblatt_(self._logits, np.zeros((1, self._length_)))

    @property
    def given(self) -> dict[int, float]:
        """The given values, by their coordinates."""
        return dict(self._given)

    def _attributes_(self) -> dict[str, Any]:
        return {"copula": self.copula, "given": self.given}

    def _restore_(self, attributes: dict[str, Any]) -> None:
        Conditional.__init__(self, attributes["copula"], attributes["given"])

    @property
    def _length_(self) -> int:
        return self.copula._length_ - len(self._logits)

    def _given_rows(self, count: int) -> FloatArray:
        return np.tile(self._logits, (count, 1))

    @ignore_fp_errors
    def _map_(self, u: FloatArray, out: FloatArray, count: int = 0) -> None:
        self._ordered._map_given_(self._logits, u, out, 1.0, count)

    def _map_logits_(self, logits: FloatArray, out: FloatArray) -> None:
        out[...] = keep_inside(self._ordered._inverse_rosenblatt_(self._logits, logits))

    def _logpdf_of_rows_(self, x: FloatArray) -> FloatArray:
        self.copula._require_density_()
        joint = self._ordered._log_density_(
            np.hstack([self._given_rows(len(x)), interior_logits(x)])
        )
        return np.where(_in_cube(x), joint - self._log_given_density, -np.inf)

    @cached
    def _log_given_density(self) -> FloatArray:
        return self._ordered._log_leading_density_(self._given_rows(1))

    def _cdf_of_rows_(self, x: FloatArray) -> FloatArray:
        return self._ordered._conditional_cdf_(self._given_rows(len(x)), logit(np.clip(x, 0, 1)))


def _in_cube(u: FloatArray) -> BoolArray:
    return cast(BoolArray, ((u >= 0) & (u <= 1)).all(axis=1))
