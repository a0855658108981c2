"""Partitioning a generator's period among streams, so that no two of them overlap."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

SHORTEST_SPLIT = 2**24
# These names are part of the stored format.
_STATE_KEYS = ("room", "own_end", "children")


def stream_length(length: int) -> int:
    """Return the length of the streams into which a segment is split: about 200 sqrt(length).

    It is odd and no simple fraction of the segment, since a generator's values at such distances,
    as at powers of two, are strongly correlated.
    """
    return math.isqrt(min(length, 2**256) * 40503) | 1


@dataclass(frozen=True)
class StreamPartition:
    """The segment of the period that a stream and its descendants share, from the stream's start.

    The stream keeps the values before `own_end`. Its children's streams follow, one after another.
    """

    length: int
    own_end: int
    children: int = 0
    # The full period wraps around, whereas a child's segment ends.
    cyclic: bool = False

    def __post_init__(self) -> None:
        if not 0 < self.own_end <= self.length:
            raise ValueError("the stream's end lies outside its segment of the period")

    def offset(self, position: int) -> int:
        """Return the offset in the segment of a position in the stream."""
        return position % self.length if self.cyclic else position

    def reserved(self, position: int, child_length: int) -> StreamPartition:
        """Set aside what lies well beyond the stream's position for children of some length."""
        kept = (self.offset(position) + child_length // 2) // child_length + 1
        if not self.cyclic:
            # A child keeps half, which leaves it enough substreams.
            kept = max(kept, self.length // 2 // child_length)
        return replace(self, own_end=min(kept * child_length, self.length))

    def free_streams(self, child_length: int) -> int:
        """Count the children that can still be spawned."""
        return (self.length - self.own_end) // child_length - self.children

    def to_state(self) -> dict[str, Any]:
        """Encode for JSON: in hexadecimal, as Python refuses to write huge ints in decimal."""
        sizes = self.length, self.own_end, self.children
        encoded = {key: f"{size:x}" for key, size in zip(_STATE_KEYS, sizes, strict=True)}
        return encoded | {"cyclic": self.cyclic}

    @classmethod
    def from_state(cls, fields: Mapping[str, Any]) -> StreamPartition:
        """Undo `to_state`."""
        length, own_end, children = (int(fields[key], 16) for key in _STATE_KEYS)
        if children < 0 or type(fields["cyclic"]) is not bool:
            raise ValueError("territory must count its children, and say whether it is cyclic")
        return cls(length, own_end, children, fields["cyclic"])
