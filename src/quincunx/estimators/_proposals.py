"""The proposals of importance sampling, other than plain laws."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from .._util._domains import FINITE
from .._util._typing import FloatArray
from ..multivariate._vector import as_vector
from ._models import Adapted
from ._samplers import Sampler, Shifted, Substituted
from ._types import Model


@dataclass(frozen=True, eq=False)
class MeanShift:
    """A proposal that moves the mean of the standard normals behind a model.

    Each of the model's uniforms is read as the cdf of a normal, so this serves any model that has
    `from_uniforms`, with or without a density.

    Parameters
    ----------
    shift : float or array_like, shape (dimension,)
        The new mean of each normal. One number stands for them all.

    Examples
    --------
    >>> import quincunx as qx
    >>> from quincunx.estimators import Crude, MeanShift
    >>> tail = Crude(lambda x: x > 20, qx.Exponential(), proposal=MeanShift(6))
    >>> print(f"{tail.estimate(10**5, random_state=1).value:.1e}")
    2.1e-09
    """

    shift: ArrayLike

    def __post_init__(self) -> None:
        object.__setattr__(self, "shift", FINITE.clean("shift", self.shift))


@dataclass(frozen=True, eq=False)
class DriftShift:
    """A proposal that adds a drift to a plain or geometric Brownian motion.

    The weights are Girsanov's, and hold for every `construction`.

    Parameters
    ----------
    drift : float, array_like or callable
        What is added to the process's own drift: a number, one for each component, or a function
        of time.

    Examples
    --------
    >>> import quincunx as qx
    >>> from quincunx.estimators import Crude, DriftShift
    >>> motion = qx.processes.BrownianMotion([0.5, 1])
    >>> tail = Crude(lambda path: path[:, -1] > 4, motion, proposal=DriftShift(4))
    >>> print(f"{tail.estimate(10**6, random_state=1).value:.1e}")
    3.2e-05
    """

    drift: ArrayLike | Callable[[FloatArray], ArrayLike]


_Plain: TypeAlias = Model | MeanShift | DriftShift


@dataclass(frozen=True, eq=False)
class SelfNormalized:
    """Divides by the sum of a proposal's weights, rather than by their number.

    The model then needs only a `logpdf` or `logpmf`, and that only up to a constant. The estimate
    has a bias of order ``1/n``, and its error comes from the delta method.

    Parameters
    ----------
    proposal : law, MeanShift, DriftShift or a list of them
        As for an estimator.

    Examples
    --------
    >>> import quincunx as qx
    >>> from quincunx.estimators import Crude, SelfNormalized
    >>> class Posterior:
    ...     def logpdf(self, x):
    ...         return 5000 - (x - 3) ** 2 / 2
    >>> mean = Crude(lambda x: x, Posterior(), proposal=SelfNormalized(qx.StudentT(4, loc=2)))
    >>> print(f"{mean.estimate(10**5, random_state=1).value:.1f}")
    3.0
    """

    proposal: _Plain | Sequence[_Plain]


Proposal: TypeAlias = _Plain | Sequence[_Plain] | SelfNormalized


def sampler_for(model: Adapted, proposal: object, name: str = "the proposal") -> Sampler:
    """Give what draws from one proposal, or from the model if that is None."""
    if proposal is None:
        if not model.is_drawable:
            raise TypeError("the model has no rvs or from_uniforms, so it needs a proposal")
        return Sampler(model)
    if isinstance(proposal, MeanShift):
        return Shifted(model, as_vector("shift", proposal.shift, FINITE, model.dimension))
    if isinstance(proposal, DriftShift):
        if not hasattr(model.model, "drift_shift"):
            raise TypeError(
                "DriftShift needs a plain or geometric Brownian motion, not "
                f"{type(model.model).__name__}: MeanShift moves the normals of any model"
            )
        return Shifted(model, np.asarray(model.model.drift_shift(proposal.drift)))
    if isinstance(proposal, list | tuple):
        raise TypeError("only Stratified takes a list of proposals, one for each stratum")
    return Substituted(model, Adapted(name, proposal))
