"""TRANSITIONAL: old names."""

from __future__ import annotations

from ._kernel import DeferringSampler

__all__ = ["DeferringSampler"]
