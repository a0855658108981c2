"""Infinite series and continued fractions: term by term, by Gregory's formula and by Lentz's."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction

import numpy as np

from .._util._cases import select
from .._util._typing import BoolArray, FloatArray, Values
from ._gauss_legendre import node_sum

# A sum may be taken as an integral if its log terms decrease by less than this at each step.
GENTLE_SLOPE = 0.1
# The steps from the first term at which `end_correction` needs the terms.
END_STEPS = np.arange(12.0)

_STEPS_AT_ONCE = np.arange(32.0)
_MOST_TERMS = 10_000


def _gregory_weights() -> FloatArray:
    """Turn Gregory's coefficients, those of ``z / log(1 + z)``, into weights on the terms."""
    coefficients = [Fraction(1)]
    for _ in END_STEPS:
        earlier = enumerate(reversed(coefficients))
        coefficients.append(sum((c * Fraction((-1) ** n, n + 2) for n, c in earlier), Fraction()))
    terms = np.eye(END_STEPS.size)
    differences = np.array([np.diff(terms, n, axis=0)[0] for n in range(END_STEPS.size)])
    return node_sum(differences.T * np.array(coefficients[1:], np.float64))


_GREGORY = _gregory_weights()


def end_correction(terms: FloatArray) -> FloatArray:
    """Return an infinite sum minus the integral from its first term, by Gregory's formula."""
    return node_sum(terms * _GREGORY)


def sum_by_ratios(ratio: Callable[[FloatArray], FloatArray]) -> FloatArray:
    """Compute ``1 + r(0) + r(0) r(1) + ...``, where `ratio` puts the steps on a last axis."""
    total: Values = 1.0
    last: Values = 1.0
    done = 0
    while True:
        terms = last * np.cumprod(ratio(done + _STEPS_AT_ONCE), axis=-1)
        total, last, done = total + node_sum(terms), terms[..., -1:], done + _STEPS_AT_ONCE.size
        # Further terms leave a total as it is, so it does not depend on other elements.
        if not (last[..., 0] > 1e-18 * total).any():
            return total


def log_continued_fraction(
    first: FloatArray, terms: Callable[[int], tuple[FloatArray, FloatArray, FloatArray]]
) -> FloatArray:
    """Compute the log of ``first + p1 q1 / (r1 + p2 q2 / (r2 + ...))`` by Lentz's method.

    ``terms(n)`` is ``(pn, qn, rn)``; a numerator comes in two factors so that it cannot overflow.
    """
    value: Values = 1.0
    forward: Values = 1.0
    backward: Values = 0.0
    converged: np.bool_ | BoolArray = np.False_
    for n in range(1, _MOST_TERMS):
        left, right, denominator = terms(n)
        numerator, denominator = (left / first) * (right / first), denominator / first
        backward = 1 / (denominator + numerator * backward)
        forward = denominator + numerator / forward
        step = forward * backward
        # An element's value must not depend on how long the others take.
        value = select(converged, value, value * step)
        converged = converged | ~(abs(step - 1) > 5e-16)
        if converged.all():
            return np.log(first) + np.log(value)
    raise ArithmeticError("the continued fraction of a tail probability did not converge")
