"""The generalised hyperbolic distribution in mpmath, as a normal variance-mean mixture."""

import functools

import mpmath as mp

from .references import both_tails, log_ncdf, unimodal_integral


def _average(log_f, p, a, b):
    """Integrate over the log of the variance, against its unnormalised density."""
    square = a * a - b * b

    def log_integrand(u):
        v = mp.exp(u)
        return p * u - (1 / v + square * v) / 2 + log_f(v)

    return unimodal_integral(log_integrand, -70, 1500 if square else 1500 - 45 / p)


@functools.cache
def _total(p, a, b):
    return _average(lambda _: 0, p, a, b)


def generalized_hyperbolic(x, p, a, b):
    def tail(lower):
        sign = 1 if lower else -1
        return _average(lambda v: log_ncdf(sign * (x - b * v) / mp.sqrt(v)), p, a, b) / _total(
            p, a, b
        )

    # In a heavy tail, x and b v agree to half their digits.
    with mp.workdps(22 + int(mp.log10((1 + abs(x)) * (1 + a + abs(p))))):
        density = _average(lambda v: -((x - b * v) ** 2 / v + mp.log(2 * mp.pi * v)) / 2, p, a, b)
        return density / _total(p, a, b), *both_tails(tail, x < 0)


def generalized_hyperbolic_moment(n, p, a, b):
    gamma = mp.sqrt(a * a - b * b)

    def of_variance(k):
        if not gamma:
            return mp.gamma(-p - k) / mp.gamma(-p) / 2**k
        return mp.besselk(p + k, gamma) / mp.besselk(p, gamma) / gamma**k

    return sum(
        mp.binomial(n, k) * mp.fac2(k - 1) * b ** (n - k) * of_variance(n - k // 2)
        for k in range(0, n + 1, 2)
    )
