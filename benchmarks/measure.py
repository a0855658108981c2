"""Timing and reporting, shared by the benchmarks."""

import math
import os
import platform
import statistics
import time
import tracemalloc
from importlib.metadata import version
from pathlib import Path

from quincunx import _kernels

# A shared host can run at half speed for a second or two, which would cover all of a few rounds.
STEADY_SECONDS = 8


def compare(calls, rounds=15, least_seconds=0.01, steady=False):
    """Return each call's median time. Rounds alternate between them, so noise hits all alike.

    With `steady`, more rounds follow until `STEADY_SECONDS` have passed.
    """
    repeats = []
    for call in calls:
        once = _time(call, 1)
        if once < least_seconds:
            once = _time(call, 3)
        repeats.append(max(1, int(least_seconds / once)))
    times, end = [], time.perf_counter() + STEADY_SECONDS * steady
    while len(times) < rounds or time.perf_counter() < end:
        times.append([_time(call, n) for call, n in zip(calls, repeats, strict=True)])
    return [statistics.median(column) for column in zip(*times, strict=True)]


def _time(call, repeats):
    start = time.perf_counter()
    for _ in range(repeats):
        call()
    return (time.perf_counter() - start) / repeats


def peak_over_output(call):
    """Return the most memory that a call holds at once, over the size of its output."""
    tracemalloc.start()
    size = call().nbytes
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / size


def ratio(value, target=None):
    """Format a ratio, marked if it falls short of its target."""
    text = f"{value:.2f}" if value < 3 else f"{value:.1f}" if value < 30 else f"{value:.0f}"
    return text + ("" if target is None or value >= target else " (missed)")


def geometric_mean(values):
    return math.exp(statistics.fmean(map(math.log, values)))


def print_table(title, header, rows):
    print(f"\n### {title}\n")
    for row in (header, ["---"] + ["---:"] * (len(header) - 1)):
        print("|", " | ".join(row), "|")
    for row in rows:
        print("|", " | ".join(row), "|", flush=True)


def describe_machine(packages):
    processor = platform.processor() or platform.machine()
    if (info := Path("/proc/cpuinfo")).exists():
        names = [line for line in info.read_text().splitlines() if line.startswith("model name")]
        processor = names[0].split(": ")[1] if names else processor
    versions = ", ".join(f"{name} {version(name)}" for name in packages)
    print(f"{processor}, {os.cpu_count()} cores, {_kernels.INSTRUCTION_SET} kernels.")
    print(f"{platform.system()}, Python {platform.python_version()}, {versions}.")
