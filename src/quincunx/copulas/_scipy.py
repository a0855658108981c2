"""The public function of ``scipy.stats`` that the copulas use. It loads on first use."""

from __future__ import annotations

from .._util._typing import FloatArray


def kendall_tau(x: FloatArray, y: FloatArray) -> float:
    """Give Kendall's tau-b, which allows for ties."""
    from scipy.stats import kendalltau

    # The exact p-value of a small sample would cost more than the statistic.
    return float(kendalltau(x, y, method="asymptotic").statistic)
