"""Rotated copulas, in which some coordinates are flipped from `u` to ``1 - u``."""

from __future__ import annotations

import reprlib
from collections.abc import Callable
from typing import Literal, Self

import numpy as np
import scipy

from .._util._arrays import require_memory
from .._util._cached import cached
from .._util._labels import Labelled, Names
from .._util._typing import FloatArray, IntArray, Values
from ..generators import Default, UniformGenerator
from ..multivariate._coordinates import Indices, as_indices
from ..strategies import Strategy
from ._base import Copula, warn_of_boundary
from ._data import FitMethod, checked_method, column_names, observations_to_fit
from ._unit_cube import keep_inside

Degrees = Literal[90, 180, 270]

# A probability this small has lost too many digits if it was computed as 1 - u.
_CANCELLED = 1e-5


def checked_copula(name: str, copula: object) -> Copula:
    """Check that an argument is a copula, and return it."""
    if not isinstance(copula, Copula):
        hint = ": give the class its parameters" if isinstance(copula, type) else ""
        raise TypeError(f"{name} must be a Copula, not {reprlib.repr(copula)}{hint}")
    return copula


def flipped_by(
    degrees: object, flip: Indices | None, dimension: int, names: Names | None
) -> tuple[int, ...]:
    """Return the coordinates that a rotation flips."""
    if flip is not None:
        if degrees is not None:
            raise TypeError("pass degrees or flip, not both")
        return tuple(sorted(as_indices("flip", flip, dimension, names).tolist()))
    if np.iterable(degrees) or degrees not in (None, 90, 180, 270):
        raise ValueError(f"degrees must be 90, 180 or 270, not {degrees!r}: flip takes coordinates")
    if degrees is None or degrees == 180:
        require_memory(f"flipping {dimension:,} coordinates", 40 * dimension)
        return tuple(range(dimension))
    if dimension != 2:
        raise ValueError(f"degrees={degrees} needs 2 dimensions, not {dimension}: use flip")
    return (0,) if degrees == 90 else (1,)


def fit_flipped(
    fit: Callable[[FloatArray, FitMethod], Copula],
    flip: tuple[int, ...],
    u: FloatArray,
    method: FitMethod,
) -> Copula:
    """Fit a family to observations with some coordinates flipped."""
    flipped = u.copy()
    flipped[:, flip] = 1 - u[:, flip]
    return fit(flipped, method)


