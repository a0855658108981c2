"""The log-uniform distribution."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, cast

import numpy as np
import scipy

from ..._util._cached import cached
from ..._util._cases import select
from ..._util._domains import LOCATION_SCALE, SHAPE, require
from ..._util._typing import FloatArray, Values
from ...strategies import Strategy
from .._continuous_sampler import SHAPED, ContinuousSampler, ShapedName
from .._fitting._data import Sample
from .._fitting._exact import above_loc
from .._fitting._model import Parameters
from .._result_types import Batch, ParameterLike, RealParameter


def _log_ratio(high: Values, low: Values) -> FloatArray:
    """Compute ``log(high / low)`` through the ratio's root, with no cancellation or overflow."""
    return cast(FloatArray, 2 * np.log1p((high - low) / (low + np.sqrt(low) * np.sqrt(high))))


def _relative_variance(span: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Return the squared coefficient of variation ``v``, and ``w`` in ``v = h**2 / (3 + w)``.

    With ``h`` half the span, ``v`` is ``h coth(h) - 1``. The rest of its continued fraction, ``w``,
    is a ratio of Bessel functions, and in terms of the two no central moment cancels.
    """
    h = span / 2
    w = h * scipy.special.ive(2.5, h) / scipy.special.ive(1.5, h)
    return h * h / (3 + w), w


class LogUniform(ContinuousSampler[Batch]):
    """The log-uniform or reciprocal distribution, scipy's ``loguniform``.

    It describes a variable whose logarithm is uniform. Its standard density is
    ``1 / (x log(b / a))`` for ``a <= x <= b``.

    Parameters
    ----------
    a, b : float or array_like
        The ends, with ``0 < a < b``.
    loc, scale : float or array_like, default 0 and 1
        The location and the scale.
    strategy : str or Strategy, default "auto"
        One of the names in `strategies`, or a strategy object. ``"auto"`` uses inversion of the
        cdf, from one uniform per draw.

    Examples
    --------
    >>> import quincunx as qx
    >>> print(qx.LogUniform(1, 100).median().round(12))
    10.0
    """

    _scipy_name = "loguniform"
    _fit_held_ = {"scale": 1.0}
    _scipy_aliases = ("reciprocal",)
    _checked_before_drawing = True
    _domains_ = {"a": SHAPE, "b": SHAPE, **LOCATION_SCALE}
    _named_ = SHAPED
    _kernel_ = "log-uniform"

    a: RealParameter
    b: RealParameter
    loc: RealParameter
    scale: RealParameter

    def __init__(
        self,
        a: ParameterLike[Batch],
        b: ParameterLike[Batch],
        loc: ParameterLike[Batch] = 0.0,
        scale: ParameterLike[Batch] = 1.0,
        *,
        strategy: ShapedName | Strategy = "auto",
    ) -> None:
        self._bind_(strategy, a, b, loc, scale)

    def _set_parameters_(self, values: tuple[Any, ...]) -> None:
        super()._set_parameters_(values)
        require(self.a < self.b, "a must be less than b", a=self.a, b=self.b)

    @staticmethod
    def _shapes_agree(a: float, b: float) -> bool:
        return a < b

    def _support(self) -> tuple[Values, Values]:
        return self.a, self.b

    def _pdf(self, x: FloatArray) -> FloatArray:
        return 1 / x / self._span

    def _logpdf(self, x: FloatArray) -> FloatArray:
        return -np.log(x) - np.log(self._span)

    def _cdf(self, x: FloatArray) -> FloatArray:
        return np.minimum(_log_ratio(x, self.a) / self._span, 1)

    def _sf(self, x: FloatArray) -> FloatArray:
        return np.minimum(_log_ratio(self.b, x) / self._span, 1)

    def _ppf(self, q: FloatArray) -> FloatArray:
        return self._from_nearer_end(q, 1 - q)

    def _isf(self, q: FloatArray) -> FloatArray:
        return self._from_nearer_end(1 - q, q)

    def _mean_(self) -> Values:
        return self._clip((self.b - self.a) / self._span)

    def _var_(self) -> Values:
        return np.square(self._std_())

    def _std_(self) -> Values:
        return self._mean_() * np.sqrt(_relative_variance(self._span)[0])

    def _skewness_(self) -> Values:
        v, w = _relative_variance(self._span)
        return (v + w / 3) / np.sqrt(v)

    def _excess_kurtosis_(self) -> Values:
        v, w = _relative_variance(self._span)
        return v + w - w / (3 * v) - 1

    def _moment_(self, order: int) -> Values:
        return (self.b * self._scale_) ** order * scipy.special.exprel(-order * self._span)

    def _entropy_(self) -> Values:
        return cast(Values, np.log(self._span) + (np.log(self.a) + np.log(self.b)) / 2)

    @cached
    def _span(self) -> FloatArray:
        return _log_ratio(self.b, self.a)

    def _from_nearer_end(self, below: FloatArray, above: FloatArray) -> FloatArray:
        lower = below < 0.5
        return self._clip(
            select(lower, self.a, self.b) * np.exp(select(lower, below, -above) * self._span)
        )

    def _clip(self, x: FloatArray) -> FloatArray:
        """Clip to the support, which rounding can leave when its ends are a few floats apart."""
        return np.minimum(np.maximum(x, self.a), self.b)

    @classmethod
    def _fit_exactly_(cls, sample: Sample, fixed: Parameters) -> Parameters | None:
        if "scale" not in fixed:
            return None
        x = above_loc(sample, fixed)
        return {"a": x.least / fixed["scale"], "b": x.greatest / fixed["scale"]}

    @classmethod
    def _fit_starts_(cls, sample: Sample, fixed: Parameters) -> Iterable[Parameters]:
        scale, loc = fixed.get("scale", 1.0), fixed.get("loc", 0.0)
        if sample.least <= loc:
            return [{"a": 1.0, "b": 10.0}]
        return [
            {
                "a": 0.9 * (sample.least - loc) / scale,
                "b": 1.1 * (sample.greatest - loc) / scale,
                "loc": loc,
                "scale": scale,
            }
        ]
