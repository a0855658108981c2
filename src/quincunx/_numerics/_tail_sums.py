"""TRANSITIONAL."""

from ._arithmetic import running_sum as running_sum  # noqa: F401
