"""The shuffle of Bays and Durham."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from .. import _kernels
from .._util._arguments import as_integer
from ._congruential import LinearCongruential, clean_constants
from ._integer import Words
from ._keys import Seed, integer_seed
from ._linear_recurrence import Congruential
from ._recurrence import Recurrence
from ._transition import Combination, Transition, as_words

_LONGEST_TABLE = 2**20
_RECIPES_TABLE, _RECIPES_WARM_UP = 32, 8


class _Shuffle(Combination):
    """The state is each source's word, the table, and the last output.

    The first source feeds the table. A second, if there is one, is subtracted from the output.
    """

    nonlinear = "its shuffle is not linear, so it cannot jump ahead"
    jump = Transition.jump
    period = Transition.period
    exact_period = Transition.exact_period

    def __init__(self, sources: Sequence[Congruential], size: int) -> None:
        super().__init__(sources)
        m = self.denominator = sources[0].denominator
        self.bounds += (m,) * (size + 1)
        self._constants = as_words([m, -(-m // size)])

    def run(self, words: Words, n: int) -> tuple[Words, Words]:
        (fed, *amounts), states = self._run_each(words, n)
        table = words[states.size :]
        cells = np.concatenate([table, fed])
        _kernels.extend("shuffle", np.concatenate([self._constants, *amounts]), cells, table.size)
        return cells[table.size :], np.concatenate([states, cells[: table.size]])


class BaysDurham(Recurrence):
    """A congruential generator's values in shuffled order, which breaks up their lattice.

    Each output's leading digits pick the next from a table, and a new value takes its place.
    It advances only by stepping, and cannot be split.

    Parameters
    ----------
    generator : LinearCongruential
        The source, from where it stands. It is copied, and not advanced.
    size : int, default 32
        The length of the table.

    References
    ----------
    C. Bays and S. Durham, "Improving a poor random number generator" (1976).

    Examples
    --------
    >>> from quincunx.generators import BaysDurham, LinearCongruential
    >>> knuth_b = BaysDurham(LinearCongruential.preset("minstd", seed=1), size=256)
    >>> print(knuth_b.raw(10_000)[-1])
    1112339016
    """

    def __init__(self, generator: LinearCongruential, size: int = 32) -> None:
        if not isinstance(generator, LinearCongruential):
            raise TypeError(f"generator must be a LinearCongruential, not {generator!r}")
        self._configure(generator.multiplier, generator.increment, generator.modulus, size)
        with generator._lock_:
            table, word = generator._transition.run(generator._words, self._parameters["size"] + 1)
        self._start(np.concatenate([word, table]))

    def _configure(self, multiplier: int, increment: int, modulus: int, size: int) -> None:
        constants = clean_constants(multiplier, increment, modulus)
        a, c, m = constants.values()
        size = as_integer("size", size, 2, min(m, _LONGEST_TABLE))
        self._parameters = {**constants, "size": size}
        self._transition = _Shuffle([Congruential(a, c, m)], size)


class _NumericalRecipes(Recurrence):
    _sources: tuple[Congruential, ...]

    def __init__(self, seed: Seed | None = None) -> None:
        self._configure()
        first = as_words([integer_seed(seed, 1, min(s.denominator for s in self._sources))])
        values, word = self._sources[0].run(first, _RECIPES_WARM_UP + _RECIPES_TABLE)
        others = [first] * (len(self._sources) - 1)
        self._start(np.concatenate([word, *others, values[_RECIPES_WARM_UP:][::-1], word]))

    def _configure(self) -> None:
        self._parameters = {}
        self._transition = _Shuffle(self._sources, _RECIPES_TABLE)


class Ran1(_NumericalRecipes):
    """``ran1`` of Numerical Recipes: the minimal standard generator under a `BaysDurham` shuffle.

    The integers are the routine's. The uniforms are ``x / (2**31 - 1)`` in double precision,
    where the routine rounds them to single.

    Parameters
    ----------
    seed : int, SeedSequence or NumPy generator, optional
        An int is the absolute value of the routine's negative ``idum``.

    Examples
    --------
    >>> from quincunx.generators import Ran1
    >>> Ran1(1).raw(2).tolist()
    [893351816, 197493099]
    """

    _sources = (Congruential(16807, 0, 2**31 - 1),)


class Ran2(_NumericalRecipes):
    """``ran2`` of Numerical Recipes: L'Ecuyer's two generators, the first of them shuffled.

    The integers are the routine's. The uniforms are ``x / 2147483563`` in double precision,
    where the routine rounds them to single.

    Parameters
    ----------
    seed : int, SeedSequence or NumPy generator, optional
        An int is the absolute value of the routine's negative ``idum``.

    Examples
    --------
    >>> from quincunx.generators import Ran2
    >>> Ran2(1).raw(2).tolist()
    [612850790, 544082547]
    """

    _sources = Congruential(40014, 0, 2147483563), Congruential(40692, 0, 2147483399)
