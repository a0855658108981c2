"""Choosing how to draw from a family that has no typed class: which formula, or scipy's sampler.

The choice depends on the family, its shapes and the size, and never on a timing.
"""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterator
from typing import Any, cast

import numpy as np
from scipy.stats import rv_discrete, rv_histogram

from .._util._cases import ignore_fp_errors
from ..distributions._distribution import Distribution
from ..distributions.continuous._von_mises import VonMises
from ..distributions.discrete._categorical import Categorical
from ..strategies import InversionTable, Law, Strategy
from ._adopted import ByDensity, ByMass, ByQuantile, ByRecipe, ByTail, Formulas
from ._hooks import writes
from ._recipes import RECIPES, Histogram

# The draws that repay a set-up: against one of scipy's vectorised samplers, a user's quantile
# function, a search of the cdf, and a search of summed masses.
_AGAINST_SAMPLER, _AGAINST_QUANTILE, _AGAINST_CDF, _AGAINST_SUMS = 1 << 17, 1 << 15, 4, 32
_AGAINST_HISTOGRAM = 2048
_DRAWS_FOR_A_MASS, _MOST_MASSES = 256, 1 << 17
# Its density is a numerical integral, and far slower than its sampler.
_LEFT_TO_SCIPY = ("levy_stable",)
_LEVELS = np.array([0.00137, 0.0712, 0.2914, 0.5171, 0.7093, 0.9318, 0.99853])


def least_draws(family: Any) -> float:
    """Give the size from which a plan is worth making."""
    name = family._library_name
    if name in RECIPES:
        return RECIPES[name][1]
    if name == "vonmises":
        return 256
    if _is_plain_histogram(family):
        return _AGAINST_HISTOGRAM
    if name in _LEFT_TO_SCIPY or getattr(family, "inc", 1) != 1:
        return np.inf
    if writes(family, "_rvs", "_ppf") and name:
        return _AGAINST_SAMPLER
    # A user's own sampler is the definition of the law, whatever the formulas say.
    if writes(family, "_rvs"):
        return np.inf
    if writes(family, "_ppf"):
        return _AGAINST_QUANTILE
    if isinstance(family, rv_discrete):
        return _AGAINST_SUMS
    return _AGAINST_CDF if writes(family, "_cdf") else 1


def _is_plain_histogram(family: Any) -> bool:
    return isinstance(family, rv_histogram) and all(
        getattr(type(family), hook) is getattr(rv_histogram, hook) for hook in ("_ppf", "_rvs")
    )


@ignore_fp_errors
def plan(
    family: Any, shapes: tuple[Any, ...], count: int, strategy: str | Strategy
) -> Distribution[Any] | Exception:
    """Give a checked law in standard units, or the reason why there is none.

    A `count` of 0 asks for any law at all, however it compares with scipy's sampler.
    """
    formulas = Formulas(family, shapes)
    failure: Exception = ValueError("it has no formula to draw by")
    with warnings.catch_warnings():
        # The formulas are tried far beyond where scipy itself would take them.
        warnings.simplefilter("ignore")
        for kind in _candidates(formulas, count):
            try:
                law: Distribution[Any] = kind(formulas)
                _verify(law, formulas, count)
            except Exception as error:  # a user's formula, or a hook that has changed
                failure = error
            else:
                return law if strategy == "auto" else kind(formulas, strategy)
    return failure


def _candidates(formulas: Formulas, count: int) -> Iterator[Callable[..., Distribution[Any]]]:
    family, name = formulas.family, formulas.family._library_name
    if name in RECIPES:
        yield RECIPES[name][0]
    elif name == "vonmises":
        yield lambda formulas, strategy="auto": VonMises(*formulas.shapes, strategy=strategy)
    elif _is_plain_histogram(family):
        yield Histogram
    elif isinstance(family, rv_discrete):
        lower, upper = formulas.support
        if upper - lower < min(_MOST_MASSES, max(count // _DRAWS_FOR_A_MASS, 4096)):
            yield _table_of_masses
        elif not (count and name and writes(family, "_rvs", "_ppf")):
            yield ByMass
    else:
        # One of scipy's has a sampler of its own mostly because its quantiles are slow.
        quantile_first = not name or name in _LEFT_TO_SCIPY or not writes(family, "_rvs")
        if quantile_first and (writes(family, "_ppf") or name in _LEFT_TO_SCIPY):
            yield ByQuantile
        if writes(family, "_pdf") and name not in _LEFT_TO_SCIPY:
            yield ByDensity
        if writes(family, "_ppf"):
            yield from () if quantile_first else (ByQuantile,)
        elif writes(family, "_cdf") and not name:
            yield ByTail


def _table_of_masses(formulas: Formulas, strategy: Any = "auto") -> Distribution[Any]:
    lower, upper = formulas.support
    outcomes = np.arange(int(lower), int(upper) + 1)
    masses = formulas.at("_pmf", outcomes.astype(np.float64))
    if not abs(masses.sum() - 1) <= 1e-8:
        raise ValueError(f"its masses sum to {masses.sum()}")
    return Categorical(masses, values=outcomes, strategy=strategy)


def _verify(law: Distribution[Any], formulas: Formulas, count: int) -> None:
    """Raise an error unless the law can be drawn from, and is the one that scipy would draw."""
    family = formulas.family
    if isinstance(law, ByRecipe):
        law.rvs(1, 0)
    if isinstance(law, ByRecipe | VonMises):
        return
    # Without a table, inversion beats only a search of scipy's, and not a vectorised sampler.
    needs_table = not law._has_atoms and count >= least_draws(family) >= _AGAINST_QUANTILE
    if needs_table and (objection := InversionTable().objection(cast(Law, law))):
        raise ValueError(objection)
    x = law.ppf(_LEVELS)
    if not np.isfinite(x).all():
        raise ValueError("its quantiles are not finite")
    if family._library_name or isinstance(law, ByTail):
        return
    if writes(family, "_ppf"):
        agrees = np.allclose(formulas.at("_ppf", _LEVELS), x, rtol=1e-8, atol=1e-12)
    else:
        agrees = not writes(family, "_cdf") or np.allclose(
            formulas.at("_cdf", x), law.cdf(x), rtol=0, atol=1e-8
        )
    if not agrees:
        raise ValueError("its formulas disagree with each other")
