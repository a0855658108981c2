"""One interface to any model: ours, scipy's or a user's own."""

from __future__ import annotations

import contextlib
import math
import reprlib
from abc import ABC, abstractmethod
from typing import Any, Never, Protocol, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ..._util._arguments import as_count, as_floats
from ..._util._arrays import allocate
from ..._util._cached import cached
from ..._util._callbacks import format_point
from ..._util._labels import Names
from ..._util._typing import FloatArray, Shape
from ...distributions._distribution import Distribution
from ...distributions._multidimensional import Multidimensional
from ...distributions.combinators._combinator import as_distribution
from ...distributions.continuous._normal import Normal
from ...generators import Default, UniformGenerator
from ...generators._keys import KEY_WORDS, Address
from ...multivariate import Independent
from ...multivariate._vector import Vector

STANDARD_NORMAL = Normal()
_LEAST_UNIFORM, GREATEST_UNIFORM = 5e-324, 1 - 2.0**-53
# Up to here, a normal's cdf holds its upper tail probability to nine digits.
_CENTRAL_NORMAL = 5.0
_FIXED_ADDRESS = Address(Default(0)._key)
_MAX_NAMES_SHOWN = 32
_DENSITIES = ("logpdf", "logpmf")

# Draws along the first axis, of whatever type the model produces.
DrawArray: TypeAlias = NDArray[np.generic]


class _HasRvs(Protocol):
    def rvs(self, size: int, /, *, random_state: np.random.Generator) -> object: ...


class _HasFromUniforms(Protocol):
    def from_uniforms(self, u: FloatArray, /) -> object: ...


class _HasLogpdf(Protocol):
    def logpdf(self, x: Never, /) -> object: ...


class _HasLogpmf(Protocol):
    def logpmf(self, x: Never, /) -> object: ...


Model: TypeAlias = _HasRvs | _HasFromUniforms | _HasLogpdf | _HasLogpmf


def fixed_stream() -> Default:
    """Return the stream for the few draws that inspect a problem, which every run shares."""
    return Default._at(_FIXED_ADDRESS)


def describe_draw(draw: Any, names: Names | None) -> str:
    """Write a draw for a message, with the names of its coordinates if it has any."""
    if names is None or np.shape(draw) != (len(names),) or len(names) > _MAX_NAMES_SHOWN:
        return format_point(draw)
    return str(dict(zip(names, draw.tolist(), strict=True)))


class InternalModel(ABC):
    """A model defined in this package, whose `rvs` takes one of our generators directly."""

    @property
    @abstractmethod
    def cells(self) -> int:
        """About how many numbers it takes to make a draw."""

    @property
    @abstractmethod
    def resolves_tails(self) -> bool:
        """As for `ModelAdapter`."""

    @abstractmethod
    def rvs(self, size: int, random_state: UniformGenerator) -> DrawArray:
        """Return `size` draws."""

    @abstractmethod
    def from_uniforms(self, u: FloatArray, job_size: int = 0) -> DrawArray:
        """As for `ModelAdapter`."""


