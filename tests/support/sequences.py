"""A builder for each kind of sequence and randomisation."""

from functools import partial

from quincunx import qmc

BUILDERS = {
    "sobol": partial(qmc.Sobol, 3),
    "sobol-wide": partial(qmc.Sobol, 67),
    "sobol-shift": partial(qmc.Sobol, 3, scramble="shift"),
    "sobol-nested": partial(qmc.Sobol, 11, scramble="nested"),
    "niederreiter": partial(qmc.Niederreiter, 9),
    "halton": partial(qmc.Halton, 19),
    "halton-leaped": partial(qmc.Halton, 3, leap=409, scramble="shift"),
    "faure": partial(qmc.Faure, 5),
    "van-der-corput": partial(qmc.VanDerCorput, 10),
    "lattice": partial(qmc.Lattice, 3, 2**13),
    "lattice-prime": partial(qmc.Lattice, 3, 8191, weights=0.5),
    "lattice-given": partial(qmc.Lattice, 2, 2**52 - 1, generating_vector=[1, 2**51]),
    "hypercube": partial(qmc.LatinHypercube, 10, 8000),
}
