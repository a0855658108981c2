"""The triangular distribution."""

from __future__ import annotations

import math
from typing import Self, cast, overload

import numpy as np
from numpy.typing import ArrayLike

from ..._util._cases import select
from ..._util._domains import CLOSED_UNIT_INTERVAL, LOCATION_SCALE
from ..._util._typing import FloatArray, Values
from ...strategies import Strategy
from .._constructor_arguments import three_point_estimate
from .._continuous_sampler import GENERAL, ContinuousSampler, GeneralName
from .._fitting._data import Sample
from .._fitting._exact import corners, ramp_log_likelihoods
from .._fitting._model import Parameters
from .._result_types import ArrayParameters, Batch, ParameterLike, RealParameter, ScalarLike


class Triangular(ContinuousSampler[Batch]):
    """The triangular distribution, scipy's ``triang``.

    It models a quantity of which only the minimum, the mode and the maximum are known. Its standard
    density is ``2 x / c`` from 0 to the mode `c`, and ``2 (1 - x) / (1 - c)`` from there to 1.

    Parameters
    ----------
    c : float or array_like
        The mode, as a fraction of the width: from 0 to 1, ends included.
    loc, scale : float or array_like, default 0 and 1
        The lower end and the width.
    strategy : str or Strategy, default "auto"
        One of the names in `strategies`, or a strategy object. ``"auto"`` uses inversion of the
        cdf, from one uniform per draw.

    Notes
    -----
    NumPy's ``triangular(left, mode, right)`` is
    ``Triangular.from_min_mode_max(left, mode, right)``.

    Examples
    --------
    >>> import quincunx as qx
    >>> print(qx.Triangular(0.25, loc=2, scale=4).cdf(3))
    0.25
    """

    _scipy_name = "triang"
    _fit_profiled_ = ("c",)
    _domains_ = {"c": CLOSED_UNIT_INTERVAL, **LOCATION_SCALE}
    _named_ = GENERAL
    _kernel_ = "triangular"

    c: RealParameter
    loc: RealParameter
    scale: RealParameter

    def __init__(
        self,
        c: ParameterLike[Batch],
        loc: ParameterLike[Batch] = 0.0,
        scale: ParameterLike[Batch] = 1.0,
        *,
        strategy: GeneralName | Strategy = "auto",
    ) -> None:
        self._bind_(strategy, c, loc, scale)

    @overload
    @classmethod
    def from_min_mode_max(  # type: ignore[overload-overlap]
        cls,
        low: ScalarLike[Batch],
        mode: ScalarLike[Batch],
        high: ScalarLike[Batch],
        *,
        strategy: GeneralName | Strategy = "auto",
    ) -> Self: ...
    @overload
    @classmethod
    def from_min_mode_max(
        cls,
        low: ArrayLike,
        mode: ArrayLike,
        high: ArrayLike,
        *,
        strategy: GeneralName | Strategy = "auto",
    ) -> Triangular[ArrayParameters]: ...
    @classmethod  # type: ignore[misc]
    def from_min_mode_max(
        cls: type[Triangular],
        low: ArrayLike,
        mode: ArrayLike,
        high: ArrayLike,
        *,
        strategy: GeneralName | Strategy = "auto",
    ) -> Triangular:
        """Build the distribution from its minimum, its mode and its maximum.

        Parameters
        ----------
        low, mode, high : float or array_like
            The least, the most likely and the greatest value. The mode may be at either end.
        strategy : str or Strategy, default "auto"
            As for the class.

        Examples
        --------
        >>> import quincunx as qx
        >>> qx.Triangular.from_min_mode_max(2, 3, 6)
        Triangular(c=0.25, loc=2.0, scale=4.0)
        """
        parameters, labels = three_point_estimate(low, mode, high)
        return cls(*parameters, strategy=strategy)._keep_labels_(labels)

    def _support(self) -> tuple[float, float]:
        return 0.0, 1.0

    def _pdf(self, x: FloatArray) -> FloatArray:
        return select(x == self.c, 2.0, 2 * select(x < self.c, x / self.c, (1 - x) / (1 - self.c)))

    def _cdf(self, x: FloatArray) -> FloatArray:
        return self._tails(x)[0]

    def _sf(self, x: FloatArray) -> FloatArray:
        return self._tails(x)[1]

    def _logcdf(self, x: FloatArray) -> FloatArray:
        # Below this the square of x could underflow.
        return select(
            x < np.minimum(self.c, 1e-100), np.log(x) + np.log(x / self.c), super()._logcdf(x)
        )

    def _ppf(self, q: FloatArray) -> FloatArray:
        return self._quantile_from_tails(q, 1 - q)

    def _isf(self, q: FloatArray) -> FloatArray:
        return self._quantile_from_tails(1 - q, q)

    def _mean_(self) -> Values:
        return (1 + self.c) / 3

    def _var_(self) -> Values:
        return (1 - self.c * (1 - self.c)) / 18

    def _skewness_(self) -> Values:
        c = self.c
        return cast(Values, (1 - 2 * c) * (1 + c) * (2 - c) / (270 * self._var_() ** 1.5))

    def _excess_kurtosis_(self) -> Values:
        return -0.6

    def _moment_(self, order: int) -> Values:
        powers = sum(self.c**n for n in range(order + 1))
        return 2 * powers / ((order + 1) * (order + 2)) * self._scale_**order

    def _entropy_(self) -> Values:
        return 0.5 - math.log(2)

    def _tails(self, x: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Return the cdf and the survival function: one is a triangle's area, one the rest."""
        left_of_mode = x < self.c
        base, width = select(left_of_mode, x, 1 - x), select(left_of_mode, self.c, 1 - self.c)
        triangle = base * (base / width)
        rest = select(triangle < 0.5, 1 - triangle, (abs(x - self.c) + x * (1 - x)) / width)
        return select(left_of_mode, triangle, rest), select(left_of_mode, rest, triangle)

    def _quantile_from_tails(self, below: FloatArray, above: FloatArray) -> FloatArray:
        """Return the quantile with these tail probabilities, of which the smaller is exact."""
        c = self.c
        to_end = np.sqrt((1 - c) * above)
        right = select(to_end < 0.5, 1 - to_end, (c + (1 - c) * below) / (1 + to_end))
        return select(below < c, c * np.sqrt(below / c), right)

    @classmethod
    def _fit_exactly_(cls, sample: Sample, fixed: Parameters) -> Parameters | None:
        """Find the mode between given ends: the best is an observation or an end (Oliver, 1972)."""
        if "scale" not in fixed:
            return None
        z = corners(sample, fixed)
        rise, fall = ramp_log_likelihoods(z.values, z.counts)
        return {"c": z.values[np.argmax(rise + fall)]}
