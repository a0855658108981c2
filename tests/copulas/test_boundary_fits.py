"""A fit that ends on a boundary warns. Any other warning is an error in this suite."""

import numpy as np
import pytest

from quincunx import copulas
from quincunx.copulas import Clayton, Frank, Gaussian, Gumbel, Independence, Joe, Rotated, StudentT

POSITIVE, NEGATIVE = Gaussian(0.8).rvs(200, 1), Gaussian(-0.8).rvs(200, 1)
NEGATIVE_3D = Gaussian(-0.49, 3).rvs(200, 1)


class AliMikhailHaq(copulas.Archimedean):
    def _generator(self, t):
        return (1 - self.theta) / (np.exp(t) - self.theta)


def warns(cause):
    return pytest.warns(RuntimeWarning, match=f"ended on a boundary: .*{cause}")


@pytest.mark.parametrize("method", ["likelihood", "tau"])
@pytest.mark.parametrize(
    ("family", "data", "end", "theta"),
    [
        (Gumbel, NEGATIVE, "lowest", 1),
        (Joe, NEGATIVE, "lowest", 1),
        (Frank, NEGATIVE_3D, "lowest", -np.log(2)),
        (AliMikhailHaq, NEGATIVE, "lowest", -1),
        (AliMikhailHaq, Clayton(5).rvs(200, 1), "highest", 1),
    ],
)
def test_each_end_of_an_archimedean_family(family, data, end, theta, method):
    with warns(f"{end} Kendall's tau that {family.__name__}") as caught:
        assert family.fit(data, method).theta == pytest.approx(theta, abs=1e-4)
    assert [warning.filename for warning in caught] == [__file__]


def test_both_boundaries_of_clayton():
    with warns("likelihood is unbounded"):
        Clayton.fit(Clayton(-0.8).rvs(200, 1))
    mixed = np.c_[POSITIVE[:, 0], -POSITIVE[:, 1], -POSITIVE[:, 0] + NEGATIVE[::-1, 0] / 9]
    with warns("lowest Kendall's tau"):
        assert Clayton.fit(np.c_[mixed, POSITIVE.sum(axis=1)], "tau").theta == -1 / 3


@pytest.mark.parametrize("method", ["likelihood", "tau"])
def test_rotations_and_degrees_of_freedom(method):
    with warns(r"\(0,\) flipped, theta=1 "):
        Rotated.fit(POSITIVE, method, family=Gumbel, degrees=90)
    # Points on a circle have no joint extremes at all.
    circle = np.c_[np.cos(np.arange(200)), np.sin(np.arange(200))]
    with warns("df is at its upper limit"):
        assert StudentT.fit(circle, method).df > 990
    # On the two diagonals, the data are the limit of a t as df tends to 0.
    x = np.arange(-100.0, 101)
    with warns("df is at its lower limit"):
        assert StudentT.fit(np.c_[x, x * (-1) ** x], method).df < 0.101
    assert StudentT.fit(POSITIVE, method, df=1000).df == 1000


def test_singular_correlations():
    wide = Independence(12).rvs(8, 1)
    for fit in (Gaussian.fit, lambda *arguments: StudentT.fit(*arguments, df=4)):
        with warns("not positive definite"):
            assert np.linalg.eigvalsh(fit(wide, "tau").corr)[0] > 0
    # Normal scores of ranks that are a Latin square sum to 0 in each row.
    with warns("nearly determine another"):
        Gaussian.fit(np.tile([[1, 2, 3], [2, 3, 1], [3, 1, 2]], (4, 1)))


def test_selection_and_the_bootstrap_warn_once_for_each_fit_to_the_data():
    with warns("Gumbel|Joe") as caught:
        assert type(copulas.select(NEGATIVE, [Gumbel, Frank, Joe])[0].copula) is Frank
    assert [warning.filename for warning in caught] == [__file__] * 2
    with warns("Gumbel") as caught:
        copulas.goodness_of_fit(NEGATIVE, Gumbel, replicates=9, random_state=1)
    assert [warning.filename for warning in caught] == [__file__]


def test_the_default_selection_reports_only_its_best_fit():
    assert copulas.select(NEGATIVE)[0].copula.kendall_tau() < -0.5
    with warns("likelihood is unbounded") as caught:
        copulas.select(Clayton(-0.6).rvs(400, 1))
    assert len(caught) == 1
