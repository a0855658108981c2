"""A stream for each chain, read in batches so that a step costs no call to a generator."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Self, TypeAlias

import numpy as np

from .._util._typing import FloatArray
from ..generators import UniformGenerator
from ..generators._sources import Points, as_generator, resolve_source

# Returns one chain's noise for a number of steps, along the first axis.
Draw: TypeAlias = Callable[[UniformGenerator, int], FloatArray]

# Seeded draws depend on these sizes. They must not depend on the length of the run, or it could not
# be resumed.
_BATCH_CELLS, _LEAST_STEPS, _MOST_STEPS = 4096, 16, 256


class Noise:
    """Random numbers of one kind, with a row for each chain at each step."""

    def __init__(
        self, generators: list[UniformGenerator], draw: Draw, steps: int, unused: FloatArray
    ) -> None:
        self._generators, self._draw, self._steps = generators, draw, steps
        self._batch, self._used = unused, 0

    def take(self) -> FloatArray:
        """Return the noise of the next step."""
        if self._used == len(self._batch):
            drawn = [self._draw(generator, self._steps) for generator in self._generators]
            self._batch, self._used = np.stack(drawn, axis=1), 0
        self._used += 1
        return self._batch[self._used - 1]  # type: ignore[no-any-return]

    def unused(self) -> FloatArray:
        """Return what has been drawn and not taken."""
        return self._batch[self._used :].copy()


class Streams:
    """The chains' generators, and the noise that has been drawn ahead from them.

    If `in_order`, there is one chain on the caller's own generator, and nothing is drawn ahead.
    """

    def __init__(
        self,
        generators: list[UniformGenerator],
        unused: Iterable[FloatArray] = (),
        in_order: bool = False,
    ) -> None:
        self.generators, self.in_order = generators, in_order
        self._inherited = iter(unused)
        self._noises: list[Noise] = []

    @classmethod
    def open(cls, chains: int, random_state: object, rng: object, spawn: bool) -> Self:
        """Split a source among the chains, or let a single chain read it."""
        source = resolve_source(random_state, rng)
        if isinstance(source, Points):
            raise ValueError(
                "random_state cannot be a low-discrepancy sequence: a chain needs independent steps"
            )
        generator = as_generator(source)
        if not spawn and chains > 1:
            raise ValueError(f"spawn=False runs one chain on the generator itself, not {chains}")
        try:
            if spawn:
                return cls(generator.spawn(chains))
        except ValueError as error:
            if chains > 1:
                raise ValueError(f"{error}. It can still run one chain: pass chains=1") from None
        return cls([generator], in_order=True)

    def noise(self, draw: Draw, width: int) -> Noise:
        """Open a kind of noise. A resumed run opens the same kinds in the same order."""
        steps = 1 if self.in_order else min(max(_BATCH_CELLS // width, _LEAST_STEPS), _MOST_STEPS)
        self._noises.append(Noise(self.generators, draw, steps, next(self._inherited, np.zeros(0))))
        return self._noises[-1]

    def uniforms(self, width: int) -> Noise:
        """Open noise that is `width` uniforms for each chain."""
        return self.noise(lambda generator, steps: generator.rvs((steps, width)), width)

    def unused(self) -> list[FloatArray]:
        """Return the noise that has been drawn ahead, which a resumed run uses first."""
        return [noise.unused() for noise in self._noises]
