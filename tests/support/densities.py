"""Difficult densities, each with its exact tails from scipy.special or from calculus."""

from typing import NamedTuple

import numpy as np
from scipy import special, stats

import quincunx as qx

INF = np.inf


def law_from(support=None, landmarks=None, **formulas):
    """Make a user's subclass that has only the given formulas, such as ``pdf=...``."""
    members = {f"_{name}": lambda self, x, f=f: f(x) for name, f in formulas.items()}
    if support:
        members["_support"] = lambda self: support
    if landmarks:
        members["_landmarks"] = lambda self: landmarks
    return type("Own", (qx.ContinuousSampler,), members)()


class Known(NamedTuple):
    pdf: object
    cdf: object
    sf: object
    support: tuple | None = None
    landmarks: tuple | None = None

    def law(self):
        return law_from(self.support, self.landmarks, pdf=self.pdf)


def normal_density(x, mean=0, sd=1):
    return np.exp(-(((x - mean) / sd) ** 2) / 2) / (sd * np.sqrt(2 * np.pi))


def normals(*parts):
    """Mix (weight, mean, sd) triples."""
    return Known(
        lambda x: sum(w * normal_density(x, m, s) for w, m, s in parts),
        lambda x: sum(w * special.ndtr((x - m) / s) for w, m, s in parts),
        lambda x: sum(w * special.ndtr((m - x) / s) for w, m, s in parts),
    )


def beta(a, b):
    return Known(
        lambda x: x ** (a - 1) * (1 - x) ** (b - 1) / special.beta(a, b),
        lambda x: special.betainc(a, b, x),
        lambda x: np.where(x < 0.5, 1 - special.betainc(a, b, x), special.betainc(b, a, 1 - x)),
        (0, 1),
    )


def gamma(a, scale=1.0):
    return Known(
        lambda x: (x / scale) ** (a - 1) * np.exp(-x / scale) / special.gamma(a) / scale,
        lambda x: special.gammainc(a, x / scale),
        lambda x: special.gammaincc(a, x / scale),
        (0, INF),
    )


def symmetric(pdf, sf_of_positive, support=None):
    def sf(x):
        return np.where(x > 0, sf_of_positive(abs(x)), 1 - sf_of_positive(abs(x)))

    return Known(pdf, lambda x: sf(-x), sf, support)


DENSITIES = {
    "bump": beta(2, 4),
    "normal": normals((1, 0, 1)),
    "far from the origin": normals((1, 100, 1)),
    "very far": normals((1, -1e5, 1)),
    "tiny scale": gamma(2, 1e-30),
    "huge scale": gamma(2, 1e30),
    "three modes": normals((0.2, -30, 1), (0.5, 0, 0.1), (0.3, 4, 1)),
    "a spike on a slope": normals((0.999, 0, 1), (0.001, 0.7, 1e-4)),
    "poles at both ends": beta(0.5, 0.5),
    "a strong pole": gamma(0.05),
    "overflow in the formula": gamma(60),
    "a logarithmic pole": Known(
        lambda x: -np.log(x),
        lambda x: x - special.xlogy(x, x),
        lambda x: special.gammainc(2, -np.log(x)),
        (0, 1),
    ),
    "Cauchy": symmetric(lambda x: 1 / (np.pi * (1 + x * x)), lambda x: np.arctan2(1, x) / np.pi),
    "a very heavy tail": Known(
        lambda x: 0.1 * x**-1.1, lambda x: -np.expm1(-0.1 * np.log(x)), lambda x: x**-0.1, (1, INF)
    ),
    "infinity over infinity": symmetric(
        lambda x: np.exp(-x) / (1 + np.exp(-x)) ** 2, lambda x: special.expit(-x)
    ),
    "a kink": Known(
        lambda x: np.exp(-abs(x - 0.3)) / 2, stats.laplace(0.3).cdf, stats.laplace(0.3).sf
    ),
    "a gap": symmetric(
        lambda x: np.where(abs(x) > 1.1, np.exp(1.1 - abs(x)) / 2, 0),
        lambda x: np.exp(np.minimum(1.1 - x, 0)) / 2,
    ),
    "an undeclared support": Known(
        lambda x: np.where((x > 0.3) & (x < 2.3), 0.5, 0),
        lambda x: np.clip((x - 0.3) / 2, 0, 1),
        lambda x: np.clip((2.3 - x) / 2, 0, 1),
    ),
    "a zero inside": symmetric(
        lambda x: x * x * normal_density(x), lambda x: special.gammaincc(1.5, x * x / 2) / 2
    ),
    "a pole inside": Known(
        lambda x: abs(x - 3) ** -0.5 / 4,
        lambda x: 0.5 + np.sign(x - 3) * np.sqrt(abs(x - 3)) / 2,
        lambda x: 0.5 - np.sign(x - 3) * np.sqrt(abs(x - 3)) / 2,
        (2, 4),
        (3,),
    ),
}
