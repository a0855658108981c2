"""The result of a run, its warning and its interruption."""

from __future__ import annotations

import math
import os
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, Generic, NamedTuple, TypeVar, cast

import numpy as np
import scipy

from ..._util._cases import ignore_fp_errors
from ..._util._domains import NON_NEGATIVE, OPEN_UNIT_INTERVAL, POSITIVE, as_scalar
from ..._util._labels import Names
from ..._util._tables import Column, DataFrame, Library, Table, Tabular
from ..._util._typing import FloatArray, IntArray, Scalar, Shape
from ._intervals import Interval

if TYPE_CHECKING:
    import typing_extensions

    Value = typing_extensions.TypeVar("Value", bound=float | FloatArray, default=float)
    # For the base class, which as a bare annotation accepts every estimator.
    AnyValue = typing_extensions.TypeVar("AnyValue", covariant=True, default=object)
else:
    Value = TypeVar("Value")
    AnyValue = TypeVar("AnyValue")


class EstimateWarning(RuntimeWarning):
    """An estimate has missed its tolerance, or its error should not be trusted.

    Examples
    --------
    This event has no hits, and the warning is turned into an error:

    >>> import warnings
    >>> import quincunx as qx
    >>> rare = qx.estimators.Crude(lambda z: z > 8, qx.Normal())
    >>> warnings.simplefilter("error", qx.estimators.EstimateWarning)
    >>> rare.estimate(1000)  # doctest: +IGNORE_EXCEPTION_DETAIL
    Traceback (most recent call last):
    EstimateWarning: the output never varied in 1,000 draws, as with a rare event that has no hits.
    """


class History(NamedTuple):
    """How an estimate converged: a row for each interim estimate of the run.

    Examples
    --------
    >>> import quincunx as qx
    >>> qx.estimators.Crude(abs, qx.Normal()).estimate(10**4).history.n
    array([ 1250,  2500,  5000, 10000])
    """

    n: IntArray
    value: FloatArray
    standard_error: FloatArray

    def to_frame(self, library: Library = "pandas") -> DataFrame:
        """Return a DataFrame of pandas or polars, with a row for each `n` and each output.

        Examples
        --------
        >>> import quincunx as qx
        >>> qx.estimators.Crude(abs, qx.Normal()).estimate(10**4).history.to_frame().shape
        (4, 2)
        """
        return self._table().frame(library)

    def _repr_html_(self) -> str:
        return self._table().html()

    def _table(self) -> Table:
        outputs = self.value[0].size
        keys = [Column("n", self.n.repeat(outputs), ",")]
        if self.value.ndim > 1:
            keys.append(Column("output", np.tile(np.arange(outputs), len(self.n))))
        columns = _figures(self.value.ravel(), self.standard_error.ravel())
        return Table([*keys, *columns], index_columns=len(keys))


@dataclass(frozen=True, eq=False, repr=False)
class Estimate(Tabular, Generic[Value]):
    """The result of a run. For a function that returns vectors, its attributes are arrays.

    ``float(estimate)`` is the value, and a format specification applies to the value. `to_frame`,
    and a notebook, give a table with the confidence interval of each output.

    Attributes
    ----------
    value : float or ndarray
        The estimate.
    standard_error : float or ndarray
        Its estimated standard deviation; infinite if the run could not estimate it.
    n : int
        How many draws were evaluated.
    converged : bool
        Whether the error can be trusted, and is within the tolerance if there was one.
    variance_reduction : float or ndarray
        The variance of a crude estimate for the same work, divided by that of this one.
    effective_sample_size : float
        With no proposal, `n`. With one, Kish's ``sum(w)**2 / sum(w**2)``: of the weights if they
        are self-normalised, and otherwise the least among the absolute weighted outputs.
    coefficients : ndarray
        The fitted coefficient of each control, along the first axis.
    bias : float or ndarray
        The estimated absolute discretisation error of `Multilevel`, and otherwise 0.
    confidence : float
        The confidence level of the tolerance, and the default of `confidence_interval`.
    seconds : float
        The time taken, including that of any run that this one resumed.
    history : History
        The estimate and its error as `n` grew.
    names : tuple of str or None
        The names of the outputs, if the function returned a dict, a DataFrame, or the very draws of
        a model with names.

    Examples
    --------
    >>> import numpy as np
    >>> import quincunx as qx
    >>> result = qx.estimators.Antithetic(np.exp, qx.Uniform()).estimate(10**6, random_state=1)
    >>> print(f"{result.value:.3f} {result.standard_error:.0e} {result.variance_reduction:.0f}")
    1.718 9e-05 31
    >>> f"{result:.2f}"
    '1.72'
    """

    value: Value
    standard_error: Value
    n: int
    converged: bool
    variance_reduction: Value
    effective_sample_size: float
    coefficients: FloatArray
    bias: Value
    confidence: float
    seconds: float
    history: History
    names: Names | None = field(default=None, kw_only=True)
    _interval: Interval = field(kw_only=True)
    # The name and the values of the argument of `cdf`, `ppf` or `expected_shortfall`.
    _points: tuple[str, FloatArray] | None = field(default=None, kw_only=True)

    def confidence_interval(self, confidence: Scalar | None = None) -> tuple[Value, Value]:
        """Return the ends of a two-sided confidence interval, separately for each output.

        It is Student's t interval, but Clopper and Pearson's for a count of independent hits, and
        Woodruff's for a quantile. For `rare_event` it is on the log scale. Any `bias` widens it.

        Examples
        --------
        >>> import quincunx as qx
        >>> coin = qx.estimators.Crude(lambda z: z > 0, qx.Normal())
        >>> low, high = coin.estimate(10**5, random_state=1).confidence_interval(0.99)
        >>> print(f"{high - low:.4f}")
        0.0082
        """
        level = self.confidence if confidence is None else confidence
        shape = np.shape(self.value)
        below, above = self._interval.half_widths(
            as_scalar("confidence", level, OPEN_UNIT_INTERVAL)
        )
        value, bias = np.ravel(self.value), np.ravel(self.bias)
        ends = shaped(value - below - bias, shape), shaped(value + above + bias, shape)
        return cast("tuple[Value, Value]", ends)

    def __repr__(self) -> str:
        return (
            f"Estimate(value={self.value!r}, standard_error={self.standard_error!r}, n={self.n}, "
            f"converged={self.converged}{f', names={self.names}' if self.names else ''})"
        )

    def __float__(self) -> float:
        if (size := np.size(self.value)) != 1:
            raise TypeError(f"an estimate of {size} outputs is no single number: use its value")
        return float(np.ravel(self.value)[0])

    def __format__(self, spec: str) -> str:
        if not spec:
            return repr(self)
        if not isinstance(self.value, np.ndarray):
            return format(self.value, spec)
        formatter = {"all": lambda value: format(value, spec)}
        return np.array2string(self.value, separator=", ", formatter=cast(Any, formatter))

    def _table_(self) -> Table:
        values, errors, bias = map(np.ravel, (self.value, self.standard_error, self.bias))
        keys: list[Column] = []
        name, points = self._points or ("", np.zeros(()))
        outputs = len(values) // points.size
        if name:
            keys.append(Column(name, points.ravel().repeat(outputs), "g"))
        if np.ndim(self.value) > points.ndim:
            labels = self.names if self.names and len(self.names) == outputs else range(outputs)
            keys.append(Column("output", [*labels] * points.size, align="<"))
        value, error = _figures(values, errors)
        low, high = map(np.ravel, self.confidence_interval())
        columns = [
            value,
            error,
            *([Column("bias", bias, ".2g")] if bias.any() else []),
            Column("low", low, value.format),
            Column("high", high, value.format),
            Column("variance_reduction", np.ravel(self.variance_reduction), ".3g"),
            Column("n", np.full(len(values), self.n), None),
            Column("converged", np.full(len(values), self.converged), None),
        ]
        notes = [f"{self.n:,} evaluations; low to high is a {100 * self.confidence:g}% interval."]
        notes += [] if self.converged else ["The run has not converged."]
        return Table([*keys, *columns], notes=notes, index_columns=len(keys))


