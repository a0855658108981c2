"""The public function of ``scipy.stats`` that the sequences use. It loads on first use."""

from __future__ import annotations

from typing import Literal, TypeAlias

from .._util._typing import FloatArray

L2Method: TypeAlias = Literal["CD", "WD", "MD", "L2-star"]


def scipy_discrepancy(points: FloatArray, method: L2Method) -> float:
    """Call ``scipy.stats.qmc.discrepancy``."""
    from scipy.stats import qmc

    return float(qmc.discrepancy(points, method=method))