class ModelAdapter:
    """A model behind the methods that the estimators call, with its results checked."""

    def __init__(self, name: str, model: object) -> None:
        self.name = name
        self.model: Any = _as_model(name, model)

    @property
    def univariate(self) -> Distribution[float] | None:
        """The model, if it is a univariate distribution with scalar parameters."""
        return (
            self.model if isinstance(self.model, Distribution) and not self.model._shape_ else None
        )

    @property
    def names(self) -> Names | None:
        """The names of a draw's coordinates, if the model is a vector that has them."""
        return self.model._names_ if isinstance(self.model, Vector) else None

    @property
    def normal_names(self) -> Names | None:
        """The names of the model's uniforms or normals, if there is one for each coordinate."""
        return self.names if len(self.names or ()) == self.dimension else None

    @property
    def can_draw(self) -> bool:
        """Whether the model can be sampled, rather than being only a density."""
        return hasattr(self.model, "rvs") or hasattr(self.model, "from_uniforms")

    @property
    def dimension(self) -> int:
        """How many uniforms make a draw. It is an error if that number is not fixed."""
        if not (hasattr(self.model, "from_uniforms") and hasattr(self.model, "dimension")):
            raise TypeError(
                f"this technique transforms uniforms, so {self.name} needs dimension and "
                f"from_uniforms(u), which {type(self.model).__name__} lacks. Crude needs only rvs"
            )
        if isinstance(self.model, Distribution):
            self.model._mapping_strategy_()
        elif isinstance(self.model, Multidimensional):
            self.model._check_mappable_()
        return as_count(f"the dimension of {self.name}", self.model.dimension, least=1)

    @property
    def cells(self) -> int:
        """About how many numbers a draw holds."""
        if isinstance(self.model, Distribution):
            return math.prod(self.model._shape_)
        if isinstance(self.model, Multidimensional):
            return math.prod(self.model._draw_shape_)
        if isinstance(self.model, InternalModel):
            return self.model.cells
        return int(np.size(self.draw(2, fixed_stream())[0]))

    @property
    def density(self) -> str:
        """Either "logpdf" or "logpmf". It is an error if the model has neither."""
        for name in _DENSITIES:
            if hasattr(self.model, name):
                return name
        raise TypeError(
            "importance sampling from another distribution needs the logpdf or logpmf of "
            f"{self.name}, which {type(self.model).__name__} lacks. DriftShift and MeanShift need "
            "neither"
        )

    @property
    def is_discrete(self) -> list[bool] | None:
        """Whether each coordinate is discrete, or all of them at once, if that is known."""
        has_pmf = self.density == "logpmf"
        return self.model._atoms_ if isinstance(self.model, Vector) else [has_pmf]

    @cached
    def resolves_tails(self) -> bool:
        """Whether `from_normals` distinguishes normals whose cdf rounds to 1."""
        model = self.model
        if isinstance(model, InternalModel):
            return model.resolves_tails
        if isinstance(model, Independent):
            return all(ModelAdapter(self.name, part).resolves_tails for part in model.laws)
        if isinstance(model, Distribution) and model.strategy in ("auto", "inverse", "table"):
            return model.dimension == math.prod(model._shape_)
        if isinstance(model, Vector):
            # Box-Muller takes two uniforms for each normal, which a shift must treat separately.
            with contextlib.suppress(ValueError):
                return model._normal_count_() == model.dimension
            return False
        return hasattr(model, "from_normals")

    def draw(self, n: int, generator: UniformGenerator) -> DrawArray:
        """Draw by the model's fastest method."""
        model = self.model
        if isinstance(model, Distribution):
            return np.asarray(model.rvs((n, *model._shape_), generator))
        if isinstance(model, Multidimensional | InternalModel):
            return model.rvs(n, generator)
        if not self.can_draw:
            raise TypeError(f"{self.name} has no rvs, so it can be reached only through a proposal")
        if not hasattr(model, "rvs"):
            return self.from_uniforms(generator.rvs((n, self.dimension)))
        # scipy's multivariate distributions squeeze away the axis of a single draw.
        size = max(n, 2)
        return self._checked("rvs", model.rvs(size, random_state=_for_numpy(generator)), size)[:n]

    @cached
    def _mapped_layout(self) -> tuple[Shape, type[np.generic], int] | None:
        """A draw's shape and type, and the rows to map at once, if no check of `u` is needed."""
        model = self.model
        if getattr(type(model), "from_uniforms", None) is not Multidimensional.from_uniforms:
            return None
        return model._draw_shape_, model._dtype_, model._rows_in_a_mapped_chunk_

    def from_uniforms(self, u: FloatArray, job_size: int = 0) -> DrawArray:
        """Map points strictly inside the unit cube to draws.

        They are some of `job_size`, for which our own models may build a table of quantiles.
        """
        model, job_size = self.model, max(job_size, len(u))
        if self._mapped_layout:
            shape, dtype, rows = self._mapped_layout
            draws: DrawArray = allocate((len(u), *shape), dtype)
            map_rows = model._mapper_(job_size)
            for start in range(0, len(u), rows):
                map_rows(u[start : start + rows], draws[start : start + rows])
            return draws
        if self.univariate is not None and model._is_built_in_ and model.strategy == "auto":
            return np.asarray(model._quantiles_of_uniforms_(u[:, 0], job_size))
        if isinstance(model, InternalModel):
            return model.from_uniforms(u, job_size)
        return self._checked("from_uniforms", model.from_uniforms(u), len(u))

    def from_normals(self, z: FloatArray) -> DrawArray:
        """Map standard normals as `from_uniforms` maps their cdf, but far into both tails."""
        model = self.model
        if isinstance(model, Distribution) and self.resolves_tails:
            if model.strategy != "table":
                return _by_quantiles(model, z)
            central = z.clip(-_CENTRAL_NORMAL, _CENTRAL_NORMAL)
            draws = self.from_uniforms(STANDARD_NORMAL.cdf(central))
            if (far := (central != z).any(axis=1)).any():
                draws[far] = _by_quantiles(model, z[far])
            return draws
        if hasattr(model, "from_normals") and (
            self.resolves_tails or not isinstance(model, Vector)
        ):
            return self._checked("from_normals", model.from_normals(z), len(z))
        return self.from_uniforms(STANDARD_NORMAL.cdf(z).clip(_LEAST_UNIFORM, GREATEST_UNIFORM))

    def log_density(self, draws: DrawArray) -> FloatArray:
        """Evaluate at each draw. The elements of an array of distributions are independent."""
        name = f"the {self.density} of {self.name}"
        # A user's density may change its argument, or return the same buffer every time.
        is_ours = type(self.model).__module__.startswith("quincunx.")
        result = getattr(self.model, self.density)(draws if is_ours else draws.copy())
        logs = np.atleast_1d(as_floats(name, result, copy=not is_ours))
        if logs.ndim > 1 and logs.shape == draws.shape:
            logs = logs.reshape(len(draws), -1).sum(axis=1)
        if logs.shape != (len(draws),):
            raise ValueError(f"{name} must return shape ({len(draws)},), not {logs.shape}")
        if (undefined := np.isnan(logs)).any():
            raise ValueError(f"{name} is NaN at {format_point(draws[undefined.argmax()])}")
        return logs

    def _checked(self, method: str, result: object, n: int) -> DrawArray:
        draws = np.asarray(result)
        if draws.shape[:1] != (n,):
            raise ValueError(
                f"the {method} of {self.name} must return an array with a row for each of {n} "
                f"draws, but returned shape {draws.shape}"
            )
        return draws


