"""The conformance check of a uniform generator."""

from __future__ import annotations

import copy
import json
from collections.abc import Iterator

import numpy as np

from .._util._arguments import as_count
from ..diagnostics import battery
from ..generators import UniformGenerator

_REQUESTS = (1, 2, 61, 1, 435)


def check_generator(
    generator: UniformGenerator, *, size: int = 100_000, false_alarm_rate: float = 1e-6
) -> None:
    """Check that a generator is one repeatable stream of independent uniforms.

    The stream must not depend on how requests are split. A copy and a saved `state` must resume
    it, `advance` must skip along it, and spawned streams must not repeat it. Its numbers must pass
    `quincunx.diagnostics.battery`, which most congruential generators fail. The generator itself
    is not advanced.

    Parameters
    ----------
    generator : UniformGenerator
        The generator, which ``copy.deepcopy`` must be able to copy.
    size : int, default 100,000
        The numbers to test, at least 3,072. Power grows with it.
    false_alarm_rate : float, default 1e-6
        The probability that a perfect generator fails any of the statistical tests.

    Raises
    ------
    AssertionError
        With a line for each fault found.

    Examples
    --------
    >>> import quincunx as qx
    >>> qx.testing.check_generator(qx.generators.MRG32k3a(1))
    """
    if not isinstance(generator, UniformGenerator):
        raise TypeError(f"generator must be a UniformGenerator, not {generator!r}")
    count = as_count("size", size, least=3072)
    report = battery(copy.deepcopy(generator), count, false_alarm_rate=false_alarm_rate)
    faults = [*_stream_faults(generator)]
    faults += (f"{name}: p = {report[name].pvalue:.1e}" for name in report.failures)
    if faults:
        raise AssertionError(
            "\n- ".join([f"{type(generator).__name__} fails its checks:", *faults])
        )


def _stream_faults(generator: UniformGenerator) -> Iterator[str]:
    first, second, split, skipped, saved, parent = (copy.deepcopy(generator) for _ in range(6))
    stream = first.rvs(sum(_REQUESTS))
    if not np.array_equal(second.rvs(stream.size), stream):
        yield "two copies give different numbers: is its state kept outside the object?"
        return
    if not np.array_equal(np.concatenate([split.rvs(n) for n in _REQUESTS]), stream):
        yield "its numbers depend on how many are asked for at a time"
        return
    # `advance` counts integers, of which a uniform may take two.
    if skipped.advance(100).rvs() not in stream[[50, 100]]:
        yield "advance(100) does not skip to the value that drawing reaches"
    try:
        state = json.loads(json.dumps(saved.state))
    except TypeError:
        pass  # Its attributes are not plain values, so it is saved by pickling instead.
    else:
        saved.rvs(7)
        saved.state = state
        if not np.array_equal(saved.rvs(stream.size), stream):
            yield "assigning a saved state does not resume the stream"
    try:
        children = parent.spawn(2)
    except ValueError:
        return
    numbers = np.concatenate([stream, *(child.rvs(stream.size) for child in children)])
    triples = np.lib.stride_tricks.sliding_window_view(numbers, 3)
    if len(np.unique(triples, axis=0)) < len(triples):
        yield "spawned streams overlap each other or their parent"
