"""Where scipy's continuous and discrete families differ: in names, and in having a scale."""

from __future__ import annotations

from contextlib import suppress
from typing import Any

from ._family import Arguments, Family, Keywords
from ._frozen import ContinuousFrozen, DiscreteFrozen


class ContinuousFamily(Family):
    """A continuous family."""

    _frozen = ContinuousFrozen

    def pdf(self, x: Any, *args: Any, **kwds: Any) -> Any:
        """Evaluate the density."""
        return self._call("pdf", (x,), args, kwds)

    def logpdf(self, x: Any, *args: Any, **kwds: Any) -> Any:
        """Evaluate the log of the density."""
        return self._call("logpdf", (x,), args, kwds)

    def cdf(self, x: Any, *args: Any, **kwds: Any) -> Any:
        """Evaluate the distribution function."""
        return self._call("cdf", (x,), args, kwds)

    def sf(self, x: Any, *args: Any, **kwds: Any) -> Any:
        """Evaluate the survival function."""
        return self._call("sf", (x,), args, kwds)

    def logcdf(self, x: Any, *args: Any, **kwds: Any) -> Any:
        """Evaluate the log of the distribution function."""
        return self._call("logcdf", (x,), args, kwds)

    def logsf(self, x: Any, *args: Any, **kwds: Any) -> Any:
        """Evaluate the log of the survival function."""
        return self._call("logsf", (x,), args, kwds)

    def expect(
        self,
        func: Any = None,
        args: Arguments = (),
        loc: Any = 0,
        scale: Any = 1,
        lb: Any = None,
        ub: Any = None,
        conditional: bool = False,
        **quad_options: Any,
    ) -> Any:
        """Integrate a function against the density: by scipy's method if given its options."""
        law = self._law(tuple(args), {"loc": loc, "scale": scale})
        if not isinstance(law, Exception) and not quad_options:
            # Reversed bounds or a divergent integral get scipy's answer, and its warning.
            with suppress(ArithmeticError, ValueError):
                return law.expect(func, lb, ub, conditional)
        return self._original.expect(func, args, loc, scale, lb, ub, conditional, **quad_options)

    def fit(self, data: Any, *args: Any, **kwds: Any) -> Any:
        """Estimate the parameters, by scipy's own method."""
        # Inherited, it would never return: scipy calls super(type(self), self).
        return self._original.fit(data, *args, **kwds)


class DiscreteFamily(Family):
    """A discrete family."""

    _frozen = DiscreteFrozen

    def _parameters(self, args: Arguments, kwds: Keywords) -> Arguments:
        shapes, loc, _ = self._parse_args(*args, **kwds)
        return (*shapes, loc)

    def _positional_count(self) -> int:
        return self.numargs + 1

    def pmf(self, k: Any, *args: Any, **kwds: Any) -> Any:
        """Evaluate the probability of each outcome."""
        return self._call("pmf", (k,), args, kwds)

    def logpmf(self, k: Any, *args: Any, **kwds: Any) -> Any:
        """Evaluate the log of the probability of each outcome."""
        return self._call("logpmf", (k,), args, kwds)

    def cdf(self, k: Any, *args: Any, **kwds: Any) -> Any:
        """Evaluate the distribution function."""
        return self._call("cdf", (k,), args, kwds)

    def sf(self, k: Any, *args: Any, **kwds: Any) -> Any:
        """Evaluate the survival function."""
        return self._call("sf", (k,), args, kwds)

    def logcdf(self, k: Any, *args: Any, **kwds: Any) -> Any:
        """Evaluate the log of the distribution function."""
        return self._call("logcdf", (k,), args, kwds)

    def logsf(self, k: Any, *args: Any, **kwds: Any) -> Any:
        """Evaluate the log of the survival function."""
        return self._call("logsf", (k,), args, kwds)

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
        """Sum a function over the outcomes: to convergence, unless scipy's limits are given."""
        law = self._law(tuple(args), {"loc": loc})
        if isinstance(law, Exception) or limits or named_limits:
            return self._original.expect(
                func, args, loc, lb, ub, conditional, *limits, **named_limits
            )
        return law.expect(func, lb, ub, conditional)
