"""Taylor-mode automatic differentiation."""

import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose

from quincunx._numerics._taylor import taylor_coefficient


@pytest.mark.parametrize(
    "formula",
    [
        lambda x, m: (+x - 3) * -x / (1 + x * x),
        lambda x, m: x**-1.5 + 2**x + x**x,
        lambda x, m: m.exp(-m.sqrt(x)) + m.log(x),
        lambda x, m: m.log1p(m.expm1(-x) / 2),
    ],
)
@mp.workdps(40)
def test_coefficients_agree_with_mpmath(formula):
    x, step = np.array([0.3, 2.0]), np.array([-0.1, 0.5])
    exact = np.array([mp.taylor(lambda t: formula(t, mp), v, 6) for v in x], dtype=float)
    for order in range(7):
        found = taylor_coefficient(lambda t: formula(t, np), order, x, step)
        assert_allclose(found, exact[:, order] * step**order, rtol=1e-11)


@pytest.mark.parametrize(
    ("formula", "cause"),
    [(np.sin, "through sin"), (float, "to a float"), (np.array, "an array"), (id, "its argument")],
)
def test_what_cannot_be_differentiated_is_named(formula, cause):
    with pytest.raises(TypeError, match=cause):
        taylor_coefficient(formula, 1, np.ones(1), np.ones(1))
