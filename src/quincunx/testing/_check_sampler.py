"""The conformance check of a distribution and its sampler."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from statsmodels.stats.multitest import multipletests

from .._util._arguments import as_count, as_floats
from .._util._domains import OPEN_UNIT_INTERVAL, as_scalar
from ..distributions._distribution import Distribution
from ..generators import Default
from ..generators._keys import Seed
from ..generators._sources import seed_or_zero
from ._exact import draw_faults, extreme_uniform_faults, function_faults, repeatability_faults
from ._statistical import Counting, Evidence, bin_counts, independence, uniforms_taken

_BATCHES = 50


def check_sampler(
    law: Distribution[Any],
    *,
    size: int = 1_000_000,
    random_state: Seed | None = None,
    rng: Seed | None = None,
    false_alarm_rate: float = 1e-6,
    pinned: ArrayLike | None = None,
) -> None:
    """Check that a distribution's draws and functions agree with each other.

    A goodness-of-fit test alone passes many wrong samplers, so this also counts bins far into
    both tails, tests pairs of draws for independence, compares the uniforms consumed with the
    strategy's theory, and feeds it the most extreme uniforms. Draws are checked both from a seed
    and from a generator read in order. With array parameters, each element is checked.

    Parameters
    ----------
    law : ContinuousSampler or DiscreteSampler
        The distribution, with the strategy to check.
    size : int, default 1,000,000
        Draws of each element, at least 10,000. Power grows with it.
    random_state, rng : int or SeedSequence, default 0
        The seed.
    false_alarm_rate : float, default 1e-6
        The probability that a correct sampler fails any of the statistical tests.
    pinned : array_like, optional
        What ``law.rvs(numpy.shape(pinned), random_state)`` must return, to 12 digits.

    Raises
    ------
    AssertionError
        With a line for each fault found.

    Examples
    --------
    >>> import quincunx as qx
    >>> qx.testing.check_sampler(qx.Gamma(2.5), size=100_000)
    """
    if not isinstance(law, Distribution):
        raise TypeError(f"law must be a ContinuousSampler or a DiscreteSampler, not {law!r}")
    size = as_count("size", size, least=10_000)
    false_alarm_rate = as_scalar("false_alarm_rate", false_alarm_rate, OPEN_UNIT_INTERVAL)
    seed = seed_or_zero(random_state, rng)

    faults = list(_pinned_faults(law, pinned, seed))
    keyed, in_order, scripts = Default(seed).spawn(3)
    faults += repeatability_faults(law)

    counting = Counting(in_order)
    batches, taken = [], []
    batch_size = size // (2 * _BATCHES) * 2
    for _ in range(_BATCHES):
        batches.append(law.rvs((batch_size, *law._shape_), counting))
        taken.append(counting.taken)
    samples = {
        "from a seed": law.rvs((size, *law._shape_), keyed),
        "in order": np.concatenate(batches),
    }

    evidence: list[Evidence] = []
    for index in np.ndindex(law._shape_):
        element = law._part_(law._shape_, index)
        label = f"{element!r}: " if index else ""
        faults += (label + fault for fault in function_faults(element))
        faults += (label + fault for fault in extreme_uniform_faults(element, scripts))
        for route, sample in samples.items():
            draws = sample[(slice(None), *index)]
            faults += (f"{label}{route}, {fault}" for fault in draw_faults(element, draws))
            for finding, p in (*bin_counts(element, draws), *independence(element, draws)):
                evidence.append((f"{label}{route}, {finding}", p))
    theory = None if law._shape_ else law._strategy_for_(batch_size).mean_uniforms(law)
    if theory is not None:
        evidence.append(uniforms_taken(np.diff(taken, prepend=0), batch_size, theory))

    faults += _significant(evidence, false_alarm_rate)
    if faults:
        raise AssertionError("\n- ".join([f"{law!r} fails its checks:", *faults]))


def _pinned_faults(law: Distribution[Any], pinned: ArrayLike | None, seed: Seed) -> Iterator[str]:
    if pinned is not None:
        expected = as_floats("pinned", pinned)
        draws = np.asarray(law.rvs(expected.shape, seed))
        if not np.allclose(draws, expected, rtol=1e-12, atol=0):
            yield f"the pinned values are {expected.tolist()}, but it draws {draws.tolist()}"


def _significant(evidence: list[Evidence], false_alarm_rate: float) -> Iterator[str]:
    """Report the strongest finding of each kind that survives Bonferroni's correction."""
    if not evidence:
        return
    evidence = sorted(((finding, np.nan_to_num(p)) for finding, p in evidence), key=lambda e: e[1])
    rejected, *_ = multipletests([p for _, p in evidence], false_alarm_rate, method="bonferroni")
    kinds = set()
    for finding, p in evidence[: np.count_nonzero(rejected)]:
        if (kind := finding.rpartition(": ")[0]) not in kinds:
            kinds.add(kind)
            yield f"{finding} (p = {p:.1e})"
