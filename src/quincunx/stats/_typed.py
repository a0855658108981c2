"""The backend of the families that have a typed class.

A call goes to that class if it accepts the parameters. Otherwise it goes to scipy, whose answer
(NaN, an error or a point mass) is the convention.
"""

from __future__ import annotations

import math
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.random import Generator

from .. import _kernels
from .._util._arguments import as_floats
from .._util._arrays import allocate
from .._util._cases import select
from .._util._domains import DomainError
from .._util._labels import labels_of
from .._util._typing import Values
from ..distributions._continuous_sampler import ContinuousSampler
from ..distributions._discrete_sampler import DiscreteSampler
from ..distributions._distribution import Distribution
from ..distributions._family_bases._directly_sampled import DirectlySampled
from ..distributions._scipy_samplers import FamilySampler
from ..distributions.combinators._from_scipy import TYPED_IN_VERSION_1
from ..distributions.continuous._pearson3 import Pearson3
from ..distributions.continuous._student_t import StudentT
from ..distributions.discrete._zipf import Zipf
from ..generators._default import KERNEL_CHUNK
from ..generators._keys import Address
from ..generators._sources import is_sequence_of_points
from ..strategies._variates import DirectSampler, Variates
from ._direct import PLAIN, draw_directly
from ._general import Arguments, Backend, Choice, Keywords, squeezed, uniforms_for
from ._hooks import scipys
from ._overflow import INT64_LIMIT, allow_conditioning, for_redrawing
from ._streams import family_stream, first_block

# No family builds a table for so few draws.
_FEW_DRAWS = 2048
# Parameters up to this size are exact as floats, and far from overflowing an int64.
_ORDINARY = 9e15
# Multiplying by this is the quickest way to make a NumPy scalar.
_ONE = np.float64(1)
_REFUSALS = (DomainError, TypeError)


class _ScipyStudentT(StudentT):
    """scipy's convention is that an undefined mean is infinite."""

    def _mean_(self) -> Values:
        return select(self.df > 1, 0.0, math.inf)


class _ScipyPearson3(Pearson3):
    """scipy's convention is that the support is the real line."""

    def _extreme_quantiles_(self) -> tuple[float, float]:
        return -math.inf, math.inf


_WITH_SCIPYS_CONVENTIONS = {StudentT: _ScipyStudentT, Pearson3: _ScipyPearson3}
for _typed, _variant in _WITH_SCIPYS_CONVENTIONS.items():
    _variant.__name__ = _typed.__name__


