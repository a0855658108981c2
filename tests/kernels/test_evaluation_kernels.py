"""The C kernels that evaluate densities, tails and quantiles."""

import math

import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from support import IS_SCIPY_1_14, accuracy, run_python
from support.families import FAMILIES

import quincunx as qx
from quincunx._kernels import _evaluation
from quincunx.distributions._evaluation import NO_KERNEL, Method

COUNT = 203
U = qx.generators.Default(1).rvs((4, COUNT))
SIGNS = np.resize([1, -1], COUNT)


def decades(low, high, row=0):
    return 10 ** (low + (high - low) * U[row])


# Each element has its own shapes, which together reach every branch of a kernel.
VARIED = [
    qx.Normal(),
    qx.Uniform(),
    qx.Exponential(),
    qx.LogNormal(decades(-2, 0.5)),
    qx.Weibull(decades(-0.5, 2)),
    qx.Gamma(decades(-1, 7)),
    qx.ChiSquared(decades(-1.3, 3)),
    qx.InverseGamma(decades(-0.5, 3)),
    qx.Beta(decades(-0.3, 4), decades(-0.3, 4, 1)),
    qx.F(decades(0, 3), decades(0, 5, 1)),
    qx.StudentT(decades(-0.5, 9)),
    qx.InverseGaussian(decades(-4, 1)),
    qx.TruncatedNormal(20 * U[0] - 10, 20 * U[0] - 10 + decades(-2, 1.5, 1)),
    qx.VonMises(decades(-2, 4)),
    qx.NoncentralChiSquared(decades(0, 2), decades(-2, 3, 1)),
    qx.Levy(),
    qx.Triangular(U[0]),
    qx.TukeyLambda(SIGNS * decades(-3, 0.5)),
    qx.Pearson3(SIGNS * decades(-2, 0.4)),
    qx.Rice(decades(-2, 1.5)),
    qx.NoncentralF(decades(0, 3), decades(0, 3, 1), decades(-2, 2)[::-1]),
    qx.NoncentralT(decades(0, 3.5), SIGNS * decades(-2, 1.3, 1)),
    qx.SkewNormal(SIGNS * decades(-2, 4)),
    qx.ExponentiallyModifiedNormal(decades(-3, 1.5)),
    qx.FoldedNormal(decades(-3, 1.5)),
    qx.GeneralizedInverseGaussian(SIGNS * decades(-1, 2.5), decades(-3, 3, 1)),
    qx.GeneralizedHyperbolic(
        SIGNS * decades(-1, 1.5), decades(-2, 2, 1), decades(-2, 2, 1) * (2 * U[0, ::-1] - 1)
    ),
    qx.NormalInverseGaussian(decades(-2, 2.3), decades(-2, 2.3) * (2 * U[1] - 1)),
    qx.Stable(1.03 + 0.97 * U[0], np.clip(3 * U[1] - 1.5, -1, 1)),
    qx.Stable(0.5 + 0.47 * U[0], 2 * U[1] - 1, parameterization="S0"),
    qx.Stable(
        1 + SIGNS * decades(-12, -2.1) * (U[3] < 0.7),
        np.clip(2.4 * U[1] - 1.2, -1, 1),
        parameterization="S0",
    ),
    qx.Skellam(decades(-1, 2.3), decades(-1, 2.3, 1)),
    qx.BetaBinomial(np.round(decades(0.5, 3)), decades(-0.5, 2, 1), decades(-0.5, 2)[::-1]),
    qx.NegativeHypergeometric(400, np.round(30 + 300 * U[0]), np.round(1 + 60 * U[1])),
    qx.YuleSimon(decades(-0.3, 3)),
    qx.Zipfian(decades(-2, 1), np.round(decades(0.3, 9, 1))),
    qx.LogSeries(1 / (1 + decades(-2, 3))),
    qx.Poisson(decades(-1, 6)),
    qx.Binomial(np.round(decades(1, 4)), 0.05 + 0.9 * U[1]),
    qx.NegativeBinomial(decades(-0.3, 3), 0.1 + 0.8 * U[1]),
    qx.Hypergeometric(1000, np.round(100 + 800 * U[0]), np.round(100 + 800 * U[1])),
    qx.Geometric(decades(-6, 0)),
    qx.Bernoulli(U[0]),
    qx.DiscreteUniform(-np.round(decades(0, 12)), 5),
]
COSTLY_IN_MPMATH = qx.Stable, qx.GeneralizedHyperbolic, qx.NormalInverseGaussian, qx.NoncentralT
each_kernel = pytest.mark.parametrize("dist", VARIED, ids=lambda dist: type(dist).__name__)


def methods_of(dist):
    return [m for m in Method if dist._evaluation_kernels_.indices[m] != NO_KERNEL]


