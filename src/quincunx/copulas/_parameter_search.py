"""Fitting a user's family, whose parameters are the numeric arguments of its constructor."""

from __future__ import annotations

import inspect
import itertools
import math
from collections.abc import Callable, Mapping
from typing import Any, cast

import numpy as np
import scipy

from .._util._arguments import is_real
from .._util._typing import FloatArray

# Values that lie inside the ranges of the usual families, from which a search may start.
_STARTS = (0.5, 1.5, 4.0, 0.1, -0.5)
_MAX_STARTS = 130


def constructor_arguments(family: type, member: object, dimension: int) -> dict[str, Any]:
    """Return each argument's value in `member`, or else its default, or else NaN."""
    arguments = {}
    _, *parameters = inspect.signature(cast(Any, family).__init__).parameters.items()
    for name, parameter in parameters:
        if parameter.kind not in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD):
            default = math.nan if parameter.default is parameter.empty else parameter.default
            arguments[name] = getattr(member, name, default)
    if "dimension" in arguments:
        arguments["dimension"] = dimension
    return arguments


def free_parameters(arguments: Mapping[str, Any]) -> list[str]:
    """Return the names of the arguments that a fit estimates."""
    return [
        name
        for name, value in arguments.items()
        if name != "dimension" and is_real(value) and not isinstance(value, bool)
    ]


def minimise(
    family: type,
    arguments: Mapping[str, Any],
    objective: Callable[[Any], float],
    tolerance: float = 1e-6,
) -> dict[str, Any]:
    """Find the valid arguments that minimise a function of the copula, by Nelder and Mead (1965).

    The search is in the inverse hyperbolic sines of the parameters, which suits any scale.
    """
    names, errors = free_parameters(arguments), list[Exception]()

    def arguments_at(x: FloatArray) -> dict[str, Any]:
        return {**arguments, **dict(zip(names, np.sinh(x).tolist(), strict=True))}

    def value_at(x: FloatArray) -> float:
        try:
            value = objective(family(**arguments_at(x)))
        except (ValueError, ArithmeticError) as error:
            errors[:] = [error]
            return math.inf
        return value if math.isfinite(value) else math.inf

    given = [_STARTS if math.isnan(arguments[name]) else [arguments[name]] for name in names]
    for choices in given, [_STARTS] * len(names):
        starts = np.arcsinh(list(itertools.islice(itertools.product(*choices), _MAX_STARTS)))
        if min(values := [value_at(start) for start in starts]) < math.inf:
            break
    else:
        raise ValueError(
            f"{family.__name__} cannot be fitted, since no starting values of {names} give a "
            "copula under which the data are possible: give its constructor defaults that do"
            + "".join(f". The last error was: {error}" for error in errors)
        )
    x = starts[np.argmin(values)]
    # A simplex can collapse against a boundary, so a search in several parameters is restarted.
    for step in (0.2, -0.02)[: len(names)]:
        simplex = x + step * np.eye(len(x) + 1, len(x), -1)
        options = {"initial_simplex": simplex, "xatol": tolerance, "fatol": math.inf}
        search = scipy.optimize.minimize(value_at, x, method="Nelder-Mead", options=options)  # type: ignore[call-overload]
        x = search.x
    if names and not search.success:
        raise ArithmeticError(f"the fit of {family.__name__} did not converge: {search.message}")
    return arguments_at(x)
