"""Matrix decompositions that Ctrl-C can interrupt."""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from typing import TypeVar

from .._util._typing import FloatArray

_Result = TypeVar("_Result")

# Any decomposition with a smaller operation count takes well under a second.
_QUICK = 500**3


def decompose(routine: Callable[..., _Result], matrix: FloatArray, **options: object) -> _Result:
    """Call a function of ``numpy.linalg``, on another thread if the matrix is large.

    LAPACK cannot be stopped. After Ctrl-C it finishes in the background, and its result is dropped.
    """
    if matrix.size * min(matrix.shape) < _QUICK:
        return routine(matrix, **options)
    executor = ThreadPoolExecutor(1)
    future = executor.submit(routine, matrix, **options)
    executor.shutdown(wait=False)
    # On Windows, a wait without a timeout ignores Ctrl-C.
    while not future.done():
        wait([future], timeout=0.1)
    return future.result()
