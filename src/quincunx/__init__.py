"""Random variates and Monte Carlo: typed classes, a drop-in ``scipy.stats``, vector speed.

Examples
--------
>>> import quincunx as qx
>>> qx.Gamma(2.5, scale=2).rvs(size=(3, 4), random_state=1).shape
(3, 4)
"""

import importlib as _importlib
import typing as _typing_module

from . import generators, special, strategies
from ._util._typing import FloatArray, IntArray
from .distributions._choice import choice
from .distributions._continuous_sampler import ContinuousSampler
from .distributions._declared_domains import Interval
from .distributions._discrete_sampler import DiscreteSampler
from .distributions._distribution import Distribution
from .distributions._fitting._selection import select
from .distributions._from_pdf import from_pdf
from .distributions._result_types import ArrayParameters, Batch, ParameterLike
from .distributions.combinators._censored import Censored
from .distributions.combinators._compound import Compound
from .distributions.combinators._empirical import Empirical
from .distributions.combinators._from_scipy import from_scipy
from .distributions.combinators._maximum import Maximum
from .distributions.combinators._minimum import Minimum
from .distributions.combinators._mixture import Mixture
from .distributions.combinators._sum import Sum
from .distributions.combinators._transformed import Transformed
from .distributions.combinators._truncated import Truncated
from .distributions.continuous._arcsine import Arcsine
from .distributions.continuous._asymmetric_laplace import AsymmetricLaplace
from .distributions.continuous._beta import PERT, Beta
from .distributions.continuous._beta_prime import BetaPrime
from .distributions.continuous._birnbaum_saunders import BirnbaumSaunders
from .distributions.continuous._brownian_bridge_maximum import BrownianBridgeMaximum
from .distributions.continuous._burr import Burr
from .distributions.continuous._cauchy import Cauchy
from .distributions.continuous._chi import Chi
from .distributions.continuous._chi_squared import ChiSquared
from .distributions.continuous._dagum import Dagum
from .distributions.continuous._exponential import Exponential
from .distributions.continuous._exponentially_modified_normal import ExponentiallyModifiedNormal
from .distributions.continuous._f import F
from .distributions.continuous._folded_normal import FoldedNormal
from .distributions.continuous._frechet import Frechet
from .distributions.continuous._gamma import Gamma
from .distributions.continuous._generalized_extreme import GeneralizedExtreme
from .distributions.continuous._generalized_gamma import GeneralizedGamma
from .distributions.continuous._generalized_hyperbolic import GeneralizedHyperbolic
from .distributions.continuous._generalized_inverse_gaussian import GeneralizedInverseGaussian
from .distributions.continuous._generalized_normal import GeneralizedNormal
from .distributions.continuous._generalized_pareto import GeneralizedPareto
from .distributions.continuous._gompertz import Gompertz
from .distributions.continuous._gumbel import Gumbel
from .distributions.continuous._half_cauchy import HalfCauchy
from .distributions.continuous._half_normal import HalfNormal
from .distributions.continuous._inverse_gamma import InverseGamma
from .distributions.continuous._inverse_gaussian import InverseGaussian
from .distributions.continuous._johnson_sb import JohnsonSB
from .distributions.continuous._johnson_su import JohnsonSU
from .distributions.continuous._laplace import Laplace
from .distributions.continuous._levy import Levy
from .distributions.continuous._log_gamma import LogGamma
from .distributions.continuous._log_logistic import LogLogistic
from .distributions.continuous._log_normal import LogNormal
from .distributions.continuous._log_uniform import LogUniform
from .distributions.continuous._logistic import Logistic
from .distributions.continuous._lomax import Lomax
from .distributions.continuous._nakagami import Nakagami
from .distributions.continuous._noncentral_chi_squared import NoncentralChiSquared
from .distributions.continuous._noncentral_f import NoncentralF
from .distributions.continuous._noncentral_t import NoncentralT
from .distributions.continuous._normal import Normal
from .distributions.continuous._normal_inverse_gaussian import NormalInverseGaussian
from .distributions.continuous._pareto import Pareto
from .distributions.continuous._pearson3 import Pearson3
from .distributions.continuous._power_law import PowerLaw
from .distributions.continuous._rayleigh import Rayleigh
from .distributions.continuous._rice import Rice
from .distributions.continuous._skew_normal import SkewNormal
from .distributions.continuous._stable import Stable
from .distributions.continuous._student_t import StudentT
from .distributions.continuous._trapezoidal import Trapezoidal
from .distributions.continuous._triangular import Triangular
from .distributions.continuous._truncated_normal import TruncatedNormal
from .distributions.continuous._tukey_lambda import TukeyLambda
from .distributions.continuous._uniform import Uniform
from .distributions.continuous._von_mises import VonMises
from .distributions.continuous._weibull import Weibull
from .distributions.discrete._bernoulli import Bernoulli
from .distributions.discrete._beta_binomial import BetaBinomial
from .distributions.discrete._binomial import Binomial
from .distributions.discrete._categorical import Categorical
from .distributions.discrete._discrete_uniform import DiscreteUniform
from .distributions.discrete._geometric import Geometric
from .distributions.discrete._hypergeometric import Hypergeometric
from .distributions.discrete._log_series import LogSeries
from .distributions.discrete._negative_binomial import NegativeBinomial
from .distributions.discrete._negative_hypergeometric import NegativeHypergeometric
from .distributions.discrete._poisson import Poisson
from .distributions.discrete._skellam import Skellam
from .distributions.discrete._yule_simon import YuleSimon
from .distributions.discrete._zipf import Zipf
from .distributions.discrete._zipfian import Zipfian
from .generators import UniformGenerator

