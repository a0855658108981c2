"""TRANSITIONAL."""

from ._roots import first_float as first_float, first_integer as first_integer  # noqa: F401
from ._tails import in_smaller_tail as in_smaller_tail, verified_quantile as verified_quantile  # noqa: F401
