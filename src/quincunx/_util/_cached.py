"""A cached property that nested distributions can share between threads."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING

from ._formulas_only import FORMULAS_ONLY, formulas_only

if TYPE_CHECKING:
    cached = cached_property
else:

    class cached(cached_property):
        """Does without the lock that Python 3.11 shares among all instances.

        Nested distributions reach their properties in any order, so two workers would deadlock.
        """

        def __get__(self, instance, owner=None):
            if instance is None:
                return self
            if FORMULAS_ONLY.get():
                # A cached value must not depend on who asked for it first.
                with formulas_only(False):
                    return self.__get__(instance)
            return instance.__dict__.setdefault(self.attrname, self.func(instance))
