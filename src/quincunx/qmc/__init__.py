"""Low-discrepancy sequences, and measures of the uniformity of a point set.

Each sequence is a valid ``random_state`` for any model of its dimension.
"""

from ._base import PointSequence, from_state
from ._discrepancy import Discrepancy, extreme_discrepancy, l2_discrepancy, star_discrepancy
from ._faure import Faure
from ._halton import Halton, VanDerCorput, radical_inverse
from ._latin_hypercube import LatinHypercube
from ._lattice import Lattice
from ._niederreiter import Niederreiter
from ._sobol import Sobol

__all__ = [
    "Discrepancy",
    "Faure",
    "Halton",
    "LatinHypercube",
    "Lattice",
    "Niederreiter",
    "PointSequence",
    "Sobol",
    "VanDerCorput",
    "extreme_discrepancy",
    "from_state",
    "l2_discrepancy",
    "radical_inverse",
    "star_discrepancy",
]
