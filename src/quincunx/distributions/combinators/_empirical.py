"""The empirical distribution of a sample."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..._util._domains import FINITE, DomainError
from ..._util._labels import align, labels_of
from ...strategies import Strategy
from .._result_types import Outcome
from ..discrete._categorical import Categorical
from ._elements import DiscreteName


class Empirical(Categorical[Outcome]):
    """The distribution that makes each observation equally likely. Sampling it is the bootstrap.

    Its cdf is the empirical distribution function, and its moments divide by ``n``.

    Parameters
    ----------
    values : array_like, one-dimensional
        The observations, all finite. Integers give int64 draws and floats give float64.
    weights : array_like, optional
        A weight for each observation, in place of equal ones. Two Series are matched by label.
    strategy : str or Strategy, default "auto"
        As for `Categorical`.

    Examples
    --------
    >>> import quincunx as qx
    >>> dist = qx.Empirical([2.5, 0.5, 2.5, 7.0])
    >>> print(dist.cdf(3), dist.median(), dist.mean())
    0.75 2.5 3.125
    """

    _parameter_names_ = ("values", "weights", "strategy")

    @overload
    def __init__(
        self: Empirical[int],
        values: Sequence[int] | NDArray[np.integer[Any]],
        *,
        weights: ArrayLike | None = None,
        strategy: DiscreteName | Strategy = "auto",
    ) -> None: ...
    @overload
    def __init__(
        self: Empirical[float],
        values: ArrayLike,
        *,
        weights: ArrayLike | None = None,
        strategy: DiscreteName | Strategy = "auto",
    ) -> None: ...
    def __init__(
        self,
        values: ArrayLike,
        *,
        weights: ArrayLike | None = None,
        strategy: DiscreteName | Strategy = "auto",
    ) -> None:
        shape = FINITE.clean("values", values).shape
        if len(shape) != 1 or not shape[0]:
            raise DomainError(f"values must be one-dimensional and not empty, not of shape {shape}")
        weights = align("weights", weights, "values", labels_of(values, 0), axis=0)
        self._set_table(np.ones(shape) if weights is None else weights, values)
        self._bind_(strategy)
