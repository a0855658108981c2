"""The direct sampler of each family that has no typed class."""

import itertools

import mpmath as mp
import numpy as np
import pytest
import scipy.stats
from scipy.stats import qmc
from support.scipy_families import EXAMPLES

import quincunx as qx
from quincunx import stats
from quincunx.distributions._scipy_samplers import SAMPLERS, _test_statistics
from quincunx.distributions._scipy_samplers._registry import _TABLE_DRAWS
from quincunx.distributions.combinators._scipy_sources import typed_classes
from quincunx.generators import MRG32k3a, Scripted
from quincunx.stats._registry import NAMES
from quincunx.strategies._variates import Variates

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")

INSTALLED = sorted(SAMPLERS.keys() & NAMES)
# check_sampler would take seconds over scipy's functions of these, or cannot wrap them.
# Their cdf is compared at a few points instead.
UNCHECKED = {
    *("gausshyper", "irwinhall", "ksone", "kstwo", "studentized_range", "vonmises"),
    *("nchypergeom_fisher", "nchypergeom_wallenius", "poisson_binom"),
}


def installed(cases):
    return [case for case in cases if case[0] in NAMES]


def assert_follows(draws, cdf, cuts):
    """Test the count below each cut. `cdf` returns bounds that allow for the rounding of draws."""
    assert not np.isnan(draws).any()
    for cut in np.unique(cuts):
        count, (least, most) = np.sum(draws <= cut), np.clip(cdf(cut), 0, 1)
        assert scipy.stats.binom.cdf(count, draws.size, least) > 1e-9, cut
        assert scipy.stats.binom.sf(count - 1, draws.size, most) > 1e-9, cut


def cuts_of(family, shapes, levels=(0.002, 0.05, 0.3, 0.5, 0.7, 0.95, 0.998)):
    return np.quantile(family.rvs(*shapes, size=2000, random_state=2), levels, method="lower")


def test_every_family_has_a_sampler_of_ours():
    assert NAMES - SAMPLERS.keys() - typed_classes().keys() <= {"trapz"}  # an alias in old releases


# Extreme shapes at which scipy's cdf is still right.
EXTREME = [
    ("alpha", (1e-3,)),
    ("alpha", (1e3,)),
    ("argus", (0.02,)),
    ("argus", (300,)),
    ("betanbinom", (200, 40, 0.05)),
    ("boltzmann", (1e-9, 50)),
    ("boltzmann", (8, 10**9)),
    ("bradford", (1e-12,)),
    ("bradford", (1e12,)),
    ("crystalball", (0.01, 1.5)),
    ("crystalball", (3, 100)),
    ("dgamma", (0.05,)),
    ("dgamma", (1e5,)),
    ("dlaplace", (1e-6,)),
    ("dlaplace", (8,)),
    ("dpareto_lognorm", (-50, 0.01, 0.2, 100)),
    ("dweibull", (0.02,)),
    ("dweibull", (1e4,)),
    ("exponpow", (0.05,)),
    ("exponpow", (1e4,)),
    ("exponweib", (1e6, 0.05)),
    ("foldcauchy", (0,)),
    ("foldcauchy", (1e6,)),
    ("genexpon", (1e-3, 1e3, 1e-2)),
    ("genhalflogistic", (1e-4,)),
    ("genlogistic", (1e8,)),
    ("halfgennorm", (0.02,)),
    ("jf_skew_t", (1e4, 0.8)),
    ("kappa3", (0.1,)),
    ("kappa4", (-3, 0.2)),
    ("kappa4", (2, -3)),
    ("loglaplace", (0.05,)),
    ("loglaplace", (1e5,)),
    ("mielke", (0.1, 3)),
    ("planck", (1e-9,)),
    ("powerlognorm", (1e4, 5)),
    ("powernorm", (1e8,)),
    ("rdist", (1e6,)),
    ("recipinvgauss", (0.01,)),
    ("recipinvgauss", (1e4,)),
    ("rel_breitwigner", (1e-3,)),
    ("skewcauchy", (0.999,)),
    ("truncexpon", (1e-9,)),
    ("truncexpon", (500,)),
    ("truncpareto", (1e-3, 1e30)),
    ("truncweibull_min", (0.05, 0, 1e9)),
    ("weibull_max", (0.05,)),
    ("weibull_max", (1e5,)),
    ("wrapcauchy", (0.999,)),
]
ORDINARY = [(name, EXAMPLES[name]) for name in INSTALLED if name not in UNCHECKED]


