"""The progress bar of a long run, which needs the optional tqdm."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager


@contextmanager
def progress_bar(shown: bool, total: int | None, unit: str) -> Iterator[Callable[[int], object]]:
    """Yield a function to call with each amount of work done. `total` is None if it is unknown."""
    if not shown:
        yield lambda amount: None
        return
    try:
        from tqdm.auto import tqdm
    except ModuleNotFoundError as error:
        raise ModuleNotFoundError(
            "progress=True needs tqdm: pip install tqdm", name="tqdm"
        ) from error
    with tqdm(total=total, unit=unit, unit_scale=True) as bar:
        yield bar.update
