"""The distribution of a function of a random vector, by the change of variables formula."""

from __future__ import annotations

import reprlib
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._util._arguments import as_function
from .._util._cached import cached
from .._util._callbacks import as_result, format_point, require_result
from .._util._cases import ignore_fp_errors
from .._util._labels import Labelled, split_labels
from .._util._typing import FloatArray
from ..generators import Default, UniformGenerator
from ._vector import Vector, WithDensity

PointFunction: TypeAlias = Callable[[FloatArray], ArrayLike]

_FUNCTION = "a function of an array of points"
_CHECKED_DRAWS = 32


class Transformed(WithDensity):
    """The distribution of ``function(X)``, for a random vector `X`.

    Its density at ``y = function(x)`` is that of `X` at `x`, divided by the absolute value of the
    Jacobian determinant there. Each function takes an array with a point in each row. They are
    checked against each other at 32 draws of `X`.

    Parameters
    ----------
    law : multivariate distribution
        The distribution of `X`.
    function : callable
        From shape ``(n, d)`` to ``(n, k)``. For draws alone it may be any function. It may return
        a dict of `k` columns, or a DataFrame, which names the coordinates.
    inverse, jacobian : callable, optional
        For the density, `function` must be one-to-one, with `k` equal to `d`. `inverse` maps `y`
        back to `x`. `jacobian` takes `x`, and returns the matrices of the derivatives of `function`
        with shape ``(n, d, d)``, or their `n` determinants, whose sign is ignored.

    Raises
    ------
    ValueError
        If `inverse` or `jacobian` does not fit `function`.

    Examples
    --------
    The sum of two exponentials and the first one's fraction of it are a gamma and a uniform:

    >>> import numpy as np
    >>> import quincunx as qx
    >>> dist = qx.multivariate.Transformed(
    ...     qx.multivariate.Independent([qx.Exponential()] * 2),
    ...     lambda x: np.column_stack([x.sum(axis=1), x[:, 0] / x.sum(axis=1)]),
    ...     inverse=lambda y: np.column_stack([y[:, 0] * y[:, 1], y[:, 0] * (1 - y[:, 1])]),
    ...     jacobian=lambda x: 1 / x.sum(axis=1),
    ... )
    >>> print(round(dist.pdf([2, 0.3]), 6), round(qx.Gamma(2).pdf(2), 6))
    0.270671 0.270671
    """

    _parameter_names_ = ("law", "function", "inverse", "jacobian", "_width")

    law: Vector[Any]
    function: Callable[[FloatArray], Labelled]
    inverse: PointFunction | None
    jacobian: PointFunction | None
    _width: int

    @ignore_fp_errors
    def __init__(
        self,
        law: Vector[Any],
        function: Callable[[FloatArray], Labelled],
        inverse: PointFunction | None = None,
        jacobian: PointFunction | None = None,
    ) -> None:
        if not isinstance(law, Vector) or not law._draw_shape_:
            raise TypeError(
                f"law must be a multivariate distribution, not {reprlib.repr(law)}: for a "
                "univariate one, use quincunx.Transformed"
            )
        if (inverse is None) != (jacobian is None):
            raise TypeError("pass both inverse and jacobian for the density, or neither")
        x = law.rvs(_CHECKED_DRAWS, 0).astype(np.float64)
        returned = as_function("function", function, _FUNCTION)(x.copy())
        returned, _, labels = split_labels("the result of function", returned)
        y = as_result("function", returned)
        self._store_names_(labels)
        if y.ndim != 2 or len(y) != len(x) or not y.size:
            raise ValueError(
                f"function must return shape (n, k) for an argument of shape (n, {law._length_}), "
                f"but returned shape {y.shape} for n = {len(x)}"
            )
        self._store_(
            law=law,
            function=function,
            inverse=inverse and as_function("inverse", inverse, _FUNCTION),
            jacobian=jacobian and as_function("jacobian", jacobian, _FUNCTION),
            _width=y.shape[1],
        )
        if inverse is not None:
            self._check_change_of_variables(x)

    def _check_change_of_variables(self, x: FloatArray) -> None:
        law = self.law
        if not isinstance(law, WithDensity) or any(law._atoms_ or ()) or law._is_singular_:
            raise ValueError(
                f"a change of variables needs a density in every coordinate of {law!r}"
            )
        if self._width != law._length_:
            raise ValueError(
                f"function maps {law._length_} coordinates to {self._width}, so it has no Jacobian "
                "determinant: omit inverse and jacobian"
            )
        units = np.minimum(abs(x), np.ptp(x, axis=0))
        back = self._preimage(self._image(x))
        # Rounding may spoil a few points, such as those where the function is nearly flat.
        errors = (abs(back - x) / np.ptp(x, axis=0)).max(axis=1)
        if (wrong := ~(errors < 1e-6)).sum() > 2:
            row = wrong.argmax()
            raise ValueError(
                f"inverse does not undo function: it maps the image of {format_point(x[row])} "
                f"to {format_point(back[row])}"
            )
        differences = [
            (self._call(x + step) - self._call(x - step)) / (2 * step[:, [column]])
            for column, direction in enumerate(np.eye(self._width))
            for step in [1e-5 * units * direction]
        ]
        expected = np.linalg.slogdet(np.stack(differences, axis=-1))[1]
        found = self._log_determinants(x)
        if (wrong := np.isfinite(expected) & ~(abs(found - expected) < 1e-3)).sum() > len(x) // 4:
            row = wrong.argmax()
            raise ValueError(
                f"jacobian must be that of function, but at {format_point(x[row])} its determinant "
                f"is {np.exp(found[row]):.6g} in absolute value, where finite differences give "
                f"{np.exp(expected[row]):.6g}"
            )

    @property
    def _length_(self) -> int:
        return self._width

    @property
    def dimension(self) -> int:
        """The number of uniforms that `from_uniforms` takes, which is that of `law`."""
        return self.law.dimension

    @property
    def _rows_in_a_chunk_(self) -> int:
        return self.law._rows_in_a_chunk_

    def _call(self, x: FloatArray) -> FloatArray:
        returned = split_labels("the result of function", self.function(x.copy()))[0]
        return as_result("function", returned, (len(x), self._width), given=x.shape)

    @ignore_fp_errors
    def _image(self, x: FloatArray) -> FloatArray:
        y = self._call(x)
        require_result("function", y, ~np.isnan(y), "a number", lambda row: format_point(x[row]))
        return y

    def _preimage(self, y: FloatArray) -> FloatArray:
        if self.inverse is None:
            raise TypeError("the density of a Transformed vector needs its inverse and jacobian")
        return as_result("inverse", self.inverse(y.copy()), y.shape, given=y.shape)

    def _log_determinants(self, x: FloatArray) -> FloatArray:
        assert self.jacobian is not None
        count, square = len(x), (self._width, self._width)
        shapes = (count, *square), (count,), square, ()
        values = as_result("jacobian", self.jacobian(x.copy()), *shapes, given=x.shape)
        logs = np.linalg.slogdet(values)[1] if values.ndim > 1 else np.log(abs(values))
        return np.broadcast_to(logs, count)

    def _logpdf_of_rows_(self, x: FloatArray) -> FloatArray:
        source = self._preimage(x)
        assert isinstance(self.law, WithDensity)
        logs = np.where(np.isfinite(source).all(axis=1), self.law.logpdf(source), -np.inf)
        if (rows := np.flatnonzero(logs > -np.inf)).size:
            points, source = x[rows], source[rows]
            # A formula for the inverse may also accept points that the function never reaches.
            slack = 1e-6 * (abs(points) + self._interquartile_ranges)
            reached = (abs(self._call(source) - points) <= slack).all(axis=1)
            determinants = self._log_determinants(source)
            valid = ~(reached & np.isnan(determinants))
            require_result(
                "jacobian", determinants, valid, "a number", lambda i: format_point(source[i])
            )
            logs[rows] = np.where(reached, logs[rows] - determinants, -np.inf)
        return logs

    @cached
    def _interquartile_ranges(self) -> FloatArray:
        """The interquartile range of each coordinate, roughly."""
        lower, upper = np.quantile(self.rvs(_CHECKED_DRAWS, 0), [0.25, 0.75], axis=0)
        return np.asarray(upper - lower)

    def _fill_with(self, fill: Callable[[NDArray[Any]], None], out: FloatArray) -> None:
        x = self.law._allocate_((len(out),))[0]
        fill(x)
        out[...] = self._image(x.astype(np.float64, copy=False))

    def _check_mappable_(self) -> None:
        self.law._check_mappable_()

    def _normal_count_(self) -> int:
        return self.law._normal_count_()

    def _map_(self, u: FloatArray, out: FloatArray, count: int = 0) -> None:
        self._fill_with(lambda x: self.law._map_(u, x, count), out)

    def _map_normals_(self, z: FloatArray, out: FloatArray, count: int) -> None:
        self._fill_with(lambda x: self.law._map_normals_(z, x, count), out)

    def _keyed_filler_(self, count: int) -> Callable[[Default, FloatArray], None]:
        fill = self.law._keyed_filler_(count)
        return lambda generator, out: self._fill_with(lambda x: fill(generator, x), out)

    def _fill_in_order_(self, generator: UniformGenerator, out: FloatArray) -> None:
        self._fill_with(lambda x: self.law._fill_in_order_(generator, x), out)