class Rotated(Copula):
    """The copula of another's draws with ``1 - u`` in place of some coordinates.

    Parameters
    ----------
    copula : Copula
        The copula to rotate. Its strategy draws the points.
    degrees : {90, 180, 270}, optional
        180, the default, flips every coordinate, which gives the survival copula. In two
        dimensions, 90 flips the first and 270 the second.
    flip : sequence of ints or names, optional
        The coordinates to flip, in place of `degrees`.

    Examples
    --------
    >>> import quincunx as qx
    >>> clayton = qx.copulas.Clayton(1.0)
    >>> qx.copulas.Rotated(clayton).tail_dependence()
    (0.0, 0.5)
    >>> round(qx.copulas.Rotated(clayton, 90).kendall_tau(), 6)
    -0.333333
    """

    strategies = ()
    _parameter_names_ = ("copula", "flip")
    _named_part_ = "copula"

    copula: Copula
    flip: tuple[int, ...]

    def __init__(
        self, copula: Copula, degrees: Degrees | None = None, *, flip: Indices | None = None
    ) -> None:
        dimension = checked_copula("copula", copula)._length_
        self._store_(copula=copula, flip=flipped_by(degrees, flip, dimension, copula._names_))

    @classmethod
    def fit(  # type: ignore[override]
        cls,
        data: Labelled,
        method: FitMethod = "likelihood",
        *,
        family: type[Copula],
        degrees: Degrees | None = None,
        flip: Indices | None = None,
    ) -> Self:
        """Fit a rotation of `family`, as `Copula.fit` does.

        Examples
        --------
        >>> from quincunx.copulas import Gumbel, Rotated
        >>> data = Rotated(Gumbel(2.0), 90).rvs(5000, random_state=1)
        >>> round(Rotated.fit(data, family=Gumbel, degrees=90).kendall_tau(), 1)
        -0.5
        """
        if not (isinstance(family, type) and issubclass(family, Copula)):
            raise TypeError(f"family must be a class of copulas, not {reprlib.repr(family)}")
        u, method = observations_to_fit(data), checked_method(method)
        flipped = flipped_by(degrees, flip, u.shape[1], names := column_names(data))
        fitted = cls(fit_flipped(family._fit_, flipped, u, method), flip=flipped)
        fitted, boundary = fitted._finish_fit_(u, method)
        warn_of_boundary(boundary)
        return fitted._with_names_(names)

    @classmethod
    def _fit_(cls, u: FloatArray, method: FitMethod) -> Self:
        raise TypeError("Rotated is not a family by itself: pass one like Rotated(Clayton(1), 90)")

    def _refit_(self, u: FloatArray, method: FitMethod) -> Self:
        return self._with_(copula=fit_flipped(self.copula._refit_, self.flip, u, method))

    def _refit_with_ties_(self, u: FloatArray) -> Self:
        return self._with_(copula=self.copula._refit_with_ties_(self._reflect(u.copy())))

    def _fit_boundary_(self, u: FloatArray, method: FitMethod) -> str | None:
        reason = self.copula._fit_boundary_(self._reflect(u.copy()), method)
        return reason and f"with the coordinates {reprlib.repr(self.flip)} flipped, {reason}"

    def _with_bounded_likelihood_(self, u: FloatArray) -> Self:
        return self._with_(copula=self.copula._with_bounded_likelihood_(self._reflect(u.copy())))

    @cached
    def _signs(self) -> FloatArray:
        return np.where(np.isin(np.arange(self._length_), self.flip), -1.0, 1.0)

    def _reflect(self, u: FloatArray) -> FloatArray:
        """Flip rows, in place."""
        u *= self._signs
        u += (1 - self._signs) / 2
        return u

    @property
    def dimension(self) -> int:  # type: ignore[override]
        """The number of uniforms for one draw, which is that of `copula`."""
        return self.copula.dimension

    @property
    def _length_(self) -> int:
        return self.copula._length_

    @property
    def _parameter_count_(self) -> int:
        return self.copula._parameter_count_

    @property
    def _min_transform_rows_(self) -> int:
        return self.copula._min_transform_rows_

    @property
    def _is_singular_(self) -> bool:
        return self.copula._is_singular_

    @property
    def _rows_in_a_chunk_(self) -> int:
        return self.copula._rows_in_a_chunk_

    @property
    def _has_exact_tails_(self) -> bool:
        return self.copula._has_exact_tails_

    @property
    def _conditions_in_order_(self) -> bool:
        return self.copula._conditions_in_order_

    def _check_mappable_(self) -> None:
        self.copula._check_mappable_()

    @property
    def strategy(self) -> str | Strategy:  # type: ignore[override]
        """The strategy of `copula`."""
        return self.copula.strategy

    def _keyed_filler_(self, count: int) -> Callable[[Default, FloatArray], None]:
        unflipped = self.copula._keyed_filler_(count)

        def fill(generator: Default, out: FloatArray) -> None:
            unflipped(generator, out)
            keep_inside(self._reflect(out))

        return fill

    def _fill_in_order_(self, generator: UniformGenerator, out: FloatArray) -> None:
        if not self._draws_by_inversion_:
            self.copula._fill_in_order_(generator, out)
            keep_inside(self._reflect(out))
        else:
            super()._fill_in_order_(generator, out)

    def _map_(self, u: FloatArray, out: FloatArray, count: int = 0) -> None:
        if self._draws_by_inversion_:
            super()._map_(u, out, count)
        else:
            self.copula._map_(u, out, count)
            keep_inside(self._reflect(out))

    def _normal_count_(self) -> int:
        return self.copula._normal_count_()

    def _map_normals_(self, z: FloatArray, out: FloatArray, count: int) -> None:
        if self._draws_by_inversion_:
            super()._map_normals_(z, out, count)
        else:
            out[...] = keep_inside(self._tails_from_normals_(z)[0])

    def _tails_from_normals_(self, z: FloatArray) -> tuple[FloatArray, FloatArray]:
        if self._draws_by_inversion_:
            return super()._tails_from_normals_(z)
        lower, upper = self.copula._tails_from_normals_(z)
        return np.where(self._signs < 0, upper, lower), np.where(self._signs < 0, lower, upper)

    def _log_density_(self, logits: FloatArray) -> FloatArray:
        return self.copula._log_density_(logits * self._signs)

    def _log_box_probability_(
        self, given: FloatArray, lower: FloatArray, upper: FloatArray
    ) -> FloatArray:
        first, last = np.split(self._signs, [given.shape[1]])
        bounds = np.where(last < 0, -upper, lower), np.where(last < 0, -lower, upper)
        return self.copula._log_box_probability_(given * first, *bounds)

    def _rosenblatt_of_logits_(self, logits: FloatArray) -> FloatArray:
        levels = self._reflect(self.copula._rosenblatt_of_logits_(logits * self._signs))
        if not self._has_exact_tails_:
            return levels
        cancelled = (levels < _CANCELLED) & (self._signs < 0)
        for k in np.flatnonzero(cancelled.any(axis=0)).tolist():
            rows = cancelled[:, k]
            if k:
                leading = self._select_(np.arange(k + 1))
                levels[rows, k] = leading._conditional_cdf_(
                    logits[rows, :k], logits[rows, k : k + 1]
                )
            else:
                levels[rows, k] = scipy.special.expit(logits[rows, k])
        return levels

    def _inverse_rosenblatt_(
        self, given: FloatArray, logits: FloatArray, signs: Values = 1.0
    ) -> FloatArray:
        first, last = np.split(self._signs, [len(given)])
        return self.copula._inverse_rosenblatt_(given * first, logits * last, signs * last)

    def _map_given_(
        self, given: FloatArray, u: FloatArray, out: FloatArray, signs: Values, count: int
    ) -> None:
        first, last = np.split(self._signs, [len(given)])
        self.copula._map_given_(given * first, u, out, signs * last, count)

    def _select_(self, indices: IntArray) -> Self:
        flip = tuple(np.flatnonzero(self._signs[indices] < 0).tolist())
        return self._with_(copula=self.copula._select_(indices), flip=flip)

    def _kendall_tau_(self) -> float:
        return float(self._signs.prod()) * self.copula._kendall_tau_()

    def _spearman_rho_(self) -> float:
        return float(self._signs.prod()) * self.copula._spearman_rho_()

    def _tail_coefficient_(self, first_high: bool, second_high: bool) -> float:
        return self.copula._tail_coefficient_(
            first_high != (0 in self.flip), second_high != (1 in self.flip)
        )
