"""Strategies that run a kernel of their own name, in place of the family's."""

from __future__ import annotations

from ._base import Law, Sampler
from ._kernel import KernelSampler, KernelStrategy


class NamedKernel(KernelStrategy):
    """Runs the kernel called `name` on the law's shapes, if they are within its range."""

    def objection(self, law: Law) -> str | None:
        """Say why this strategy cannot sample `law`, or return None if it can."""
        return super().objection(law) or self._shape_objection(law)

    def prepare(self, law: Law) -> Sampler:
        """Do the set-up for `law`."""
        return KernelSampler(self.name, (law._loc, law._scale, *law._shapes))

    def _shape_objection(self, law: Law) -> str | None:
        return None
