"""Copulas written as a user would write them, each from one formula."""

from dataclasses import dataclass

import numpy as np

import quincunx as qx


@dataclass(frozen=True)
class FGM(qx.Copula):
    theta: float

    def _cdf(self, u):
        a, b = u[..., 0], u[..., 1]
        return a * b * (1 + self.theta * (1 - a) * (1 - b))


class OpaqueFGM(FGM):
    """Leaves automatic differentiation, so that differences are needed."""

    def _cdf(self, u):
        return super()._cdf(np.asarray(u))


@dataclass(frozen=True)
class FGMDensity(qx.Copula):
    theta: float

    def _pdf(self, u):
        return 1 + self.theta * (1 - 2 * u).prod(axis=-1)


@dataclass(frozen=True)
class FGMQuantile(qx.Copula):
    theta: float

    def _ppf(self, q):
        u, w = q.T
        a = self.theta * (1 - 2 * u)
        return np.column_stack([u, 2 * w / (1 + a + np.sqrt((1 + a) ** 2 - 4 * a * w))])


class Plackett(qx.Copula):
    def __init__(self, theta=2.0):
        self.theta = theta

    def _cdf(self, u):
        a, b = u.T
        s = 1 + (self.theta - 1) * (a + b)
        root = np.sqrt(s**2 - 4 * self.theta * (self.theta - 1) * a * b)
        return 2 * self.theta * a * b / (s + root)


@dataclass(frozen=True)
class PlackettDensity(qx.Copula):
    theta: float

    def _logpdf(self, u):
        (a, b), eta = u.T, self.theta - 1
        square = (1 + eta * (a + b)) ** 2 - 4 * self.theta * eta * a * b
        return np.log(self.theta * (1 + eta * (a + b - 2 * a * b))) - 1.5 * np.log(square)


@dataclass(frozen=True)
class BB1(qx.Copula):
    theta: float
    delta: float
    dimension: int = 2

    def _cdf(self, u):
        total = np.sum((u**-self.theta - 1) ** self.delta, axis=-1)
        return (1 + total ** (1 / self.delta)) ** (-1 / self.theta)


def written(dimension=2, **formulas):
    """Return a copula with these formulas, which take the points alone."""
    hooks = {name: staticmethod(formula) for name, formula in formulas.items()}
    return type("Written", (qx.Copula,), {"dimension": dimension, **hooks})()
