"""Strategies that have to study a law before they know whether they can sample it."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Sequence
from typing import ClassVar, Protocol, cast

from numpy.typing import ArrayLike

from .._util._typing import Draws, FloatArray, Values
from ..generators import UniformGenerator
from ._base import Law, Sampler, Strategy
from ._kernel import KernelSampler


class UnsuitableError(ValueError):
    """A strategy cannot sample a law. The message is its objection."""


class Studied(Law, Protocol):
    """What these strategies use of any law."""

    _has_atoms: ClassVar[bool]

    @property
    def _plans(self) -> dict[int, tuple[Strategy, Sampler | str]]: ...
    @property
    def _standard(self) -> Studied: ...
    @property
    def dimension(self) -> int: ...
    def _log_weight(self, x: ArrayLike) -> FloatArray: ...
    def _landmarks(self) -> Sequence[float]: ...
    def _chosen(self) -> Strategy | None: ...
    def _support(self) -> tuple[Values, Values]: ...


class Continuous(Studied, Protocol):
    """What they use of a continuous law."""

    @property
    def _has_exact_upper_tail(self) -> bool: ...
    def pdf(self, x: ArrayLike) -> FloatArray: ...
    def _one_quantile(self, q: FloatArray, upper: bool) -> FloatArray: ...


class PlannedStrategy(Strategy):
    """Makes a plan once for each law, which then answers both `objection` and `prepare`.

    The plan is made in standard units, so one serves any array of locations and scales.
    """

    _may_broadcast = True
    _takes_discrete: ClassVar[bool] = False

    @abstractmethod
    def _plan(self, law: Law) -> Sampler:
        """Study a law with scalar parameters, and raise `UnsuitableError` if it will not do."""

    def _subject(self, law: Law) -> Studied:
        return cast(Studied, law)._standard

    def _outcome(self, law: Law) -> Sampler | str:
        if cast(Studied, law)._has_atoms and not self._takes_discrete:
            return "it samples only continuous laws"
        subject = self._subject(law)
        if subject._shape:
            return "its set-up cannot serve array parameters"
        # Keeping the strategy alive keeps its id a sound key.
        if id(self) not in subject._plans:
            try:
                subject._plans[id(self)] = self, self._plan(subject)
            except UnsuitableError as error:
                subject._plans[id(self)] = self, str(error)
        return subject._plans[id(self)][1]

    def _planned(self, law: Law) -> Sampler:
        if isinstance(outcome := self._outcome(law), str):
            raise ValueError(f"strategy {self.name!r} does not fit {law!r}: {outcome}")
        return outcome

    def objection(self, law: Law) -> str | None:
        """Say why this strategy cannot sample `law`, or return None if it can."""
        return outcome if isinstance(outcome := self._outcome(law), str) else None

    def prepare(self, law: Law) -> Sampler:
        """Do the set-up for `law`."""
        sampler = self._planned(law)
        if self._subject(law) is law:
            return sampler
        if isinstance(sampler, KernelSampler):
            return sampler.placed(law._loc, law._scale)
        return _Placed(sampler, law._loc, law._scale)


class _Placed(Sampler):
    def __init__(self, standard: Sampler, loc: Values, scale: Values) -> None:
        self._standard, self._loc, self._scale = standard, loc, scale

    def sample(self, generator: UniformGenerator, n: int) -> Draws:
        draws = cast(Draws, self._standard.sample(generator, n))
        return self._loc + self._scale * draws
