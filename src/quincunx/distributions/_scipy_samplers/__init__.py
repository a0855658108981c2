"""Direct samplers for the families of ``scipy.stats`` that have no typed class.

Each function has the name of its family, and takes scipy's shapes in scipy's order.
``strategies/_variates.py`` describes how such a function is called.
"""

from . import _continuous, _discrete, _test_statistics  # noqa: F401
from ._registry import SAMPLERS, FamilySampler

__all__ = ["SAMPLERS", "FamilySampler"]
