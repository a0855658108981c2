"""Logarithms of tail probabilities, and the continued fractions that give the far ones."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from .._util._cases import Formula, patch, select
from .._util._typing import BoolArray, FloatArray, Values

# scipy's incomplete beta underflows inside, and goes wrong, from about 1e-240 down.
FAR = 1e-200
# So many standard deviations out, the fractions converge in some dozens of terms at any shape.
CENTRAL_WIDTH = 4.0

_MOST_TERMS = 10_000


def log_one_minus_exp(x: FloatArray) -> FloatArray:
    """Compute ``log(1 - exp(x))`` for ``x <= 0``."""
    return select(x > -np.log(2), np.log(-np.expm1(x)), np.log1p(-np.exp(x)))


def log_tail(tail: Formula, far_log: Formula, upper: bool, *arguments: Values) -> FloatArray:
    """Take the log of ``tail(*arguments, upper)``, keeping its digits near 1 and near 0."""
    probability = tail(*arguments, upper)
    logarithm = patch(
        np.log(probability),
        probability > 0.5,
        lambda *some: np.log1p(-tail(*some, not upper)),
        *arguments,
    )
    return patch(logarithm, probability < FAR, lambda *some: far_log(*some, upper), *arguments)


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
        # An element's value must not depend on how long its neighbours take.
        value = select(converged, value, value * step)
        converged = converged | ~(abs(step - 1) > 5e-16)
        if converged.all():
            return np.log(first) + np.log(value)
    raise ArithmeticError("the continued fraction of a tail probability did not converge")