@pytest.mark.parametrize(("name", "shapes"), ORDINARY + installed(EXTREME), ids=str)
def test_check_sampler(name, shapes):
    dist = qx.from_scipy(getattr(scipy.stats, name)(*shapes))
    assert type(dist).__name__.startswith("Direct")
    try:
        qx.testing.check_sampler(dist, size=20_000, false_alarm_rate=1e-8)
    except AssertionError as error:
        # The other faults are those of scipy's own functions, such as a ppf that lacks digits.
        faults = str(error).split("\n- ")[1:]
        assert not [
            fault for fault in faults if fault.startswith(("from ", "in order", "the same"))
        ]


def _kappa4(x, h, k):
    inner = mp.exp(-x) if k == 0 else max(1 - k * x, mp.mpf(10) ** -999) ** (1 / k)
    return mp.exp(-inner) if h == 0 else max(1 - h * inner, 0) ** (1 / h)


def _truncated_weibull(x, c, a, b):
    return mp.expm1(a**c - min(max(x, a), b) ** c) / mp.expm1(a**c - b**c)


def _beta(x, a, b):
    return mp.betainc(a, b, 0, x, regularized=True)


def _argus(x, chi):
    upper = mp.gammainc(1.5, 0, chi**2 * max(1 - x**2, 0) / 2)
    return 1 - upper / mp.gammainc(1.5, 0, chi**2 / 2)


def _crystal_ball(x, beta, m):
    tail = m / beta / (m - 1) * mp.exp(-(beta**2) / 2)
    total = tail + mp.sqrt(2 * mp.pi) * mp.ncdf(beta)
    if x < -beta:
        return tail * (1 - (x + beta) * beta / m) ** (1 - m) / total
    return 1 - mp.sqrt(2 * mp.pi) * mp.ncdf(-x) / total


def _breit_wigner(x, rho):
    root = mp.sqrt(-(rho**2) + 1j * rho)
    return (mp.atan(x / root) / root).imag / (mp.pi / 2 / root).imag


# Each textbook cdf, for mpmath, with shapes at which floats cannot evaluate it.
TEXTBOOK = {
    "argus": (_argus, [(1e-100,), (1.54,), (1.56,), (1e5,)]),
    "crystalball": (_crystal_ball, [(1e-100, 1e6), (1, 1 + 1e-2), (1e100, 2)]),
    "exponweib": (lambda x, a, c: (-mp.expm1(-(max(x, 0) ** c))) ** a, [(1e-4, 1e4), (1e100, 2)]),
    "genexpon": (
        lambda x, a, b, c: -mp.expm1(-(a + b) * x - b / c * mp.expm1(-c * x)),
        [(1e-100, 1e30, 1e-30), (1e-9, 1e6, 1), (1e-9, 0.3, 1), (1e-200, 1e-200, 1e200)],
    ),
    "genhalflogistic": (
        lambda x, c: 2 / (1 + max(1 - c * x, 0) ** (1 / c)) - 1,
        [(1e-100,), (100,)],
    ),
    "genlogistic": (lambda x, c: mp.exp(-c * mp.log1p(mp.exp(-x))), [(1e-3,), (1e-100,), (1e200,)]),
    "halfgennorm": (
        lambda x, beta: mp.gammainc(1 / beta, 0, min(max(x, 0) ** beta, 999), regularized=True),
        [(1e3,), (1e20,)],
    ),
    "jf_skew_t": (
        lambda x, a, b: _beta((1 + x / mp.sqrt(a + b + x * x)) / 2, a, b),
        [(0.02, 0.03), (50, 0.02)],
    ),
    "kappa3": (lambda x, a: x * (a + max(x, 0) ** a) ** (-1 / a), [(0.01,), (1e4,), (1e100,)]),
    "kappa4": (_kappa4, [(-1e3, 1e-4), (1e3, 0), (0, -20), (1e-30, -1e-30)]),
    "mielke": (
        lambda x, k, s: (1 + max(x, mp.mpf(10) ** -999) ** -s) ** (-k / s),
        [(1, 1e4), (1e100, 1), (1e4, 0.05)],
    ),
    "powerlognorm": (lambda x, c, s: 1 - mp.ncdf(-mp.log(x) / s) ** c, [(1e-4, 0.01)]),
    "powernorm": (lambda x, c: 1 - mp.ncdf(-x) ** c, [(1e-6,), (1e100,)]),
    "rdist": (lambda x, c: _beta(min(max((1 + x) / 2, 0), 1), c / 2, c / 2), [(0.01,)]),
    "rel_breitwigner": (_breit_wigner, [(1e-100,), (1e9,)]),
    "truncpareto": (
        lambda x, b, c: (1 - min(max(x, 1), c) ** -b) / (1 - c**-b),
        [(1e-100, 1e300), (1e6, 1e6), (3, 1 + 1e-9), (2, np.inf)]
        + [(-500, 1e9)] * bool(np.isfinite(scipy.stats.truncpareto.support(-1, 2)[0])),
    ),
    "truncweibull_min": (
        _truncated_weibull,
        [(500, 0, 0.1), (1e-12, 1, 9), (3, 1e3, np.inf), (2, 5, 5 + 1e-9)],
    ),
}


