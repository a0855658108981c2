"""Comparing two systems under common random numbers."""

from __future__ import annotations

import reprlib
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias, overload

import numpy as np

from .._util._typing import FloatArray
from ..generators import Default, UniformGenerator
from ..generators._keys import Address
from ..qmc._noise import draw_key
from ._base import MonteCarloEstimator
from ._crude import Crude
from ._functions import Integrand, Outputs, as_integrand, checked_method
from ._models import Adapted, OnOurGenerators
from ._types import Chunk, Function, Model, Value

_System: TypeAlias = tuple[Function, Model]


@overload
def compare(
    first: _System, second: _System, *, vectorized: bool = True
) -> MonteCarloEstimator[float]: ...
@overload
def compare(
    first: _System,
    second: _System,
    *,
    method: Callable[[Function, Model], MonteCarloEstimator[Value]],
    vectorized: bool = True,
) -> MonteCarloEstimator[Value]: ...
def compare(
    first: _System,
    second: _System,
    *,
    method: Callable[[Function, Model], object] = Crude,
    vectorized: bool = True,
) -> object:
    """Make an estimator of the first system's mean less the second's, on common random numbers.

    Both models are mapped from the same uniforms, of which the one with fewer takes the first. So
    give a uniform the same job in both. Models that have only `rvs` get the same stream instead,
    which keeps them in step only while they read it alike. The variance reduction is against
    running the two independently, `n` times each.

    Parameters
    ----------
    first, second : pair of a function and a model
        The two systems, whose outputs have the same shape.
    method : callable, default Crude
        An estimator class, or a ``functools.partial`` of one. A draw of its model is the pair of
        outputs, along axis 1, which is what a control sees.
    vectorized : bool, default True
        If False, the functions are called with one draw at a time.

    Examples
    --------
    >>> import numpy as np
    >>> import quincunx as qx
    >>> slow, fast = (np.sqrt, qx.Exponential(scale=1.1)), (np.sqrt, qx.Exponential())
    >>> result = qx.estimators.compare(slow, fast).estimate(10**5, random_state=1)
    >>> print(f"{result.value:.3f} {result.variance_reduction:.0f}")
    0.043 881
    """
    (f, f_model), (g, g_model) = (
        _checked("first", first, vectorized),
        _checked("second", second, vectorized),
    )
    return checked_method(method)(_Difference(), _Both((f, g), (f_model, g_model)))


def _checked(name: str, system: object, vectorized: bool) -> tuple[Integrand, Adapted]:
    if not isinstance(system, tuple | list) or len(system) != 2:
        raise TypeError(f"{name} must be a function and a model, not {reprlib.repr(system)}")
    function, model = system
    return as_integrand(f"the {name} function", function, vectorized), Adapted(
        f"the {name} model", model
    )


@dataclass(frozen=True)
class _Both(OnOurGenerators):
    """The model whose draw is the outputs of two systems."""

    functions: tuple[Integrand, Integrand]
    models: tuple[Adapted, Adapted]

    @property
    def dimension(self) -> int:
        return max(model.dimension for model in self.models)

    @property
    def cells(self) -> int:
        return max(model.cells for model in self.models)

    def from_uniforms(self, u: FloatArray) -> FloatArray:
        # A model may hand its uniforms on as they are, to a function that changes them.
        return self._outputs([m.from_uniforms(u[:, : m.dimension].copy()) for m in self.models])

    def rvs(self, size: int, random_state: UniformGenerator) -> FloatArray:
        try:
            dimension = self.dimension
        except (TypeError, ValueError):
            start = Address(draw_key(random_state, None))
            return self._outputs([model.draw(size, Default._at(start)) for model in self.models])
        return self.from_uniforms(random_state.rvs((size, dimension)))

    def _outputs(self, draws: list[Chunk]) -> FloatArray:
        # One function may serve both systems, and hand back the same buffer.
        first, second = self.functions[0](draws[0]).copy(), self.functions[1](draws[1])
        if first.shape != second.shape:
            raise ValueError(
                f"the systems' outputs must have one shape, not {first.shape[1:]} and "
                f"{second.shape[1:]}"
            )
        return np.stack([first, second], axis=1)


class _Difference(Integrand):
    def outputs(self, draws: Chunk) -> Outputs:
        both = draws.astype(np.float64, copy=False)
        return Outputs(both[:, 0] - both[:, 1], baseline=both)

    def crude_spread(self, means: FloatArray, spreads: FloatArray) -> FloatArray:
        return np.asarray(np.hypot(*spreads.reshape(2, -1)))
