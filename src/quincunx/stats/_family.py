"""The methods that our families put before scipy's. Each passes its call to the family's backend.

Users subclass these classes, so every private name that they add starts with ``_quincunx``.
"""

from __future__ import annotations

import inspect
import warnings
from contextlib import suppress
from typing import Any, SupportsIndex

import scipy.stats

from .._util._compatibility import check_format
from ..generators._sources import given_source
from ._frozen import with_extra_arguments
from ._general import GENERAL_BACKEND, Arguments, Choice, Keywords
from ._hooks import Mixin, help_text, scipys, unless_global

_FORMAT = 1


class Family(Mixin):
    """Adds our sampling to one of scipy's family classes."""

    _quincunx: Any = GENERAL_BACKEND
    # The lazy frozen class, for a family of scipy's own that freezes in the usual way.
    _quincunx_frozen: Any = None

    # scipy's base class provides these.
    numargs: int
    _random_state: Any
    _updated_ctor_param: Any

    def __init_subclass__(cls, **kwargs: Any) -> None:
        super().__init_subclass__(**kwargs)
        # A subclass is another distribution, known only by its formulas.
        cls._quincunx = vars(cls).get("_quincunx", GENERAL_BACKEND)
        cls._quincunx_frozen = vars(cls).get("_quincunx_frozen")

    def rvs(
        self,
        *args: Any,
        size: Any = None,
        random_state: Any = None,
        rng: Any = None,
        strategy: Choice = "auto",
        workers: int = 1,
        **kwds: Any,
    ) -> Any:
        """Draw random variates.

        Parameters
        ----------
        *args, **kwds : array_like
            The shape parameters, `loc` and, for a continuous family, `scale`.
        size : int or tuple of ints, optional
            The shape of the result. By default, that of the parameters.
        random_state, rng : optional
            The source, under either name: a seed, a NumPy generator, a `UniformGenerator` or a
            low-discrepancy sequence. By default, the family's own ``random_state``.
        strategy : str or Strategy, default "auto"
            The sampling algorithm. ``"scipy"`` gives scipy's seeded numbers.
        workers : int, default 1
            Threads to use, or -1 for every core. It never changes the result.

        Examples
        --------
        >>> from quincunx import stats
        >>> stats.maxwell.rvs(scale=2, size=(4, 3), random_state=1).shape
        (4, 3)
        """
        if len(args) > self.numargs + 1 and len(args) > (count := _parameter_count(self)):
            if size is not None or len(args) > count + 1:
                raise TypeError("rvs() got too many positional arguments, or size twice")
            args, size = args[:-1], args[-1]
        if kwds:
            kwds.pop("discrete", None)  # A subclass may pass it on, as scipy's rv_discrete does.
        if rng is not None:
            random_state = given_source(random_state, rng)
        elif random_state is None:
            random_state = self._random_state
        return self._quincunx.rvs(self, args, kwds, size, random_state, strategy, workers)

    def freeze(self, *args: Any, strategy: Choice = "auto", **kwds: Any) -> Any:
        """Fix the parameters, and the strategy if one is given."""
        if self._quincunx_frozen:
            return self._quincunx_frozen(self, args, kwds, strategy)
        return with_extra_arguments(scipys(self).freeze(*args, **kwds), self, strategy)

    def __call__(self, *args: Any, strategy: Choice = "auto", **kwds: Any) -> Any:
        """Fix the parameters, and the strategy if one is given."""
        if self._quincunx_frozen:
            return self._quincunx_frozen(self, args, kwds, strategy)
        return with_extra_arguments(scipys(self).__call__(*args, **kwds), self, strategy)

    def __reduce_ex__(self, protocol: SupportsIndex) -> Any:
        if not vars(type(self)).get("_quincunx_is_rebuilt"):
            return super().__reduce_ex__(protocol)
        # Only what a user can have set is stored, so that it opens under any release of scipy.
        original = type(self)._quincunx.original
        settings = {
            name: value
            for name, value in vars(self).items()
            if original is not None
            and not name.startswith(("__", "_quincunx"))
            and (name not in vars(original) or is_setting(original, name))
        }
        arguments = self._updated_ctor_param() | {"seed": unless_global(self._random_state)}
        return restore_family, (_FORMAT, type(self), arguments), settings or None

    def __getstate__(self) -> Keywords:
        state: Keywords = scipys(self).__getstate__()
        state |= {"_random_state": unless_global(self._random_state), "_quincunx_format": _FORMAT}
        if "_quincunx_adapters" in state:
            state["_quincunx_adapters"] = {}
        return state

    def __setstate__(self, state: Keywords) -> None:
        state = dict(state)
        # A pickle of one of scipy's own objects has no version.
        check_format("the pickled family", state.pop("_quincunx_format", _FORMAT), _FORMAT)
        if state.pop("_plans", None) is not None:  # its name in 0.1.0
            state["_quincunx_adapters"] = {}
        scipys(self).__setstate__(state)
        self.random_state = self._random_state


