"""The private parts of ``scipy.stats`` that this package builds on, and a check that they work."""

from __future__ import annotations

import re
from abc import ABCMeta
from types import MethodType
from typing import Any

import numpy as np
import scipy.stats


def _univariate_hooks_work() -> bool:
    gamma: Any = scipy.stats.gamma
    poisson: Any = scipy.stats.poisson
    frozen = gamma(2)
    twin = type(gamma)(**gamma._updated_ctor_param() | {"seed": None})
    histogram: Any = scipy.stats.rv_histogram((np.array([1, 3]), np.arange(3)))
    return (
        twin._random_state is np.random.mtrand._rand
        and twin._ctor_param["seed"] is None
        and twin._parse_args(2, 3, scale=4) == ((2,), 3, 4)
        and poisson._parse_args(2, 3) == ((2,), 3, 1)
        and twin._get_support(2) == (0, np.inf)
        and bool(twin._argcheck(np.array(2)))
        and callable(twin._attach_methods)
        and all(callable(getattr(twin, name)) for name in ("_rvs", "_pdf", "_cdf", "_sf", "_isf"))
        and twin._ppf(np.array([0.0]), 2).tolist() == [0]
        and poisson._pmf(np.array([0.0]), 0).tolist() == [1]
        and {"args", "kwds", "dist", "a", "b"} <= vars(frozen).keys()
        and histogram._hbins.tolist() == [0, 1, 2]
        and histogram._hcdf.tolist() == [0, 0.25, 1]
    )


def _multivariate_hooks_work() -> bool:
    stats: Any = scipy.stats
    one, unit = np.ones(1), np.array([1.0, 0.0])
    normal = stats.multivariate_normal
    return (
        type(normal(0, 1)._dist) is type(normal)
        and normal._random_state is np.random.mtrand._rand
        and normal._process_parameters(one, 4, True)[2].covariance.tolist() == [[4]]
        and normal._process_parameters_psd(None, one, 4)[2].tolist() == [[4]]
        and stats.multivariate_t._process_parameters(one, 4, 3)[3] == 3
        and stats.wishart._process_parameters(3, 4)[2].tolist() == [[4]]
        and stats.matrix_normal._process_parameters(None, 2, 3)[3].tolist() == [[3]]
        and stats.vonmises_fisher._process_parameters(unit, 3)[2] == 3
        and stats.uniform_direction._process_parameters(3) == 3
    )


def _passes(check: Any) -> bool:
    try:
        return bool(check())
    except Exception:
        return False


# The families whose hooks have changed are left as scipy's own objects.
INTACT = _passes(_univariate_hooks_work)
MULTIVARIATE_INTACT = _passes(_multivariate_hooks_work)

ScipyContinuousFrozen: Any = type(scipy.stats.norm())
ScipyDiscreteFrozen: Any = type(scipy.stats.poisson(1))
ScipyTable: Any = type(scipy.stats.rv_discrete(values=([0], [1])))


class Mixin:
    """The last of our classes among an object's bases, after which scipy's follow."""


def scipys(instance: Any) -> Any:
    """Return a view of an object that has scipy's methods in place of ours."""
    return super(Mixin, instance)


class StandIn(ABCMeta):
    """Makes a class of ours answer ``isinstance`` as scipy's class, its last base, does."""

    def __instancecheck__(cls, instance: object) -> bool:
        return cls.__subclasscheck__(type(instance))

    def __subclasscheck__(cls, subclass: type) -> bool:
        scipys_class = cls.__bases__[-1]
        if cls.__module__.startswith(__package__) and cls.__name__ == scipys_class.__name__:
            return type.__subclasscheck__(scipys_class, subclass)
        return type.__subclasscheck__(cls, subclass)


def overrides(family: Any, *hooks: str) -> bool:
    """Tell whether a family has its own version of any of these hooks."""
    discrete = isinstance(family, scipy.stats.rv_discrete)
    base = scipy.stats.rv_discrete if discrete else scipy.stats.rv_continuous
    return any(
        hook in vars(family) or getattr(type(family), hook, None) is not getattr(base, hook, None)
        for hook in hooks
    )


def first_of_scipy(kind: type[Any]) -> type[Any]:
    """Return the first of scipy's classes in a method resolution order."""
    return next(base for base in kind.__mro__ if base.__module__.startswith("scipy."))


_MIXED: dict[tuple[type[Any], type[Any]], type[Any]] = {}


def mixed(ours: type[Any], kind: type[Any]) -> type[Any]:
    """Return a subclass of a frozen class, with our methods before scipy's but after a user's."""
    if (ours, kind) not in _MIXED:
        base = first_of_scipy(kind)
        bases = (ours, kind) if base is kind else (kind, mixed(ours, base))
        _MIXED[ours, kind] = type(kind.__name__, bases, {"_quincunx_base": kind})
    return _MIXED[ours, kind]


def copy_as(kind: type[Any], family: Any, random_state: Any) -> Any:
    """Copy a family into another class. scipy's constructor would take a hundred times as long."""
    twin = object.__new__(kind)
    state = vars(twin)
    state.update(vars(family))
    for name, value in state.items():
        if type(value) is MethodType and value.__self__ is family:
            state[name] = MethodType(value.__func__, twin)
    state["_random_state"] = random_state
    state["_ctor_param"] = family._ctor_param | {"seed": unless_global(random_state)}
    return twin


def help_text(scipys_object: Any) -> str:
    """Return scipy's docstring, less the examples, which are about scipy's own objects."""
    return re.split(r"\n *Examples\n", scipys_object.__doc__ or "")[0]


def unless_global(random_state: Any) -> Any:
    """Return None for NumPy's global state, a stored copy of which would repeat its numbers."""
    return None if random_state is np.random.mtrand._rand else random_state
