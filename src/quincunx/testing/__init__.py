"""Conformance checks, for quincunx's own classes and for your subclasses."""

from ._check_copula import check_copula
from ._check_estimator import check_estimator
from ._check_generator import check_generator
from ._check_process import check_process
from ._check_sampler import check_sampler

__all__ = ["check_copula", "check_estimator", "check_generator", "check_process", "check_sampler"]