def is_setting(family: Any, name: str) -> bool:
    """Tell whether an attribute overrides a public default, as ``parameterization`` can."""
    return not name.startswith("_") and not callable(getattr(type(family), name, print))


def _parameter_count(family: Any) -> int:
    return int(family.numargs) + (1 if isinstance(family, scipy.stats.rv_discrete) else 2)


def restore_family(version: int, kind: type[Family], arguments: Keywords) -> Family:
    """Unpickle a family. Stored pickles refer to this function by name."""
    check_format("the pickled family", version, _FORMAT)
    return kind(**arguments)


class _TypedFamily(Family):
    """The functions that continuous and discrete typed classes share."""

    def ppf(self, q: Any, *args: Any, **kwds: Any) -> Any:
        return self._quincunx.evaluate(self, "ppf", (q,), args, kwds)

    def isf(self, q: Any, *args: Any, **kwds: Any) -> Any:
        return self._quincunx.evaluate(self, "isf", (q,), args, kwds)

    def interval(self, confidence: Any, *args: Any, **kwds: Any) -> Any:
        return self._quincunx.evaluate(self, "interval", (confidence,), args, kwds)

    def moment(self, order: Any, *args: Any, **kwds: Any) -> Any:
        return self._quincunx.evaluate(self, "moment", (order,), args, kwds)

    def median(self, *args: Any, **kwds: Any) -> Any:
        return self._quincunx.evaluate(self, "median", (), args, kwds)

    def mean(self, *args: Any, **kwds: Any) -> Any:
        return self._quincunx.evaluate(self, "mean", (), args, kwds)

    def var(self, *args: Any, **kwds: Any) -> Any:
        return self._quincunx.evaluate(self, "var", (), args, kwds)

    def std(self, *args: Any, **kwds: Any) -> Any:
        return self._quincunx.evaluate(self, "std", (), args, kwds)

    def entropy(self, *args: Any, **kwds: Any) -> Any:
        return self._quincunx.evaluate(self, "entropy", (), args, kwds)

    def stats(self, *args: Any, moments: str = "mv", **kwds: Any) -> Any:
        if len(args) > _parameter_count(self):
            args, moments = args[:-1], args[-1]
        letters = "".join(letter for letter in "mvsk" if letter in moments)
        dist = self._quincunx.distribution(self, args, kwds)
        if letters and dist is not None:
            return dist.stats(letters)
        result = scipys(self).stats(*args, moments=moments, **kwds)
        if letters and hasattr(self._quincunx, "typed"):
            self._quincunx.overwrite_valid(self, result, "stats", (letters,), args, kwds)
        return result


