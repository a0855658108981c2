"""Plots, drawn with matplotlib, which the ``plot`` extra installs.

Each function draws on `ax`, or else on a new figure, and returns the axes. It takes its colours
from the style in force, changes no setting, and leaves showing or saving to you.
"""

from ._algorithms import rejection, ziggurat
from ._paths import paths
from ._samples import density, qq
from ._scatter import copula, lattice, points
from ._series import convergence, trace

__all__ = [
    "convergence",
    "copula",
    "density",
    "lattice",
    "paths",
    "points",
    "qq",
    "rejection",
    "trace",
    "ziggurat",
]
