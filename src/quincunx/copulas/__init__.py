"""Copulas, their fitting to data, and joint distributions built from them."""

from ._archimedean import Archimedean
from ._base import Copula
from ._clayton import Clayton
from ._data import pseudo_observations
from ._elliptical import Gaussian, StudentT
from ._frank import Frank
from ._gumbel import Gumbel
from ._independence import Independence
from ._joe import Joe
from ._joint import Joint
from ._rotated import Rotated
from ._selection import Candidate, GoodnessOfFit, goodness_of_fit, select

__all__ = [
    "Archimedean",
    "Candidate",
    "Clayton",
    "Copula",
    "Frank",
    "Gaussian",
    "GoodnessOfFit",
    "Gumbel",
    "Independence",
    "Joe",
    "Joint",
    "Rotated",
    "StudentT",
    "goodness_of_fit",
    "pseudo_observations",
    "select",
]
