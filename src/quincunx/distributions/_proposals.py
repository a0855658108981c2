"""The default proposals of the ``"rejection"`` strategy, in standard units."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ..strategies._base import Law, UnsuitableError
from ..strategies._rejection import default_proposal
from ._continuous_sampler import ContinuousSampler
from ._discrete_sampler import DiscreteSampler
from .continuous._cauchy import Cauchy
from .continuous._laplace import Laplace
from .continuous._normal import Normal
from .continuous._uniform import Uniform
from .discrete._discrete_uniform import DiscreteUniform


@default_proposal.register(ContinuousSampler)
def _uniform_or_cauchy(dist: ContinuousSampler) -> tuple[Law, None]:
    lower, upper = dist.support()
    if math.isfinite(upper - lower):
        return Uniform(lower, upper - lower), None
    first, median, last = dist.ppf([0.25, 0.5, 0.75])
    if not 0 < last - first < math.inf:
        raise UnsuitableError("no proposal fits quartiles that are equal or infinite")
    return Cauchy(median, (last - first) / 2), None


@default_proposal.register(Normal)
def _laplace(dist: Normal) -> tuple[Law, float]:
    return Laplace(), math.sqrt(2 * math.e / math.pi)


@default_proposal.register(DiscreteSampler)
def _discrete_uniform(dist: DiscreteSampler[Any]) -> tuple[Law, None]:
    lower, upper = dist.support()
    if dist._dtype is not np.int64 or not upper - lower < 2.0**53:
        raise UnsuitableError("it needs a proposal, unless the outcomes are a range of integers")
    return DiscreteUniform(lower, upper + 1), None
