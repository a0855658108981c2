"""Integration over a box."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Unpack, overload

import numpy as np
from numpy.typing import ArrayLike

from .._util._arguments import as_function
from .._util._domains import FINITE
from .._util._typing import Scalar
from ..distributions.continuous._uniform import Uniform
from ._base import METHOD_EXPECTED, MonteCarloEstimator
from ._engine._driver import Options
from ._engine._integrand import Function, Integrand, Outputs, as_integrand
from ._engine._model import DrawArray, Model
from ._engine._result import Estimate, Value
from ._quasi_monte_carlo import QuasiMonteCarlo


@overload
def integrate(  # type: ignore[overload-overlap]
    function: Function,
    bounds: ArrayLike,
    n: Scalar | None = None,
    *,
    method: Callable[[Function, Model], MonteCarloEstimator[Value]],
    vectorized: bool = True,
    **options: Unpack[Options],
) -> Estimate[Value]: ...
@overload
def integrate(
    function: Function,
    bounds: ArrayLike,
    n: Scalar | None = None,
    *,
    method: Callable[[Function, Model], MonteCarloEstimator] = ...,
    vectorized: bool = True,
    **options: Unpack[Options],
) -> Estimate[float]: ...
def integrate(
    function: Function,
    bounds: ArrayLike,
    n: Scalar | None = None,
    *,
    method: Callable[[Function, Model], MonteCarloEstimator] = QuasiMonteCarlo,
    vectorized: bool = True,
    **options: Unpack[Options],
) -> object:
    """Integrate a function over a box.

    Parameters
    ----------
    function : callable
        It takes points of shape ``(n, d)``, or ``(n,)`` if `bounds` is a single pair.
    bounds : array_like, shape (d, 2) or (2,)
        The finite lower and upper end of each axis.
    n, **options
        As for `MonteCarloEstimator.estimate`.
    method : callable, default QuasiMonteCarlo
        An estimator class, or a ``functools.partial`` of one. Its model is uniform on the
        box, and its function is this one times the volume.
    vectorized : bool, default True
        If False, the function is called with one point at a time.

    Examples
    --------
    >>> import numpy as np
    >>> import quincunx as qx
    >>> box = [(0, np.pi), (0, 2)]
    >>> result = qx.estimators.integrate(
    ...     lambda x: np.sin(x[:, 0]) * x[:, 1], box, abs_tol=1e-5, random_state=1
    ... )
    >>> print(f"{result.value:.4f}")
    4.0000
    """
    ends = FINITE.clean("bounds", bounds)
    if ends.ndim not in (1, 2) or ends.shape[-1] != 2 or not ends.size:
        raise ValueError(
            f"bounds must be a pair, or a pair for each axis, not of shape {ends.shape}"
        )
    lows, highs = ends.T
    if not np.all(lows < highs):
        raise ValueError(f"each lower end in bounds must be less than its upper end: {bounds!r}")
    volume = math.prod(high - low for low, high in ends.reshape(-1, 2).tolist())
    if not 0 < volume < math.inf:
        raise ValueError("the volume of bounds is beyond the range of a float64")
    integrand = _Scaled(as_integrand("the function", function, vectorized), volume)
    build = as_function("method", method, METHOD_EXPECTED)
    return build(integrand, Uniform(lows, highs - lows)).estimate(n, **options)


@dataclass(frozen=True)
class _Scaled(Integrand):
    function: Integrand
    factor: float

    def outputs(self, draws: DrawArray) -> Outputs:
        return Outputs(self.function(draws) * self.factor)
