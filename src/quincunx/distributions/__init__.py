"""Univariate distributions. They are exported from the top level of the package."""
