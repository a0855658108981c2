"""The von Mises distribution."""

import math

import mpmath as mp
import numpy as np
import pytest
from support.accuracy import evaluate
from support.exact import DIGITS, with_complement
from support.family import POSITIVE_EXTREMES, Family

import quincunx as qx


def von_mises_integral(function, kappa, start=0):
    """Integrate a function times the density from a point up to the support's end, the float pi."""
    end = mp.mpf(math.pi)
    area = 2 * (mp.pi * mp.besseli(0, kappa) - (mp.pi - end) * mp.exp(-kappa))
    unit = min(1 / (kappa * mp.sin(start) + mp.sqrt(kappa) + 1), end - start)
    reach, top = (end - start) / unit, mp.cos(start)
    cuts = [cut for cut in (0, 4, 16, 64) if cut < reach] + [min(reach, 160)]

    def relative(t):
        with mp.workdps(DIGITS):
            x = start + unit * t
            return function(x) * mp.exp(kappa * (mp.cos(x) - top))

    with mp.workdps(30 if start < unit else 20):
        integral = mp.quad(relative, cuts, method="gauss-legendre")
    return integral * unit * mp.exp(kappa * top) / area


def exact(x, kappa):
    density = mp.exp(kappa * mp.cos(x)) / (2 * mp.pi * mp.besseli(0, kappa))
    return density, *with_complement(von_mises_integral(lambda _: 1, kappa, abs(x)), x < 0)


def raw_moment(n, kappa):
    # mpmath's quadrature aims at an absolute error, so the integrand should be near 1.
    unit = mp.sqrt((n + 1) / (n + 1 + mp.e * kappa))
    return 0 if n % 2 else 2 * unit**n * von_mises_integral(lambda x: (x / unit) ** n, kappa)


def entropy(kappa):
    i0, i1 = mp.besseli(0, kappa), mp.besseli(1, kappa)
    return mp.log(2 * mp.pi * i0) - kappa * i1 / i0


FAMILY = Family(
    typical=qx.VonMises(2, loc=1),
    exact=exact,
    accuracy=[0, 1e-9, 0.5, 4, 18, 340, 1e5, 1e20],
    underflow=[(1e3, -3.14159), (1e20, 1)],
    raw_moment=raw_moment,
    moments=[0, 0.3, 3, 20, 59.9, 60.1, 1e3, 1e12],
    high_moments=[(2, 1, 14), (30, 0.3, 64), (1e8, 1e3, 200)],
    digits=60,
    entropy=entropy,
    entropies=[1e-12, 0.0039, 0.0041, 0.3, 2.5, 40, 1e4, 1e15],
    extremes=[0, 5e-324, *POSITIVE_EXTREMES],
    scipy_shapes=[1.5],
    regimes={
        300_000: [qx.VonMises(kappa) for kappa in (0, 1e-9, 0.3, 50, 1e200)],
        100_000: [qx.VonMises([0, 1, 1e6])],
    },
    numpy_arguments=(2,),
)


@pytest.mark.parametrize("kappa", [0, 0.8, 1e4])
def test_von_mises_quantiles_where_their_methods_meet(kappa):
    for q in (0.49599, 0.49601):
        x = qx.VonMises(kappa).ppf(q)
        density, below, _ = evaluate(exact, x, (kappa,))
        assert abs(below - q) < 1e-12 * abs(x) * density


def test_a_tail_does_not_depend_on_its_place_in_a_long_array():
    shapes, x = np.geomspace(1e-2, 1e3, 5001), np.array([[0.01], [1.5], [3.0]])
    together = qx.VonMises(shapes).logsf(x)
    np.testing.assert_array_equal(together[:, ::-50], qx.VonMises(shapes[::-50]).logsf(x))