def _as_model(name: str, model: object) -> object:
    is_scipys = type(model).__module__.startswith(("scipy.", "quincunx.stats"))
    if isinstance(model, Distribution) or (is_scipys and hasattr(model, "support")):
        return as_distribution(name, model)
    if isinstance(model, type):
        raise TypeError(f"{name} is the class {model.__name__}: give it its parameters")
    if isinstance(model, UniformGenerator):
        raise TypeError(
            f"{name} is a generator, which is a random_state: the distribution is Uniform()"
        )
    if not any(hasattr(model, method) for method in ("rvs", "from_uniforms", *_DENSITIES)):
        hint = ". For independent inputs, pass multivariate.Independent(distributions)"
        raise TypeError(
            f"{name} must have rvs or from_uniforms, but is {reprlib.repr(model)}"
            + hint * isinstance(model, list | tuple | dict)
        )
    return model


def _for_numpy(generator: UniformGenerator) -> np.random.Generator:
    """Return the kind of generator that scipy, NumPy and our own distributions all accept."""
    if type(generator) is Default:
        return np.random.default_rng(generator.raw(KEY_WORDS))
    return generator.to_numpy()


def _by_quantiles(dist: Distribution[float], z: FloatArray) -> DrawArray:
    z = z.reshape(len(z), *dist._shape_)
    if type(dist) is Normal:
        return np.asarray(dist._loc_ + dist._scale_ * z)
    tails = STANDARD_NORMAL.sf(abs(z))
    if not tails.all():
        raise ValueError(f"a shifted normal reached {abs(z).max():.3g}, whose tail rounds to 0")
    if dist._shape_:
        draws = np.where(z < 0, dist.ppf(tails), dist.isf(tails))
    else:
        draws, lower = np.empty(len(z)), z < 0
        draws[lower], draws[~lower] = dist.ppf(tails[lower]), dist.isf(tails[~lower])
    if dist._dtype_ is np.int64 and not (abs(draws) < 2.0**63).all():
        raise OverflowError(f"a shifted normal reached {abs(z).max():.3g}, a draw beyond int64")
    return draws.astype(dist._dtype_, copy=False)