def run(dist, method, x, which=slice(None)):
    """Run a kernel with nothing behind it. NaN marks the elements that it declines."""
    shapes = tuple(np.broadcast_to(shape, COUNT)[which] for shape in dist._shapes_)
    out = np.empty(x[which].shape)
    kernel = dist._evaluation_kernels_.indices[method]
    declined = _evaluation.evaluate(kernel, method, x[which], 0.0, 1.0, shapes, None, out, False)
    declined = np.frombuffer(declined, np.int64)
    assert_array_equal(out[declined], x[which][declined])
    out[declined] = np.nan
    return out


@each_kernel
def test_a_kernel_answers_for_the_bulk_and_agrees_with_mpmath(dist):
    exact = next(family.exact for family in FAMILIES if family.cls is type(dist))
    x = dist.ppf(U[2])
    found = {m: run(dist, m, U[2] if m >= Method.PPF else x) for m in methods_of(dist)}
    for values in found.values():
        assert np.isnan(values).mean() < 0.05

    stride = 101 if isinstance(dist, COSTLY_IN_MPMATH) else 17
    for i in range(0, COUNT, stride) if exact else ():
        shapes = [float(np.broadcast_to(shape, COUNT)[i]) for shape in dist._shapes_]
        shapes += [1] * (getattr(dist, "parameterization", None) == "S0")
        density, below, above = map(float, accuracy.evaluate(exact, x[i], shapes))
        wanted = {Method.PDF: density, Method.CDF: below, Method.SF: above}
        for method in wanted.keys() & found.keys():
            if not np.isnan(found[method][i]):
                assert found[method][i] == pytest.approx(wanted[method], rel=2e-13, abs=0)


@each_kernel
def test_a_kernel_agrees_with_the_python_formula_into_the_far_tails(dist):
    q = np.where(U[3] < 0.5, U[2], 10 ** (-300 * U[2] ** 3))
    points = np.where(U[3] % 0.25 < 0.125, dist.ppf(q), dist.isf(q))
    for method in set(methods_of(dist)) - {Method.DRAW}:
        x = q if method >= Method.PPF else points
        found, wanted = run(dist, method, x), dist._evaluate_by_formula_(method, x)
        answered = ~np.isnan(found)
        rtol = 0 if dist._has_atoms_ and method >= Method.PPF else 5e-12
        if IS_SCIPY_1_14 and method >= Method.PPF and type(dist) is qx.StudentT:
            # The formula keeps scipy's quantile if that has the documented accuracy.
            rtol = 1e-11
        atol = 1e-13 if method is Method.LOGPDF else 1e-305
        assert_allclose(found[answered], wanted[answered], rtol, atol, err_msg=method.name)


@each_kernel
def test_an_element_does_not_depend_on_its_neighbours(dist):
    points = dist.ppf(U[2])
    for method in methods_of(dist):
        x = U[2] if method >= Method.PPF else points
        together = run(dist, method, x)
        assert_array_equal(run(dist, method, x, slice(None, None, -3)), together[::-3])
        assert_array_equal(run(dist, method, x, slice(5, 6)), together[5:6])


@pytest.mark.parametrize(
    ("dist", "peak"),
    [
        (qx.SkewNormal(0), 1 / math.sqrt(2 * math.pi)),
        (qx.NoncentralT(1, 0), 1 / math.pi),
        (qx.GeneralizedHyperbolic(-0.5, 2, 0), float(2 * mp.besselk(1, 2) * mp.e**2 / mp.pi)),
        (qx.Stable(1.5, 0), math.gamma(1 + 1 / 1.5) / math.pi),
        (qx.Stable(0.5, 0), 2 / math.pi),
    ],
    ids=repr,
)
def test_a_symmetric_kernel_keeps_its_relative_precision_at_the_median(dist, peak):
    offsets = np.array([0, 2.0**-30, -(2.0**-40)])
    assert_allclose(run(dist, Method.PPF, 0.5 + offsets, slice(3)), offsets / peak, rtol=1e-14)
    assert run(dist, Method.CDF, np.zeros(1), slice(1)) == 0.5


