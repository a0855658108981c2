"""Run dieharder on the default generator, in each arrangement that users meet it.

    python benchmarks/dieharder.py                  # every stream, the whole suite: hours
    python benchmarks/dieharder.py seeds --test 0   # one stream, one test

dieharder's own report goes to standard error, and a summary to standard output.
"""

import argparse
import collections
import contextlib
import itertools
import shutil
import subprocess
import sys

import numpy as np

from quincunx._kernels import BLOCK
from quincunx.generators import Default

SEED = 1
BESIDE_BORDER = 256
SIDE_BY_SIDE, WORDS_OF_EACH = 64, 4096


def lanes():
    """Return the stream as it comes, its eight lanes interleaved."""
    generator = Default(SEED)
    while True:
        yield generator.raw(4 * BLOCK)


def borders():
    """Return only the words on either side of each border between blocks."""
    generator = Default(SEED).advance(BLOCK - BESIDE_BORDER)
    while True:
        yield generator.raw(4 * BLOCK).reshape(-1, BLOCK)[:, : 2 * BESIDE_BORDER]


def spawned():
    """Return the opening words of spawned streams, a word from each in turn."""
    parent = Default(SEED)
    while True:
        yield interleave(parent.spawn(SIDE_BY_SIDE))


def seeds():
    """Return the opening words of the seeds 0, 1, 2, ..., a word from each in turn."""
    for first in itertools.count(0, SIDE_BY_SIDE):
        yield interleave(map(Default, range(first, first + SIDE_BY_SIDE)))


def interleave(generators):
    return np.array([generator.raw(WORDS_OF_EACH) for generator in generators]).T


STREAMS = {stream.__name__: stream for stream in (lanes, borders, spawned, seeds)}


def run_dieharder(stream, test):
    """Feed dieharder both halves of each word, and give its report."""
    selection = ["-a"] if test is None else ["-d", str(test)]
    # -Y 1 adds samples to a weak result until it clearly passes or fails.
    command = ["dieharder", "-g", "200", "-k", "2", "-Y", "1", *selection]
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0
    ) as process:
        # The report is smaller than a pipe's buffer, so it can wait until dieharder has ended.
        with contextlib.suppress(BrokenPipeError):
            for words in stream():
                process.stdin.write(np.ascontiguousarray(words))
        report = process.stdout.read().decode()
    if process.returncode:
        sys.exit(f"dieharder ended with status {process.returncode}:\n{report}")
    return report


def summarise(report):
    """Count the final verdicts, and the tests that needed more samples to reach one."""
    runs = collections.defaultdict(lambda: collections.defaultdict(list))
    for line in report.splitlines():
        cells = [cell.strip() for cell in line.split("|")]
        if cells[-1] in ("PASSED", "WEAK", "FAILED"):
            name, tuple_size, _, samples, _, verdict = cells
            runs[name, tuple_size][int(samples)].append(verdict)
    final = collections.Counter(v for run in runs.values() for v in run[max(run)])
    retested = {name for (name, _), run in runs.items() if len(run) > 1}
    return final, sorted(retested)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("streams", nargs="*", help=f"any of: {', '.join(STREAMS)}")
    parser.add_argument("--test", type=int, help="one test's number, from `dieharder -l`")
    arguments = parser.parse_args()
    if unknown := set(arguments.streams) - set(STREAMS):
        parser.error(f"no stream is named {', '.join(sorted(unknown))}")
    if not shutil.which("dieharder"):
        sys.exit("dieharder is not installed; on Debian, run: apt-get install dieharder")

    print("| Stream | Passed | Weak | Failed | Weak at first, and run on more samples |")
    print("| --- | ---: | ---: | ---: | --- |")
    failures = 0
    for name in arguments.streams or STREAMS:
        report = run_dieharder(STREAMS[name], arguments.test)
        print(report, file=sys.stderr, flush=True)
        final, retested = summarise(report)
        counts = " | ".join(str(final[verdict]) for verdict in ("PASSED", "WEAK", "FAILED"))
        print(f"| {name} | {counts} | {', '.join(retested) or 'none'} |", flush=True)
        failures += final["FAILED"]
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
