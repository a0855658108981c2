"""TRANSITIONAL: old names."""

from __future__ import annotations

from ..generators import Default
from ..generators._keys import Address
from ..generators._sources import derived_stream
from ._base import BuiltInSampler as Filler

__all__ = ["Filler", "own_stream"]


def own_stream(address: Address) -> Default:
    if isinstance(address[0], Address):
        address = address._replace(key=address[0][0])
    return derived_stream(address)
