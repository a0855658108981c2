import numpy as np
import pytest
from copulas.user_copulas import BB1, FGM, FGMDensity, FGMQuantile, PlackettDensity, written

from quincunx import copulas
from quincunx.testing import check_copula


@pytest.mark.parametrize(
    "copula",
    [
        BB1(0.8, 1.5),
        PlackettDensity(20.0),
        written(3, _ppf=copulas.Clayton(2, 3).ppf),
        copulas.Clayton(-1),
        copulas.Rotated(copulas.Joe(3, 3, strategy="frailty"), flip=[1]),
        copulas.StudentT(0.5, 3, strategy="chi-square"),
        copulas.Gaussian(-0.7, strategy="polar"),
    ],
    ids=repr,
)
def test_a_correct_copula_passes(copula):
    check_copula(copula, size=10_000)


RIGHT = {"_cdf": FGM(0.9)._cdf, "_pdf": FGMDensity(0.9)._pdf, "_ppf": FGMQuantile(0.9)._ppf}


@pytest.mark.parametrize(
    ("wrong", "message"),
    [
        ({"_pdf": FGMDensity(0.85)._pdf}, "density is not that of the draws"),
        ({"_cdf": FGM(0.85)._cdf}, "density is not the mixed derivative"),
        ({"_ppf": FGMQuantile(-0.9)._ppf}, r"cdf: \d+ draws below"),
        ({"_cdf": FGM(2.0)._cdf}, "negative probability"),
    ],
)
def test_formulas_that_disagree_are_reported(wrong, message):
    with pytest.raises(AssertionError, match=message):
        check_copula(written(**RIGHT | wrong), size=10_000)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [(np.sqrt, "coordinate 0 is not uniform"), (lambda u: 1 - u, "not independent uniforms")],
)
def test_a_wrong_sampler_is_reported(spoil, message):
    class Spoiled(copulas.Clayton):
        def rvs(self, *args, **kwargs):
            return spoil(super().rvs(*args, **kwargs))

    with pytest.raises(AssertionError, match=message):
        check_copula(Spoiled(2), size=10_000)
