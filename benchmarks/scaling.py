"""How the time of each public operation grows with its size, and how long Ctrl-C has to wait.

A case is ``(make, usual size, exponent)``: ``make(size)`` returns the call to time, and the job
needs time proportional to ``size**exponent``. Arguments select the cases whose names contain them.
"""

import signal
import sys
import time

import numpy as np
import scaling_paths
import scaling_univariate
import scaling_vectors
from measure import describe_machine, print_table

CASES = scaling_univariate.CASES | scaling_vectors.CASES | scaling_paths.CASES
# Log factors and caches add this much to an exponent over one decade.
ALLOWANCE = 0.35


def run(call):
    """Return the processor time of a call, and its longest stretch without handling a signal."""
    moments = [time.process_time()]
    if hasattr(signal, "setitimer"):
        signal.signal(signal.SIGALRM, lambda *_: moments.append(time.process_time()))
        signal.setitimer(signal.ITIMER_REAL, 0.02, 0.02)
    try:
        call()
    finally:
        if hasattr(signal, "setitimer"):
            signal.setitimer(signal.ITIMER_REAL, 0)
    moments.append(time.process_time())
    return moments[-1] - moments[0], np.diff(moments).max()


def row(name, make, size, needed):
    usual = min(run(make(size))[0] for _ in range(3))
    large, wait = run(make(10 * size))
    exponent = np.log10(large / usual)
    return [
        name,
        f"{size:,}",
        f"{usual:.3g}",
        f"{large:.3g}",
        f"{exponent:.2f}" + (" (missed)" if exponent > needed + ALLOWANCE else ""),
        f"{needed:g}",
        f"{wait:.2f}" + (" (missed)" if wait > 1 else ""),
    ]


if __name__ == "__main__":
    describe_machine(["numpy", "scipy"])
    chosen = [name for name in CASES if any(word in name for word in sys.argv[1:] or [""])]
    print_table(
        "Growth from a usual size to ten times it",
        ["Operation", "Size", "Seconds", "At ten times", "Exponent", "Needed", "Ctrl-C wait, s"],
        (row(name, *CASES[name]) for name in chosen),
    )
