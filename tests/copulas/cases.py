"""Examples of every copula. `STORED` lists what the stored pickles hold."""

import numpy as np

import quincunx as qx
from quincunx import copulas

FAMILIES = [copulas.Clayton, copulas.Gumbel, copulas.Frank, copulas.Joe]
CORR = np.array([[1, 0.6, -0.3], [0.6, 1, 0.2], [-0.3, 0.2, 1]])
TYPICAL = [
    copulas.Independence(3),
    copulas.Gaussian(CORR),
    copulas.StudentT(CORR, 3.5),
    *(family(2.5, 3) for family in FAMILIES),
    copulas.Clayton(-0.3, 3),
    copulas.Frank(-0.5, 3),
    copulas.Rotated(copulas.Gumbel(2, 3), flip=[1]),
]
EXTREME = [
    copulas.Gaussian(1 - 1e-9, 3),
    copulas.StudentT(CORR, 0.1),
    *(family(theta, 3) for family in FAMILIES for theta in (30, 1e3, 1e9)),
    *(family(theta, 3) for family in (copulas.Clayton, copulas.Frank) for theta in (0, 1e-25)),
    *(family(1 + 1e-12, 3) for family in (copulas.Gumbel, copulas.Joe)),
    copulas.Frank(80, 3),
    copulas.Frank(-1e9),
]
STORED = [
    *TYPICAL,
    copulas.Clayton(1e3),
    copulas.Frank(1e3),
    copulas.Gaussian(0.5, strategy="inverse"),
    copulas.Joe(2, strategy="inverse"),
    copulas.Clayton(2, 3).conditional({1: 0.2}),
    copulas.Joint(copulas.StudentT(CORR, 4), [qx.Gamma(2), qx.Poisson(3), qx.Triangular(0.3)]),
]
