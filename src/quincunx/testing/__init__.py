"""Conformance checks, for quincunx's own distributions and for yours."""

from ._check_sampler import check_sampler

__all__ = ["check_sampler"]
