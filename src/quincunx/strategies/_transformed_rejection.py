"""Hormann's transformed rejection for the Poisson and the binomial."""

from __future__ import annotations

import math

import numpy as np

from .._util._cases import ignore_fp_errors
from ..special._saddle_point import log_beta_kernel
from ._base import Law, Target
from ._kernel import KernelStrategy
from ._sequential import count_variance

# From here the families' own kernels are this method: see _kernels' poisson_binomial.h.
_LEAST_MEAN = 10


class TransformedRejection(KernelStrategy):
    """``"transformed-rejection"``: a large Poisson or binomial in constant time per draw.

    These are PTRS, with its constants corrected so that it is exact, and BTRS. They need a mean of
    10 or more: for the binomial, of both successes and failures. A trial takes two uniforms, and
    a draw takes 1.13 to 1.42 trials on average. Parameters may be arrays.

    References
    ----------
    W. Hormann, "The transformed rejection method for generating Poisson random variables" (1993),
    and "The generation of binomial random variates" (1993).

    Examples
    --------
    >>> import quincunx as qx
    >>> dist = qx.Poisson(1e6, strategy="transformed-rejection")
    >>> round(qx.strategies.TransformedRejection().mean_uniforms(dist), 3)
    2.271
    """

    name = "transformed-rejection"
    _families = ("poisson", "binomial")

    def _shape_objection(self, dist: Target) -> str | None:
        if dist._kernel_ == "poisson":
            name, mean = "mu", dist._shapes_[0]
        else:
            n, p = dist._shapes_
            name, mean = "n min(p, 1 - p)", n * np.minimum(p, 1 - p)
        if np.any(mean < _LEAST_MEAN):
            return f"it needs {name} to be at least {_LEAST_MEAN}, not {np.min(mean)}"
        return None

    def mean_uniforms(self, law: Law) -> float:
        """Return the expected number of uniforms per draw."""
        # The mean number of trials is the area under the hat.
        std = math.sqrt(count_variance(law))
        if law._kernel_ == "poisson":
            return 2 * 1.01 * (1.1239 + 1.1328 / (0.931 + 2.53 * std - 3.4))
        return 2 * (2.83 + 5.1 / (1.15 + 2.53 * std)) * std * _binomial_peak(law)


@ignore_fp_errors
def _binomial_peak(dist: Law) -> float:
    n, p = dist._shapes_
    # The rarer outcome, whose count a float holds well enough however many the trials.
    p = np.minimum(p, 1 - p)
    mode = np.floor((n + 1) * p)
    return float(np.exp(log_beta_kernel(mode, n - mode, p)) * (1 / mode + 1 / (n - mode)))