def test_every_instruction_set_gives_the_same_bits():
    code = """
        import hashlib, numpy as np, quincunx as qx
        digest, source = hashlib.sha256(), qx.generators.Default(1)
        small = 0.2 + 30 * source.rvs((2, 301))
        for a, b, size in (*small, 301), (2.5, 0.7, 16_387):
            for dist in (
                qx.Normal(b, a), qx.Exponential(), qx.LogNormal(b), qx.Weibull(a), qx.Gamma(a),
                qx.InverseGamma(a), qx.Beta(a, b), qx.F(a, b), qx.StudentT(a), qx.VonMises(a),
                qx.InverseGaussian(b), qx.TruncatedNormal(-a, b), qx.NoncentralChiSquared(a, b),
                qx.Poisson(9 * a), qx.Binomial(99, b / 31), qx.NegativeBinomial(a, 0.3),
                qx.Hypergeometric(80, 30, np.ceil(a)), qx.Geometric(b / 31), qx.Levy(),
                qx.TukeyLambda(a / 20 - 0.5), qx.Pearson3(b / 20), qx.Rice(a), qx.SkewNormal(-a),
                qx.NoncentralF(a, b, a), qx.FoldedNormal(a),
                qx.ExponentiallyModifiedNormal(b), qx.GeneralizedInverseGaussian(a, b),
                # Tables treat all families alike, so the costly ones are left out there.
                *[qx.GeneralizedHyperbolic(-b, a, a / 3), qx.Stable(1.3 + a / 50, b / 31),
                  qx.NoncentralT(a + 1, b / 9)] * (size == 301),
                qx.Skellam(a, b), qx.BetaBinomial(40, a, b), qx.YuleSimon(a + 1),
                qx.Zipfian(b / 9, 500), qx.LogSeries(b / 31),
            ):
                x, q = dist.rvs(size, source), source.rvs(size)
                density = "pdf" if hasattr(dist, "pdf") else "pmf"
                for name in density, "log" + density, "cdf", "sf", "logcdf", "logsf":
                    digest.update(getattr(dist, name)(x).tobytes())
                digest.update(dist.ppf(q).tobytes() + dist.isf(q).tobytes())
        digest.update(qx.Gamma(0.1, strategy="table").rvs(200_001, 1).tobytes())
        print(digest.hexdigest())
    """
    assert (
        len({run_python(code, QUINCUNX_SIMD=name) for name in ("baseline", "avx2", "avx512")}) == 1
    )


def test_nothing_is_written_outside_the_output():
    normal = qx.Normal._evaluation_kernels_.indices[Method.PPF]
    for size in (*range(20), 255, 256, 257, 520):
        for step in (1, 2):
            padded = np.full(step * size + 32, np.nan)
            out = padded[15 : 15 + step * size : step]
            _evaluation.evaluate(normal, Method.PPF, 0.5, 1.0, 1.0, (), None, out, False)
            assert_array_equal(np.flatnonzero(padded == 1), 15 + step * np.arange(size))


GAMMA, BINOMIAL = (_evaluation.FAMILIES[name][0] for name in ("gamma", "binomial"))
X, ROWS, GUIDE = np.full(4, 0.5), np.zeros((33, 8)), np.zeros(2)


@pytest.mark.parametrize(
    ("family", "method", "x", "shapes", "table", "cause"),
    [
        (99, 0, X, (1.0,), None, "no such family"),
        (GAMMA, 9, X, (1.0,), None, "no such family or method"),
        (-1, 0, X, (), None, "neither a kernel nor a table"),
        (BINOMIAL, Method.CDF, X, (1.0, 0.5), None, "neither a kernel nor a table"),
        (GAMMA, 0, X, (), None, "number of shapes"),
        (GAMMA, 0, X[:3], (1.0,), None, "as long as the output"),
        (GAMMA, 0, X, (X[:, None],), None, "one axis"),
        (GAMMA, 0, X.astype(np.float32), (1.0,), None, "eight-byte"),
        (GAMMA, 6, X, (X,), ("quantiles", ROWS, ((1, 1), 0.0)), "scalar shapes"),
        (-1, 6, X, (), ("quantiles", ROWS, ((1, 2), 0.0)), "a row of eight for each piece"),
        (-1, 6, X, (), ("quantiles", ROWS, ((-1, 1), 0.0)), "a row of eight for each piece"),
        (-1, 2, X, (), ("values", X[:0], (0.0,)), "empty"),
        (-1, 6, X, (), ("search", X, (0.0, GUIDE[:0], None)), "empty"),
        (-1, 6, X, (), ("search", X, (0.0, GUIDE, X[:3])), "an outcome"),
        (-1, 6, X, (), ("other", X, ()), "no kind of table"),
    ],
)
def test_evaluate_checks_its_arguments(family, method, x, shapes, table, cause):
    with pytest.raises(ValueError, match=cause):
        _evaluation.evaluate(family, method, x, 0.0, 1.0, shapes, table, np.empty(4), False)


@pytest.mark.parametrize(
    ("values", "bits", "pieces", "cause"),
    [
        (24, [5], 32, "from 1 to 4 bits"),
        (23, [1], 2, "do not match"),
        (30, None, 3, "do not match"),
    ],
)
def test_fit_checks_its_arguments(values, bits, pieces, cause):
    bits = bits and np.array(bits)
    with pytest.raises(ValueError, match=cause):
        _evaluation.fit(np.zeros(values), bits, np.empty((pieces, 8)), np.empty((5, pieces)))
