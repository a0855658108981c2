"""The spectral test."""

from __future__ import annotations

import math
import reprlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple, Self, SupportsIndex, overload

from .._util._arguments import as_count
from .._util._tables import Column, Table, Tabular
from ..generators import UniformGenerator
from ._lattice import Lattice, Vector, dot, squared_length, starting_positive, taxicab_length

# One over the squared centre density of the densest lattice known, by dimension: Conway and
# Sloane, "Sphere Packings, Lattices and Groups". To dimension 8 these give Hermite's constants.
_SPARSENESS = dict(
    enumerate(
        (
            *(12, 32, 64, 128, 192, 256, 256, 512, 768, 972, 729, 972, 768, 512, 256),
            *(256, 192, 128, 64, 32, 12, 4, 1, 2, 3, 3, 9 / 4, 3),
            *(2**44 / 3**27, 2**47 / 3**30, 2**48 / 3**32),
        ),
        start=2,
    )
)
# Beyond this dimension an exact search in the 1-norm is out of reach.
_MOST_FOR_PLANES = 16


@dataclass(frozen=True, repr=False)
class SpectralRow(Tabular):
    """How a generator's tuples of one length lie on parallel planes.

    Attributes
    ----------
    dimension : int
        The length of a tuple.
    vector : tuple of ints
        A shortest dual vector: the normal of the planes that are furthest apart.
    nu_squared : int
        Its squared length.
    spacing : float
        The distance between those planes, ``1 / nu``.
    merit : float
        nu over its value for the densest lattice known with as many points; 1 is ideal.
    planes : int
        The size of the smallest family of evenly spaced planes that holds every tuple, counting
        those that cut the open unit cube. Beyond dimension 16 it is the smallest family found, and
        so an upper bound.
    planes_vector : tuple of ints
        The normal of that family, which need not be `vector`.
    marsaglia_bound : float
        The most that `planes` can be for any generator of this modulus and order.

    Examples
    --------
    >>> import quincunx as qx
    >>> randu = qx.generators.LinearCongruential.preset("randu")
    >>> (row,) = qx.diagnostics.spectral_test(randu, dimensions=3)
    >>> row.vector, row.nu_squared, row.planes
    ((9, -6, 1), 118, 15)
    """

    dimension: int
    vector: tuple[int, ...]
    nu_squared: int
    spacing: float
    merit: float
    planes: int
    planes_vector: tuple[int, ...]
    marsaglia_bound: float

    def _table_(self) -> Table:
        return SpectralTable([self])._table_()

    def __repr__(self) -> str:
        return self._table_().text()


class SpectralTable(tuple[SpectralRow, ...], Tabular):
    """A tuple of `SpectralRow`, in the order of the dimensions asked for.

    Examples
    --------
    >>> import quincunx as qx
    >>> rows = qx.diagnostics.spectral_test(qx.generators.LinearCongruential.preset("minstd"))
    >>> rows[0].dimension, round(min(row.merit for row in rows), 4)
    (2, 0.3375)
    """

    __slots__ = ()

    @overload
    def __getitem__(self, index: SupportsIndex) -> SpectralRow: ...
    @overload
    def __getitem__(self, index: slice) -> Self: ...
    def __getitem__(self, index: SupportsIndex | slice) -> SpectralRow | Self:
        if isinstance(index, slice):
            return type(self)(super().__getitem__(index))
        return super().__getitem__(index)

    def _table_(self) -> Table:
        def column(name: str, spec: str | None = "", heading: str | None = None) -> Column:
            return Column(name, [getattr(row, name) for row in self], spec, heading)

        shown = [f"{'<=' * (row.dimension > _MOST_FOR_PLANES)}{row.planes}" for row in self]
        columns = [
            column("dimension"),
            column("nu_squared", heading="nu squared"),
            column("spacing", ".3g"),
            column("merit", ".4f"),
            column("planes")._replace(format=shown),
            column("marsaglia_bound", ".6g", "bound"),
            column("vector")._replace(align="<"),
            column("planes_vector", None),
        ]
        return Table(columns, index_columns=1)

    def __repr__(self) -> str:
        return self._table_().text()