@pytest.mark.parametrize(
    ("name", "shapes"),
    installed((name, shapes) for name, (_, cases) in TEXTBOOK.items() for shapes in cases),
    ids=str,
)
def test_shapes_at_which_textbook_formulas_fail_in_floats(name, shapes):
    def bounds(cut):
        blur = 8 * np.spacing(abs(cut))
        exponents = [abs(np.log10(abs(x))) for x in (1, cut, *shapes) if 0 < abs(x) < np.inf]
        with mp.workdps(40 + 2 * int(max(exponents))):
            ends = mp.mpf(cut) - blur, mp.mpf(cut) + blur
            return [float(TEXTBOOK[name][0](x, *map(mp.mpf, shapes)).real) for x in ends]

    family = getattr(stats, name)
    cuts = cuts_of(family, shapes)
    cuts = cuts[np.isfinite(cuts)]
    assert cuts.size >= 5
    # Beside ordinary shapes in an array, every branch of a sampler runs at once.
    mixed = np.transpose([shapes, EXAMPLES[name]])
    samples = [
        family.rvs(*shapes, size=_TABLE_DRAWS, random_state=1),
        family.rvs(*mixed, size=(10_000, 2), random_state=1)[:, 0],
    ]
    if SAMPLERS[name].quantile:
        for size in 1024, 16_384:
            samples.append(family.rvs(*shapes, size=size, random_state=qmc.Sobol(1, seed=1)))
    known = {cut: bounds(cut) for cut in cuts}
    for draws in samples:
        assert_follows(draws, known.get, cuts)


@pytest.mark.parametrize(
    ("name", "shapes"),
    installed(
        [
            *((name, EXAMPLES.get(name)) for name in sorted(UNCHECKED - {"poisson_binom"})),
            ("gausshyper", (0.3, 0.5, -4, 20)),
            ("gausshyper", (2, 3, 6, -0.99)),
            ("irwinhall", (1,)),
            ("irwinhall", (101,)),
            ("ksone", (1,)),
            ("ksone", (7,)),
            ("kstwo", (1,)),
            ("kstwo", (120,)),
            ("nchypergeom_fisher", (30, 25, 20, 1e3)),
            ("nchypergeom_fisher", (20_000, 9000, 8000, 1.7)),
            ("nchypergeom_wallenius", (30, 25, 20, 0.02)),
            ("nchypergeom_wallenius", (12, 5, 1, 7)),
            ("studentized_range", (2.5, 4)),
            ("vonmises", (1e4,)),
        ]
    ),
    ids=str,
)
def test_families_whose_cdf_is_slow(name, shapes):
    family = getattr(stats, name)
    cuts = cuts_of(family, shapes, [0.02, 0.5, 0.98])
    known = {cut: [getattr(scipy.stats, name).cdf(cut, *shapes)] * 2 for cut in set(cuts)}
    generator, few = np.random.default_rng(1), 50 if name == "gausshyper" else 2000
    for draws in (
        family.rvs(*shapes, size=20_000, random_state=1),
        family.rvs(*(np.full(few, shape) for shape in shapes), random_state=1),
        family.rvs(*shapes, size=300, random_state=MRG32k3a(1)),
        np.array([family.rvs(*shapes, random_state=generator) for _ in range(100)]),
    ):
        assert_follows(draws, known.get, cuts)


