"""What a Metropolis step needs of a proposal."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import ClassVar, NamedTuple

from .._util._typing import BoolArray, FloatArray, IntArray
from ._streams import Streams


class Block(NamedTuple):
    """The coordinates that a step updates, and the run that it does so in."""

    columns: IntArray | slice
    width: int
    streams: Streams
    warmup: int
    # What this step learned in the warm-up of a run that is now resumed.
    tuning: FloatArray | None


class Move(ABC):
    """A proposal at work in one run."""

    symmetric: ClassVar[bool] = False

    @abstractmethod
    def propose(self, x: FloatArray) -> FloatArray:
        """Give new values for the block, with a row for each chain."""

    def log_correction(self, x: FloatArray, y: FloatArray) -> FloatArray:
        """Give ``log q(x | y) - log q(y | x)``. Where the target refused a row, `y` has `x`'s."""
        raise NotImplementedError

    def settle(self, x: FloatArray, accepted: BoolArray, log_ratio: FloatArray) -> None:  # noqa: B027
        """Take note of how the step ended."""

    def check_escape(self, x: FloatArray) -> None:  # noqa: B027
        """Raise an error if this move alone could never take a chain from its start."""

    def probe(self, x: FloatArray) -> FloatArray:
        """Give a row for each chain that would differ if the user's proposal did."""
        return x[:, :0]

    def tuning(self) -> FloatArray | None:
        """Give what was learned in warm-up."""
        return None


class AnyProposal(ABC):
    """A way to propose moves. It is a value: all that changes in a run is in its `Move`."""

    @abstractmethod
    def _move(self, block: Block) -> Move: ...

    def _warmup(self, width: int) -> int:
        """Give how many steps it needs to adapt."""
        return 0
