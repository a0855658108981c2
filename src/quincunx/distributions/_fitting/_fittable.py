"""The `fit` method of every univariate family, and the hooks by which a built-in one helps it."""

from __future__ import annotations

import inspect
import warnings
from collections.abc import Iterable, Mapping
from typing import Any, ClassVar, Self

from numpy.typing import ArrayLike

from ..._util._domains import FINITE, as_scalar
from ..._util._subclassing import is_built_in
from ._data import Sample, as_data
from ._estimate import estimate
from ._model import Estimate, Model, Parameters, as_model


class _Field:
    """Hides `fit` from a dataclass, which would take it for the default of its field ``fit``."""

    def __get__(self, instance: object, owner: type) -> object:
        raise AttributeError("fit")


class Fittable:
    """Gives a family `fit`. The hooks are used only with a built-in family's own constructor."""

    # Parameters besides `loc` that are held at these values, unless the user frees them.
    _fit_held_: ClassVar[Mapping[str, float]] = {}
    # Parameters that `_fit_exactly_` finds given the others, and that would hinder the search.
    _fit_profiled_: ClassVar[tuple[str, ...]] = ()

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        if is_built_in(cls) or "fit" in vars(cls):
            return
        # A subclass's own use of the name comes first, even in a mixin that follows our classes.
        theirs = [base for base in cls.__mro__ if "fit" in vars(base) and not is_built_in(base)]
        if "fit" in inspect.get_annotations(cls):
            cls.fit = _Field()  # type: ignore[assignment, method-assign]
        elif theirs and cls.__mro__.index(theirs[0]) > cls.__mro__.index(Fittable):
            cls.fit = vars(theirs[0])["fit"]  # type: ignore[method-assign]

    @classmethod
    def _fit_exactly_(cls, sample: Sample, fixed: Parameters) -> Parameters | None:
        """Return the estimates from uncensored data, if no general search is needed.

        The data may be degenerate or outside the support: a result that is not valid is ignored.
        """
        return None

    @classmethod
    def _fit_starts_(cls, sample: Sample, fixed: Parameters) -> Iterable[Parameters]:
        """Suggest values from which to search. Whatever they leave out is filled in."""
        return ()

    @classmethod
    def _fit_bounds_(cls, name: str, values: Parameters) -> tuple[float, float] | None:
        """Return the open interval of a shape parameter, if it depends on the earlier ones."""
        return None

    @classmethod
    def _fit_centre_(cls, values: Parameters) -> float:
        """Return a central point of the standard form, if its distance from 0 can be great."""
        return 0.0

    @classmethod
    def _fit_wrapped_(cls, sample: Sample, fixed: Parameters) -> Sample:
        """Move the values by whole periods into the support of the fit, if they are angles."""
        return sample

    @classmethod
    def _fit_has_cusp_(cls, values: Parameters) -> bool:
        """Tell whether the density has a sharp peak at `loc`."""
        return False

    @classmethod
    def fit(
        cls,
        data: ArrayLike,
        *,
        weights: ArrayLike | None = None,
        censored: ArrayLike | None = None,
        start: Mapping[str, float] | None = None,
        **fixed: Any,
    ) -> Self:
        """Estimate the parameters by maximum likelihood, and return the fitted distribution.

        The estimate is in closed form where there is one, and otherwise comes from Newton's method.
        It does not depend on the units of the data. For standard errors, see `select`.

        Parameters
        ----------
        data : array_like, one-dimensional
            The observations.
        weights : array_like, optional
            A frequency for each observation: a weight of 3 counts it three times.
        censored : array_like of bool, optional
            True for each observation that is right-censored: its true value is greater.
        start : dict, optional
            Starting values for any of the parameters. They are seldom needed.
        **fixed
            Parameters to hold at the given values, and other arguments for the constructor. `loc`
            is held at 0 in every discrete family, and wherever it sets the lower end of the
            support; `Beta` and `VonMises` hold `scale` at 1. Pass ``loc=None`` to estimate it. In
            your own subclass, every argument of the constructor that is a number is estimated.

        Raises
        ------
        ValueError
            If the data have NaN, lie outside the support, or make the likelihood unbounded.
        ArithmeticError
            If the search does not converge.

        Warns
        -----
        RuntimeWarning
            If the data do not determine a parameter, as when the likelihood is greatest in a limit
            of the family. The result is then a member that is as likely as that limit.

        Examples
        --------
        >>> import quincunx as qx
        >>> qx.Normal.fit([1, 3, 3, 5, 1, 5, 1, 5, 1, 5], scale=2)
        Normal(loc=3.0, scale=2.0)
        >>> lifetimes = qx.Exponential.fit([2, 3, 5, 5], censored=[False, False, True, True])
        >>> print(round(lifetimes.mean(), 3))
        7.5
        """
        model = as_model(cls, fixed)
        found = estimate(model, as_data(data, weights, censored), _as_start(model, start))
        if message := caveat(model, found):
            warnings.warn(message, RuntimeWarning, stacklevel=2)
        return model.build(found.values)  # type: ignore[no-any-return]


def _as_start(model: Model, start: Mapping[str, float] | None) -> Parameters:
    if start is None:
        return {}
    if not hasattr(start, "items"):
        raise TypeError(f"start must be a dict of parameters and their values, not {start!r}")
    if unknown := [name for name, _ in start.items() if name not in model.free]:
        raise ValueError(
            f"start has {unknown[0]!r}, but the parameters to estimate are {', '.join(model.free)}"
        )
    return {
        name: as_scalar(f"start[{name!r}]", value, model.domain(name) or FINITE)
        for name, value in start.items()
    }


def caveat(model: Model, found: Estimate) -> str | None:
    """Say which parameters the data do not determine, if there are any."""
    if not found.undetermined:
        return None
    return (
        f"the data do not determine {' and '.join(found.undetermined)} of {model.name}: the "
        f"likelihood levels off near {model.describe(found.values)}. The fit is probably close to "
        "a limit of the family, and one with fewer parameters would do as well"
    )
