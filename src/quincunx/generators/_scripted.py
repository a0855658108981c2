"""A generator that replays given uniforms."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._util._arguments import as_floats
from .._util._compatibility import check_format
from .._util._typing import FloatArray
from ._base import UniformGenerator, strictly_inside


class Scripted(UniformGenerator):
    """Replay given uniforms, for tests and worked examples.

    Parameters
    ----------
    uniforms : array_like
        Numbers in [0, 1], handed out once each, in order. Asking for more is a ``ValueError``.

    Examples
    --------
    >>> import quincunx as qx
    >>> law = qx.Categorical([0.25, 0.40, 0.35], values=[1, 2, 3], strategy="inverse")
    >>> law.rvs(random_state=qx.generators.Scripted([0.52]))
    2
    """

    def __init__(self, uniforms: ArrayLike) -> None:
        values = np.ravel(as_floats("uniforms", uniforms, copy=True))
        self._unused = strictly_inside("uniforms", values)

    @property
    def remaining(self) -> int:
        """How many uniforms have not been handed out.

        Examples
        --------
        >>> import quincunx as qx
        >>> qx.generators.Scripted([0.1, 0.2]).remaining
        2
        """
        return self._unused.size

    def _uniforms(self, n: int) -> FloatArray:
        if n > self.remaining:
            raise ValueError(
                f"the script has run out: {n} more uniforms are needed and {self.remaining} remain"
            )
        taken, self._unused = self._unused[:n], self._unused[n:]
        return taken

    def _skip_(self, k: int) -> None:
        self._uniforms(k)

    def _fields_(self) -> dict[str, Any]:
        return {"uniforms": self._unused.tolist()}

    def _restore_(self, state: Mapping[str, Any]) -> None:
        Scripted.__init__(self, state["uniforms"])

    def __getstate__(self) -> dict[str, Any]:
        return {"version": self._format_, **self._fields_()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        check_format("the pickled Scripted", state.get("version"), self._format_)
        self._restore_(state)

    def __eq__(self, other: object) -> bool:
        if type(other) is not type(self):
            return NotImplemented
        return np.array_equal(self._unused, other._unused)

    def __repr__(self) -> str:
        return f"Scripted({np.array2string(self._unused, separator=', ')})"
