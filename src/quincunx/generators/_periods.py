"""The number theory that finds a recurrence's period."""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Callable, Iterable

# As witnesses, these decide primality below 3.3e24.
_SMALL_PRIMES = (2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37, 41)
# Testing the larger of these would take seconds.
_MERSENNE_EXPONENTS = (521, 607, 1279, 2203, 2281, 3217, 4253, 4423, 9689, 9941, 11213, 19937)
_LONGEST_TESTED = 1100
_MOST_RHO_STEPS, _SMOOTHNESS = 1 << 16, 1 << 15
_HIGHEST_REDUCIBLE_ORDER = 32


def is_prime(n: int) -> bool:
    """Run the Miller-Rabin primality test."""
    if n < 2 or any(n % prime == 0 for prime in _SMALL_PRIMES):
        return n in _SMALL_PRIMES
    twos = ((n - 1) & (1 - n)).bit_length() - 1
    for witness in _SMALL_PRIMES:
        x = pow(witness, (n - 1) >> twos, n)
        if x != 1 and all(pow(x, 1 << squarings, n) != n - 1 for squarings in range(twos)):
            return False
    return True


@functools.lru_cache(256)
def prime_factors(n: int, thorough: bool = False) -> frozenset[int]:
    """Return the prime factors of `n`: all of them up to ``2**64``, and the easy ones beyond.

    What is found without `thorough` must never change, since it sets the lengths of streams.
    """
    if n & (n + 1) == 0 and n.bit_length() in _MERSENNE_EXPONENTS:
        return frozenset([n])
    found = {prime for prime in _SMALL_PRIMES if n % prime == 0}
    for prime in found:
        while n % prime == 0:
            n //= prime
    if n > 1 and n.bit_length() <= _LONGEST_TESTED:
        if is_prime(n):
            found.add(n)
        elif divisor := (thorough and _smooth_divisor(n)) or _divisor(n):
            found |= prime_factors(divisor, thorough) | prime_factors(n // divisor, thorough)
    return frozenset(found)


def is_primitive_root(a: int, prime: int) -> bool:
    """Tell whether the powers of a nonzero residue generate the multiplicative group."""
    return all(pow(a, (prime - 1) // p, prime) != 1 for p in prime_factors(prime - 1))


def _smooth_divisor(n: int) -> int | None:
    """Split a composite by Pollard's p - 1 method, which suits the factors of ``p**d - 1``."""
    power = 3
    for exponent in range(2, _SMOOTHNESS):
        power = pow(power, exponent, n)
        if (common := math.gcd(power - 1, n)) > 1:
            return common if common < n else None
    return None


def _divisor(n: int) -> int | None:
    """Split a composite by Pollard's rho, with Brent's search for the cycle."""
    for shift in itertools.count(1):
        x, steps, common = 2, 1, 1
        while common == 1:
            if steps > _MOST_RHO_STEPS and n > 2**64:
                return None
            anchor = x
            for _ in range(steps):
                x = (x * x + shift) % n
                if (common := math.gcd(x - anchor, n)) > 1:
                    break
            steps *= 2
        if common < n:
            break
    return common


def proven_period(
    multiple: int, primes: Iterable[int], returns: Callable[[int], bool]
) -> int | None:
    """Return the part of a period that is made of `primes`, or None unless it divides `multiple`.

    ``returns(k)`` tells whether the state is the same after `k` steps.
    """
    if not returns(multiple):
        return None
    period = 1
    for prime in primes:
        while multiple % prime == 0 and returns(multiple // prime):
            multiple //= prime
        while multiple % (period * prime) == 0:
            period *= prime
    return period


def field_period(prime: int, degree: int, returns: Callable[[int], bool]) -> int | None:
    """Apply `proven_period` to a linear recurrence modulo a prime, with irreducible polynomial."""
    factors = _cyclotomic_values(prime, [d for d in range(1, degree + 1) if degree % d == 0])
    primes = frozenset[int]().union(*map(prime_factors, factors))
    return proven_period(prime**degree - 1, primes, returns)


def linear_period(modulus: int, order: int, returns: Callable[[int], bool]) -> int | None:
    """Return the exact period of a linear recurrence, or None if it cannot be found.

    Modulo a prime `p`, the period divides ``p**order - 1`` if the characteristic polynomial is
    irreducible. A factor of degree `d` brings in ``p**d - 1``, and a repeated one a power of `p`.
    """
    if order * modulus.bit_length() > 4 * _LONGEST_TESTED:
        return None
    irreducible = [d for d in range(1, order + 1) if order % d == 0]
    reducible = list(range(1, order + 1)) if order <= _HIGHEST_REDUCIBLE_ORDER else []
    for degrees in irreducible, reducible:
        factors = [modulus]
        for prime in prime_factors(modulus):
            factors += [prime] * order.bit_length() + _cyclotomic_values(prime, degrees)
        if (multiple := math.prod(factors)).bit_length() > 4 * _LONGEST_TESTED:
            return None
        if returns(multiple):
            primes = [prime_factors(factor, thorough=True) for factor in factors]
            period = proven_period(multiple, frozenset[int]().union(*primes), returns)
            return period if period and returns(period) else None
    return None


def _cyclotomic_values(prime: int, degrees: Iterable[int]) -> list[int]:
    """Return the algebraic factors of ``prime**d - 1``, which are easier to split than it is."""
    values: dict[int, int] = {}
    for d in degrees:
        values[d] = (prime**d - 1) // math.prod(v for e, v in values.items() if d % e == 0)
    return list(values.values())
