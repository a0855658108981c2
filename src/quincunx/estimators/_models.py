"""One way to draw from any model: ours, scipy's or a user's own."""

from __future__ import annotations

import math
import reprlib
from abc import ABC, abstractmethod
from typing import Any

import numpy as np
import scipy

from .._util._arguments import as_count, as_floats
from .._util._typing import FloatArray
from ..distributions._distribution import Distribution
from ..distributions._multidimensional import Multidimensional
from ..distributions.combinators._combinator import as_distribution
from ..distributions.continuous._normal import Normal
from ..generators import Default, UniformGenerator
from ..generators._keys import KEY_WORDS
from ..multivariate import Normal as MultivariateNormal
from ..multivariate._vector import Vector
from ._functions import shown
from ._types import Chunk

# Beyond this, a normal's cdf is too near 1 for a float to tell where the normal was.
_FURTHEST_THROUGH_CDF = 8.0
GREATEST_UNIFORM = 1 - 2.0**-53
_DENSITIES = ("logpdf", "logpmf")


def fixed_stream() -> Default:
    """Give the stream of the few draws that inspect a problem, which is the same in every run."""
    return Default(0)


class Adapted:
    """A model behind the methods that the estimators call, with its results checked."""

    def __init__(self, name: str, model: object) -> None:
        self.name = name
        self.model: Any = _as_model(name, model)

    @property
    def law(self) -> Distribution[float] | None:
        """The model, if it is a univariate law with scalar parameters."""
        is_scalar_law = isinstance(self.model, Distribution) and not self.model._shape
        return self.model if is_scalar_law else None

    @property
    def is_drawable(self) -> bool:
        """Whether it is more than a density."""
        return hasattr(self.model, "rvs") or hasattr(self.model, "from_uniforms")

    @property
    def dimension(self) -> int:
        """How many uniforms make a draw. It is an error if no fixed number does."""
        if not (hasattr(self.model, "from_uniforms") and hasattr(self.model, "dimension")):
            raise TypeError(
                f"this technique lays out uniforms, so {self.name} needs dimension and "
                f"from_uniforms(u), which {type(self.model).__name__} lacks. Crude needs only rvs"
            )
        if isinstance(self.model, Distribution):
            self.model._mapping_strategy()
        elif isinstance(self.model, Multidimensional):
            self.model._check_mappable()
        return as_count(f"the dimension of {self.name}", self.model.dimension, least=1)

    @property
    def cells(self) -> int:
        """About how many numbers a draw holds."""
        if isinstance(self.model, Distribution):
            return math.prod(self.model._shape)
        if isinstance(self.model, Multidimensional):
            return math.prod(self.model._draw_shape)
        if isinstance(self.model, OnOurGenerators):
            return self.model.cells
        return int(np.size(self.draw(2, fixed_stream())[0]))

    @property
    def density(self) -> str:
        """The name of its log density or mass. It is an error if it has neither."""
        for name in _DENSITIES:
            if hasattr(self.model, name):
                return name
        raise TypeError(
            f"importance sampling from another law needs the logpdf or logpmf of {self.name}, "
            f"which {type(self.model).__name__} lacks. DriftShift and MeanShift need neither"
        )

    @property
    def atoms(self) -> list[bool] | None:
        """Whether each coordinate is discrete, or all of them at once, if that is known."""
        is_mass = self.density == "logpmf"
        return self.model._atoms if isinstance(self.model, Vector) else [is_mass]

    def draw(self, n: int, generator: UniformGenerator) -> Chunk:
        """Draw by the model's quickest means."""
        model = self.model
        if isinstance(model, Distribution):
            return np.asarray(model.rvs((n, *model._shape), generator))
        if isinstance(model, Multidimensional | OnOurGenerators):
            return model.rvs(n, generator)
        if not self.is_drawable:
            raise TypeError(f"{self.name} has no rvs, so it can be reached only through a proposal")
        if not hasattr(model, "rvs"):
            return self.from_uniforms(generator.rvs((n, self.dimension)))
        # scipy's vector laws squeeze away the axis of a single draw.
        size = max(n, 2)
        return self._checked("rvs", model.rvs(size, random_state=_for_numpy(generator)), size)[:n]

    def from_uniforms(self, u: FloatArray) -> Chunk:
        """Map points of the unit cube to draws."""
        return self._checked("from_uniforms", self.model.from_uniforms(u), len(u))

    def from_inner_points(self, u: FloatArray) -> Chunk:
        """Map points that are strictly inside the cube, which our models then need not check."""
        model = self.model
        if getattr(type(model), "from_uniforms", None) is not Multidimensional.from_uniforms:
            return self.from_uniforms(u)
        draws: Chunk = model._allocate((len(u),))[0]
        for start in range(0, len(u), rows := model._rows_in_a_chunk):
            model._map(u[start : start + rows], draws[start : start + rows])
        return draws

    def from_normals(self, z: FloatArray) -> Chunk:
        """Map standard normals as `from_uniforms` maps their cdf, but far into both tails."""
        model = self.model
        if hasattr(model, "from_normals"):
            return self._checked("from_normals", model.from_normals(z), len(z))
        if isinstance(model, MultivariateNormal):
            return np.asarray(model.mean + z @ model.factor.T)
        if isinstance(model, Distribution) and model.strategy in ("auto", "inverse"):
            return _by_quantiles(model, z.reshape(len(z), *model._shape))
        if z.max() > _FURTHEST_THROUGH_CDF:
            raise ValueError(
                f"a shifted normal reached {z.max():.3g}, whose cdf rounds to 1: shift less, or "
                f"give {self.name} a method from_normals(z)"
            )
        return self.from_uniforms(scipy.special.ndtr(z))

    def log_density(self, draws: Chunk) -> FloatArray:
        """Evaluate at each draw. The elements of a law with array parameters are independent."""
        name = f"the {self.density} of {self.name}"
        # A user's density may change its argument, or hand back the same buffer every time.
        is_ours = type(self.model).__module__.startswith("quincunx.")
        result = getattr(self.model, self.density)(draws if is_ours else draws.copy())
        logs = np.atleast_1d(as_floats(name, result, copy=not is_ours))
        if logs.ndim > 1 and logs.shape == draws.shape:
            logs = logs.reshape(len(draws), -1).sum(axis=1)
        if logs.shape != (len(draws),):
            raise ValueError(f"{name} must return shape ({len(draws)},), not {logs.shape}")
        if (undefined := np.isnan(logs)).any():
            raise ValueError(f"{name} is NaN at {shown(draws[undefined.argmax()])}")
        return logs

    def _checked(self, method: str, result: object, n: int) -> Chunk:
        draws = np.asarray(result)
        if draws.shape[:1] != (n,):
            raise ValueError(
                f"the {method} of {self.name} must give an array with a row for each of {n} "
                f"draws, but gave shape {draws.shape}"
            )
        return draws


