"""The copulas' C kernels, and the maps from scores and uniforms to their marginals."""

import copy

import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import special
from support import run_python

import quincunx as qx
from quincunx._kernels import _copulas
from quincunx.copulas._quantiles import MarginalQuantiles
from quincunx.distributions._evaluation import Method
from quincunx.special._student import student_tail

GENERATORS = {
    "clayton": lambda theta, t: (1 + t) ** (-1 / theta),
    "gumbel": lambda theta, t: mp.exp(-(t ** (1 / theta))),
    "frank": lambda theta, t: -mp.log1p(mp.exp(-t) * mp.expm1(-theta)) / theta,
    "joe": lambda theta, t: 1 - (-mp.expm1(-t)) ** (1 / theta),
}


@pytest.mark.parametrize("name", GENERATORS)
@mp.workdps(150)
def test_generators_are_right_to_rounding(name):
    rates = np.array([1e-40, 1e-12, 1e-3, 0.03, 1, 25])
    e = np.array([0.01, 0.3, 1.04, 1.05, 4]) * np.ones((len(rates), 1))
    for theta in (1.01, 3, 80, *([1e-9] if name in ("clayton", "frank") else [])):
        cells = e.copy()
        _copulas.apply(name, theta, rates, cells)
        exact = [
            float(GENERATORS[name](mp.mpf(theta), mp.mpf(t))) for t in (e * rates[:, None]).flat
        ]
        assert_allclose(cells.ravel(), np.clip(exact, 2.0**-1022, 1 - 2.0**-53), rtol=1e-13)


@pytest.mark.parametrize("columns", [1, 3, 8, 1500])
def test_each_cell_meets_its_own_row(columns):
    cells = qx.Exponential().rvs((3001 // columns, columns), 1)
    rates = np.arange(1.0, len(cells) + 1)
    expected = 1 / (1 + cells * rates[:, None])
    _copulas.apply("clayton", 1.0, rates, cells)
    assert_allclose(cells, expected, rtol=1e-14)


@pytest.mark.parametrize("df", [0.1, 1, 4.5, 60, np.inf])
@np.errstate(all="ignore")
def test_the_table_of_the_cdf(df):
    sizes = np.concatenate([np.linspace(0, 9, 1501), np.geomspace(1e-9, 1e12, 1500), [np.inf]])
    x = np.array([sizes, -sizes])
    out = np.empty(x.shape)
    marginal = qx.copulas.StudentT(np.eye(2), df)._spherical.coordinate
    marginal._evaluate_method_into_(out, Method.CDF, x, 10**6)
    assert_allclose(
        out,
        special.ndtr(x) if df == np.inf else student_tail(np.float64(df), x, False),
        rtol=1e-12,
        atol=1e-300,
    )


@pytest.mark.parametrize(
    "dist",
    [
        qx.Triangular(0.3),
        qx.Mixture([qx.Normal(), qx.Normal(0.3, 1e-6)], [1, 1e-10]),
        qx.Gamma(0.3),
        qx.Gamma(50),
        qx.Normal(),
        qx.StudentT(1),
        qx.LogNormal(2),
    ],
    ids=repr,
)
def test_a_marginal_table_is_as_accurate_as_the_strategy_promises(dist):
    tails = np.geomspace(2.0**-53, 0.5, 3001)
    u = np.array([tails, 1 - tails]).T.copy()
    x = u.copy()
    MarginalQuantiles([dist, copy.copy(dist)]).apply(x, 10**6, exact=False)
    for found, wanted in [(dist.cdf(x[:, 0]), tails), (dist.sf(x[:, 1]), 1 - u[:, 1])]:
        assert (abs(found - wanted) <= np.minimum(1e-12, 1e-6 * wanted)).all()


def test_the_direct_map_is_the_strategys_own():
    dist = qx.Triangular(0.3, loc=1, scale=2, strategy="table")
    u = qx.generators.Default(1).rvs((2500, 3))
    x = u.copy()
    _copulas.invert(dist._chosen_().prepare(dist)._arguments, x, 1)
    assert_array_equal(x, np.c_[u[:, 0], dist.from_uniforms(u[:, 1:2]), u[:, 2]])


def test_every_instruction_set_gives_the_same_bits():
    code = """
        import hashlib, numpy as np, quincunx as qx
        from quincunx._kernels import _copulas
        source, digest = qx.generators.Default(1), hashlib.sha256()
        for name in ("clayton", "gumbel", "frank", "joe", "log-stable", "log-series-rate"):
            for key in (None, source.raw(4))[: 1 if "-" in name else 2]:
                cells = source.rvs((701, 3))
                _copulas.apply(name, 2.5, 1 / source.rvs(701) - 1, cells, key)
                digest.update(cells.astype("<f8").tobytes())
        print(digest.hexdigest()[:16])
        for name in ("clayton", "gumbel", "frank", "joe"):
            u, out, signs = source.rvs((75, 40)), np.empty((75, 40)), np.tile([-1.0, 1], 20)
            logs = source.rvs(780)
            _copulas.invert_conditionals(name, 2.5, logs, signs, np.zeros(75), u, out, 0, 0, 40)
            digest.update(out.tobytes())
        print(digest.hexdigest())
    """
    (output,) = {run_python(code, QUINCUNX_SIMD=name) for name in ("baseline", "avx2", "avx512")}
    assert output.split()[0] == "248a24039f9ecec7"


CELLS, ROWS = np.full((4, 2), 0.5), np.ones(4)
TABLE = (0.0, 1.0, np.zeros((1, 8)), np.zeros(104, np.int64), np.zeros(2))


def invert_conditionals(formula="joe", known=0, stop=2, states=ROWS):
    arrays = ROWS[:1], ROWS[:2], states.copy(), CELLS, CELLS.copy()
    _copulas.invert_conditionals(formula, 2, *arrays, known, 0, stop)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: _copulas.apply("normal", 1, ROWS, CELLS), "no formula"),
        (lambda: _copulas.apply("joe", np.nan, ROWS, CELLS), "theta"),
        (lambda: _copulas.apply("joe", 1, ROWS[:3], CELLS), "one value"),
        (lambda: _copulas.apply("joe", 1, ROWS, ROWS), "two axes"),
        (lambda: _copulas.apply("joe", 1, ROWS, CELLS[:, :1]), "contiguous"),
        (lambda: _copulas.apply("joe", 1, ROWS, CELLS.astype(np.float32)), "eight-byte"),
        (lambda: _copulas.apply("joe", 1, ROWS, CELLS, ROWS[:3]), "four words"),
        (lambda: invert_conditionals(formula="normal"), "no formula"),
        (lambda: invert_conditionals(known=1), "needs a coefficient"),
        (lambda: invert_conditionals(stop=3), "no such columns"),
        (lambda: invert_conditionals(states=ROWS[:3]), "must match"),
        (lambda: _copulas.invert(TABLE, CELLS, 2), "no such column"),
        (lambda: _copulas.invert(TABLE, CELLS, -1), "no such column"),
        (lambda: _copulas.invert((*TABLE[:3], TABLE[3] + 1, TABLE[4]), CELLS, 0), "outside"),
    ],
)
def test_buffers_are_checked(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()
