"""Doing tasks here, on threads or on an executor, with their results in a fixed order."""

from __future__ import annotations

import reprlib
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from itertools import islice
from typing import Self, TypeVar

_Result = TypeVar("_Result")

# An executor does not say how many workers it has, so this many tasks are kept before it.
_EXECUTOR_BACKLOG = 1024
_RETRIES = 2


class Pool:
    """Where a run's tasks are done. On leaving, it withdraws those that have not begun."""

    def __init__(self, threads: int, executor: Executor | None) -> None:
        self._own = ThreadPoolExecutor(threads, "quincunx") if threads > 1 else None
        self._executor = self._own or executor
        self._backlog = 4 * threads if self._own else _EXECUTOR_BACKLOG
        self._withdrawals: deque[Callable[[], object]] = deque()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *failure: object) -> None:
        while self._withdrawals:
            self._withdrawals.pop()()
        if self._own:
            self._own.shutdown()

    def results(self, tasks: Iterable[Callable[[], _Result]]) -> Iterator[_Result]:
        """Give each task's result in the order of the tasks, whichever finishes first."""
        if self._executor is None:
            yield from (task() for task in tasks)
            return
        waiting = iter(tasks)
        submitted: deque[tuple[Callable[[], _Result], Future[_Result]]] = deque()
        while True:
            for task in islice(waiting, self._backlog - len(submitted)):
                future = self._executor.submit(task)
                submitted.append((task, future))
                self._withdrawals.append(future.cancel)
            if not submitted:
                return
            result = self._awaited(self._executor, *submitted.popleft())
            self._withdrawals.popleft()
            yield result

    def _awaited(
        self, executor: Executor, task: Callable[[], _Result], future: Future[_Result]
    ) -> _Result:
        """Wait for a task. It is safe to repeat, and Dask can fail one whose worker has died."""
        for _ in range(0 if self._own else _RETRIES):
            if future.exception() is None:
                break
            future = executor.submit(task)
            self._withdrawals[0] = future.cancel
        return future.result()


def checked_executor(executor: object, workers: object) -> Executor | None:
    """Accept an executor or None."""
    if executor is None:
        return None
    if workers != 1:
        raise TypeError("give workers or an executor, not both")
    if not isinstance(executor, Executor):
        hint = ": pass client.get_executor()" if hasattr(executor, "get_executor") else ""
        raise TypeError(
            f"executor must be a concurrent.futures.Executor, not {reprlib.repr(executor)}{hint}"
        )
    return executor