class _Recurrence(NamedTuple):
    modulus: int
    coefficients: tuple[int, ...]
    increment: int

    def dual_lattices(self, dimensions: int) -> Iterator[Lattice]:
        """Yield, for lengths 1, 2, ..., the h for which h.x mod m is the same for every tuple x."""
        relation = (*(-a for a in reversed(self.coefficients)), 1)
        basis: list[Vector] = []
        for dimension in range(1, dimensions + 1):
            ending = relation if dimension >= len(relation) else (self.modulus,)
            newest = (0,) * (dimension - len(ending)) + ending
            lattice = Lattice([*((*vector, 0) for vector in basis), newest])
            basis = lattice.basis
            yield lattice

    def tuple_from_zero(self, dimension: int) -> list[int]:
        """Return the first states from a seed of zeros."""
        states = [0] * len(self.coefficients)
        while len(states) < dimension:
            states.append((dot(self.coefficients, states[::-1]) + self.increment) % self.modulus)
        return states[:dimension]


def spectral_test(
    generator: UniformGenerator, dimensions: int | Iterable[int] = range(2, 9)
) -> SpectralTable:
    """Find the parallel planes on which a generator's tuples lie.

    The tuples are those from every seed, so the generator's state is neither read nor changed.
    A combined generator is judged by the single recurrence that it is equivalent to.

    Parameters
    ----------
    generator : UniformGenerator
        A linear congruential or multiple recursive generator, or a combination of them.
    dimensions : int or iterable of ints, default 2 to 8
        The lengths of tuple, each from 2 to 32.

    Returns
    -------
    SpectralTable
        A `SpectralRow` for each dimension.

    References
    ----------
    D. Knuth, "The Art of Computer Programming", volume 2, section 3.3.4.
    G. Marsaglia, "Random numbers fall mainly in the planes" (1968).

    Examples
    --------
    >>> import quincunx as qx
    >>> qx.diagnostics.spectral_test(qx.generators.LinearCongruential.preset("randu"), [2, 3])
    dimension  nu squared   spacing   merit  planes    bound  vector
            2  2147221514  2.16e-05  0.9305   65531    65536  (32765, -32767)
            3         118    0.0921  0.0075      15  2344.37  (9, -6, 1)
    """
    if not hasattr(generator, "_lattice") or isinstance(generator, type):
        raise TypeError(
            "generator must be linear congruential or multiple recursive, or a combination of "
            f"those, to have a lattice; {reprlib.repr(generator)} is not"
        )
    modulus, coefficients = generator._lattice()
    recurrence = _Recurrence(modulus, coefficients, getattr(generator, "increment", 0))
    wanted = _as_dimensions(dimensions)
    lattices = list(recurrence.dual_lattices(max(wanted)))
    return SpectralTable(_row(recurrence, lattices[dimension - 1]) for dimension in wanted)


def _as_dimensions(dimensions: int | Iterable[int]) -> list[int]:
    wanted = []
    for given in dimensions if isinstance(dimensions, Iterable) else [dimensions]:
        wanted.append(as_count("dimensions", given, least=2))
        if wanted[-1] not in _SPARSENESS:
            raise ValueError(
                f"dimensions must be at most {max(_SPARSENESS)}, not {given}: "
                "the exact search takes time exponential in the dimension"
            )
    if not wanted:
        raise ValueError("dimensions must not be empty")
    return wanted


def _row(recurrence: _Recurrence, dual: Lattice) -> SpectralRow:
    dimension, order = len(dual.basis), len(recurrence.coefficients)
    a_tuple = recurrence.tuple_from_zero(dimension)

    def planes(normal: Vector) -> int:
        # Across the cube, h.u spans an open interval with integer ends, as long as the 1-norm.
        # The planes are at integer values too, unless an increment shifts them.
        return taxicab_length(normal) - (dot(normal, a_tuple) % recurrence.modulus == 0)

    vector = dual.shortest()
    if dimension <= _MOST_FOR_PLANES:
        planes_vector = dual.cheapest(planes)
    else:
        planes_vector = starting_positive(min([vector, *dual.basis], key=planes))
    log_nu = math.log(squared_length(vector)) / 2
    log_points = min(order, dimension) * math.log(recurrence.modulus)
    log_ideal = math.log(2) + (log_points - math.log(_SPARSENESS[dimension]) / 2) / dimension
    return SpectralRow(
        dimension=dimension,
        vector=vector,
        nu_squared=squared_length(vector),
        spacing=math.exp(-log_nu),
        # Up to the order every tuple occurs, and no generator of this modulus can do better.
        merit=math.exp(log_nu - log_ideal) if dimension > order else 1.0,
        planes=planes(planes_vector),
        planes_vector=planes_vector,
        marsaglia_bound=math.exp((math.lgamma(dimension + 1) + log_points) / dimension),
    )
