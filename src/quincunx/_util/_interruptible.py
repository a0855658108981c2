"""Answering Ctrl-C during a wait for a future, or a long call into LAPACK."""

from __future__ import annotations

import contextvars
import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import TypeVar

from ._typing import FloatArray

_Result = TypeVar("_Result")

# A factorisation of a smaller matrix takes well under a second.
_LEAST_ORDER = 500
_POLL_SECONDS = 0.1


def interruptible(compute: Callable[[], _Result], *, order: int) -> _Result:
    """Run a computation on matrices of the given order, and let Ctrl-C end the wait for it.

    It runs on a thread of its own, so it must have no side effects. After an interrupt that thread
    is left to finish, and its result is discarded.
    """
    if order < _LEAST_ORDER or threading.current_thread() is not threading.main_thread():
        return compute()
    future: Future[_Result] = Future()
    context = contextvars.copy_context()

    def run() -> None:
        try:
            future.set_result(context.run(compute))
        except BaseException as failure:
            future.set_exception(failure)

    threading.Thread(target=run, daemon=True).start()
    return when_done(future).result()


def when_done(future: Future[_Result]) -> Future[_Result]:
    """Wait for a future in short spells: on Windows, a wait without a timeout ignores Ctrl-C."""
    while not future.done():
        wait([future], _POLL_SECONDS)
    return future


def decompose(routine: Callable[..., _Result], matrix: FloatArray, **options: object) -> _Result:
    """Call a decomposition of ``numpy.linalg`` so that Ctrl-C can end the wait for it."""
    order = round((matrix.size * min(matrix.shape)) ** (1 / 3))
    return interruptible(lambda: routine(matrix, **options), order=order)