class OnOurGenerators(ABC):
    """A model of this package's own making, which takes a generator as it is."""

    @property
    @abstractmethod
    def cells(self) -> int:
        """About how many numbers it takes to make a draw."""

    @abstractmethod
    def rvs(self, size: int, random_state: UniformGenerator) -> Chunk:
        """Draw so many."""


def _as_model(name: str, model: object) -> object:
    is_scipys = type(model).__module__.startswith(("scipy.", "quincunx.stats"))
    if isinstance(model, Distribution) or (is_scipys and hasattr(model, "support")):
        return as_distribution(name, model)
    if isinstance(model, type):
        raise TypeError(f"{name} is the class {model.__name__}: give it its parameters")
    if isinstance(model, UniformGenerator):
        raise TypeError(f"{name} is a generator, which is a random_state: the law is Uniform()")
    if not any(hasattr(model, method) for method in ("rvs", "from_uniforms", *_DENSITIES)):
        raise TypeError(f"{name} must have rvs or from_uniforms, but is {reprlib.repr(model)}")
    return model


def _for_numpy(generator: UniformGenerator) -> np.random.Generator:
    """Give the kind of source that scipy, NumPy and our own laws all take."""
    if type(generator) is Default:
        return np.random.default_rng(generator.raw(KEY_WORDS))
    return generator.to_numpy()


def _by_quantiles(law: Distribution[float], z: FloatArray) -> Chunk:
    if type(law) is Normal:
        return np.asarray(law._loc + law._scale * z)
    tails = scipy.special.ndtr(-abs(z))
    if not tails.all():
        raise ValueError(f"a shifted normal reached {abs(z).max():.3g}, whose tail rounds to 0")
    if law._shape:
        return np.where(z < 0, law.ppf(tails), law.isf(tails)).astype(law._dtype)
    draws, lower = np.empty(len(z), law._dtype), z < 0
    draws[lower], draws[~lower] = law.ppf(tails[lower]), law.isf(tails[~lower])
    return draws
