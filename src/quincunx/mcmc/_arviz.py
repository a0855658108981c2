"""Handing draws to ArviZ, which is optional."""

from __future__ import annotations

import reprlib
from collections.abc import Iterable
from typing import TYPE_CHECKING

from .._util._typing import FloatArray

if TYPE_CHECKING:
    from arviz import InferenceData


def to_arviz(draws: FloatArray, names: Iterable[str] | None) -> InferenceData:
    """Return ArviZ's container, with a copy of the draws as its posterior."""
    posterior = {"x": draws.copy()} if names is None else _named(draws, names)
    try:
        import arviz
    except ModuleNotFoundError as error:
        raise ModuleNotFoundError(
            "to_arviz needs ArviZ: pip install arviz", name="arviz"
        ) from error
    if arviz.__version__.startswith("0."):
        return arviz.from_dict(posterior=posterior)
    return arviz.from_dict({"posterior": posterior})


def _named(draws: FloatArray, names: Iterable[str]) -> dict[str, FloatArray]:
    listed = [names] if isinstance(names, str) else list(names)
    if not len(listed) == len(set(listed) - {"chain", "draw"}) == draws.shape[2]:
        raise ValueError(
            f"names must be {draws.shape[2]} different names, none of them 'chain' or 'draw', "
            f"not {reprlib.repr(listed)}"
        )
    return {name: draws[:, :, i].copy() for i, name in enumerate(listed)}