class ContinuousFamily(_TypedFamily):
    """A continuous family that has a typed class."""

    def pdf(self, x: Any, *args: Any, **kwds: Any) -> Any:
        return self._quincunx.evaluate(self, "pdf", (x,), args, kwds)

    def logpdf(self, x: Any, *args: Any, **kwds: Any) -> Any:
        return self._quincunx.evaluate(self, "logpdf", (x,), args, kwds)

    def cdf(self, x: Any, *args: Any, **kwds: Any) -> Any:
        return self._quincunx.evaluate(self, "cdf", (x,), args, kwds)

    def sf(self, x: Any, *args: Any, **kwds: Any) -> Any:
        return self._quincunx.evaluate(self, "sf", (x,), args, kwds)

    def logcdf(self, x: Any, *args: Any, **kwds: Any) -> Any:
        return self._quincunx.evaluate(self, "logcdf", (x,), args, kwds)

    def logsf(self, x: Any, *args: Any, **kwds: Any) -> Any:
        return self._quincunx.evaluate(self, "logsf", (x,), args, kwds)

    def expect(
        self,
        func: Any = None,
        args: Arguments = (),
        loc: Any = 0,
        scale: Any = 1,
        lb: Any = None,
        ub: Any = None,
        conditional: bool = False,
        **kwds: Any,
    ) -> Any:
        dist = self._quincunx.distribution(self, tuple(args), {"loc": loc, "scale": scale})
        if dist is not None and not kwds:
            # Reversed bounds or a divergent integral get scipy's answer, and its warning.
            with suppress(ArithmeticError, ValueError):
                return dist.expect(func, lb, ub, conditional)
        return scipys(self).expect(func, args, loc, scale, lb, ub, conditional, **kwds)


class DiscreteFamily(_TypedFamily):
    """A discrete family that has a typed class."""

    def pmf(self, k: Any, *args: Any, **kwds: Any) -> Any:
        return self._quincunx.evaluate(self, "pmf", (k,), args, kwds)

    def logpmf(self, k: Any, *args: Any, **kwds: Any) -> Any:
        return self._quincunx.evaluate(self, "logpmf", (k,), args, kwds)

    def cdf(self, k: Any, *args: Any, **kwds: Any) -> Any:
        return self._quincunx.evaluate(self, "cdf", (k,), args, kwds)

    def sf(self, k: Any, *args: Any, **kwds: Any) -> Any:
        return self._quincunx.evaluate(self, "sf", (k,), args, kwds)

    def logcdf(self, k: Any, *args: Any, **kwds: Any) -> Any:
        return self._quincunx.evaluate(self, "logcdf", (k,), args, kwds)

    def logsf(self, k: Any, *args: Any, **kwds: Any) -> Any:
        return self._quincunx.evaluate(self, "logsf", (k,), args, kwds)

    def expect(
        self,
        func: Any = None,
        args: Arguments = (),
        loc: Any = 0,
        lb: Any = None,
        ub: Any = None,
        conditional: bool = False,
        *limits: Any,
        **named_limits: Any,
    ) -> Any:
        dist = self._quincunx.distribution(self, tuple(args), {"loc": loc})
        arguments = (func, args, loc, lb, ub, conditional, *limits)
        if dist is None or limits or named_limits:
            return scipys(self).expect(*arguments, **named_limits)
        try:
            return dist.expect(func, lb, ub, conditional)
        except ArithmeticError as error:
            # scipy's sum stops at small terms, and so can miss that it diverges.
            warnings.warn(f"expect(): {error}", RuntimeWarning, stacklevel=2)
        except ValueError:
            pass  # Reversed bounds get scipy's answer.
        return scipys(self).expect(*arguments)


for _ours, _theirs in [
    (_TypedFamily, scipy.stats.rv_continuous),
    (ContinuousFamily, scipy.stats.rv_continuous),
    (DiscreteFamily, scipy.stats.rv_discrete),
]:
    for _name, _method in vars(_ours).items():
        if inspect.isfunction(_method):
            _method.__doc__ = help_text(getattr(_theirs, _name))
