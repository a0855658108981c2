"""The general route, for a family known only by its formulas: a user's, or one new to scipy.

It is also the base of the backends that know their family. Whether a call takes our sampler or
scipy's depends on the family, its shapes and the size, and never on a timing.
"""

from __future__ import annotations

import math
import numbers
from collections.abc import Callable, Iterator
from typing import Any, TypeAlias

import numpy as np
import scipy.stats

from .._util._arguments import as_floats, as_shape, as_workers
from .._util._cases import ignore_fp_errors
from .._util._typing import FloatArray, Shape
from ..distributions._continuous_sampler import GENERAL
from ..distributions._distribution import Distribution
from ..distributions.combinators._scipy_sources import SLOW_DENSITIES
from ..distributions.continuous._uniform import Uniform
from ..distributions.discrete._categorical import Categorical
from ..generators._sources import is_sequence_of_points
from ..strategies import Strategy
from ._formulas import Formulas, FromCdf, FromPdf, FromPmf, FromPpf
from ._hooks import first_of_scipy, overrides, scipys
from ._streams import WANTS_SCIPY, family_stream, first_block, source_for_scipy

Arguments: TypeAlias = tuple[Any, ...]
Keywords: TypeAlias = dict[str, Any]
Choice: TypeAlias = str | Strategy

# The draws that amortise our set-up against scipy's use of a quantile function, its search of a
# cdf, and its search of a summed pmf.
_AGAINST_PPF, _AGAINST_CDF, _AGAINST_PMF = 1 << 15, 4, 32
_DRAWS_PER_OUTCOME, _MOST_OUTCOMES = 256, 1 << 17
_CHECKED_LEVELS = np.array([0.00137, 0.0712, 0.2914, 0.5171, 0.7093, 0.9318, 0.99853])
_WATCHED_LEVELS = np.array([0.01, 0.2, 0.5, 0.8, 0.99])


class _FormulaError(ValueError):
    """No adapter passes its checks on a family's formulas."""


