"""TRANSITIONAL."""

from ._tails import newton_quantile as newton_quantile  # noqa: F401