# Written out, because type checkers and the API reference read it without running the code.
__all__ = [
    "PERT",
    "Arcsine",
    "ArrayParameters",
    "AsymmetricLaplace",
    "Batch",
    "Bernoulli",
    "Beta",
    "BetaBinomial",
    "BetaPrime",
    "Binomial",
    "BirnbaumSaunders",
    "BrownianBridgeMaximum",
    "Burr",
    "Categorical",
    "Cauchy",
    "Censored",
    "Chi",
    "ChiSquared",
    "Compound",
    "ContinuousSampler",
    "Copula",
    "Dagum",
    "DiscreteSampler",
    "DiscreteUniform",
    "Distribution",
    "Empirical",
    "Exponential",
    "ExponentiallyModifiedNormal",
    "F",
    "FloatArray",
    "FoldedNormal",
    "Frechet",
    "Gamma",
    "GeneralizedExtreme",
    "GeneralizedGamma",
    "GeneralizedHyperbolic",
    "GeneralizedInverseGaussian",
    "GeneralizedNormal",
    "GeneralizedPareto",
    "Geometric",
    "Gompertz",
    "Gumbel",
    "HalfCauchy",
    "HalfNormal",
    "Hypergeometric",
    "IntArray",
    "Interval",
    "InverseGamma",
    "InverseGaussian",
    "JohnsonSB",
    "JohnsonSU",
    "Laplace",
    "Levy",
    "LogGamma",
    "LogLogistic",
    "LogNormal",
    "LogSeries",
    "LogUniform",
    "Logistic",
    "Lomax",
    "Maximum",
    "Minimum",
    "Mixture",
    "MonteCarloEstimator",
    "Nakagami",
    "NegativeBinomial",
    "NegativeHypergeometric",
    "NoncentralChiSquared",
    "NoncentralF",
    "NoncentralT",
    "Normal",
    "NormalInverseGaussian",
    "ParameterLike",
    "Pareto",
    "Pearson3",
    "Poisson",
    "PowerLaw",
    "Rayleigh",
    "Rice",
    "Skellam",
    "SkewNormal",
    "Stable",
    "StochasticProcess",
    "StudentT",
    "Sum",
    "Transformed",
    "Trapezoidal",
    "Triangular",
    "Truncated",
    "TruncatedNormal",
    "TukeyLambda",
    "Uniform",
    "UniformGenerator",
    "VonMises",
    "Weibull",
    "YuleSimon",
    "Zipf",
    "Zipfian",
    "choice",
    "from_pdf",
    "from_scipy",
    "generators",
    "select",
    "special",
    "strategies",
]

# These are slow to import, so they are imported on first use.
if _typing_module.TYPE_CHECKING:
    from . import copulas as copulas
    from . import diagnostics as diagnostics
    from . import estimators as estimators
    from . import mcmc as mcmc
    from . import multivariate as multivariate
    from . import plot as plot
    from . import processes as processes
    from . import qmc as qmc
    from . import stats as stats
    from . import testing as testing
    from .copulas import Copula as Copula
    from .estimators import MonteCarloEstimator as MonteCarloEstimator
    from .processes import StochasticProcess as StochasticProcess

    __version__: str
else:
    _LAZY_PACKAGES = (
        "copulas",
        "diagnostics",
        "estimators",
        "mcmc",
        "multivariate",
        "plot",
        "processes",
        "qmc",
        "stats",
        "testing",
    )
    _LAZY_CLASSES = {
        "Copula": "copulas",
        "MonteCarloEstimator": "estimators",
        "StochasticProcess": "processes",
    }

    def __getattr__(name):
        if name in _LAZY_PACKAGES:
            return _importlib.import_module(f"{__name__}.{name}")
        if name in _LAZY_CLASSES:
            return getattr(__getattr__(_LAZY_CLASSES[name]), name)
        if name == "__version__":
            return _importlib.import_module("importlib.metadata").version(__name__)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__():
        return sorted({*globals(), *_LAZY_PACKAGES, *_LAZY_CLASSES})