class Backend:
    """Serves the calls on a family.

    This lives outside the family, so that no method of a user's subclass can clash with ours.
    """

    # The family's name in scipy.stats, if it is one of scipy's own and has not been changed.
    name: str | None = None
    original: Any = None
    # The family's attributes that change its distribution, such as levy_stable's parameterization.
    settings: tuple[str, ...] = ()
    _block = 0

    def rvs(
        self,
        family: Any,
        args: Arguments,
        kwds: Keywords,
        size: Any,
        source: Any,
        strategy: Choice,
        workers: int,
        dist: Distribution[Any] | None = None,
    ) -> Any:
        """Serve a call of ``rvs``. A frozen family passes the typed `dist` that it keeps."""
        if workers != 1 or type(workers) is not int:
            workers = as_workers(workers)
        if size is not None and (type(size) is not int or size < 0):
            size = as_shape(size)
        if strategy == "auto":
            if WANTS_SCIPY.get():
                strategy = "scipy"
            else:
                draws = self.draw_plain(family._parse_args(*args, **kwds), size, source, workers)
                if draws is not None:
                    return draws
        elif not isinstance(strategy, str | Strategy):
            raise TypeError(f"strategy must be a name or a Strategy instance, not {strategy!r}")
        if strategy != "scipy":
            parameters = self.parameters(family, args, kwds)
            draws = self.draw(family, parameters, size, source, strategy, workers, dist)
            if draws is not None:
                return draws
            args, kwds = tuple(map(_as_float, args)), {k: _as_float(v) for k, v in kwds.items()}
        return self.draw_by_scipy(family, args, kwds, size, source_for_scipy(source))

    def draw_plain(self, parsed: Any, size: Any, source: Any, workers: int) -> Any:
        """Serve the commonest call, with plain numbers for parameters, or return None."""
        return None

    def draw_by_scipy(
        self, family: Any, args: Arguments, kwds: Keywords, size: Any, source: Any
    ) -> Any:
        """Call scipy's sampler, whose answer to bad parameters is also ours."""
        return scipys(family).rvs(*args, **kwds, size=size, random_state=source)

    def parameters(self, family: Any, args: Arguments, kwds: Keywords) -> Arguments:
        """Return the shapes, `loc` and `scale` of a call. A discrete family's scale is 1."""
        shapes, loc, scale = family._parse_args(*args, **kwds)
        return (*shapes, loc, scale)

    def distribution(
        self, family: Any, args: Arguments, kwds: Keywords, strategy: Choice = "auto"
    ) -> Distribution[Any] | None:
        """Return the typed distribution that serves these arguments, if there is one."""
        family._parse_args(*args, **kwds)  # raises TypeError if the call is malformed
        return None

    def evaluate(
        self,
        family: Any,
        method: str,
        leading: Arguments,
        args: Arguments,
        kwds: Keywords,
        dist: Distribution[Any] | None = None,
    ) -> Any:
        """Call a method whose `leading` arguments come before the parameters."""
        return getattr(scipys(family), method)(*leading, *args, **kwds)

    def stream(self, family: Any, source: Any) -> Any:
        """Return what ``"auto"`` draws from."""
        block = self._block or first_block(f"{type(family).__name__} {family.name}")
        return family_stream(source, block)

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
        """Return our draws, or None if they are left to scipy."""
        insists = strategy != "auto" or is_sequence_of_points(source)
        least = 0 if insists else self.least_draws(family)
        if least == math.inf or (type(size) is int and size < least):
            return None
        call = checked_call(family, parameters, size, as_given=True)
        if call is None or (count := math.prod(call[-1])) < max(least, 1):
            return None
        shapes, loc, scale, shape = call
        scalars = tuple(np.asarray(values).flat[0] for values in shapes)
        if not all(np.all(values == first) for values, first in zip(shapes, scalars, strict=True)):
            if not insists:
                return None
            if strategy not in ("auto", "inverse"):
                raise ValueError(
                    f"strategy {strategy!r} does not fit {family.name} with array shapes. "
                    "These do: 'auto', 'inverse', 'scipy'"
                )
            u = uniforms_for(shapes, shape, source)
            public = (np.stack(shapes, axis=-1),) if self.name == "poisson_binom" else shapes
            return self.placed(family, np.asarray(family.ppf(u, *public)), loc, scale)
        try:
            # Sizes within a factor of two share an adapter, so a frozen family can keep it.
            rounded = 0 if insists else 1 << count.bit_length() - 1
            adapter = self.adapter(family, scalars, rounded, strategy)
        except _FormulaError as error:
            if insists:
                message = f"only scipy's sampler can draw from {family.name}: {error}"
                raise ValueError(message) from error.__cause__
            return None
        stream = self.stream(family, source) if strategy == "auto" else source
        draws = adapter.rvs(shape or (1,), stream, workers=workers).reshape(shape)
        return self.placed(family, draws, loc, scale)

    @ignore_fp_errors
    def placed(self, family: Any, draws: Any, loc: Any, scale: Any) -> Any:
        """Apply `loc` and `scale` to an array of standard draws, as scipy does."""
        moved = np.any(loc != 0) or np.any(scale != 1)
        if isinstance(family, scipy.stats.rv_discrete):
            if moved:
                draws = draws + (loc.astype(np.int64) if np.all(loc % 1 == 0) else loc)
            return draws.astype(np.int64, copy=False) if np.ndim(draws) else int(draws)
        if moved:
            np.copyto(draws, 0, where=scale == 0)  # even a draw that is infinite
            draws *= scale
            draws += loc
        return draws[()]

    def least_draws(self, family: Any) -> float:
        """Return the size from which our set-up costs less than scipy's sampler."""
        # A family's own sampler defines its distribution, whatever its formulas say.
        scipys_class = first_of_scipy(type(family))
        adjusts_draws = scipys_class.rvs is not _base_of(family).rvs
        if overrides(family, "_rvs") or adjusts_draws or getattr(family, "inc", 1) != 1:
            return math.inf
        if overrides(family, "_ppf"):
            return _AGAINST_PPF
        if isinstance(family, scipy.stats.rv_discrete):
            return _AGAINST_PMF
        return _AGAINST_CDF if overrides(family, "_cdf") else 1

    def adapter(self, family: Any, shapes: Arguments, count: int, strategy: Choice) -> Any:
        """Return a checked distribution in standard units. A `count` of 0 asks for any at all."""
        formulas = Formulas(family, shapes)
        # Only the family of a frozen distribution has this cache.
        cache = vars(family).get("_quincunx_adapters")
        if cache is None:
            return self._checked_adapter(formulas, count, strategy)
        key = (tuple(np.asarray(shapes).tolist()), count, id(strategy))
        if key not in cache or not cache[key].is_current():
            try:
                adapter = self._checked_adapter(formulas, count, strategy)
            except _FormulaError as error:
                cache[key] = _CacheEntry(formulas, strategy, None, str(error))
                raise
            cache[key] = _CacheEntry(formulas, strategy, adapter, watched=not self.name)
        if cache[key].adapter is None:
            raise _FormulaError(cache[key].failure)
        return cache[key].adapter

    @ignore_fp_errors
    def _checked_adapter(
        self, formulas: Formulas, count: int, strategy: Choice
    ) -> Distribution[Any]:
        failure: Exception = ValueError("it has no formula to draw by")
        for kind in self.candidates(formulas, count):
            try:
                adapter = kind(formulas)
                self._verify(adapter, formulas, count)
            except Exception as error:  # a user's formula may raise anything
                failure = error
            else:
                return adapter if strategy == "auto" else kind(formulas, strategy)
        raise _FormulaError(failure) from failure

    def candidates(
        self, formulas: Formulas, count: int
    ) -> Iterator[Callable[..., Distribution[Any]]]:
        """Yield the adapters that a family's formulas allow, the best first."""
        family = formulas.family
        if isinstance(family, scipy.stats.rv_discrete):
            lower, upper = formulas.support
            short = upper - lower < min(_MOST_OUTCOMES, max(count // _DRAWS_PER_OUTCOME, 4096))
            yield _tabulated if short else FromPmf
        elif self.name in SLOW_DENSITIES:
            yield FromPpf
        else:
            # One of scipy's families mostly has its own sampler because its quantiles are slow.
            # Seeded draws of the noncentral t and F depend on their going by quantiles.
            slow_ppf = self.name not in (None, "nct", "ncf") and overrides(family, "_rvs")
            order = [("_ppf", FromPpf), ("_pdf", FromPdf)][:: -1 if slow_ppf else 1]
            yield from (kind for hook, kind in order if overrides(family, hook))
            if overrides(family, "_cdf") and not (self.name or overrides(family, "_ppf")):
                yield FromCdf

    def _verify(self, adapter: Distribution[Any], formulas: Formulas, count: int) -> None:
        """Raise an error unless the adapter works, and is the distribution that scipy samples."""
        family = formulas.family
        # Without a table, inversion by the family's own quantile function gains nothing.
        needs_table = count and not adapter._has_atoms_ and overrides(family, "_ppf")
        if needs_table and (objection := adapter._objection_to_(GENERAL["table"])):
            raise ValueError(objection)
        x = adapter.ppf(_CHECKED_LEVELS)
        if not np.isfinite(x).all():
            raise ValueError("its quantiles are not finite")
        if self.name or isinstance(adapter, FromCdf):
            return
        if overrides(family, "_ppf"):
            agrees = np.allclose(formulas.at("_ppf", _CHECKED_LEVELS), x, rtol=1e-8, atol=1e-12)
        else:
            agrees = not overrides(family, "_cdf") or np.allclose(
                formulas.at("_cdf", x), adapter.cdf(x), rtol=0, atol=1e-8
            )
        if not agrees:
            raise ValueError("its formulas disagree with each other")


class _CacheEntry:
    """An adapter, with some values of the formulas that show whether a user has changed them."""

    def __init__(
        self,
        formulas: Formulas,
        strategy: Choice,
        adapter: Distribution[Any] | None,
        failure: str = "",
        watched: bool = False,
    ) -> None:
        self.adapter, self.failure = adapter, failure
        # Holding the strategy keeps its id, which is part of the key, from being reused.
        self._formulas, self._strategy, self._watched = formulas, strategy, watched
        if adapter is not None and watched:
            self._points = adapter.ppf(_WATCHED_LEVELS)
            self._values = self._formula_values()

    def is_current(self) -> bool:
        return not self._watched or np.array_equal(
            self._formula_values(), self._values, equal_nan=True
        )

    @ignore_fp_errors
    def _formula_values(self) -> FloatArray:
        family = self._formulas.family
        hook = next(name for name in ("_ppf", "_pdf", "_pmf", "_cdf") if overrides(family, name))
        return self._formulas.at(hook, _WATCHED_LEVELS if hook == "_ppf" else self._points)


def _base_of(family: Any) -> Any:
    discrete = isinstance(family, scipy.stats.rv_discrete)
    return scipy.stats.rv_discrete if discrete else scipy.stats.rv_continuous


def _tabulated(formulas: Formulas, strategy: Any = "auto") -> Distribution[Any]:
    lower, upper = formulas.support
    outcomes = np.arange(int(lower), int(upper) + 1)
    pmf = formulas.at("_pmf", outcomes.astype(np.float64))
    if not abs(pmf.sum() - 1) <= 1e-8:
        raise ValueError(f"its probabilities sum to {pmf.sum()}")
    return Categorical(pmf, values=outcomes, strategy=strategy)


def _as_float(value: Any) -> Any:
    """Convert a Fraction or a Decimal, from which scipy would make an array of objects."""
    is_exotic = isinstance(value, numbers.Number) and not isinstance(
        value, int | float | complex | np.generic
    )
    return float(value) if is_exotic else value


def squeezed(parameter: Any) -> Any:
    """Drop the leading axes of length one, as scipy's ``rvs`` does."""
    while parameter.shape[:1] == (1,):
        parameter = parameter[0]
    return parameter


def checked_call(
    family: Any, parameters: Arguments, size: Any, *, as_given: bool = False
) -> tuple[Arguments, Any, Any, Shape] | None:
    """Return the shapes, `loc`, `scale` and output shape, or None if a parameter is invalid.

    With `as_given`, shapes that are integers stay so, as a user's formulas may expect.
    """
    try:
        *shapes, loc, scale = arrays = [squeezed(as_floats("a parameter", p)) for p in parameters]
    except (TypeError, ValueError):
        return None
    if as_given:
        given = (squeezed(np.asarray(p)) for p in parameters)
        shapes = [g if g.dtype.kind in "iu" else s for g, s in zip(given, shapes, strict=False)]
    common = np.broadcast_shapes(*{array.shape for array in arrays})
    shape = common if size is None else (size,) if type(size) is int else size
    if len(common) > len(shape) or any(
        n not in (1, m) for n, m in zip(common[::-1], shape[::-1], strict=False)
    ):
        raise ValueError(
            f"size does not match the broadcast shape of the parameters: {size} and {common}"
        )
    if len({array.shape for array in shapes}) > 1:
        tested = np.broadcast_arrays(*shapes)
    else:
        tested = tuple(map(np.asarray, shapes))
    if not (np.all(family._argcheck(*tested)) and (scale >= 0).all()):
        return None
    return tuple(shapes), loc, scale, shape


def uniforms_for(shapes: Arguments, shape: Shape, source: Any) -> FloatArray:
    """Draw uniforms to invert. A low-discrepancy point gives one to each element of the shapes."""
    uniform = Uniform(np.zeros(np.broadcast_shapes(*map(np.shape, shapes))))
    return uniform.rvs(shape or (1,), source).reshape(shape)


GENERAL_BACKEND = Backend()
