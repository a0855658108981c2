"""The typed class behind each of scipy's names that has one."""

from __future__ import annotations

import math
from typing import Any

from .._util._cases import select
from .._util._typing import Values
from ..distributions.continuous._arcsine import Arcsine
from ..distributions.continuous._beta import Beta
from ..distributions.continuous._cauchy import Cauchy
from ..distributions.continuous._chi_squared import ChiSquared
from ..distributions.continuous._exponential import Exponential
from ..distributions.continuous._f import F
from ..distributions.continuous._gamma import Gamma
from ..distributions.continuous._generalized_extreme import GeneralizedExtreme
from ..distributions.continuous._generalized_pareto import GeneralizedPareto
from ..distributions.continuous._gumbel import Gumbel
from ..distributions.continuous._half_normal import HalfNormal
from ..distributions.continuous._inverse_gamma import InverseGamma
from ..distributions.continuous._inverse_gaussian import InverseGaussian
from ..distributions.continuous._laplace import Laplace
from ..distributions.continuous._log_normal import LogNormal
from ..distributions.continuous._log_uniform import LogUniform
from ..distributions.continuous._logistic import Logistic
from ..distributions.continuous._noncentral_chi_squared import NoncentralChiSquared
from ..distributions.continuous._normal import Normal
from ..distributions.continuous._pareto import Pareto
from ..distributions.continuous._power_law import PowerLaw
from ..distributions.continuous._rayleigh import Rayleigh
from ..distributions.continuous._student_t import StudentT
from ..distributions.continuous._triangular import Triangular
from ..distributions.continuous._truncated_normal import TruncatedNormal
from ..distributions.continuous._uniform import Uniform
from ..distributions.continuous._von_mises import VonMises
from ..distributions.continuous._weibull import Weibull
from ..distributions.discrete._bernoulli import Bernoulli
from ..distributions.discrete._binomial import Binomial
from ..distributions.discrete._discrete_uniform import DiscreteUniform
from ..distributions.discrete._geometric import Geometric
from ..distributions.discrete._hypergeometric import Hypergeometric
from ..distributions.discrete._log_series import LogSeries
from ..distributions.discrete._negative_binomial import NegativeBinomial
from ..distributions.discrete._poisson import Poisson
from ..distributions.discrete._zipf import Zipf


class _ScipyStudentT(StudentT):
    """scipy's convention is that an undefined mean is infinite."""

    def _mean(self) -> Values:
        return select(self.df > 1, 0.0, math.inf)


_ScipyStudentT.__name__ = "StudentT"

TYPED: dict[str, type[Any]] = {
    "arcsine": Arcsine,
    "bernoulli": Bernoulli,
    "beta": Beta,
    "binom": Binomial,
    "cauchy": Cauchy,
    "chi2": ChiSquared,
    "expon": Exponential,
    "f": F,
    "gamma": Gamma,
    "genextreme": GeneralizedExtreme,
    "genpareto": GeneralizedPareto,
    "geom": Geometric,
    "gumbel_r": Gumbel,
    "halfnorm": HalfNormal,
    "hypergeom": Hypergeometric,
    "invgamma": InverseGamma,
    "invgauss": InverseGaussian,
    "laplace": Laplace,
    "logistic": Logistic,
    "lognorm": LogNormal,
    "logser": LogSeries,
    "loguniform": LogUniform,
    "nbinom": NegativeBinomial,
    "ncx2": NoncentralChiSquared,
    "norm": Normal,
    "pareto": Pareto,
    "poisson": Poisson,
    "powerlaw": PowerLaw,
    "randint": DiscreteUniform,
    "rayleigh": Rayleigh,
    "t": _ScipyStudentT,
    "triang": Triangular,
    "truncnorm": TruncatedNormal,
    "uniform": Uniform,
    "vonmises_line": VonMises,
    "weibull_min": Weibull,
    "zipf": Zipf,
    # Second names.
    "erlang": Gamma,
    "reciprocal": LogUniform,
}

# These have a rule for their shapes, or draws that may pass the int64 limit.
CHECKED_BEFORE_DRAWING = frozenset(
    [
        "erlang",
        "geom",
        "hypergeom",
        "logser",
        "loguniform",
        "nbinom",
        "randint",
        "reciprocal",
        "truncnorm",
        "zipf",
    ]
)
