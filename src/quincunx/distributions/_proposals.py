"""The default proposals of the ``"rejection"`` strategy, in standard units."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ..strategies._base import Law, UnsuitableError
from ..strategies._rejection import default_proposal
from ..strategies._universal import MOST_TRIALS
from ._continuous_sampler import ContinuousSampler
from ._discrete_sampler import DiscreteSampler
from .continuous._cauchy import Cauchy
from .continuous._laplace import Laplace
from .continuous._normal import Normal
from .continuous._uniform import Uniform
from .discrete._categorical import Categorical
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
    if not math.isfinite(upper - lower):
        raise UnsuitableError("it needs a proposal, unless the outcomes are finitely many")
    is_range = dist._dtype_ is np.int64 and upper - lower < 2.0**53
    # A table may hold floats, or integers that are too large or too far apart for such a range.
    is_large = max(-lower, upper) >= 2.0**53
    if (is_large or not is_range or upper - lower >= MOST_TRIALS) and not dist._table_objection_():
        outcomes = dist._mass_table_().outcomes
        if outcomes is not None:
            distinct = np.unique(outcomes)
            if np.unique(distinct.astype(np.float64)).size < distinct.size:
                raise UnsuitableError("its pmf cannot tell apart outcomes that round to one float")
            trials = dist.pmf(distinct).max() * (upper - lower + 1)
            if is_large or not is_range or trials >= MOST_TRIALS:
                return Categorical(np.ones(distinct.size), values=distinct), None
    if not is_range:
        raise UnsuitableError("it needs a proposal, as the outcomes are too many to list")
    return DiscreteUniform(lower, upper + 1), None
