"""Strategies that sample the beta distribution by rejection, with two uniforms per trial."""

from __future__ import annotations

import math

import numpy as np

from .._util._cases import ignore_fp_errors
from .._util._typing import FloatArray
from ..special._saddle_point import LOG_TWO_PI, stirling_error
from ._base import Law, Target
from ._kernel import NamedKernel

# A kernel gives up after 1,000 failures in a row, which at this mean has probability 2e-18.
_MOST_MEAN_TRIALS = 25


def _log_peak(a: FloatArray, b: FloatArray) -> FloatArray:
    """Compute the log of ``a**a b**b / ((a + b)**(a + b) beta(a, b))``, without cancellation."""
    errors = stirling_error(a + b) - stirling_error(a) - stirling_error(b)
    return (np.log(a) + np.log(b) - np.log(a + b) - LOG_TWO_PI) / 2 + errors  # type: ignore[no-any-return]


@ignore_fp_errors
def _johnk_trials(a: FloatArray, b: FloatArray) -> FloatArray:
    """Compute ``gamma(a + b + 1) / (gamma(a + 1) gamma(b + 1))``."""
    least, most = np.minimum(a, b), np.maximum(a, b)
    log_ratio, log_growth = np.log(most) - np.log(least), np.log1p(least / most)
    powers = least * log_ratio + (a + b) * log_growth
    return np.exp(_log_peak(a, b) + powers + log_growth - np.log(least))  # type: ignore[no-any-return]


class Cheng(NamedKernel):
    """``"cheng"``: Cheng's method for any beta: rejection from a log-logistic for x / (1 - x).

    This is algorithm BB if both shapes exceed 1, with at most 1.47 trials per draw on average, and
    otherwise BC, with at most 4. The paper's squeezes, which change no decision, are left out.

    References
    ----------
    R. Cheng, "Generating beta variates with nonintegral shape parameters" (1978).

    Examples
    --------
    >>> import quincunx as qx
    >>> uniforms = qx.generators.Scripted([0.5, 0.9])
    >>> qx.Beta(2, 6, strategy="cheng").rvs(1, random_state=uniforms)
    array([0.25])
    """

    name = "cheng"
    _families = ("beta",)

    @ignore_fp_errors
    def mean_uniforms(self, law: Law) -> float:
        """Return the expected number of uniforms per draw."""
        a, b = law._shapes_
        rate = np.minimum(a, b)
        if rate > 1:
            excess = (a - 1) + (b - 1)
            rate = np.sqrt(a * ((b - 1) / excess) + b * ((a - 1) / excess))
        return 8 * math.exp(_log_peak(a, b) - np.log(rate))


class Johnk(NamedKernel):
    """``"johnk"``: Johnk's method for small beta shapes: ``x / (x + y)`` given ``x + y <= 1``.

    Here ``x = u1 ** (1 / a)`` and ``y = u2 ** (1 / b)``, held as logarithms so that the tiniest
    shapes work. A draw takes ``gamma(a + b + 1) / (gamma(a + 1) gamma(b + 1))`` trials on average:
    2 at most for shapes up to 1. Shapes that would take over 25 are refused.

    References
    ----------
    M. Johnk, "Erzeugung von betaverteilten und gammaverteilten Zufallszahlen" (1964).

    Examples
    --------
    >>> import quincunx as qx
    >>> uniforms = qx.generators.Scripted([0.9, 0.9, 0.3, 0.4])
    >>> qx.Beta(0.5, 0.5, strategy="johnk").rvs(1, random_state=uniforms)
    array([0.36])
    """

    name = "johnk"
    _families = ("beta",)

    def _shape_objection(self, dist: Target) -> str | None:
        trials = np.max(_johnk_trials(*dist._shapes_), initial=0)
        if trials > _MOST_MEAN_TRIALS:
            return f"a draw would take {trials:.3g} trials, and it allows {_MOST_MEAN_TRIALS}"
        return None

    def mean_uniforms(self, law: Law) -> float:
        """Return the expected number of uniforms per draw."""
        return 2 * float(_johnk_trials(*law._shapes_))
