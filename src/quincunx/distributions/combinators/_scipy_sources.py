"""scipy's two generations of distribution objects, behind one small interface.

Nobody can hold such an object unless ``scipy.stats`` is loaded, so it is never imported here.
"""

from __future__ import annotations

import sys
from functools import cache
from typing import Any

import numpy as np

from ..._util._arguments import as_floats
from ..._util._arrays import read_only
from ..._util._domains import FINITE, POSITIVE, SHIFT, DomainError
from ..._util._typing import FloatArray, Shape, Values
from .._families import built_in_families, scipy_names
from .._parameterised import _show
from ._elements import pick

# scipy's default cdf of a discrete family holds the whole pmf up to the point in memory.
_MOST_TERMS = 1 << 24
_HOOKS = ("_pdf", "_ppf")
# Each value of these densities is a numerical integral.
SLOW_DENSITIES = ("levy_stable", "studentized_range")
_NEWER_NAMES = {"sf": "ccdf", "logsf": "logccdf", "ppf": "icdf", "isf": "iccdf", "var": "variance"}

# Setting one of these on an instance can make it another distribution.
_ATTRIBUTES = ("a", "b", "badvalue", "inc", "shapes")
_FORMULAS = frozenset(
    f"_{name}"
    for name in "pdf logpdf pmf logpmf cdf sf logcdf logsf ppf isf rvs stats munp entropy".split()  # noqa: SIM905
) | {"_argcheck", "_get_support"}
DEFINING = _FORMULAS.union(_ATTRIBUTES)


@cache
def typed_classes() -> dict[str, type[Any]]:
    """Return the typed class of each of scipy's families that has one."""
    return {name: family for family in built_in_families() for name in scipy_names(family)}


def is_unchanged(family: Any, original: Any) -> bool:
    """Tell whether an instance is defined as scipy's own instance of the same class is."""
    pairs = ((getattr(family, name, None), getattr(original, name, None)) for name in _ATTRIBUTES)
    return _FORMULAS.isdisjoint(vars(family)) and all(
        not isinstance(ours, np.ndarray) and (ours == theirs or (ours != ours and theirs != theirs))
        for ours, theirs in pairs
    )


def library_name(family: Any) -> str | None:
    """Return the name of one of scipy's own families, or None for a subclass or a changed one."""
    if hasattr(family, "_quincunx"):
        return family._quincunx.name if family._quincunx.original else None
    name: str = family.name
    original = vars(sys.modules["scipy.stats"]).get(name)
    return name if type(family) is type(original) and is_unchanged(family, original) else None


class Classic:
    """An ``rv_continuous`` or ``rv_discrete`` with its parameters."""

    def __init__(self, family: Any, parameters: dict[str, Values]) -> None:
        self.family = family
        self.parameters = parameters
        self.discrete = isinstance(family, sys.modules["scipy.stats"].rv_discrete)

    @classmethod
    def frozen(cls, family: Any, args: tuple[Any, ...], kwds: dict[str, Any]) -> Classic:
        """Name and copy the parameters of a frozen distribution."""
        shapes = (family.shapes or "").replace(",", " ").split()
        given = dict(zip([*shapes, "loc", "scale"], args, strict=False)) | kwds
        source = cls(family, {name: _copied(name, given[name]) for name in shapes})
        source.parameters["loc"] = (SHIFT if source.discrete else FINITE).clean(
            "loc", given.get("loc", 0)
        )
        if not source.discrete:
            source.parameters["scale"] = POSITIVE.clean("scale", given.get("scale", 1))
        return source

    @property
    def shapes(self) -> list[Values]:
        """The parameters other than `loc` and `scale`."""
        return [value for name, value in self.parameters.items() if name not in ("loc", "scale")]

    @property
    def searches(self) -> bool:
        """Whether it has a quick density, and only scipy's general search for its quantiles."""
        base, kind = sys.modules["scipy.stats"].rv_continuous, type(self.family)
        overridden = [getattr(kind, hook, None) is not getattr(base, hook, None) for hook in _HOOKS]
        return overridden == [True, False] and self.family.name not in SLOW_DENSITIES

    def call(self, name: str, *arguments: Any) -> Any:
        """Call one of the family's methods."""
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
        """Return the distribution of some elements."""
        picked = {name: pick(value, shape, which) for name, value in self.parameters.items()}
        return Classic(self.family, picked)

    def broadcasts_to(self, shape: Shape) -> bool:
        """Tell whether every parameter has a value for each element."""
        try:
            return np.broadcast_shapes(shape, *map(np.shape, self.parameters.values())) == shape
        except ValueError:
            return False

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Classic) or type(other.family) is not type(self.family):
            return False
        # A family's own data, such as a histogram's bins, defines the distribution too.
        ours, theirs = (_plain_data(each.family) | each.parameters for each in (self, other))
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

    def as_classic(self) -> Classic | None:
        """Return the same distribution as a classic family, if its class and parameters tell."""
        if (form := classic_form(self.law)) is None:
            return None
        try:
            return Classic.frozen(*form, {})
        except DomainError:
            return None

    def call(self, name: str, *arguments: Any) -> Any:
        """Call the method that the classic families know by this name."""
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


def classic_form(newer: Any) -> tuple[Any, tuple[Any, ...]] | None:
    """Return the classic family and the arguments that match one of scipy's newer objects."""
    kind, stats = type(newer), sys.modules["scipy.stats"]
    # Only the make_distribution of quincunx.stats records its family.
    if (family := vars(kind).get("_quincunx_family")) is not None:
        names = (family.shapes or "").replace(",", " ").split()
        return family, tuple(getattr(newer, name) for name in names)
    if not kind.__module__.startswith(("scipy.stats._new_distributions", "quincunx.stats")):
        return None
    match kind.__name__:
        case "Normal" | "StandardNormal":
            return stats.norm, (newer.mu, newer.sigma)
        case "Uniform":
            return stats.uniform, (newer.a, newer.b - newer.a)
        case "Logistic":
            return stats.logistic, ()
        case "Binomial":
            return stats.binom, (newer.n, newer.p)
    return None


def _copied(name: str, value: object) -> FloatArray:
    values = as_floats(name, value, copy=True)
    return read_only(values) if values.ndim else values


def _plain_data(family: Any) -> dict[str, Any]:
    plain = int | float | np.number | np.ndarray
    attributes = vars(family).items()
    return {k: v for k, v in attributes if isinstance(v, plain) and k != "badvalue"}
