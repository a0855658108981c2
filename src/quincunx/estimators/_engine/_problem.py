"""What is to be averaged: a function, a model, controls and a proposal."""

from __future__ import annotations

import reprlib
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from ..._util._arrays import read_only
from ..._util._cached import cached
from ..._util._domains import FINITE
from ..._util._labels import Labelled, Labels, matching_order, split_labels
from ..._util._typing import FloatArray, IntArray, Shape
from ._integrand import Function, Integrand, as_integrand
from ._model import DrawArray, fixed_stream
from ._proposals import Sampler, WeightedDraws

_FIXED_DRAWS, _LABEL_DRAWS = 64, 4


@dataclass(frozen=True, eq=False)
class Control:
    """A control variate: a function of the same draws, whose mean under the model is known.

    Parameters
    ----------
    function : callable
        It is called as the estimator's own function is. If it returns vectors, each coordinate is
        a control.
    mean : float or array_like
        Its exact mean. Any error in it biases the estimate. A dict or a Series is matched by label
        to the columns that the function returns, if those have labels, and so is `coefficient`.
    coefficient : float or array_like, optional
        The ``b`` of the estimate ``mean(Y - b * (C - mean))``, in place of a least-squares fit. It
        is a scalar, or has the shape of `mean`, or that and then an axis for the function's
        outputs. It applies to `estimate` alone: `cdf`, `ppf` and `expected_shortfall` fit theirs.

    Examples
    --------
    >>> import numpy as np
    >>> import quincunx as qx
    >>> from quincunx.estimators import Control, Crude
    >>> estimator = Crude(np.exp, qx.Uniform(), controls=[Control(lambda u: u, mean=0.5)])
    >>> print(round(estimator.estimate(10**5, random_state=1).variance_reduction, -1))
    60.0
    """

    function: Function
    mean: Labelled
    coefficient: Labelled | None = None
    # Those of the mean, and of the coefficient's axes for the controls and for the outputs.
    _labels: tuple[Labels | None, ...] = field(default=(None,) * 3, init=False, repr=False)

    def __post_init__(self) -> None:
        as_integrand("a control's function", self.function)
        mean, _, labels = split_labels("mean", self.mean)
        object.__setattr__(self, "mean", mean := FINITE.clean("mean", mean))
        coefficient, rows, columns = split_labels("coefficient", self.coefficient)
        if mean.ndim > 1:
            raise ValueError(f"mean must be a scalar or a vector, not of shape {mean.shape}")
        if self.coefficient is not None:
            given, shape = FINITE.clean("coefficient", coefficient), mean.shape
            if given.shape not in ((), shape) and (given.shape[:-1] != shape or not given.size):
                raise ValueError(
                    f"coefficient must be a scalar, or have the shape of mean, {shape}, with at "
                    f"most one more axis for the outputs, not shape {given.shape}"
                )
            object.__setattr__(self, "coefficient", given)
            if given.shape == shape:
                rows, columns = columns, None
        object.__setattr__(self, "_labels", (labels, rows, columns))


# One is made for each chunk, and a frozen dataclass is slow to make.
@dataclass
class Sample:
    """The outputs, controls and weights at some draws.

    The last two axes of each array are an observation's members, and the observations. An
    observation has one member, or the two of a pair. The first `counts[0]` observations belong to
    `groups[0]`, and so on.
    """

    groups: IntArray
    counts: IntArray
    shape: Shape
    values: FloatArray
    controls: FloatArray
    log_weights: FloatArray | None
    baseline: FloatArray | None
    # The only two values that an output can take, if that is known.
    outcomes: tuple[float, float] | None

    @classmethod
    def concatenate(cls, samples: Sequence[Self]) -> Self:
        """Join samples that follow one another."""
        first = samples[0]
        if len(samples) == 1:
            return first
        shape, outcomes = common_form(samples)

        def joined(name: str) -> FloatArray:
            return np.concatenate([getattr(sample, name) for sample in samples], axis=-1)

        groups, starts = np.unique(joined("groups").astype(np.int64), return_index=True)
        return cls(
            groups,
            np.add.reduceat(joined("counts"), starts).astype(np.int64),
            shape,
            joined("values"),
            joined("controls"),
            None if first.log_weights is None else joined("log_weights"),
            None if first.baseline is None else joined("baseline"),
            outcomes,
        )

    def map(self, function: Callable[[FloatArray], FloatArray]) -> Self:
        """Apply a function to every array that has an entry for each draw."""
        return type(self)(
            self.groups,
            self.counts,
            self.shape,
            function(self.values),
            function(self.controls),
            None if self.log_weights is None else function(self.log_weights),
            None if self.baseline is None else function(self.baseline),
            self.outcomes,
        )


