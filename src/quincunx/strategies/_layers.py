"""TRANSITIONAL: old names."""

from __future__ import annotations

from ._ziggurat import LayerSampler

__all__ = ["LayerSampler"]
