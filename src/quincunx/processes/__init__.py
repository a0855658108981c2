"""Stochastic processes: many paths at once, on any increasing grid of times.

Examples
--------
>>> import quincunx as qx
>>> prices = qx.processes.GeometricBrownianMotion([0.25, 0.5, 1], 0.05, 0.2, start=100)
>>> prices.rvs(1000, random_state=1).shape
(1000, 3)
"""

from .._util._compatibility import keep_importable as _keep_importable
from . import _variance_gamma
from ._arrivals import Arrivals
from ._base import StochasticProcess
from ._brownian import BrownianBridge, BrownianMotion
from ._compound import CompoundPoissonProcess
from ._correlated import Correlated
from ._cox_ingersoll_ross import CoxIngersollRoss
from ._fractional import FractionalBrownianMotion
from ._gaussian import GaussianProcess
from ._geometric import GeometricBrownianMotion
from ._heston import Heston
from ._markov_chain import MarkovChain
from ._merton import MertonJumpDiffusion
from ._ornstein_uhlenbeck import OrnsteinUhlenbeck
from ._poisson import PoissonProcess
from ._renewal import RenewalProcess
from ._sde import SDE
from ._time_functions import Piecewise
from ._variance_gamma import VarianceGamma

__all__ = [
    "SDE",
    "Arrivals",
    "BrownianBridge",
    "BrownianMotion",
    "CompoundPoissonProcess",
    "Correlated",
    "CoxIngersollRoss",
    "FractionalBrownianMotion",
    "GaussianProcess",
    "GeometricBrownianMotion",
    "Heston",
    "MarkovChain",
    "MertonJumpDiffusion",
    "OrnsteinUhlenbeck",
    "Piecewise",
    "PoissonProcess",
    "RenewalProcess",
    "StochasticProcess",
    "VarianceGamma",
]

_keep_importable(
    __name__,
    {
        "_brownian_bridge.BrownianBridge": BrownianBridge,
        "_variance_gamma_law.VarianceGammaLaw": _variance_gamma.VarianceGammaDistribution,
    },
)
