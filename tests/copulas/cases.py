"""Examples of every copula. `STORED` lists what the stored pickles hold."""

import numpy as np

import quincunx as qx
from quincunx.copulas import (
    Clayton,
    Frank,
    Gaussian,
    Gumbel,
    Independence,
    Joe,
    Joint,
    Rotated,
    StudentT,
)

FAMILIES = [Clayton, Gumbel, Frank, Joe]
CORR = np.array([[1, 0.6, -0.3], [0.6, 1, 0.2], [-0.3, 0.2, 1]])
TYPICAL = [
    Independence(3),
    Gaussian(CORR),
    StudentT(CORR, 3.5),
    *(family(2.5, 3) for family in FAMILIES),
    Clayton(-0.3, 3),
    Frank(-0.5, 3),
    Rotated(Gumbel(2, 3), flip=[1]),
]
EXTREME = [
    Gaussian(1 - 1e-9, 3),
    StudentT(CORR, 0.1),
    *(family(theta, 3) for family in FAMILIES for theta in (30, 1e3, 1e9)),
    *(family(theta, 3) for family in (Clayton, Frank) for theta in (0, 1e-25)),
    *(family(1 + 1e-12, 3) for family in (Gumbel, Joe)),
    Frank(80, 3),
    Frank(-1e9),
]
STORED = [
    *TYPICAL,
    Clayton(1e3),
    Frank(1e3),
    Gaussian(0.5, strategy="inverse"),
    Joe(2, strategy="inverse"),
    Clayton(2, 3).conditional({1: 0.2}),
    Joint(StudentT(CORR, 4), [qx.Gamma(2), qx.Poisson(3), qx.Triangular(0.3)]),
]
