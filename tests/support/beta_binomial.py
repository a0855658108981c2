"""The beta-binomial in mpmath, which is the reference for the negative hypergeometric too."""

import mpmath as mp

from .exact import from_factorial_moments, from_smaller_tail

raw_moment = from_factorial_moments(lambda j, n, a, b: mp.ff(n, j) * mp.rf(a, j) / mp.rf(a + b, j))


def _pmf(k, n, a, b):
    return mp.binomial(n, k) * mp.beta(k + a, n - k + b) / mp.beta(a, b)


def _sum_up_to(k, n, a, b):
    total = term = _pmf(0, n, a, b) * (k >= 0)
    for j in range(int(k)):
        term *= (n - j) * (j + a) / ((j + 1) * (n - j - 1 + b))
        total += term
    return total


def exact(k, n, a, b):
    """Add the terms, or for a huge `n` use a duality that needs a small integer shape."""
    if n <= 2000:
        below, above = _sum_up_to(k, n, a, b), _sum_up_to(n - k - 1, n, b, a)
        return _pmf(k, n, a, b), *from_smaller_tail(below, above)
    with mp.workdps(400 if min(a, b) > 10 else 130):
        # P(X <= k) is the probability that a Beta(a, b) lies below a Beta(k + 1, n - k).
        if k == n:
            below = mp.mpf(1)
        elif a % 1 == 0 and a < 50:
            below = 1 - mp.fsum(
                mp.rf(b, j) / mp.factorial(j) * mp.beta(k + 1 + j, n - k + b) for j in range(int(a))
            ) / mp.beta(k + 1, n - k)
        else:
            below = mp.fsum(
                mp.rf(a, j) / mp.factorial(j) * mp.beta(k + 1 + a, n - k + j) for j in range(int(b))
            ) / mp.beta(k + 1, n - k)
        return _pmf(k, n, a, b), below, 1 - below