class TypedBackend(Backend):
    """Serves a family by its typed class."""

    name: str

    def __init__(self, name: str, typed: Any, original: Any = None) -> None:
        self.name, self.original = name, original
        self.typed: Any = _WITH_SCIPYS_CONVENTIONS.get(typed, typed)
        # These are two names of one family, and scipy's tests expect the same draws of both.
        self._block = first_block("loguniform" if name == "reciprocal" else name)
        self._is_discrete = typed._has_atoms_
        self._bounds = [
            (max(domain.lowest, -_ORDINARY), min(domain.highest, _ORDINARY), domain.integer)
            for domain in typed._domains_.values()
        ]
        is_direct = issubclass(typed, DirectlySampled)
        self._sampler = FamilySampler(typed._direct_sample) if is_direct else None
        self._shapes_agree = getattr(typed, "_shapes_agree", None)
        if name == "erlang":
            self._shapes_agree = lambda a: not a % 1
        self._kernel_call = getattr(typed, "_kernel_call", None)
        # Keyword arguments of the typed class that scipy keeps as attributes of the family.
        self.settings = getattr(typed, "_scipy_settings", ())
        self._most_plain_draws = self._plain_limit(typed)
        # A loop mostly repeats its parameters, and checking them costs as much as one value.
        self._last: tuple[Any, Distribution[Any] | None] = None, None

    def _plain_limit(self, typed: Any) -> Any:
        """Return the most draws that ``"auto"`` is sure to make with no set-up and no check."""
        is_checked = getattr(typed, "_checked_before_drawing", False) and not self._shapes_agree
        if is_checked or self.settings:
            return -1
        if self._sampler:
            is_usual = typed._automatic_ is DirectlySampled._automatic_
            return typed._least_table_draws - 1 if is_usual else _FEW_DRAWS
        if not (typed._kernel_ or self._kernel_call):
            return -1
        return KERNEL_CHUNK if typed._automatic_ is ContinuousSampler._automatic_ else _FEW_DRAWS

    def draw_plain(self, parsed: Any, size: Any, source: Any, workers: int) -> Any:
        # Building a distribution for this call would take as long as a thousand draws.
        count = 1 if size is None else size if type(size) is int else math.prod(size)
        if count > self._most_plain_draws or size == ():
            return None
        shapes, loc, scale = parsed
        for value, (lowest, highest, integer) in zip((*shapes, loc, scale), self._bounds):  # noqa: B905
            if (
                type(value) not in PLAIN
                or not lowest <= value <= highest
                or (integer and value % 1)
            ):
                return None
        if self._shapes_agree and not self._shapes_agree(*shapes):
            return None
        if type(source) is Generator and count and not self._sampler:
            # The kernel draws the same key from it, in less time.
            stream: Any = source.bit_generator, self._block, 0
        elif type(stream := family_stream(source, self._block)) is not Address:
            return None
        if self._sampler:
            operands = (loc, scale, *map(np.float64, shapes))
            return draw_directly(self._sampler, operands, self._is_discrete, size, stream, workers)
        kernel, operands = self.typed._kernel_, (loc, scale, *shapes)
        if self._kernel_call:
            kernel, operands = self._kernel_call(loc, *shapes)
        if size is None:
            draw = _kernels.draw(kernel, operands, stream)
            return draw if self._is_discrete else _ONE * draw
        out = np.empty(size, np.int64) if self._is_discrete else np.empty(size)
        if count:
            _kernels.fill(kernel, operands, stream, out, 0)
        return out

    def parameters(self, family: Any, args: Arguments, kwds: Keywords) -> Arguments:
        """Return the arguments of the typed class, which has no scale if it is discrete."""
        shapes, loc, scale = family._parse_args(*args, **kwds)
        return (*shapes, loc) if self._is_discrete else (*shapes, loc, scale)

    def build(self, family: Any, parameters: Arguments, strategy: Choice) -> Distribution[Any]:
        """Build the typed distribution, or raise the error with which it refuses."""
        settings = {key: getattr(family, key) for key in self.settings}
        if not PLAIN.issuperset(map(type, parameters)):
            # scipy matches labelled parameters by position.
            parameters = tuple([p if labels_of(p) is None else np.asarray(p) for p in parameters])
        dist: Distribution[Any] = self.typed(*parameters, **settings, strategy=strategy)
        if self.name == "erlang":
            family._argcheck(dist._shapes_[0])  # warns of a shape that is not an integer
        return dist

    def frozen(self, family: Any, dist: Distribution[Any]) -> Any:
        """Freeze a family at the parameters of a typed distribution."""
        shapes = [getattr(dist, key) for key in dist._domains_ if key not in ("loc", "scale")]
        placement = {key: getattr(dist, key) for key in dist._domains_ if key in ("loc", "scale")}
        frozen = family(*shapes, **placement, strategy=dist.strategy)
        for key in self.settings:
            setattr(frozen.dist, key, getattr(dist, key))
        return frozen

    def _is_general(self, strategy: Choice) -> bool:
        """Tell whether a strategy runs on scipy's formulas, to keep its released seeded draws."""
        if self.name in TYPED_IN_VERSION_1:
            return False
        name = getattr(strategy, "name", strategy)
        if name in ("inverse", "table"):
            return name not in self.typed.strategies and not self._is_discrete
        return name in (DiscreteSampler if self._is_discrete else ContinuousSampler).strategies[1:]

    def distribution(
        self, family: Any, args: Arguments, kwds: Keywords, strategy: Choice = "auto"
    ) -> Distribution[Any] | None:
        parameters = self.parameters(family, args, kwds)
        if strategy != "auto" and (strategy == "scipy" or self._is_general(strategy)):
            strategy = "auto"
        try:
            return self.build(family, parameters, strategy)
        except _REFUSALS:
            return None

    def evaluated_distribution(
        self, family: Any, args: Arguments, kwds: Keywords
    ) -> Distribution[Any] | None:
        """Return `distribution`, which is kept from the last call if the arguments repeat."""
        given = (*args, *kwds.values()) if kwds else args
        if self.settings or not PLAIN.issuperset(map(type, given)):
            return self.distribution(family, args, kwds)
        last, dist = self._last
        if last != (args, kwds):
            dist = self.distribution(family, args, kwds)
            self._last = (args, dict(kwds)), dist
        return dist

    def draw(
        self,
        family: Any,
        parameters: Arguments,
        size: Any,
        source: Any,
        strategy: Choice,
        workers: int,
        dist: Distribution[Any] | None = None,
    ) -> Any:
        if strategy != "auto" and self._is_general(strategy):
            with_scale = (*parameters, 1.0) if self._is_discrete else parameters
            return super().draw(family, with_scale, size, source, strategy, workers)
        if dist is None:
            with suppress(*_REFUSALS):
                dist = self.build(family, parameters, strategy)
        is_point_mass = None
        if dist is None or dist._shape_[:1] == (1,):
            try:
                dist, is_point_mass = self._as_scipy_reads(family, parameters, strategy)
            except _REFUSALS as refusal:
                if strategy == "auto":
                    return None
                raise ValueError(f"Domain error in arguments: {refusal}") from None
        if strategy != "auto":
            draws = dist.rvs(size, source, workers=workers)
        else:
            stream = family_stream(source, self._block)
            try:
                draws = dist.rvs(size, stream, workers=workers)
            except ValueError as error:
                allow_conditioning(error, self.name, dist.mean)
                draws = _conditioned(dist, size, stream, workers)
        return draws if is_point_mass is None else np.where(is_point_mass, dist._loc_, draws)[()]

    def _as_scipy_reads(
        self, family: Any, parameters: Arguments, strategy: Choice
    ) -> tuple[Distribution[Any], Any]:
        """Follow two conventions of scipy's ``rvs``, and return where the scale is zero.

        It drops a parameter's leading axes of length one, and draws `loc` where `scale` is zero.
        """
        for parameter in parameters:
            as_floats("a parameter", parameter)  # refuses a ragged list, which NumPy would not name
        # As floats, large counts would be rounded before the typed class could refuse them.
        values = [squeezed(np.asanyarray(parameter)) for parameter in parameters]
        if self._is_discrete:
            return self.build(family, tuple(values), strategy), None
        scale = as_floats("scale", values.pop())
        return self.build(family, (*values, np.where(scale == 0, 1.0, scale)), strategy), scale == 0

    def draw_by_scipy(
        self, family: Any, args: Arguments, kwds: Keywords, size: Any, source: Any
    ) -> Any:
        try:
            return super().draw_by_scipy(family, args, kwds, size, source)
        except (TypeError, ValueError) as error:
            # scipy's message does not say which parameter is wrong.
            parameters = self.parameters(family, args, kwds)
            try:
                self.build(family, parameters, "auto")
            except _REFUSALS as refusal:
                kind = TypeError if isinstance(error, TypeError) else ValueError
                raise kind(f"{error} ({refusal})") from None
            raise

    def evaluate(
        self,
        family: Any,
        method: str,
        leading: Arguments,
        args: Arguments,
        kwds: Keywords,
        dist: Distribution[Any] | None = None,
    ) -> Any:
        if dist is None:
            dist = self.evaluated_distribution(family, args, kwds)
        if dist is not None:
            try:
                return getattr(dist, method)(*leading)
            except TypeError:
                pass  # An argument such as a masked array, which scipy may know how to handle.
        result = getattr(scipys(family), method)(*leading, *args, **kwds)
        if dist is None:
            self.overwrite_valid(family, result, method, leading, args, kwds)
        return result

    def overwrite_valid(
        self,
        family: Any,
        result: Any,
        method: str,
        leading: Arguments,
        args: Arguments,
        kwds: Keywords,
    ) -> None:
        """Keep one bad parameter in an array from changing the answers for the good ones."""
        parts = result if type(result) is tuple else (result,)
        domains = self.typed._domains_
        if not domains or not parts or type(parts[0]) is not np.ndarray:
            return
        shape = parts[0].shape
        with suppress(*_REFUSALS):
            parameters = self.parameters(family, args, kwds)
            columns = [np.broadcast_to(as_floats("a parameter", p), shape) for p in parameters]
            tests = [d.contains(c) for d, c in zip(domains.values(), columns, strict=True)]
            # A constraint may also relate two shapes.
            valid = np.logical_and(np.all(tests, 0), family._argcheck(*columns[: family.numargs]))
            if valid.any():
                dist = self.build(family, tuple(column[valid] for column in columns), "auto")
                picked = (np.broadcast_to(x, shape)[valid] if np.ndim(x) else x for x in leading)
                ours = getattr(dist, method)(*picked)
                for part, values in zip(parts, ours if parts is result else (ours,), strict=True):
                    part[valid] = values


def _zipf_draws_that_fit(draw: Variates, a: Values) -> Any:
    # The kernel marks a draw that overflows by making it negative.
    return draw.reject(lambda draw, a: (k := draw.kernel("zipf", a), k > 0), a)


def _conditioned(dist: Any, size: Any, stream: Any, workers: int) -> Any:
    """Draw conditionally on fitting an int64: by inversion, or for Zipf mostly by rejection."""
    shape = dist._shape_ if size is None else dist._output_shape_(size)
    stream, probability = for_redrawing(stream), dist.cdf(INT64_LIMIT)
    if type(dist) is Zipf and np.min(probability) > 0.01 and not is_sequence_of_points(stream):
        draws = allocate(shape, np.int64)
        sampler = DirectSampler(_zipf_draws_that_fit, (dist._loc_, 1.0, dist.a), is_integer=True)
        sampler._fill_array(draws, stream, workers)
    else:
        u = uniforms_for((np.empty(dist._shape_),), shape, stream)
        draws = np.minimum(dist.ppf(u * probability), INT64_LIMIT).astype(np.int64)
    return draws if shape else int(draws)
