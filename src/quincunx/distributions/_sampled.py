"""Drawing from a distribution: choosing a strategy, caching its sampler, and running it."""

from __future__ import annotations

import copy
import inspect
import math
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, ClassVar, Self, TypeAlias, TypeVar, cast, overload

import numpy as np
from numpy.random import Generator, get_bit_generator  # type: ignore[attr-defined]
from numpy.typing import ArrayLike, DTypeLike, NDArray

from .._kernels import draw as draw_one
from .._kernels import fill
from .._util._arguments import as_floats, as_shape, as_workers
from .._util._arrays import allocate
from .._util._cached import cached
from .._util._subclassing import is_built_in, refuse_reserved
from .._util._typing import Draws, FloatArray, IntArray, Scalar, Shape, Size
from ..generators import RandomSource, UniformGenerator
from ..generators._base import strictly_inside
from ..generators._default import KERNEL_CHUNK
from ..generators._keys import Address
from ..generators._sources import Points, Stream, as_generator, resolve_source
from ..strategies import Inverse, Strategy
from ..strategies._base import BuiltInSampler, UnsuitableError, as_target, objection_needs_set_up
from ..strategies._chunked import prepare_for_arrays
from ..strategies._kernel import FamilyKernel, KernelSampler
from ..strategies._own_sampler import OwnSampler, defines_rvs
from ._elementwise import ArrayParametersError
from ._evaluation import as_argument
from ._iterator import BLOCK_SIZES, DrawIterator
from ._output import Float32Range, check_buffer, is_direct, output_array, store, warn_of_overflow
from ._parameterised import Parameterised
from ._result_types import Batch, Draw, Element, HasDraws, Outcome, ResultTypes, Rounded

_FloatBuffer = TypeVar("_FloatBuffer", bound=NDArray[np.float32 | np.float64])

# By the id of a strategy: the strategy, and its sampler or the reason why it does not fit
_SamplerCache: TypeAlias = dict[int, tuple[Strategy, BuiltInSampler | str]]

INVERSE = Inverse()
_KERNEL, _OWN_SAMPLER = FamilyKernel(), OwnSampler()
# Multiplying by this makes a NumPy scalar in half the time that calling np.float64 takes.
_ONE = np.float64(1)

# A multiple of every sampler's block, so that filling slab by slab gives the same draws.
_SLAB = 1 << 16
# An iterator inverts this many draws exactly, and then sets up a table as for so long a job.
_BEFORE_TABLE, _ITERATOR_JOB = sum(BLOCK_SIZES[:-1]), 1 << 18
# Inverting one 52-bit uniform resolves the probabilities of integers up to here.
_LARGEST_INVERTED = 2.0**40


