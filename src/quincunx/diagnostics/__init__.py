"""Statistical tests of uniform generators, and goodness-of-fit tests of samples."""

from ._battery import battery
from ._goodness_of_fit import goodness_of_fit
from ._independence import autocorrelation_test, gap_test, poker_test, runs_test
from ._results import Finding, Report
from ._sparse import birthday_spacings_test, collision_test
from ._spectral import SpectralRow, SpectralTable, spectral_test
from ._uniformity import chi_square_test, kolmogorov_smirnov_test, moments_test, serial_test

__all__ = [
    "Finding",
    "Report",
    "SpectralRow",
    "SpectralTable",
    "autocorrelation_test",
    "battery",
    "birthday_spacings_test",
    "chi_square_test",
    "collision_test",
    "gap_test",
    "goodness_of_fit",
    "kolmogorov_smirnov_test",
    "moments_test",
    "poker_test",
    "runs_test",
    "serial_test",
    "spectral_test",
]
