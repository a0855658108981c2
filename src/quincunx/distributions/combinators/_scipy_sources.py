"""scipy's two generations of distribution objects, behind one small interface.

Nobody can hold such an object unless ``scipy.stats`` is loaded, so it is never imported here.
"""

from __future__ import annotations

import sys
from typing import Any

import numpy as np

from ..._util._arguments import as_floats
from ..._util._arrays import read_only
from ..._util._domains import FINITE, POSITIVE, SHIFT
from ..._util._typing import FloatArray, Shape, Values
from .._parameterised import _show
from ._elements import pick

# scipy's default cdf of a discrete law holds every mass up to the point in memory.
_MOST_TERMS = 1 << 24
_HOOKS = ("_pdf", "_ppf")
_SLOW_DENSITIES = ("levy_stable", "studentized_range")
_NEWER_NAMES = {"sf": "ccdf", "logsf": "logccdf", "ppf": "icdf", "isf": "iccdf", "var": "variance"}


class Classic:
    """An ``rv_continuous`` or ``rv_discrete`` with its parameters."""

    def __init__(self, family: Any, parameters: dict[str, Values]) -> None:
        self.family = family
        self.parameters = parameters
        self.discrete = isinstance(family, sys.modules["scipy.stats"].rv_discrete)

    @classmethod
    def frozen(cls, family: Any, args: tuple[Any, ...], kwds: dict[str, Any]) -> Classic:
        """Name and copy the parameters of a frozen law."""
        shapes = (family.shapes or "").replace(",", " ").split()
        given = dict(zip([*shapes, "loc", "scale"], args, strict=False)) | kwds
        law = cls(family, {name: _copied(name, given[name]) for name in shapes})
        law.parameters["loc"] = (SHIFT if law.discrete else FINITE).clean(
            "loc", given.get("loc", 0)
        )
        if not law.discrete:
            law.parameters["scale"] = POSITIVE.clean("scale", given.get("scale", 1))
        return law

    @property
    def searches(self) -> bool:
        """Whether it has a quick density, and only scipy's general search for its quantiles."""
        base, kind = sys.modules["scipy.stats"].rv_continuous, type(self.family)
        written = [getattr(kind, hook, None) is not getattr(base, hook, None) for hook in _HOOKS]
        return written == [True, False] and self.family.name not in _SLOW_DENSITIES

    def call(self, name: str, *arguments: Any) -> Any:
        """Call one of the law's methods."""
        if self.discrete and name.endswith(("cdf", "sf")):
            self._refuse_long_sum(*arguments)
        if name in ("skewness", "kurtosis"):
            return self.family.stats(**self.parameters, moments=name[0])
        return getattr(self.family, name)(*arguments, **self.parameters)

    def _refuse_long_sum(self, k: FloatArray) -> None:
        default = getattr(sys.modules["scipy.stats"].rv_discrete, "_cdf", None)
        sums = getattr(type(self.family), "_cdf", ...) is default
        if sums and np.any(k - self.call("support")[0] > _MOST_TERMS):
            raise ArithmeticError(
                f"scipy has no formula for the tails of {self!r}, and {np.max(k)} is too far out "
                "to sum up to"
            )

    def part(self, shape: Shape, which: Any) -> Classic:
        """Give the law of some elements."""
        picked = {name: pick(value, shape, which) for name, value in self.parameters.items()}
        return Classic(self.family, picked)

    def broadcasts_to(self, shape: Shape) -> bool:
        """Tell whether every parameter has one number for each element."""
        try:
            return np.broadcast_shapes(shape, *map(np.shape, self.parameters.values())) == shape
        except ValueError:
            return False

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Classic) or type(other.family) is not type(self.family):
            return False
        # A family's own data, such as a histogram's bins, belongs to the law too.
        ours, theirs = (_plain_data(law.family) | law.parameters for law in (self, other))
        return all(np.array_equal(ours[name], theirs[name]) for name in ours.keys() & theirs.keys())

    def __repr__(self) -> str:
        shown = (f"{name}={_show(value)}" for name, value in self.parameters.items())
        return f"{self.family.name}({', '.join(shown)})"


class Newer:
    """An object of the kind that ``scipy.stats.Normal()`` and ``make_distribution`` give."""

    searches = False

    def __init__(self, law: Any) -> None:
        self.law = law
        self.discrete = any(kind.__name__ == "DiscreteDistribution" for kind in type(law).__mro__)

    def call(self, name: str, *arguments: Any) -> Any:
        """Call the method that the classic laws know by this name."""
        if name == "kurtosis":
            return self.law.kurtosis() - 3
        return getattr(self.law, _NEWER_NAMES.get(name, name))(*arguments)

    def broadcasts_to(self, shape: Shape) -> bool:
        """Tell whether elements can be taken apart, for which there is no public method."""
        return False

    def __eq__(self, other: object) -> bool:
        # The repr is all that is public of the parameters, and it gives them in full.
        return isinstance(other, Newer) and repr(other) == repr(self)

    def __repr__(self) -> str:
        with np.printoptions(floatmode="unique", threshold=sys.maxsize):
            return " ".join(repr(self.law).split())


def _copied(name: str, value: object) -> FloatArray:
    values = as_floats(name, value, copy=True)
    return read_only(values) if values.ndim else values


def _plain_data(family: Any) -> dict[str, Any]:
    plain = int | float | np.number | np.ndarray
    attributes = vars(family).items()
    return {k: v for k, v in attributes if isinstance(v, plain) and k != "badvalue"}
