"""Running tasks inline, on threads or on an executor, with their results in a fixed order."""

from __future__ import annotations

import reprlib
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from itertools import islice
from typing import Self, TypeVar

from ..._util._interruptible import when_done

_Result = TypeVar("_Result")

# An executor does not say how many workers it has, so this many tasks are kept in its queue.
_EXECUTOR_BACKLOG = 1024
_RETRIES = 2


class Pool:
    """Where a run's tasks are executed. On exit, it cancels those that have not started."""

    def __init__(self, threads: int, executor: Executor | None) -> None:
        self._threads = ThreadPoolExecutor(threads, "quincunx") if threads > 1 else None
        self._executor = self._threads or executor
        self._backlog = 4 * threads if self._threads else _EXECUTOR_BACKLOG
        self._cancellations: deque[Callable[[], object]] = deque()
        # Set on exit, for tasks on our own threads to test. It cannot be sent to an executor.
        self.closed = threading.Event() if self._threads else None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: object, traceback: object) -> None:
        while self._cancellations:
            self._cancellations.pop()()
        if self._threads and self.closed:
            self.closed.set()
            # Ctrl-C does not wait for a slow function to finish its chunk.
            self._threads.shutdown(wait=not isinstance(error, KeyboardInterrupt))

    def results(self, tasks: Iterable[Callable[[], _Result]]) -> Iterator[_Result]:
        """Yield each task's result in the order of the tasks, whichever finishes first."""
        if self._executor is None:
            yield from (task() for task in tasks)
            return
        waiting = iter(tasks)
        submitted: deque[tuple[Callable[[], _Result], Future[_Result]]] = deque()
        while True:
            for task in islice(waiting, self._backlog - len(submitted)):
                future = self._executor.submit(task)
                submitted.append((task, future))
                self._cancellations.append(future.cancel)
            if not submitted:
                return
            result = self._wait_for(self._executor, *submitted.popleft())
            self._cancellations.popleft()
            yield result

    def _wait_for(
        self, executor: Executor, task: Callable[[], _Result], future: Future[_Result]
    ) -> _Result:
        """Wait for a task. Retrying is safe, and Dask can fail a task whose worker has died."""
        for _ in range(0 if self._threads else _RETRIES):
            if when_done(future).exception() is None:
                break
            future = executor.submit(task)
            self._cancellations[0] = future.cancel
        return when_done(future).result()


def as_executor(executor: object, workers: object) -> Executor | None:
    """Accept an executor or None."""
    if executor is None:
        return None
    if workers != 1:
        raise TypeError("pass workers or an executor, not both")
    if not isinstance(executor, Executor):
        hint = ": pass client.get_executor()" if hasattr(executor, "get_executor") else ""
        raise TypeError(
            f"executor must be a concurrent.futures.Executor, not {reprlib.repr(executor)}{hint}"
        )
    return executor
