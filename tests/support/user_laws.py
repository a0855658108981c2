"""Distributions as a user would write them, whose upper tails are only ``1 - cdf``."""

import numpy as np
import scipy.special

import quincunx as qx


class PlainNormal(qx.ContinuousSampler):
    def _logpdf(self, x):
        return -x * x / 2 - np.log(2 * np.pi) / 2

    def _cdf(self, x):
        return scipy.special.ndtr(x)


class PlainGeometric(qx.DiscreteSampler):
    def __init__(self, ratio=0.5):
        self.ratio = ratio

    def _logpmf(self, k):
        return np.log1p(-self.ratio) + k * np.log(self.ratio)

    def _cdf(self, k):
        return 1 - self.ratio ** (k + 1)
