"""All the tests of uniforms, with one verdict."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from .._util._domains import OPEN_UNIT_INTERVAL, as_scalar
from .._util._typing import FloatArray, Scalar
from ._independence import autocorrelation_test, gap_test, poker_test, runs_test
from ._results import Finding, Report, run_tests
from ._sparse import birthday_spacings_test, collision_test
from ._uniformity import chi_square_test, kolmogorov_smirnov_test, moments_test, serial_test
from ._uniforms import Source, read_uniforms

_TESTS: dict[str, Callable[[FloatArray], Finding]] = {
    "chi-square": chi_square_test,
    "Kolmogorov-Smirnov": kolmogorov_smirnov_test,
    "moments": moments_test,
    "serial pairs": serial_test,
    "serial triples": partial(serial_test, dimension=3),
    "autocorrelation": autocorrelation_test,
    "runs up and down": runs_test,
    "gap": gap_test,
    "poker": poker_test,
    "birthday spacings": birthday_spacings_test,
    "collisions": collision_test,
}


def battery(
    source: Source, size: Scalar | None = None, *, false_alarm_rate: float = 1e-6
) -> Report:
    """Run eleven tests of whether numbers behave as independent uniforms.

    Every test reads the same numbers, and fits its grid to how many there are. One that has too
    few is listed as skipped; 3,072 are enough for all.

    Parameters
    ----------
    source : UniformGenerator, NumPy generator or array_like
        A generator, which is advanced, or a one-dimensional array of numbers in [0, 1].
    size : int, optional
        How many numbers to test. By default ``2**22`` from a generator, or the whole array.
    false_alarm_rate : float, default 1e-6
        The probability that a perfect generator fails any of the tests.

    Returns
    -------
    Report
        The verdict, as ``passed``, and what each test found.

    Examples
    --------
    >>> import quincunx as qx
    >>> qx.diagnostics.battery(qx.generators.Default(1), 10**5).passed
    True
    >>> minstd = qx.generators.LinearCongruential.preset("minstd", seed=1)
    >>> qx.diagnostics.battery(minstd, 10**5).failures
    ('birthday spacings',)
    """
    rate = as_scalar("false_alarm_rate", false_alarm_rate, OPEN_UNIT_INTERVAL)
    uniforms = read_uniforms(source, size, least=0)
    tests = {name: partial(test, uniforms) for name, test in _TESTS.items()}
    return run_tests(f"{uniforms.size:,} numbers", tests, rate)
