"""The Zipf kernel, candidate by candidate, and its draws that overflow an int64."""

import mpmath as mp
import pytest
import scipy.stats
from support.kernels import TOP, assert_takes_trials

import quincunx as qx
from quincunx.generators import Default, Scripted


@pytest.mark.parametrize("a", [2.5, 6])
def test_the_acceptance_rate(a):
    assert_takes_trials(qx.Zipf([a]), 3, 1 / float(mp.altzeta(a)))


def test_zipf_accepts_exactly_under_the_pmf():
    a = 1.5
    for octave, k in [(0, 1), (1, 3), (4, 29), (20, 2**21 - 5)]:
        start = [2 ** ((1 - a) * (octave + 0.5)), (k + 0.5) / 2**octave - 1]
        probability = (2**octave / k) ** a
        assert qx.Zipf(a).rvs(None, Scripted([*start, probability * (1 - 1e-12)])) == k
        if octave:
            assert (
                qx.Zipf(a).rvs(None, Scripted([*start, probability * (1 + 1e-12), 0.9, 0.5, 0.5]))
                == 1
            )


@pytest.mark.parametrize("a", [1e4, [1e4], 1e300])
def test_zipf_with_a_huge_exponent_accepts_at_once(a):
    assert set(qx.Zipf(a).rvs(10**4, 1)) == {1}
    assert qx.Zipf(a).rvs(1, Scripted([1e-300, TOP, TOP])) == 1


def test_a_zipf_draw_beyond_int64_is_an_error_as_often_as_it_should_be():
    dist, generator, errors = qx.Zipf(1.02), Default(1), []
    for _ in range(600):
        try:
            assert dist.rvs(None, generator) > 0
        except ValueError as error:
            errors.append(str(error))
    assert "does not fit in an int64: the probability of that is 0.41" in errors[0]
    probability = float(mp.zeta(1.02, mp.mpf(2) ** 63) / mp.zeta(1.02))
    assert scipy.stats.binomtest(len(errors), 600, probability).pvalue > 1e-6
    with pytest.raises(ValueError, match="int64"):
        qx.Zipf([3, 1.1], loc=[0, 7]).rvs((10**4, 2), 1)


def test_a_shift_does_not_wrap_a_zipf_draw():
    script = [2 ** (-0.5 * 62.5), TOP, 1e-9, 1e-9, 1e-9]
    assert 2**63 - 2**50 < qx.Zipf(1.5).rvs(None, Scripted(script)) < 2**63
    with pytest.raises(ValueError, match="int64"):
        qx.Zipf(1.5, loc=2**50).rvs(None, Scripted(script))