@dataclass(frozen=True)
class Problem:
    """A function and its controls, with the sampler that their draws come from."""

    function: Integrand
    sampler: Sampler
    controls: tuple[tuple[Integrand, FloatArray], ...] = ()
    is_self_normalized: bool = False
    # The weights multiply each output's difference from this.
    origin: FloatArray | None = None
    # A row for each control, which is NaN if it is to be fitted. One column may serve all outputs.
    coefficients: FloatArray | None = None

    @property
    def fitted_controls(self) -> int:
        """How many controls have their coefficients fitted."""
        if self.coefficients is None:
            return len(self.control_means)
        return int(np.isnan(self.coefficients[:, 0]).sum())

    @cached
    def control_means(self) -> FloatArray:
        """The known mean of each row of a sample's controls."""
        return np.concatenate([np.empty(0), *(np.ravel(mean) for _, mean in self.controls)])

    @cached
    def fixed_sample(self) -> Sample:
        """The sample at a few draws that are the same in every run."""
        return self.evaluate(self.sampler.draw(_FIXED_DRAWS, fixed_stream()))

    @cached
    def findings(self) -> dict[str, object]:
        """The results of diagnostics that do not depend on the run, which later runs reuse."""
        return {}

    def __getstate__(self) -> dict[str, object]:
        # Every task that goes to an executor carries its problem, and needs none of these.
        return {key: v for key, v in vars(self).items() if key not in ("fixed_sample", "findings")}

    def centred(self) -> Self:
        """Put the origin of a ratio estimate near its value, to avoid cancellation."""
        if not self.is_self_normalized or self.origin is not None:
            return self
        logs = np.ravel(np.asarray(self.fixed_sample.log_weights))
        weights = np.exp(logs - logs.max()) if logs.max() > -np.inf else np.ones(_FIXED_DRAWS)
        values = self.fixed_sample.values[:, 0]
        return replace(self, origin=np.average(values, axis=1, weights=weights))

    def evaluate(
        self,
        weighted: WeightedDraws,
        groups: IntArray | None = None,
        counts: IntArray | None = None,
    ) -> Sample:
        """Evaluate the function and the controls, with each draw as an observation."""
        draws, log_weights = weighted
        if self.controls:
            # One function must not change what the next one sees.
            draws = read_only(draws.view())
        values, are_indicators, baseline = self.function.outputs(draws)
        if self.coefficients is not None and self.coefficients.shape[1] not in (1, values[0].size):
            raise ValueError(
                f"a control has coefficients for {self.coefficients.shape[1]} outputs, but the "
                f"function returns {values[0].size}"
            )
        return Sample(
            np.zeros(1, np.int64) if groups is None else groups,
            np.array([len(draws)]) if counts is None else counts,
            values.shape[1:],
            _as_rows(values),
            self._controls_at(draws),
            None if log_weights is None else log_weights[None],
            None if baseline is None else _as_rows(baseline),
            (0.0, 1.0) if are_indicators else None,
        )

    def _controls_at(self, draws: DrawArray) -> FloatArray:
        rows = []
        for index, (function, mean) in enumerate(self.controls):
            rows.append(_as_rows(function(draws)))
            if len(rows[-1]) != mean.size:
                raise ValueError(
                    f"controls[{index}] returns {len(rows[-1])} numbers for a draw, but its mean "
                    f"has {mean.size}"
                )
        return np.concatenate(rows) if rows else np.empty((0, 1, len(draws)))


def as_controls(
    controls: Control | Iterable[Control], vectorized: bool, function: Integrand, sampler: Sampler
) -> tuple[tuple[tuple[Integrand, FloatArray], ...], FloatArray | None]:
    """Return the `controls` and the `coefficients` of a `Problem`."""
    listed = list(controls) if isinstance(controls, Iterable) else [controls]
    if not all(isinstance(control, Control) for control in listed):
        raise TypeError(f"controls must be a list of Control, not {reprlib.repr(controls)}")
    aligned = [
        _aligned(f"controls[{i}]", control, vectorized, function, sampler)
        for i, control in enumerate(listed)
    ]
    functions = tuple((own, mean) for own, mean, _ in aligned)
    if all(control.coefficient is None for control in listed):
        return functions, None
    rows: list[FloatArray] = []
    for _, mean, given in aligned:
        rows.extend(given.reshape(mean.size, -1) if given.ndim else np.full((mean.size, 1), given))
    if len(lengths := {len(row) for row in rows} - {1}) > 1:
        raise ValueError(
            f"the controls have coefficients for different numbers of outputs: {sorted(lengths)}"
        )
    return functions, np.array(np.broadcast_arrays(*rows))


def _aligned(
    name: str, control: Control, vectorized: bool, function: Integrand, sampler: Sampler
) -> tuple[Integrand, FloatArray, FloatArray]:
    """Return a control's function, and its mean and coefficient in the order of the outputs."""
    own = as_integrand(name, control.function, vectorized, sampler.model.names)
    mean = np.asarray(control.mean)
    given = np.asarray(np.nan if control.coefficient is None else control.coefficient)
    labels, rows, columns = control._labels
    if labels is not None or rows is not None:
        found, other = find_labels(own, sampler), "its outputs"
        if order := matching_order(f"the mean of {name}", labels, other, found):
            mean = mean[order]
        if found is None:
            found, other = labels, "its mean"
        if order := matching_order(f"the coefficient of {name}", rows, other, found):
            given = given[order]
    if columns is not None:
        found, other = find_labels(function, sampler), "the function's outputs"
        if order := matching_order(f"the coefficient of {name}", columns, other, found):
            given = given[..., order]
    return own, mean, given


def find_labels(function: Integrand, sampler: Sampler) -> Labels | None:
    """Return the labels of a function's outputs, calling it on a few fixed draws if need be."""
    if function.labels is None:
        function(sampler.draw(_LABEL_DRAWS, fixed_stream())[0])
    return function.labels


def common_form(parts: Sequence[Any]) -> tuple[Shape, tuple[float, float] | None]:
    """Return the `shape` of some samples or accumulators, and their `outcomes` if those agree."""
    require_one_shape([part.shape for part in parts])
    outcomes = {part.outcomes for part in parts}
    return parts[0].shape, outcomes.pop() if len(outcomes) == 1 else None


def require_one_shape(shapes: Sequence[Shape]) -> None:
    """Refuse outputs whose shape differs from chunk to chunk."""
    if other := set(shapes) - {shapes[0]}:
        raise ValueError(
            f"the function returned outputs of shape {shapes[0]} in one chunk, and of shape "
            f"{other.pop()} in another"
        )


def _as_rows(values: FloatArray) -> FloatArray:
    return np.ascontiguousarray(values.reshape(len(values), -1).T)[:, None]
