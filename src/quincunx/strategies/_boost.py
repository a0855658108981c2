"""The gamma of small shape, from one of a shape greater by 1."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Protocol, cast

import numpy as np

from .._util._typing import Draws
from ..generators import Default, Scripted, UniformGenerator
from ._base import Law, Sampler, Strategy
from ._gamma import MarsagliaTsang
from ._kernel import KernelSampler, KernelStrategy
from ._parts import Part, draw, uniforms_alone


class _Gamma(Law, Protocol):
    def _boosted(self, strategy: Strategy) -> Part: ...


@dataclass(frozen=True)
class Boost(KernelStrategy):
    """``"boost"``: the gamma of shape ``a < 1``, as one of shape ``a + 1`` times ``u ** (1 / a)``.

    The uniform comes after those of the inner draw. If the inner strategy takes a fixed number of
    uniforms, this one takes one more, and so can be driven by a low-discrepancy sequence.

    Parameters
    ----------
    inner : Strategy, default MarsagliaTsang()
        What draws the gamma of shape ``a + 1``.

    References
    ----------
    A. Stuart, "Gamma-distributed products of independent random variables" (1962).

    Examples
    --------
    >>> import quincunx as qx
    >>> law = qx.Gamma(0.5, strategy=qx.strategies.Boost(qx.strategies.Inverse()))
    >>> law.from_uniforms([[0.5, 0.1]]).round(6)
    array([0.01183])
    """

    name = "boost"

    inner: Strategy = field(default_factory=MarsagliaTsang)

    def __post_init__(self) -> None:
        if not isinstance(self.inner, Strategy):
            raise TypeError(f"inner must be a Strategy instance, not {self.inner!r}")
        self.__dict__["uniforms"] = self.inner.uniforms and self.inner.uniforms + 1

    def objection(self, law: Law) -> str | None:
        """Say why this strategy cannot sample `law`, or return None if it can."""
        if not hasattr(law, "_boosted"):
            return "it samples only the gamma"
        if np.any(law._shapes[0] >= 1):
            return "it needs a shape below 1"
        objection = self.inner.objection(cast(Law, cast(_Gamma, law)._boosted(MarsagliaTsang())))
        return objection and f"its inner strategy does not fit shape a + 1, as {objection}"

    def prepare(self, law: Law) -> Sampler:
        """Do the set-up for `law`."""
        # The family's kernel is this very algorithm, below shape 1.
        if type(self.inner) is MarsagliaTsang:
            return super().prepare(law)
        return _BoostSampler(cast(_Gamma, law), self.inner)

    def mean_uniforms(self, law: Law) -> float | None:
        """Give the mean number of uniforms that a draw takes in theory, or None if unknown."""
        inner = uniforms_alone(cast(_Gamma, law)._boosted(self.inner), self.inner)
        return inner and inner + 1


class _BoostSampler(Sampler):
    def __init__(self, law: _Gamma, inner: Strategy) -> None:
        self._law = law
        self._inner = inner
        self._boosted = law._boosted(inner)
        self._factor = KernelSampler("boost-factor", (0.0, 1.0, *law._shapes))

    def sample(self, generator: UniformGenerator, n: int) -> Draws:
        if each := self._inner.uniforms:
            rows = generator.rvs((n, each + 1))
            return self._product(Scripted(rows[:, :each]), Scripted(rows[:, each]), n)
        if type(generator) is Default:
            return self._product(generator, generator, n)
        elements = (self._element(i, n) for i in range(n))
        return np.concatenate([each._product(generator, generator, 1) for each in elements])

    def _element(self, i: int, n: int) -> _BoostSampler:
        return _BoostSampler(self._law._part((n,), i), self._inner) if self._law._shape else self

    def _product(self, for_body: UniformGenerator, for_factor: UniformGenerator, n: int) -> Draws:
        body = draw(self._boosted, self._inner, for_body, n)
        with np.errstate(under="ignore", over="ignore"):
            return self._law._loc + self._law._scale * (body * self._factor.sample(for_factor, n))
