"""Multivariate distributions."""

from ._chain import Chain
from ._dirichlet import Dirichlet
from ._independent import Independent
from ._multinomial import Multinomial
from ._nearest_correlation import nearest_correlation
from ._normal import Normal
from ._rejection import Conditioned, Rejection
from ._student_t import StudentT
from ._transformed import Transformed
from ._vector import Vector, WithCdf, WithDensity

__all__ = [
    "Chain",
    "Conditioned",
    "Dirichlet",
    "Independent",
    "Multinomial",
    "Normal",
    "Rejection",
    "StudentT",
    "Transformed",
    "Vector",
    "WithCdf",
    "WithDensity",
    "nearest_correlation",
]
