"""The families in mpmath, from their definitions. Each gives (density, lower tail, upper tail)."""

import mpmath as mp

DIGITS = 60


def _complements(small, is_lower):
    """Pair a tail with its complement, at a precision that keeps the small one's digits."""
    with mp.workdps(400):
        return (small, 1 - small) if is_lower else (1 - small, small)


def _beyond(log_density, x, direction, end):
    """Integrate a log-concave density from x away from its mode, on the scale of its decay."""
    step = mp.mpf(10) ** -20 * min(abs(x), abs(end - x))
    slope, curvature = (mp.diff(log_density, x, n, h=step) for n in (1, 2))
    unit = direction / (abs(slope) + mp.sqrt(abs(curvature)))
    reach, top = (end - x) / unit, log_density(x)
    cuts = [cut for cut in (0, 4, 16, 64) if cut < reach] + [min(reach, 160)]

    def relative(t):
        with mp.workdps(2 * DIGITS):
            return mp.exp(log_density(x + unit * t) - top)

    with mp.workdps(22):
        area = mp.quad(relative, cuts, method="gauss-legendre")
    return area * abs(unit) * mp.exp(top)


def uniform(x):
    return mp.mpf(1), *_complements(x, True)


def normal(x):
    return mp.npdf(x), *_complements(mp.ncdf(-abs(x)), x < 0)


def weibull(x, c):
    hazard = x**c
    tails = (
        _complements(-mp.expm1(-hazard), True)
        if hazard < 1
        else _complements(mp.exp(-hazard), False)
    )
    return c * hazard / x * mp.exp(-hazard), *tails


def exponential(x):
    return weibull(x, 1)


def lognormal(x, s):
    density, *tails = normal(mp.log(x) / s)
    return density / (x * s), *tails


def gamma(x, a):
    constant = mp.loggamma(a)

    def log_density(t):
        return (a - 1) * mp.log(t) - t - constant

    lower = x < a
    if a > 500:
        with mp.workdps(2 * DIGITS):
            small = _beyond(log_density, x, -1 if lower else 1, 0 if lower else mp.inf)
    else:
        small = mp.gammainc(a, *((0, x) if lower else (x, mp.inf)), regularized=True)
    return mp.exp(log_density(x)), *_complements(small, lower)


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
            small = _beyond(log_density, x, -1 if lower else 1, 0 if lower else 1)
    else:
        small = _beta_series(z, y if lower else x, near, far)
    return mp.exp(log_density(x)), *_complements(small, lower)


def student(t, df):
    with mp.workdps(400):
        share = t * t / (df + t * t) if t * t < df else df / (df + t * t)
    if t == 0:
        outer = mp.mpf(0.5)
    elif t * t < df:
        outer = beta(share, mp.mpf(0.5), df / 2)[2] / 2
    else:
        outer = beta(share, df / 2, mp.mpf(0.5))[1] / 2
    density = (1 + t * t / df) ** (-(df + 1) / 2) / (mp.sqrt(df) * mp.beta(df / 2, 0.5))
    return density, *_complements(outer, t < 0)


def poisson(k, mu):
    _, above, below = gamma(mu, k + 1)
    return mp.exp(k * mp.log(mu) - mu - mp.loggamma(k + 1)), below, above


def binomial(k, n, p):
    above, below = beta(p, k + 1, n - k)[1:] if k < n else (mp.mpf(0), mp.mpf(1))
    return mp.binomial(n, k) * p**k * mp.exp((n - k) * mp.log1p(-p)), below, above
