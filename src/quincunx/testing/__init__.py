"""The conformance routine, for quincunx's own laws and for yours."""

from ._check_sampler import check_sampler

__all__ = ["check_sampler"]
