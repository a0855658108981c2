"""Monte Carlo estimators: the mean of a function of a model's draws, with a standard error.

Examples
--------
>>> import quincunx as qx
>>> estimator = qx.estimators.QuasiMonteCarlo(lambda z: z**2, qx.Normal())
>>> print(f"{estimator.estimate(abs_tol=1e-4, random_state=1).value:.3f}")
1.000
"""

from .._util._compatibility import keep_importable as _keep_importable
from ._antithetic import Antithetic
from ._base import MonteCarloEstimator
from ._compare import compare
from ._conditional import conditional
from ._crude import Crude
from ._engine._driver import Options
from ._engine._model import Model
from ._engine._problem import Control
from ._engine._proposals import DriftShift, MeanShift, SelfNormalized
from ._engine._result import Estimate, EstimateWarning, History, Interrupted, sample_size
from ._hit_or_miss import HitOrMiss
from ._integrate import integrate
from ._latin_hypercube import LatinHypercube
from ._multilevel import Multilevel
from ._quasi_monte_carlo import QuasiMonteCarlo
from ._rare_event import rare_event
from ._released_names import OLD_PATHS as _OLD_PATHS
from ._stratified import Stratified
from ._tail_of_sum import tail_of_sum
from ._tilting import tilted

__all__ = [
    "Antithetic",
    "Control",
    "Crude",
    "DriftShift",
    "Estimate",
    "EstimateWarning",
    "History",
    "HitOrMiss",
    "Interrupted",
    "LatinHypercube",
    "MeanShift",
    "Model",
    "MonteCarloEstimator",
    "Multilevel",
    "Options",
    "QuasiMonteCarlo",
    "SelfNormalized",
    "Stratified",
    "compare",
    "conditional",
    "integrate",
    "rare_event",
    "sample_size",
    "tail_of_sum",
    "tilted",
]

_keep_importable(__name__, _OLD_PATHS)
