"""Targets and samplers that several files use."""

import numpy as np
import pytest
from scipy import special

import quincunx as qx
from quincunx import mcmc

# A sound sampler fails any one statistical check with this probability; a normal passes Z as
# rarely.
FALSE_ALARM = 1e-6
Z = 4.9

short_runs = pytest.mark.filterwarnings("ignore::quincunx.mcmc.ConvergenceWarning")


def standard_normal(x):
    return -(x * x).sum(axis=1) / 2


def exponential(x):
    return np.where(x[:, 0] >= 0, -x[:, 0], -np.inf)


def normal_with(root, mean=0.0):
    """Return the log-density of ``mean + root @ z``."""
    whitening = np.linalg.inv(root).T
    return lambda x: standard_normal((x - mean) @ whitening)


def correlated_root(dimension, correlation=0.9):
    lags = abs(np.subtract.outer(range(dimension), range(dimension)))
    return np.linalg.cholesky(correlation**lags)


def every_kind_of_step():
    """Return a Gibbs sampler of five independent standard normals. The stored sample is its own."""
    shrinking = mcmc.Proposal(lambda x: qx.Normal(x[:, 2] / 2))
    return mcmc.Gibbs(
        [
            mcmc.MetropolisStep([1, 0], standard_normal),
            mcmc.MetropolisStep(2, standard_normal, proposal=shrinking),
            mcmc.MetropolisStep(3, standard_normal, proposal=mcmc.Independence(qx.Laplace())),
            mcmc.ConditionalStep(4, ppf=lambda u, x: special.ndtri(u)),
        ],
        np.zeros(5),
    )