@pytest.mark.parametrize(
    ("name", "shapes", "limit"),
    installed(
        [
            ("gausshyper", (3, 4, 1e15, 1e-300), scipy.stats.beta(3, 4)),
            ("gausshyper", (2, 1, 1e9, 1), scipy.stats.gamma(2, scale=1e-9)),
            ("gausshyper", (0.01, 1e3, 0, 1), scipy.stats.beta(0.01, 1e3)),
            ("irwinhall", (12 * 10**10,), scipy.stats.norm(6e10, 1e5)),
            ("ksone", (10**10,), scipy.stats.rayleigh(scale=0.5e-5)),
            ("ksone", (1e20,), scipy.stats.rayleigh(scale=0.5e-10)),
            ("kstwo", (10**8,), scipy.stats.kstwobign(scale=1e-4)),
            ("kstwo", (1e20,), scipy.stats.kstwobign(scale=1e-10)),
            ("nchypergeom_fisher", (4e12, 2e12, 2e12, 1), scipy.stats.norm(1e12, 5e5)),
            ("nchypergeom_fisher", (1e12, 5e11, 9, 3), scipy.stats.binom(9, 0.75)),
            ("nchypergeom_wallenius", (4e12, 2e12, 2e12, 1), scipy.stats.norm(1e12, 5e5)),
            ("nchypergeom_wallenius", (1e12, 5e11, 9, 3), scipy.stats.binom(9, 0.75)),
            ("nchypergeom_wallenius", (50, 20, 30, 1e200), scipy.stats.randint(20, 21)),
            ("poisson_binom", ([1e-2] * 300,), scipy.stats.binom(300, 1e-2)),
            ("rdist", (1e100,), scipy.stats.norm(0, 1e-50)),
            ("studentized_range", (2, np.inf), scipy.stats.halfnorm(scale=2**0.5)),
        ]
    ),
    ids=lambda value: "" if hasattr(value, "cdf") else str(value),
)
def test_limits(name, shapes, limit):
    draws = getattr(stats, name).rvs(*shapes, size=2048, random_state=1)
    assert_follows(draws, lambda cut: [limit.cdf(cut)] * 2, limit.ppf([0.02, 0.3, 0.7, 0.98]))


@pytest.mark.parametrize("n", [1, 2, 30])
def test_bisection_finds_the_exact_kolmogorov_statistic(n):
    draws = _test_statistics._by_bisection(Variates(MRG32k3a(1), None), np.full(10_000, float(n)))
    exact = scipy.stats.kstwo(n)
    assert_follows(draws, lambda cut: [exact.cdf(cut)] * 2, exact.ppf([0.01, 0.2, 0.5, 0.8, 0.99]))


@pytest.mark.parametrize("name", [name for name in INSTALLED if EXAMPLES[name]])
def test_array_parameters_and_single_draws(name):
    """Each way of calling a sampler gives the distribution that scalar parameters give."""
    family, shapes, generator = getattr(stats, name), EXAMPLES[name], np.random.default_rng(1)
    size = 30 if name == "gausshyper" else 1500
    other = [np.multiply(shape, 0.5 if name == "poisson_binom" else 1) for shape in shapes]
    if name != "poisson_binom":
        other[-1] = shapes[-1] * (2 if type(shapes[-1]) is int else 1.7)
    columns = family.rvs(*map(np.array, zip(shapes, other, strict=True)), size=(size, 2), rng=1)
    singles = [family.rvs(*shapes, random_state=generator) for _ in range(200)]
    for draws, own in (columns[:, 0], shapes), (columns[:, 1], other), (singles, shapes):
        expected = family.rvs(*own, size=3000, random_state=2)
        assert scipy.stats.ks_2samp(draws, expected, method="asymp").pvalue > 1e-8


@pytest.mark.parametrize("name", sorted(UNCHECKED & NAMES))
def test_extreme_uniforms(name):
    family, shapes = getattr(stats, name), EXAMPLES[name]
    lower, upper = family.support(*shapes)
    ordinary = MRG32k3a(1).rvs(1000)
    for script in itertools.product([2.0**-53, 0.5, 1 - 2.0**-53], repeat=2):
        assert lower <= family.rvs(*shapes, random_state=Scripted(np.r_[script, ordinary])) <= upper


def test_a_source_that_is_never_accepted_is_an_error():
    for size in None, 3:
        with pytest.raises(RuntimeError, match="far from random"):
            Variates(MRG32k3a(1), size).reject(lambda draw: (u := draw.uniform(), u > 1))
