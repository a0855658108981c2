"""Splitting a long job into chunks, on one thread or several."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable


def rows_per_chunk(
    cells: int, *, target: int, least_rows: int, most_cells: float = math.inf
) -> int:
    """Return how many rows of `cells` numbers each make one chunk.

    A chunk aims at `target` numbers, to stay in cache. It grows to `least_rows`, to amortise the
    cost of a call, but not beyond `most_cells` numbers.
    """
    cells = max(cells, 1)
    return max(target // cells, int(min(least_rows, most_cells / cells)), 1)


def run_in_chunks(work: Callable[[int, int], None], count: int, chunk: int, workers: int) -> None:
    """Call ``work(start, stop)`` on each chunk of ``range(count)``.

    The calling thread takes chunks too, so Ctrl-C is answered between two of them. Threads last
    for one call: a pool would not survive a fork.
    """
    starts = range(0, count, chunk)
    if workers == 1 or len(starts) < 2:
        for start in starts:
            work(start, min(start + chunk, count))
        return

    # Each thread begins in a region of its own: neighbours would fault on the same huge page.
    threads = min(workers, len(starts))
    pending = iter(sorted(starts, key=lambda start: start // chunk % -(-len(starts) // threads)))
    lock = threading.Lock()
    failures: list[BaseException] = []

    def take_chunks() -> None:
        try:
            while not failures:
                with lock:
                    start = next(pending, None)
                if start is None:
                    return
                work(start, min(start + chunk, count))
        except BaseException as failure:
            failures.append(failure)

    others = [threading.Thread(target=take_chunks) for _ in range(threads - 1)]
    try:
        for thread in others:
            thread.start()
        take_chunks()
        for thread in others:
            thread.join()
    except BaseException as failure:
        failures.append(failure)
    if failures:
        raise failures[0]
