"""The private parts of ``scipy.stats`` that this package builds on, and a check that they hold."""

from __future__ import annotations

from typing import Any

import numpy as np
import scipy.stats


def _behave_as_expected() -> bool:
    gamma: Any = scipy.stats.gamma
    poisson: Any = scipy.stats.poisson
    try:
        twin = type(gamma)(**gamma._updated_ctor_param() | {"seed": None})
        return (
            twin._random_state is np.random.mtrand._rand
            and twin._parse_args(2, 3, scale=4) == ((2,), 3, 4)
            and poisson._parse_args(2, 3) == ((2,), 3, 1)
            and twin._parse_args_rvs(2, size=5)[3] == (5,)
            and twin._get_support(2) == (0, np.inf)
            and bool(twin._argcheck(np.array(2)))
            and {"args", "kwds", "dist", "a", "b"} <= vars(gamma(2)).keys()
        )
    except Exception:
        return False


# If they do not, every name is scipy's own.
INTACT = _behave_as_expected()

ScipyContinuousFrozen: Any = type(scipy.stats.norm())
ScipyDiscreteFrozen: Any = type(scipy.stats.poisson(1))
ScipyTable: Any = type(scipy.stats.rv_discrete(values=([0], [1])))


def writes(family: Any, *hooks: str) -> bool:
    """Tell whether a family has its own version of any of these hooks."""
    discrete = isinstance(family, scipy.stats.rv_discrete)
    base = scipy.stats.rv_discrete if discrete else scipy.stats.rv_continuous
    return any(
        hook in vars(family) or getattr(type(family), hook, None) is not getattr(base, hook, None)
        for hook in hooks
    )


_MIXED: dict[tuple[type[Any], type[Any]], type[Any]] = {}


def mixed(ours: type[Any], scipys: type[Any]) -> type[Any]:
    """Give the subclass of one of scipy's frozen classes that has our methods first."""
    if (ours, scipys) not in _MIXED:
        _MIXED[ours, scipys] = type(scipys.__name__, (ours, scipys), {})
    return _MIXED[ours, scipys]


def unless_global(random_state: Any) -> Any:
    """Give None for NumPy's global state, of which a stored copy would repeat its numbers."""
    return None if random_state is np.random.mtrand._rand else random_state
