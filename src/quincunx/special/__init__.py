"""The classic approximations to the standard normal's distribution and quantile functions.

The private modules take over where ``scipy.special`` underflows or loses digits. Each of their
functions takes float64 arrays or NumPy scalars, and expects floating-point warnings to be
off. ``scipy.special`` is reached as an attribute of ``scipy``, which loads it on first use.
"""

from ._normal_cdf import hastings_cdf, mzm_cdf
from ._normal_ppf import bsm_ppf, newton_ppf

__all__ = ["bsm_ppf", "hastings_cdf", "mzm_cdf", "newton_ppf"]
