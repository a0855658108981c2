"""Sharing one cycle among streams, so that no two of them overlap."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

SHORTEST_SPLIT = 2**24


def piece_length(room: int) -> int:
    """Give the length of the pieces into which so many values are cut: about 200 sqrt(room).

    It is odd and no simple fraction of the room: a generator's values at such distances, as at
    powers of two, are closely tied.
    """
    return math.isqrt(min(room, 2**256) * 40503) | 1


@dataclass(frozen=True)
class Territory:
    """The stretch of a cycle that a stream and its descendants share, from the stream's start.

    The stream keeps the values before `own_end`. Its children's streams follow, one after another.
    """

    room: int
    own_end: int
    children: int = 0
    # The whole cycle goes round, where a child's stretch ends.
    cyclic: bool = False

    def __post_init__(self) -> None:
        if not 0 < self.own_end <= self.room:
            raise ValueError("the stream's end lies outside its territory")

    def offset(self, position: int) -> int:
        """Give the place in the territory that a position in the stream stands for."""
        return position % self.room if self.cyclic else position

    def reserved(self, position: int, length: int) -> Territory:
        """Set aside what lies well beyond the stream's position for children of some length."""
        pieces = (self.offset(position) + length // 2) // length + 1
        if not self.cyclic:
            # A child keeps half, which leaves it substreams enough.
            pieces = max(pieces, self.room // 2 // length)
        return replace(self, own_end=min(pieces * length, self.room))

    def vacancies(self, length: int) -> int:
        """Count the children for which there is still room."""
        return (self.room - self.own_end) // length - self.children
