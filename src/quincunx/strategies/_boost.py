"""Stuart's method: a gamma variate of shape ``a < 1`` from one of shape ``a + 1``."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from .._util._typing import Draws
from ..generators import Default, Scripted, UniformGenerator
from ._base import (
    BuiltInSampler,
    Law,
    Strategy,
    Target,
    UnsuitableError,
    as_target,
    uniforms_per_single_draw,
)
from ._gamma import MarsagliaTsang
from ._kernel import KernelSampler, KernelStrategy


@dataclass(frozen=True)
class Boost(KernelStrategy):
    """``"boost"``: the gamma of shape ``a < 1``, as one of shape ``a + 1`` times ``u ** (1 / a)``.

    The uniform comes after those of the inner draw. If the inner strategy takes a fixed number of
    uniforms, this one takes one more, and so can be driven by a low-discrepancy sequence.

    Parameters
    ----------
    inner : Strategy, default MarsagliaTsang()
        The strategy that draws the gamma of shape ``a + 1``.

    References
    ----------
    A. Stuart, "Gamma-distributed products of independent random variables" (1962).

    Examples
    --------
    >>> import quincunx as qx
    >>> dist = qx.Gamma(0.5, strategy=qx.strategies.Boost(qx.strategies.Inverse()))
    >>> dist.from_uniforms([[0.5, 0.1]]).round(6)
    array([0.01183])
    """

    name = "boost"
    _set_up_decides = True

    inner: Strategy = field(default_factory=MarsagliaTsang)

    def __post_init__(self) -> None:
        if not isinstance(self.inner, Strategy):
            raise TypeError(f"inner must be a Strategy instance, not {self.inner!r}")
        self.__dict__["uniforms"] = self.inner.uniforms and self.inner.uniforms + 1

    def _set_up(self, dist: Target) -> BuiltInSampler:
        if not hasattr(dist, "_boosted"):
            raise UnsuitableError("it samples only the gamma")
        if np.any(dist._shapes_[0] >= 1):
            raise UnsuitableError("it needs a shape below 1")
        # The family's kernel is this very algorithm, below shape 1.
        if type(self.inner) is MarsagliaTsang:
            return super()._set_up(dist)
        boosted = dist._boosted(MarsagliaTsang())
        if reason := boosted._objection_to_(self.inner):
            raise UnsuitableError(f"its inner strategy does not fit shape a + 1, as {reason}")
        return _BoostSampler(dist, self.inner, boosted)

    def mean_uniforms(self, law: Law) -> float | None:
        """Return the expected number of uniforms per draw, or None if it is unknown."""
        inner = uniforms_per_single_draw(self.inner, as_target(law)._boosted(self.inner))
        return inner and inner + 1


class _BoostSampler(BuiltInSampler):
    def __init__(self, dist: Target, inner: Strategy, boosted: Target) -> None:
        self._dist = dist
        self._inner = inner
        self._boosted = boosted
        self._factor = KernelSampler("boost-factor", (0.0, 1.0, *dist._shapes_))

    def sample(self, generator: UniformGenerator, n: int) -> Draws:
        if each := self._inner.uniforms:
            rows = generator.rvs((n, each + 1))
            return self._product(Scripted(rows[:, :each]), Scripted(rows[:, each]), n)
        if type(generator) is Default:
            return self._product(generator, generator, n)
        elements = (self._element(i, n) for i in range(n))
        return np.concatenate([each._product(generator, generator, 1) for each in elements])

    def _element(self, i: int, n: int) -> _BoostSampler:
        if not self._dist._shape_:
            return self
        return _BoostSampler(self._dist._part_((n,), i), self._inner, self._boosted._part_((n,), i))

    def _product(self, for_body: UniformGenerator, for_factor: UniformGenerator, n: int) -> Draws:
        body = self._boosted._prepared_sampler_(self._inner).sample(for_body, n)
        with np.errstate(under="ignore", over="ignore"):
            return self._dist._loc_ + self._dist._scale_ * (
                body * self._factor.sample(for_factor, n)
            )
