"""Answering Ctrl-C during a long call into LAPACK, which never checks for signals."""

from __future__ import annotations

import contextvars
import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import TypeVar

_Result = TypeVar("_Result")

# A factorisation of a smaller matrix ends within a second.
_LEAST_ORDER = 700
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
    while not future.done():
        wait([future], _POLL_SECONDS)
    return future.result()
