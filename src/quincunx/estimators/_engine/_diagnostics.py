"""Checks that a standard error can be trusted, which are too costly to make after every round."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable
from typing import TypeVar, cast

import numpy as np

from ..._numerics._pareto_shape import tail_shape
from ..._util._cases import ignore_fp_errors
from ..._util._typing import FloatArray
from ._integrand import Integrand, UserFunction
from ._model import DrawArray, describe_draw, fixed_stream
from ._problem import Problem
from ._proposals import Reference
from ._summary import Summary, Tails

_Finding = TypeVar("_Finding")

# A tail matters if its few largest observations make up this fraction of the standard error.
_FEW, _DOMINANT = 8, 0.25
_MAX_TAILS_FITTED = 8
_MIN_OUTER_TAIL = 24
# Under a rare event's hits, a control leaves noise of up to this fraction of the few largest.
_CONTROL_NOISE = 0.17
# A light tail's largest value is never so many times the least of those few.
_OUTLIER = 12
_MIN_REFERENCE_EVALUATIONS = 256
_MIXING_ROWS = 128


def diagnose(summary: Summary, problem: Problem, *, strict: bool) -> list[str]:
    """Return warnings about heavy tails, and about regions that the draws neglect.

    A tail counts as heavy if it clearly is. If `strict`, it also counts unless it clearly is not.
    """
    found = [
        _neglected_region(tails, problem) or _heavy_tail(tails, problem, strict)
        for tails in summary.tails
    ]
    return [warning for warning in (*summary.suspicions, *found) if warning][:1]


def once_per_problem(check: Callable[[Problem], _Finding]) -> Callable[[Problem], _Finding]:
    """Remember the result of a check that does not depend on the run."""

    @functools.wraps(check)
    def remembered(problem: Problem) -> _Finding:
        if check.__name__ not in problem.findings:
            problem.findings[check.__name__] = check(problem)
        return cast(_Finding, problem.findings[check.__name__])

    return remembered


@ignore_fp_errors
def _heavy_tail(tails: Tails, problem: Problem, strict: bool) -> str | None:
    """Find the tails that dominate the standard error, and judge them by their Pareto shape."""
    extremes = tails.extremes / tails.standard_error[:, None]
    dominance = ((extremes[..., :_FEW] - extremes[..., -1:]) ** 2).sum(axis=2)
    if problem.function.is_probability:
        # Small relative deviations do no harm, however they are distributed.
        dominance[tails.extremes[..., :_FEW][..., -1] < 0.1 * tails.typical] = 0
    dominance, extremes = np.fmax(dominance.ravel(), 0), np.concatenate(extremes)
    for index in dominance.argsort()[: -_MAX_TAILS_FITTED - 1 : -1]:
        if dominance[index] < _DOMINANT**2:
            break
        if (shape := _heavy_shape(extremes[index], strict, bool(problem.controls))) is not None:
            return (
                f"the averaged values have a heavy tail (Pareto k-hat {shape:.2f}): a few draws "
                "dominate the variance, so the error may be far too small, or the mean infinite. "
                "Draw more, or use a proposal that reaches the extreme values more often"
            )
    return None


def _heavy_shape(tail: FloatArray, strict: bool, has_controls: bool) -> float | None:
    """Return the Pareto k-hat of Vehtari et al. for a decreasing tail, if that is too heavy.

    The variance is infinite from 0.5. The limits lie about two standard errors to either side.
    """
    count = max(int(np.count_nonzero(tail > tail[-1])), 1)
    limit = 0.58 - 2 / math.sqrt(count) if strict else min(0.45 + 2.5 / math.sqrt(count), 0.85)
    # Values that pile up near the threshold inflate k-hat. So Hill's estimate, which measures from
    # the mean, must agree roughly, and so must both estimates from the outermost values.
    outer, high = tail[: max(count // 4, _MIN_OUTER_TAIL) + 1], tail[:_FEW][-1]
    if has_controls and tail[0] < _OUTLIER * high:
        hits = int(np.count_nonzero(tail > _CONTROL_NOISE * high))
        outer = outer[: max(hits, _MIN_OUTER_TAIL // 2) + 1]
    hill = min(np.log(x[:-1] / x[-1]).mean() if x[-1] > 0 else math.inf for x in (tail, outer))
    least_hill, least_outer = (0.25, limit - 0.25) if strict else (limit, max(limit - 0.2, 0.45))
    if not (hill > least_hill and tail_shape(outer) > least_outer):
        return None
    return shape if (shape := tail_shape(tail)) > limit else None


@once_per_problem
@ignore_fp_errors
def _reference(problem: Problem) -> Reference | None:
    try:
        return problem.sampler.reference()
    except Exception:
        # A user's model or density need not work so far out in its tails.
        return None


@ignore_fp_errors
def _neglected_region(tails: Tails, problem: Problem) -> str | None:
    """Estimate, from the model's own draws, how much of the mean lies where the run never went.

    That is where the output times the weight lies well outside the range that the run saw.
    """
    if (seen := tails.seen) is None or (reference := _reference(problem)) is None:
        return None
    draws, probabilities, log_weights = reference
    is_weighted = log_weights is not None
    relative = np.ones(len(draws)) if log_weights is None else np.exp(log_weights - seen.log_weight)
    is_rare = relative > 2 if is_weighted else probabilities < 1 / tails.n
    # The function is called no further out than could matter at the precision of this run.
    negligible = 1e-4 * np.fmin.reduce(tails.standard_error / seen.outputs)
    rows = np.flatnonzero(is_rare & (probabilities > negligible))
    if not rows.size:
        return None
    stride = -(-len(rows) // max(tails.n // 2, _MIN_REFERENCE_EVALUATIONS))
    rows = rows[::stride]
    try:
        sample = problem.evaluate((draws[rows], None))
    except Exception:
        return None
    values = tails.transform(sample.values[:, 0])
    if is_weighted:
        means = problem.control_means[:, None] * problem.is_self_normalized
        values = values - np.einsum("ck,cn->kn", tails.coefficients, sample.controls[:, 0] - means)
        values -= 0 if problem.origin is None else problem.origin[:, None]
    usual = values.clip(seen.low[:, None] / relative[rows], seen.high[:, None] / relative[rows])
    missed = (values - usual) * (stride * probabilities[rows])
    missed /= tails.standard_error[:, None]
    # The reference is a sample too, so a draw or two prove nothing.
    surely = np.nan_to_num(abs(missed.sum(axis=1)) - 1.5 * np.sqrt((missed**2).sum(axis=1)))
    if surely.max() <= 1:
        return None
    worst = missed[surely.argmax()]
    place = describe_draw(draws[rows[abs(worst).argmax()]], problem.sampler.model.names)
    return (
        f"the {'proposal' if is_weighted else 'run'} almost never reaches a region that matters, "
        f"around {place}: the model's own draws show that "
        f"the estimate leaves out about {abs(worst.sum()):.3g} standard errors there. Draw more, "
        "or use a proposal that covers that region too"
    )


@once_per_problem
def missed_support(problem: Problem) -> str | None:
    """Return a warning if the proposal's support leaves out a part of the model's that matters."""
    points = problem.sampler.missed_support()
    if len(points) and problem.sampler.model.univariate and not problem.is_self_normalized:
        # On a line the search is dense enough to accept a gap in which every output is 0.
        sample = problem.evaluate((points.copy(), None))
        origin = 0 if problem.origin is None else problem.origin[:, None]
        matters = (sample.values[:, 0] != origin).any(axis=0) | sample.controls[:, 0].any(axis=0)
        points = points[matters]
    if not len(points):
        return None
    place = describe_draw(points[0], problem.sampler.model.names)
    return (
        f"the proposal misses part of the model's support, such as {place}, so "
        "the estimate leaves out whatever lies there"
    )


@once_per_problem
def mixed_rows(problem: Problem) -> str | None:
    """Return a warning if a function's output for one draw depends on the other draws."""
    own = [problem.function, *(function for function, _ in problem.controls)]
    pairs = [(function, problem.sampler) for function in own]
    for function, sampler in [*pairs, *getattr(problem.sampler.model.model, "systems", ())]:
        # Our wrappers hold the user's function under this name.
        while not isinstance(function, UserFunction) and hasattr(function, "function"):
            function = function.function
        if isinstance(function, UserFunction) and function.vectorized:
            rows = max(min(_MIXING_ROWS, (1 << 20) // sampler.source.cells), 4)
            if _mixes_rows(function, sampler.draw(2 * rows, fixed_stream())[0]):
                return (
                    f"the output of {function.name} for one draw depends on the other draws in "
                    "its chunk, so the observations are dependent and the error is wrong. Fit any "
                    "regression or normalisation on separate draws first, and hold it fixed"
                )
    return None


@ignore_fp_errors
def _mixes_rows(function: Integrand, draws: DrawArray) -> bool:
    """Replace every other draw, and see whether the outputs of the rest change.

    Repeating one row, as the check of an SDE does, would make a regression across rows singular.
    """
    own, others = draws[::2], draws[1::2]
    try:
        before = function(own.copy()).copy()
        # Single precision, or a solver that treats all rows at once, leaves a little dependence.
        slack = 1e-6 * abs(before) + 1e-3 * before.std(axis=0)
        for kept in (slice(0, None, 2), slice(1, None, 2)):
            mixed = others.copy()
            mixed[kept] = own[kept]
            if (abs(function(mixed) - before) > slack)[kept].any():
                # A function with randomness of its own cannot be checked.
                return np.array_equal(function(own.copy()), before)
        return False
    except Exception:
        return False
