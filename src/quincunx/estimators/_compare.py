"""Comparing two systems under common random numbers."""

from __future__ import annotations

import reprlib
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias, overload

import numpy as np

from .._util._arguments import as_function
from .._util._labels import Labels, matching_order
from .._util._typing import FloatArray
from ..generators import Default, UniformGenerator
from ..generators._keys import Address
from ..qmc._noise import draw_key
from ._base import METHOD_EXPECTED, MonteCarloEstimator
from ._crude import Crude
from ._engine._integrand import Function, Integrand, Outputs, as_integrand
from ._engine._model import DrawArray, InternalModel, Model, ModelAdapter
from ._engine._proposals import Sampler
from ._engine._result import Value

_System: TypeAlias = tuple[Function, Model]


@overload
def compare(  # type: ignore[overload-overlap]
    first: _System,
    second: _System,
    *,
    method: Callable[[Function, Model], MonteCarloEstimator[Value]],
    vectorized: bool = True,
) -> MonteCarloEstimator[Value]: ...
@overload
def compare(
    first: _System,
    second: _System,
    *,
    method: Callable[[Function, Model], MonteCarloEstimator] = ...,
    vectorized: bool = True,
) -> MonteCarloEstimator[float]: ...
def compare(
    first: _System,
    second: _System,
    *,
    method: Callable[[Function, Model], object] = Crude,
    vectorized: bool = True,
) -> object:
    """Make an estimator of the first system's mean minus the second's, on common random numbers.

    Both models are mapped from the same uniforms, and the one that needs fewer takes the first. So
    use each uniform for the same purpose in both. Models that have only `rvs` get the same stream
    instead, which synchronises them only while they consume it identically. The variance reduction
    is against running the two independently, `n` times each.

    Parameters
    ----------
    first, second : pair of a function and a model
        The two systems, whose outputs have the same shape. Named outputs are matched by name.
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
    f, f_model = _as_system("first", first, vectorized)
    g, g_model = _as_system("second", second, vectorized)
    pair = PairedSystems((f, g), (f_model, g_model))
    return as_function("method", method, METHOD_EXPECTED)(Difference(pair), pair)


def _as_system(name: str, system: object, vectorized: bool) -> tuple[Integrand, ModelAdapter]:
    if not isinstance(system, tuple | list) or len(system) != 2:
        raise TypeError(f"{name} must be a function and a model, not {reprlib.repr(system)}")
    function, model = system
    as_function(f"the {name} function", function)
    adapter = ModelAdapter(f"the {name} model", model)
    return as_integrand(f"the {name} function", function, vectorized, adapter.names), adapter


@dataclass(frozen=True)
class PairedSystems(InternalModel):
    """The model whose draw is the outputs of two systems."""

    functions: tuple[Integrand, Integrand]
    models: tuple[ModelAdapter, ModelAdapter]

    @property
    def dimension(self) -> int:
        return max(model.dimension for model in self.models)

    @property
    def cells(self) -> int:
        return max(model.cells for model in self.models)

    @property
    def systems(self) -> list[tuple[Integrand, Sampler]]:
        """Each function with the sampler of its draws, for the diagnostics."""
        return [(f, Sampler(model)) for f, model in zip(self.functions, self.models, strict=True)]

    def from_uniforms(self, u: FloatArray, job_size: int = 0) -> FloatArray:
        # A model may pass its uniforms on unchanged, to a function that changes them.
        return self._outputs(
            [m.from_uniforms(u[:, : m.dimension].copy(), job_size) for m in self.models]
        )

    @property
    def resolves_tails(self) -> bool:
        return all(model.resolves_tails for model in self.models)

    def from_normals(self, z: FloatArray) -> FloatArray:
        return self._outputs([m.from_normals(z[:, : m.dimension].copy()) for m in self.models])

    def rvs(self, size: int, random_state: UniformGenerator) -> FloatArray:
        try:
            dimension = self.dimension
        except (TypeError, ValueError):
            start = Address(draw_key(random_state, None))
            return self._outputs([model.draw(size, Default._at(start)) for model in self.models])
        return self.from_uniforms(random_state.rvs((size, dimension)))

    def _outputs(self, draws: list[DrawArray]) -> FloatArray:
        # One function may serve both systems, and return the same buffer.
        first, second = self.functions[0](draws[0]).copy(), self.functions[1](draws[1])
        if first.shape != second.shape:
            raise ValueError(
                f"the systems' outputs must have one shape, not {first.shape[1:]} and "
                f"{second.shape[1:]}"
            )
        ours, theirs = (function.labels for function in self.functions)
        if order := matching_order("the second system's outputs", theirs, "the first's", ours):
            second = second[:, order]
        return np.stack([first, second], axis=1)


@dataclass(frozen=True)
class Difference(Integrand):
    """The first system's output minus the second's."""

    # Pickles of release 0.1.0 lack it.
    pair: PairedSystems | None = None

    @property
    def labels(self) -> Labels | None:
        functions = self.pair.functions if self.pair else ()
        return next((each.labels for each in functions if each.labels is not None), None)

    def outputs(self, draws: DrawArray) -> Outputs:
        both = draws.astype(np.float64, copy=False)
        return Outputs(both[:, 0] - both[:, 1], baseline=both)

    def crude_std(self, means: FloatArray, stds: FloatArray) -> FloatArray:
        return np.asarray(np.hypot(*stds.reshape(2, -1)))
