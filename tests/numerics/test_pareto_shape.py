"""The Pareto k-hat, against tails whose shape is known."""

import numpy as np
import pytest

from quincunx._numerics._pareto_shape import tail_length, tail_shape

LEVELS = (np.arange(100_000) + 0.5) / 100_000


def pareto_shape(values):
    """Estimate the shape of the upper tail of a flat sample of finite values."""
    cut = max(values.size - tail_length(values.size) - 1, 0)
    return tail_shape(np.partition(values, cut)[cut:] if values.size else values)


@pytest.mark.parametrize("shape", [-0.5, 0.1, 0.5, 0.8, 1.5])
@pytest.mark.parametrize("scale", [1e-200, 1, 1e200])
def test_quantiles_of_a_generalised_pareto(shape, scale):
    values = scale * np.expm1(-shape * np.log(LEVELS)) / shape
    assert pareto_shape(values) == pytest.approx(shape, abs=0.03)


def test_a_tail_over_many_orders_of_magnitude_has_no_mean():
    assert pareto_shape(LEVELS**-30) > 5


def test_only_the_largest_values_matter():
    values = np.random.default_rng(1).pareto(2, 1000)
    assert tail_shape(np.sort(values)[-tail_length(1000) - 1 :]) == pareto_shape(values)


@pytest.mark.parametrize("values", [[], [1.0], [0.0] * 100, [0.0] * 97 + [1.0] * 3])
def test_too_few_exceedances_give_nan(values):
    assert np.isnan(pareto_shape(np.array(values)))


def test_an_indicator_has_a_bounded_tail():
    assert pareto_shape((LEVELS < 0.002).astype(float)) < -1
