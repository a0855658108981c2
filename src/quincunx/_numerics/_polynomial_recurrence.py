"""Polynomials with positive coefficients that follow a triangular recurrence, in log space."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from .._util._arrays import require_memory
from .._util._typing import FloatArray, Values
from ._log_space import log_sum


class PolynomialRecurrence:
    """A sequence of polynomials that starts at 1, such as the Eulerian polynomials.

    The coefficient of power `j` at degree `n` contributes to the same power of the next polynomial
    with the weight ``same(n, j)``, and to the power ``j + 1`` with the weight ``higher(n, j)``.
    """

    def __init__(
        self, same: Callable[[int, FloatArray], Values], higher: Callable[[int, FloatArray], Values]
    ) -> None:
        self._same, self._higher = same, higher
        # No lock is needed: threads that race compute the same row.
        self._rows: dict[int, FloatArray] = {0: np.zeros(1)}

    def log_coefficients(self, degree: int) -> FloatArray:
        """Return the logs of one polynomial's coefficients, lowest power first."""
        if (known := len(self._rows) - 1) < degree:
            what = f"the table of coefficients for derivatives of order {degree:,}"
            require_memory(what, 4 * (degree**2 - known**2))
        for n in range(known, degree):
            row, powers = self._rows[n], np.arange(n + 1.0)
            self._rows[n + 1] = np.logaddexp(
                np.append(row + np.log(self._same(n, powers)), -np.inf),
                np.append(-np.inf, row + np.log(self._higher(n, powers))),
            )
        return self._rows[degree]

    def log_terms(self, degree: int, log_x: FloatArray) -> FloatArray:
        """Return the log of each term at each point, along a new first axis."""
        coefficients = self.log_coefficients(degree)
        terms: FloatArray = np.multiply.outer(np.arange(degree + 1.0), log_x)
        terms[0] = 0
        terms += coefficients.reshape(-1, *[1] * log_x.ndim)
        return terms

    def log_value(self, degree: int, log_x: FloatArray) -> Values:
        """Evaluate the log of one polynomial."""
        return log_sum(self.log_terms(degree, log_x), axis=0) if degree else 0.0
