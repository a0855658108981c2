"""Distributions made from a function that is proportional to the density."""

import math
import pickle

import numpy as np
import pytest
from scipy import special, stats
from support.densities import INF, law_from, normal_density

import quincunx as qx

EXTENDED = pytest.mark.skipif(np.finfo(np.longdouble).maxexp <= 1024, reason="no long double")


@pytest.mark.parametrize(
    ("function", "log"),
    [
        (lambda x: 1e-4 * normal_density(x, 5), False),
        (lambda x: 1e300 * normal_density(x, 5), False),
        (lambda x: math.exp(-((x - 5) ** 2) / 2), False),
        (lambda x: -5000 - (x - 5) ** 2 / 2, True),
    ],
)
def test_from_pdf_normalises(function, log):
    dist, x = qx.from_pdf(function, log=log), np.array([-1, 4.5, 9])
    for name in ("pdf", "logpdf", "cdf", "sf"):
        np.testing.assert_allclose(
            getattr(dist, name)(x), getattr(stats.norm(5), name)(x), rtol=1e-10
        )


def test_from_pdf_finds_a_distant_second_mode():
    dist = qx.from_pdf(lambda x: normal_density(x) + 3 * normal_density(x, 7000))
    assert dist.cdf(100) == pytest.approx(0.25, rel=1e-11)


def test_from_pdf_is_a_value_with_a_strategy():
    dist = qx.from_pdf(np.sin, (0, np.pi), strategy="ziggurat")
    assert pickle.loads(pickle.dumps(dist)) == dist != qx.from_pdf(np.sin, (0, 3))
    assert repr(dist).startswith("from_pdf(sin, support=(0.0, 3.14")
    qx.testing.check_sampler(dist, size=100_000)


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ((np.sin, (0, 5)), ValueError, "given to from_pdf is negative at [34]"),
        ((np.zeros_like,), ValueError, "is 0 wherever it was tried"),
        ((np.exp,), ValueError, "no finite integral"),
        ((math.sqrt, (-1, 1)), ValueError, "NaN at -"),
        ((lambda x: 1 / (x * np.log(x) ** 2), (0, 0.5)), ValueError, "the limit of floating point"),
        ((np.sin, (1, 1)), ValueError, "support must be"),
        ((lambda x: np.ones(3), (0, 1)), ValueError, "shape"),
        ((3.0,), TypeError, "must be callable"),
    ],
)
def test_from_pdf_refuses(arguments, error, message):
    with pytest.raises(error, match=message):
        qx.from_pdf(*arguments)


@pytest.mark.parametrize(("mean", "sd"), [(62150, 1), (458_000, 1), (1e-9, 1e-12)])
def test_from_pdf_climbs_from_a_glimpse_of_a_tail(mean, sd):
    dist = qx.from_pdf(lambda x: np.exp(-(((x - mean) / sd) ** 2) / 2))
    assert dist.cdf(mean + sd) == pytest.approx(special.ndtr(1), rel=1e-9)


def test_from_pdf_finds_narrow_flat_modes():
    dist = qx.from_pdf(lambda x: ((x > 0) & (x < 1)) | ((x > 500) & (x < 501)))
    assert dist.cdf(250) == pytest.approx(0.5)


def test_from_pdf_calls_a_function_that_reduces_point_by_point():
    data = np.array([1.0, 2, 4])
    dist = qx.from_pdf(lambda m: -np.sum((data - m) ** 2) / 2, (-20, 20), log=True)
    np.testing.assert_allclose(dist.pdf(data), stats.norm(7 / 3, 3**-0.5).pdf(data))
    assert qx.from_pdf(lambda x: 1 / (1 + np.linalg.norm(x)), (0, 2)).mean() == pytest.approx(
        2 / math.log(3) - 1
    )


def test_an_overflow_to_zero_does_not_make_an_integral_finite():
    with pytest.raises(ValueError, match="no finite integral"):
        qx.from_pdf(lambda x: 1 / np.sqrt(1 + x * x))


@pytest.mark.parametrize(
    ("function", "support"),
    [
        (lambda p: p**537 * (1 - p) ** 537, (0, 1)),
        (lambda p: p**530 * (1 - p) ** 530, (0, 1)),
        (lambda p: p**600 * (1 - p) ** 600, (0, 1)),
        (lambda x: math.exp(-743 - x * x / 2), (-5, 5)),
        (lambda x: np.exp(-x), (740, INF)),
        (lambda x: x**200 * np.exp(-x), (0, INF)),
        (lambda x: np.exp(720 - x * x / 2), (-INF, INF)),
        pytest.param(lambda p: p**535 * (1 - p) ** 535 * 1e300, (0, 1), marks=EXTENDED),
        pytest.param(lambda x: np.cosh(x) ** -0.005, (-INF, INF), marks=EXTENDED),
        pytest.param(lambda x: np.exp(-x * x / 2) ** 0.005, (-INF, INF), marks=EXTENDED),
    ],
)
def test_a_formula_that_leaves_the_range_of_floats_asks_for_its_log(function, support):
    with pytest.raises(ValueError, match="underflows or overflows, pass its log with log=True"):
        qx.from_pdf(function, support)


@EXTENDED
def test_a_log_taken_after_underflow_is_refused():
    with pytest.raises(ValueError, match="loses accuracy to underflow"):
        qx.from_pdf(lambda p: np.log(p**535 * (1 - p) ** 535), (0, 1), log=True)


def test_a_subclass_that_underflows_is_asked_for_its_log():
    constant = special.beta(531, 531)
    with pytest.raises(ValueError, match="define _logpdf"):
        law_from((0, 1), pdf=lambda p: p**530 * (1 - p) ** 530 / constant).std()


@pytest.mark.parametrize(
    ("n", "function", "log"),
    [
        (537, lambda p: 537 * (np.log(p) + np.log1p(-p)), True),
        (500, lambda p: p**500 * (1 - p) ** 500, False),
        (512, lambda p: p**512 * (1 - p) ** 512, False),
    ],
)
def test_a_tiny_density_with_enough_digits_is_right(n, function, log):
    dist = qx.from_pdf(function, (0, 1), log=log)
    assert dist.std() == pytest.approx(0.5 / math.sqrt(2 * n + 3), rel=1e-10)


def test_harmless_underflow_is_accepted():
    dist = qx.from_pdf(lambda x: (abs(x) < 1) + 2 * normal_density(x, 100))
    assert dist.mean() == pytest.approx(50, rel=1e-11)