class Sampled(Parameterised, ResultTypes[Outcome, Batch]):
    """The sampling methods of a univariate distribution."""

    strategies: ClassVar[tuple[str, ...]] = ("auto", "inverse")
    # Not annotated, or pyright would refuse a subclass's narrower ``strategy: str``.
    strategy = cast("str | Strategy", "auto")

    _named_: ClassVar[Mapping[str, Strategy]] = {"inverse": INVERSE}
    _kernel_: str | None = None
    _caches_ = frozenset(
        {"_prepared_samplers_", "_single_", "_last_kernel_call_", "__orig_class__"}
    )
    # A short cut to the entry of `_prepared_samplers_` that makes single draws
    _single_: BuiltInSampler | None = None
    # Its size, kernel, arguments, and whether the draws are integers. At first no size matches.
    _last_kernel_call_: tuple[Any, str, Any, bool] = (object(), "", (), False)
    _dtype_: type[np.generic] = np.float64
    _broadcasts_ = True
    # What "auto" means for a user's subclass that defines ``_rvs``
    _own_strategy_: Strategy | None = None

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        cls.strategies = ("auto", *cls._named_)
        if not is_built_in(cls):
            for name in inspect.get_annotations(cls):
                refuse_reserved(cls, name)
            cls._own_strategy_ = _OWN_SAMPLER if defines_rvs(cls) else None

    def _before_change_(self, name: str) -> None:
        if not is_built_in(type(self)):
            refuse_reserved(type(self), name)
        super()._before_change_(name)

    def __init__(self, *, strategy: str | Strategy = "auto") -> None:
        self._bind_(strategy)

    def _bind_(self, strategy: str | Strategy, *parameters: object) -> None:
        """Check and store the parameters, in the order of `_domains_`, and the strategy."""
        self._set_parameters_(parameters)
        self.__dict__["strategy"] = strategy
        if strategy != "auto":
            # A user's subclass may not have set its own parameters yet.
            self._chosen_() if self._is_built_in_ else self._looked_up_()

    @overload
    def rvs(
        self: HasDraws[Draw, Element, Rounded],
        size: None = None,
        random_state: RandomSource = None,
        *,
        rng: RandomSource = None,
        workers: int = 1,
        out: None = None,
        dtype: type[Element] | None = None,
    ) -> Draw: ...
    @overload
    def rvs(
        self: HasDraws[Draw, Element, Rounded],
        size: Size,
        random_state: RandomSource = None,
        *,
        rng: RandomSource = None,
        workers: int = 1,
        out: None = None,
        dtype: type[Element] | None = None,
    ) -> NDArray[Element]: ...
    @overload
    def rvs(
        self: HasDraws[Draw, Element, Rounded],
        size: None = None,
        random_state: RandomSource = None,
        *,
        rng: RandomSource = None,
        workers: int = 1,
        out: None = None,
        dtype: type[np.float32],
    ) -> Rounded: ...
    @overload
    def rvs(
        self: HasDraws[Draw, Element, Rounded],
        size: Size,
        random_state: RandomSource = None,
        *,
        rng: RandomSource = None,
        workers: int = 1,
        out: None = None,
        dtype: type[np.float32],
    ) -> NDArray[np.float32]: ...
    @overload
    def rvs(
        self: Sampled[int],
        size: Size | None = None,
        random_state: RandomSource = None,
        *,
        rng: RandomSource = None,
        workers: int = 1,
        out: IntArray,
        dtype: type[np.int64] | None = None,
    ) -> IntArray: ...
    @overload
    def rvs(
        self: Sampled[float],
        size: Size | None = None,
        random_state: RandomSource = None,
        *,
        rng: RandomSource = None,
        workers: int = 1,
        out: _FloatBuffer,
        dtype: type[np.float32 | np.float64] | None = None,
    ) -> _FloatBuffer: ...
    def rvs(
        self,
        size: Size | None = None,
        random_state: RandomSource = None,
        *,
        rng: RandomSource = None,
        workers: int = 1,
        out: NDArray[Any] | None = None,
        dtype: DTypeLike | None = None,
    ) -> Any:
        """Draw random variates.

        Parameters
        ----------
        size : int or tuple of ints, optional
            The full shape of the result, into which array parameters broadcast. By default,
            the shape of `out`, or else the parameters' own shape.
        random_state, rng : optional
            The source, under either name: None for NumPy's global state, a seed, a NumPy
            generator, a `UniformGenerator`, or a low-discrepancy sequence.
        workers : int, default 1
            Threads to use, or -1 for every core. It never changes the result.
        out : ndarray, optional
            An array to fill and return, with the same draws that a new one would get. A wrong
            shape or dtype, or a read-only array, is refused before anything is drawn.
        dtype : dtype, optional
            ``np.float32`` rounds real-valued draws, with no float64 copy of the output. Draws
            stay strictly inside a continuous support, and one that overflows is stored as the
            largest float32, with a warning. By default, the dtype of `out`.

        Returns
        -------
        float, int or ndarray
            float64 draws, or int64 for a distribution on the integers.

        Examples
        --------
        >>> import quincunx as qx
        >>> qx.Normal(loc=[0, 10, 20]).rvs(size=(5, 3), random_state=1).shape
        (5, 3)
        >>> import numpy as np
        >>> buffer = np.empty(4, np.float32)
        >>> qx.Gamma(2.5).rvs(out=buffer, random_state=1) is buffer
        True
        """
        if workers != 1 or type(workers) is not int:
            workers = as_workers(workers)
        if out is not None or dtype is not None:
            return self._rvs_into_(size, random_state, rng, workers, out, dtype)
        # A loop of small calls goes straight to C, which draws the key from NumPy itself.
        last_size, kernel, arguments, integers = self._last_kernel_call_
        if (size is None or type(size) is int) and size == last_size:
            given = rng if random_state is None else random_state if rng is None else False
            if type(given) is Generator or given is None:
                bits = get_bit_generator() if given is None else given.bit_generator
                if size is None:
                    draw = draw_one(kernel, arguments, bits)
                    return draw if integers else _ONE * draw
                filled: Any = np.empty(last_size, self._dtype_)
                fill(kernel, arguments, bits, filled, 0)
                return filled

        shape = self._shape_ if size is None else self._output_shape_(size)
        if shape:
            draws = allocate(shape, self._dtype_)
            sampler = self._sampler_for_size_(draws.size)
            source = resolve_source(random_state, rng)
            if type(source) is Points:
                return self._fill_from_points_(draws, source)
            sampler._fill_array(draws, source, workers)
            if type(size) is int and type(source) is Address:
                self._note_kernel_call_(size, sampler)
            return draws

        sampler = self._single_ or self._prepare_single_()
        source = resolve_source(random_state, rng)
        if type(source) is Points:
            draw = self._fill_from_points_(allocate((1,), self._dtype_), source).item()
        else:
            draw = sampler._draw_scalar(source)
            if type(source) is Address:
                self._note_kernel_call_(None, sampler)
        return draw if type(draw) is int else _ONE * draw

    def _note_kernel_call_(self, size: int | None, sampler: BuiltInSampler) -> None:
        """Remember a call of `rvs` that was one run of a kernel, so that the next is quicker."""
        if type(sampler) is KernelSampler and not self._shape_ and (size or 1) <= sampler._chunk:
            call = size, sampler._kernel, sampler._arguments, sampler._integers
            self.__dict__["_last_kernel_call_"] = call

    def iter_rvs(
        self: HasDraws[Draw, Element, Rounded],
        random_state: RandomSource = None,
        *,
        rng: RandomSource = None,
    ) -> Iterator[Draw]:
        """Return an endless iterator of single draws, for a loop that needs one at a time.

        The values depend on the seed alone, and threads may share the iterator. Unless a strategy
        is named, the draws are made by inversion: draw `k` is the quantile of uniform `k`, so runs
        with the same seed and other parameters have common random numbers. They are not the draws
        that `rvs` makes from that seed.

        Parameters
        ----------
        random_state, rng : optional
            The source, as for `rvs`, but not a low-discrepancy sequence. A NumPy generator or a
            `Default` is advanced once, by this call. Any other generator is read ahead in blocks,
            so each iterator needs its own.

        Returns
        -------
        iterator
            Python floats or ints; with array parameters, arrays of the parameters' shape.

        Notes
        -----
        After the first 1,344 draws, a continuous distribution is inverted by its `InversionTable`.
        A distribution of integers that pass ``2**40`` is not inverted, since one uniform cannot
        resolve their probabilities, and so it gives no common random numbers. Nor does a subclass
        that defines ``_rvs``.

        Examples
        --------
        >>> import quincunx as qx
        >>> short, long = (qx.Gamma(a).iter_rvs(random_state=1) for a in (2, 2.5))
        >>> all(next(short) < next(long) for _ in range(100))
        True
        """
        own = cast("Sampled[Any]", self)
        # A user's subclass may be mutable, and must not change between two blocks.
        dist = own if own._is_built_in_ else copy.copy(own)
        dist._chosen_()
        dist._check_drawable_()
        return DrawIterator(dist._block_of_draws_, math.prod(own._shape_), random_state, rng)

    def _block_of_draws_(self, generator: UniformGenerator, n: int, done: int) -> Iterable[Any]:
        strategy = self._chosen_() or self._own_strategy_ or self._iterator_strategy_(done)
        block = allocate((n, *self._shape_), self._dtype_)
        self._prepared_sampler_(strategy)._fill_array(block, generator, workers=1)
        return block if self._shape_ else block.tolist()

    def _iterator_strategy_(self, done: int) -> Strategy:
        if not self._inversion_resolves_outcomes_:
            return self._automatic_(_ITERATOR_JOB)
        if done < _BEFORE_TABLE:
            return INVERSE
        quick = self._named_.get("table") or self._named_.get("closed-form")
        if quick and not self._objection_to_(quick):
            return quick
        return self._inversion_strategy_(_ITERATOR_JOB)

    @cached
    def _inversion_resolves_outcomes_(self) -> bool:
        if self._dtype_ is not np.int64:
            return True
        dist = as_target(self)
        extremes = np.abs([dist.ppf(1e-9), dist.isf(1e-9)])
        return bool((extremes <= _LARGEST_INVERTED).all())

    def _rvs_into_(
        self,
        size: Size | None,
        random_state: RandomSource,
        rng: RandomSource,
        workers: int,
        out: NDArray[Any] | None,
        dtype: DTypeLike | None,
    ) -> Any:
        """Do what `rvs` does when it is given `out` or `dtype`."""
        if out is not None:
            check_buffer(out)
        if size is not None:
            shape = self._output_shape_(size)
        else:
            shape = self._shape_ if out is None else self._output_shape_(out.shape, "out.shape")
        array = output_array(shape, self._dtype_, out, dtype)
        limits = Float32Range.of(self) if array.dtype == np.float32 else None
        sampler = self._sampler_for_size_(array.size)
        source = resolve_source(random_state, rng)
        if not shape or not is_direct(array):
            if self._fill_in_slabs_(array if shape else array.reshape(1), source, workers, limits):
                warn_of_overflow(self, stacklevel=4)
        elif isinstance(source, Points):
            self._fill_from_points_(array, source)
        else:
            sampler._fill_array(array, source, workers)
        if out is not None:
            return out
        return array if shape else array.item() if self._dtype_ is np.int64 else array[()]

    def _fill_in_slabs_(
        self, out: NDArray[Any], source: Stream | Points, workers: int, limits: Float32Range | None
    ) -> bool:
        """Fill a float32 or strided array through a buffer. Tell whether a draw overflowed."""
        if isinstance(source, Points):
            strategy = self._mapping_strategy_()
            uniforms = self._uniforms_from_points_(out.shape, source).reshape(
                -1, strategy.uniforms or 1
            )
        else:
            strategy, generator = self._strategy_for_(out.size), as_generator(source)
        slab = _SLAB if workers == 1 else KERNEL_CHUNK * workers
        buffer, overflowed = allocate((min(slab, out.size),), self._dtype_), False
        for start in range(0, out.size, slab):
            which, draws = slice(start, start + slab), buffer[: out.size - start]
            sampler = (
                self._part_(out.shape, which)._prepared_sampler_(strategy)._for_slab_of(out.size)
            )
            if isinstance(source, Points):
                sampler._map_uniforms(draws, uniforms[which])
            else:
                sampler._fill_array(draws, generator, workers)
            values, overflow = (
                limits.part(out.shape, which).round(draws) if limits else (draws, False)
            )
            store(out, start, values)
            overflowed |= overflow
        return overflowed

    @property
    def dimension(self) -> int:
        """The number of uniforms that `from_uniforms` takes for one draw of every element.

        Examples
        --------
        >>> import quincunx as qx
        >>> qx.Normal().dimension, qx.Normal([0, 1, 2]).dimension
        (1, 3)
        """
        return math.prod(self._shape_) * ((self._chosen_() or INVERSE).uniforms or 1)

    @overload
    def from_uniforms(self: HasDraws[Draw, Element, Rounded], u: Scalar) -> Draw: ...
    @overload
    def from_uniforms(self: HasDraws[Draw, Element, Rounded], u: ArrayLike) -> NDArray[Element]: ...
    def from_uniforms(self, u: ArrayLike) -> Any:
        """Map points of the unit cube to draws: by inversion, unless a strategy is named.

        Parameters
        ----------
        u : array_like, shape (n, dimension) or (dimension,)
            Values in [0, 1]. An exact 0 or 1 is moved inside by ``2**-53``. A single point may be
            a scalar if `dimension` is 1.

        Returns
        -------
        ndarray
            `n` draws, each with the parameters' shape. A single point gives one, as ``rvs()`` does.

        Raises
        ------
        ValueError
            If the strategy rejects, and so is not a fixed function of the uniforms.

        Examples
        --------
        >>> import quincunx as qx
        >>> qx.Poisson(4).from_uniforms([[0.0], [0.5], [0.99]])
        array([0, 4, 9])
        >>> qx.Poisson(4).from_uniforms(0.5)
        4
        """
        sampler = self._prepared_sampler_(self._mapping_strategy_())
        points = as_argument("u", u) if sampler._checks_uniforms else as_floats("u", u)
        if points.ndim > 2 or (points.shape or (1,))[-1] != self.dimension:
            raise ValueError(
                f"u must have shape (n, {self.dimension}), or ({self.dimension},) for a single "
                f"point, not {points.shape}"
            )
        rows = points if points.ndim == 2 else np.reshape(points, (1, self.dimension))
        out = allocate((len(rows), *self._shape_), self._dtype_)
        if out.size:
            sampler._map_uniforms(
                out, rows if sampler._checks_uniforms else strictly_inside("u", rows)
            )
        if points.ndim == 2:
            return out
        return out[0] if self._shape_ or out.dtype.kind == "f" else int(out[0])

    def _fill_(self, out: Draws, generator: UniformGenerator) -> None:
        """Draw into a contiguous array, as `rvs` of its shape would."""
        self._sampler_for_size_(out.size)._fill_array(out, generator, workers=1)

    def _automatic_(self, count: int) -> Strategy:
        """Choose the quickest strategy for `count` draws, set-up included."""
        return _KERNEL if self._kernel_ else self._inversion_strategy_(count)

    def _inversion_strategy_(self, count: int) -> Strategy:
        """Choose the quickest strategy that returns the exact quantiles of `count` uniforms."""
        return INVERSE

    def _quantiles_of_uniforms_(self, u: FloatArray, count: int = 0) -> Draws:
        """Invert uniforms exactly, whatever the strategy. They are part of a job of `count`."""
        out = allocate(u.shape, self._dtype_)
        self._quantiles_into_(out, u, count)
        return out

    def _quantiles_into_(self, out: Draws, u: FloatArray, count: int) -> None:
        """Do the same into a contiguous or one-dimensional array, which may be `u` itself."""
        raise NotImplementedError

    def _check_drawable_(self) -> None:
        """Raise an error if draws would not fit their type."""

    def _strategy_for_(self, count: int) -> Strategy:
        return self._chosen_() or self._own_strategy_ or self._automatic_(count)

    def _chosen_(self) -> Strategy | None:
        """Return the strategy that the user chose, checked to be suitable, or None for "auto"."""
        return None if self.strategy == "auto" else self._checked_choice_

    @cached
    def _checked_choice_(self) -> Strategy:
        strategy = self._looked_up_()
        if reason := self._objection_to_(strategy):
            raise self._misfit_(reason, self._fitting_names_())
        return strategy

    def _looked_up_(self) -> Strategy:
        choice = self.strategy
        if isinstance(choice, Strategy):
            return choice
        if not isinstance(choice, str):
            raise TypeError(f"strategy must be a name or a Strategy instance, not {choice!r}")
        if choice not in self._named_:
            names = self._fitting_names_() if self._is_built_in_ else list(self._named_)
            raise self._misfit_("no strategy of this family has that name", names)
        return self._named_[choice]

    def _fitting_names_(self) -> list[str]:
        return [
            name for name, strategy in self._named_.items() if not self._objection_to_(strategy)
        ]

    def _misfit_(self, objection: str, fitting: list[str]) -> ValueError:
        return ValueError(
            f"strategy {self.strategy!r} does not fit {type(self).__name__}: {objection}. "
            f"These do: {', '.join(map(repr, ['auto', *fitting]))}"
        )

    @cached
    def _standard_(self) -> Self:
        """The same distribution at location 0 and scale 1."""
        if not self._domains_.keys() & {"loc", "scale"}:
            return self
        dist = object.__new__(type(self))
        standard = {"loc": 0, "scale": 1}
        dist._restore_(
            {name: standard.get(name, value) for name, value in self._attributes_().items()}
        )
        dist.__dict__["_standard_"] = dist
        return dist

    @cached
    def _elements_(self) -> dict[tuple[float, ...], Self]:
        """The scalar distributions that a user's array parameters have needed, by their values."""
        return {}

    def _with_declared_(self, parameters: Mapping[str, object]) -> Self:
        part = super()._with_declared_(parameters)
        if part._shape_:
            part.__dict__["_elements_"] = self._elements_
        return part

    def _require_scalar_parameters_(self) -> None:
        if self._declared_ and self._shape_:
            raise ArrayParametersError(
                f"this needs scalar parameters, and those of {type(self).__name__} have shape "
                f"{self._shape_}"
            )

    def _with_strategy_(self, strategy: str | Strategy) -> Self:
        """Return the same distribution with another strategy, or this one for "auto"."""
        if strategy == "auto":
            return self
        dist = self._with_(strategy=strategy)
        dist._chosen_()
        return dist

    def _mapping_strategy_(self) -> Strategy:
        strategy = self._chosen_() or INVERSE
        if strategy.uniforms is None:
            raise ValueError(
                f"strategy {strategy.name!r} rejects or otherwise has no fixed number of uniforms, "
                "so it cannot map given uniforms or a low-discrepancy sequence to draws: "
                "use 'auto' or 'inverse'"
            )
        return strategy

    def _prepared_sampler_(self, strategy: Strategy) -> BuiltInSampler:
        """Return the sampler of a strategy. Its set-up is done once, even if it fails."""
        # A strategy need not be hashable. Its entry keeps it alive, so its id is a sound key.
        cache: _SamplerCache = self.__dict__.setdefault("_prepared_samplers_", {})
        if (entry := cache.get(id(strategy))) is None:
            self._check_drawable_()
            try:
                entry = strategy, prepare_for_arrays(strategy, as_target(self))
            except UnsuitableError as error:
                entry = strategy, error.reason
            cache[id(strategy)] = entry
        if isinstance(sampler := entry[1], str):
            raise UnsuitableError(sampler, f"strategy {strategy.name!r} does not fit {self!r}: ")
        return sampler

    def _sampler_for_size_(self, count: int) -> BuiltInSampler:
        """Return the sampler that `rvs` uses for `count` draws."""
        return self._prepared_sampler_(self._strategy_for_(count))

    def _objection_to_(self, strategy: Strategy) -> str | None:
        """Answer as ``strategy.objection`` does, but keep any set-up that the answer needs."""
        if not objection_needs_set_up(strategy):
            return strategy.objection(as_target(self))
        try:
            self._prepared_sampler_(strategy)
        except UnsuitableError as error:
            return error.reason
        return None

    def _prepare_single_(self) -> BuiltInSampler:
        sampler = self.__dict__["_single_"] = self._sampler_for_size_(1)
        return sampler

    def _output_shape_(self, size: Size, name: str = "size") -> Shape:
        shape = (size,) if type(size) is int and size >= 0 else as_shape(size)
        own = self._shape_
        if own and (
            len(own) > len(shape)
            or any(n not in (1, m) for n, m in zip(own[::-1], shape[::-1], strict=False))
        ):
            raise ValueError(f"{name}={size!r} does not fit parameters of shape {own}")
        return shape

    def _fill_from_points_(self, out: Draws, points: Points) -> Draws:
        sampler = self._prepared_sampler_(self._mapping_strategy_())
        uniforms = self._uniforms_from_points_(out.shape, points)
        if out.size:
            sampler._map_uniforms(out, uniforms)
        return out

    def _uniforms_from_points_(self, shape: Shape, points: Points) -> FloatArray:
        leading = shape
        if math.prod(self._shape_) != 1:
            leading = shape[: len(shape) - len(self._shape_)]
            if (*leading, *self._shape_) != shape:
                raise ValueError(
                    f"with a sequence, size must end in the parameters' shape {self._shape_}"
                )
        uniforms = points.for_draws(leading, self.dimension)
        return strictly_inside("the points of random_state", uniforms)
