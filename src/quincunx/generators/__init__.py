"""Sources of uniform random numbers. Each is a valid ``random_state`` for any law."""

from ._base import UniformGenerator
from ._default import Default
from ._scripted import Scripted
from ._sources import RandomSource

__all__ = ["Default", "RandomSource", "Scripted", "UniformGenerator"]