@ignore_fp_errors
def _figures(values: FloatArray, errors: FloatArray) -> list[Column]:
    """Return columns in which the most precise value has digits down to the second of its error."""
    digits = np.floor(np.log10(abs(values))) - np.floor(np.log10(errors)) + 2
    shown = min(int(digits[np.isfinite(digits)].max(initial=3)), 15)
    return [Column("value", values, f"#.{shown}g"), Column("standard_error", errors, ".2g")]


def shaped(flat: FloatArray, shape: Shape) -> float | FloatArray:
    """Reshape an array with an entry for each output, or return a float for a scalar output."""
    return flat.reshape(shape) if shape else float(flat[0])


class Interrupted(KeyboardInterrupt):
    """Raised on Ctrl-C, with the work that the run had finished.

    Attributes
    ----------
    estimate : Estimate or None
        The result so far, unless there is too little work to estimate an error.

    Examples
    --------
    >>> import quincunx as qx
    >>> try:
    ...     result = qx.estimators.Crude(abs, qx.Normal()).estimate(10**5)
    ... except qx.estimators.Interrupted as stop:
    ...     result = stop.estimate
    ...     stop.save("run.checkpoint")
    """

    def __init__(
        self, estimate: Estimate[float | FloatArray] | None, save: Callable[[Path], None]
    ) -> None:
        super().__init__("no estimate yet" if estimate is None else f"so far, {estimate}")
        self.estimate = estimate
        self._save = save

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a checkpoint, from which the same call with ``checkpoint=path`` resumes."""
        self._save(Path(path))


def sample_size(
    half_width: Scalar,
    std: Scalar | Estimate[float] | Estimate[FloatArray],
    confidence: Scalar = 0.95,
) -> int:
    """Return the sample size at which a confidence interval has a given half-width.

    Parameters
    ----------
    half_width : float
        The distance wanted from the estimate to each end of its interval.
    std : float or Estimate
        The standard deviation of one evaluation, or a pilot run to take it from. The error is
        assumed to decrease like ``1/√n``, so quasi-Monte Carlo will need fewer.
    confidence : float, default 0.95
        The confidence level of the interval.

    Examples
    --------
    >>> import quincunx as qx
    >>> qx.estimators.sample_size(0.01, std=0.5)
    9604
    """
    if isinstance(std, Estimate):
        if not np.isfinite(std.standard_error).all():
            raise ValueError("the pilot run could not estimate its own error")
        std = float(np.max(std.standard_error)) * math.sqrt(std.n)
    z = -scipy.special.ndtri((1 - as_scalar("confidence", confidence, OPEN_UNIT_INTERVAL)) / 2)
    root = float(z) * as_scalar("std", std, NON_NEGATIVE)
    root /= as_scalar("half_width", half_width, POSITIVE)
    if root > 1e150:
        raise ValueError(f"half_width={half_width} would take more than 1e300 evaluations")
    return max(math.ceil(root * root), 2)
