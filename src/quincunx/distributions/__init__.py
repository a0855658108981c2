"""Univariate distributions. They are exported from the top level of the package."""

from . import _proposals  # noqa: F401  (registers the default proposals)
