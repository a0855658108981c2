"""Formulas in mpmath that several families share.

A function named after a distribution returns its density, cdf and survival function.
"""

import mpmath as mp

DIGITS = 60


def with_complement(small, is_lower):
    """Pair a tail with its complement, at a precision that keeps the small one's digits."""
    with mp.workdps(400):
        return (small, 1 - small) if is_lower else (1 - small, small)


def from_smaller_tail(below, above):
    return with_complement(min(below, above), below < above)


def from_hazard(cumulative, rate):
    """Return the density, cdf and survival function from the cumulative hazard and its slope."""
    smaller = -mp.expm1(-cumulative) if cumulative < 1 else mp.exp(-cumulative)
    return rate * mp.exp(-cumulative), *with_complement(smaller, cumulative < 1)


def from_reversed_hazard(cumulative, rate):
    """Do the same for a cdf of ``exp(-cumulative)``."""
    density, above, below = from_hazard(cumulative, rate)
    return density, below, above


def from_factorial_moments(factorial_moment):
    """Turn ``factorial_moment(j, *shapes)`` into ``raw_moment(n, *shapes)``, for n >= 1."""
    return lambda n, *shapes: sum(
        mp.stirling2(n, j, exact=True) * factorial_moment(j, *shapes) for j in range(1, n + 1)
    )


def integrate_tail(log_density, x, direction, end):
    """Integrate a log-concave density from x away from its mode, on the scale of its decay."""
    step = mp.mpf(10) ** -20 * min(abs(x), abs(end - x))
    slope, curvature = (mp.diff(log_density, x, n, h=step) for n in (1, 2))
    unit = direction / (abs(slope) + mp.sqrt(abs(curvature)))
    reach, top = (end - x) / unit, log_density(x)
    cuts = [cut for cut in (0, 4, 16) if cut < reach] + [min(reach, 64)]
    # The terms of a log density cancel, but none is much above its curvature times x squared.
    digits = 30 + int(mp.log10(1 + abs(top) + abs(curvature) * (1 + x * x)))

    def relative(t):
        with mp.workdps(digits):
            return mp.exp(log_density(x + unit * t) - top)

    with mp.workdps(17):
        area = mp.quad(relative, cuts, method="gauss-legendre")
    return area * abs(unit) * mp.exp(top)


def normal(x):
    return mp.npdf(x), *with_complement(mp.ncdf(-abs(x)), x < 0)


def normal_probability(a, b):
    if b < -a:
        return normal_probability(-b, -a)
    if a < 1:
        return (mp.erf(b / mp.sqrt(2)) - mp.erf(a / mp.sqrt(2))) / 2
    return mp.ncdf(-a) - mp.ncdf(-b)


def gamma(x, a):
    constant = mp.loggamma(a)

    def log_density(t):
        return (a - 1) * mp.log(t) - t - constant

    lower = x < a
    if a > 500:
        with mp.workdps(2 * DIGITS):
            small = integrate_tail(log_density, x, -1 if lower else 1, 0 if lower else mp.inf)
    else:
        small = mp.gammainc(a, *((0, x) if lower else (x, mp.inf)), regularized=True)
    return mp.exp(log_density(x)), *with_complement(small, lower)


def gamma_entropy(a):
    return a + mp.loggamma(a) + (1 - a) * mp.digamma(a)


def chi_squared(x, df):
    density, *tails = gamma(x / 2, df / 2)
    return density / 2, *tails


def _beta_series(x, y, a, b):
    """Sum the lower tail as x^a y^b / (a B(a, b)) times 2F1(a + b, 1; a + 1; x)."""
    total = term = mp.mpf(1)
    n = 0
    while term > total * mp.mpf(10) ** -40:
        term *= (a + b + n) / (a + 1 + n) * x
        total, n = total + term, n + 1
    return total * x**a * y**b / (a * mp.beta(a, b))


def beta(x, a, b):
    with mp.workdps(400):
        y = 1 - x
    constant = mp.loggamma(a) + mp.loggamma(b) - mp.loggamma(a + b)

    def log_density(t):
        return (a - 1) * mp.log(t) + (b - 1) * mp.log1p(-t) - constant

    lower = x < (a + 1) / (a + b + 2)
    near, far, z = (a, b, x) if lower else (b, a, y)
    if min(a, b) > 500 or (near > 500 and z > 0.9):
        with mp.workdps(2 * DIGITS):
            small = integrate_tail(log_density, x, -1 if lower else 1, 0 if lower else 1)
    else:
        small = _beta_series(z, y if lower else x, near, far)
    return mp.exp(log_density(x)), *with_complement(small, lower)


def student(t, df):
    with mp.workdps(400):
        fraction = t * t / (df + t * t) if t * t < df else df / (df + t * t)
    if t == 0:
        outer = mp.mpf(0.5)
    elif t * t < df:
        outer = beta(fraction, mp.mpf(0.5), df / 2)[2] / 2
    else:
        outer = beta(fraction, df / 2, mp.mpf(0.5))[1] / 2
    density = (1 + t * t / df) ** (-(df + 1) / 2) / (mp.sqrt(df) * mp.beta(df / 2, 0.5))
    return density, *with_complement(outer, t < 0)


def hypergeometric_logpmf(total, marked, drawn):
    margins = (marked, total - marked, drawn, total - drawn)
    constant = sum(mp.loggamma(size + 1) for size in margins) - mp.loggamma(total + 1)
    return lambda k: (
        constant
        - sum(
            mp.loggamma(cell + 1) for cell in (k, marked - k, drawn - k, total - marked - drawn + k)
        )
    )


def gamma_power(x, a, c, rate=1):
    """Describe ``(G / rate)**(1 / c)`` for a gamma variable G of shape `a`."""
    y = rate * x**c
    density, *tails = gamma(y, a)
    return density * abs(c) * y / x, *tails[:: 1 if c > 0 else -1]


def gamma_power_moment(n, a, c, rate=1):
    power = mp.mpf(n) / c
    return mp.rf(a, power) / mp.mpf(rate) ** power


def gamma_power_entropy(a, c, rate=1):
    return gamma_entropy(a) - mp.log(abs(c)) + (mp.digamma(a) - mp.log(rate)) / c - mp.digamma(a)


def burr(x, c, d):
    """Describe Burr's type XII, or for a negative `c` his type III."""
    power = x**c
    from_any = from_hazard if c > 0 else from_reversed_hazard
    return from_any(d * mp.log1p(power), d * abs(c) * power / (x * (1 + power)))


def burr_moment(n, c, d):
    return d * mp.beta(d - n / c, 1 + n / c)


def burr_entropy(c, d):
    return 1 + 1 / d - mp.log(abs(c) * d) + (1 - 1 / c) * (mp.digamma(d) + mp.euler)


def transformed_normal(z, slope):
    density, *tails = normal(z)
    return density * slope, *tails


def normal_mean(function, mu, sigma, digits=18):
    """Integrate a function of a normal variable that may bend sharply near zero."""
    bends = [(y - mu) / sigma for y in (-60, -15, -4, 0, 4, 15, 60)]
    cuts = sorted({*range(-14, 19, 4), *(z for z in bends if -14 < z < 18)})
    with mp.workdps(digits):
        # Quadrature judges its error in absolute terms.
        unit = abs(function(mp.mpf(mu + sigma))) or 1

        def integrand(z):
            return function(mu + sigma * z) / unit * mp.exp(-z * z / 2)

        return mp.quad(integrand, cuts, method="gauss-legendre") * unit / mp.sqrt(2 * mp.pi)
