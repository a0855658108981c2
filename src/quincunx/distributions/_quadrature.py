"""Integrals over probability, where the location and width of a law's mass no longer matter."""

import math
from collections.abc import Callable

import scipy

_NEGLIGIBLE = 1e-16
_WORST_ERROR = 1e-7


def integrate_tail(
    integrand: Callable[[float], float], low: float, high: float, floor: float
) -> float:
    """Integrate over tail probabilities from `low` to `high`, going no further out than `floor`.

    The variable is ``log(high / q)``, in pieces that double in length, so that poles and heavy
    tails become smooth decay.
    """
    if not low < high:
        return 0.0

    def weighted(depth: float) -> float:
        q = high * math.exp(-depth)
        return float(integrand(q)) * q

    deepest = math.log(high / max(low, floor)) if high > floor else 0.0
    total = size = error = start = 0.0
    while start < deepest:
        stop = min(2 * start + 1, deepest)
        piece, piece_error, *_ = scipy.integrate.quad(
            weighted, start, stop, epsabs=1e-14 * size, epsrel=1e-12, limit=200, full_output=1
        )
        edge = abs(weighted(stop))
        total, size, error = total + piece, size + max(abs(piece), edge), error + piece_error
        if not math.isfinite(total) or max(abs(piece), edge) < _NEGLIGIBLE * size:
            break
        start = stop
    else:
        if low < floor:
            error += abs(weighted(deepest))
    if not math.isfinite(total) or error > _WORST_ERROR * size:
        raise ArithmeticError(
            "the expectation does not converge: it is infinite, or func is too irregular, "
            "or too much of it lies beyond what a float64 holds"
        )
    return total
