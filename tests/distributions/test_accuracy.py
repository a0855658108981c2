"""Every function of every family against mpmath, out to probabilities of 1e-300 and beyond."""

import mpmath as mp
from support.accuracy import (
    assert_continuous_accuracy,
    assert_discrete_accuracy,
    assert_matches,
    evaluate,
)
from support.families import each_case


@each_case("accuracy")
def test_functions_and_quantiles(family, case):
    check = assert_discrete_accuracy if family.is_discrete else assert_continuous_accuracy
    check(family.cls(*case), family.exact, case, family.tolerance)


@each_case("underflow")
def test_logs_where_the_probability_underflows(family, case):
    *shapes, x = case
    values = evaluate(family.exact, x, shapes)
    assert min(values[1:]) < mp.mpf("1e-330")
    assert_matches(family.cls(*shapes), x, values, family.tolerance)


@each_case("hard_points")
def test_points_where_naive_formulas_fail(family, case):
    *shapes, x = case
    assert_matches(family.cls(*shapes), x, evaluate(family.exact, x, shapes), family.tolerance)
