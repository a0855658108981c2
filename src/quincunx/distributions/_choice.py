"""Random samples from a collection of items, with or without replacement."""

from __future__ import annotations

import math
import reprlib
from collections.abc import Collection, Sequence
from functools import lru_cache
from typing import Any, Protocol, TypeVar, cast, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._kernels import BLOCK
from .._util._arguments import as_count, as_floats, as_shape
from .._util._arrays import allocate
from .._util._cases import ignore_fp_errors
from .._util._domains import NON_NEGATIVE, DomainError
from .._util._labels import Labels, align, labels_of
from .._util._typing import FloatArray, IntArray, Scalar, Size
from ..generators import RandomSource, UniformGenerator
from ..generators._sources import Points, as_generator, resolve_source
from .continuous._exponential import Exponential
from .continuous._uniform import Uniform
from .discrete._categorical import Categorical
from .discrete._discrete_uniform import DiscreteUniform

_Item = TypeVar("_Item")
_Element = TypeVar("_Element", bound=np.generic)

_EXPONENTIAL, _UNIFORM = Exponential(), Uniform()
# Fewer draws do not amortise an alias table, and fewer items are quick to sort.
_FEW = 2048
# Between this sum of the weights and its reciprocal, nothing that matters underflows or overflows.
_LEAST_TOTAL = 1e-250
# Up to this fraction of equally likely items, redrawing the repeats is quicker than sorting.
_SMALL_FRACTION = 1 / 8
# At that fraction, so many rounds of redrawing are never needed.
_MOST_ROUNDS = 200


class SupportsArray(Protocol):
    """An object that NumPy can view as an array, such as a pandas Series."""

    def __array__(self) -> NDArray[Any]: ...


@overload
def choice(
    items: int | np.integer[Any],
    size: None = None,
    *,
    weights: ArrayLike | None = None,
    replace: bool = True,
    random_state: RandomSource = None,
    rng: RandomSource = None,
) -> int: ...
@overload
def choice(
    items: int | np.integer[Any],
    size: Size,
    *,
    weights: ArrayLike | None = None,
    replace: bool = True,
    random_state: RandomSource = None,
    rng: RandomSource = None,
) -> IntArray: ...
@overload
def choice(
    items: Sequence[_Item],
    size: None = None,
    *,
    weights: ArrayLike | None = None,
    replace: bool = True,
    random_state: RandomSource = None,
    rng: RandomSource = None,
) -> _Item: ...
@overload
def choice(
    items: Sequence[_Item],
    size: Scalar,
    *,
    weights: ArrayLike | None = None,
    replace: bool = True,
    random_state: RandomSource = None,
    rng: RandomSource = None,
) -> list[_Item]: ...
@overload
def choice(
    items: Sequence[Any],
    size: Size,
    *,
    weights: ArrayLike | None = None,
    replace: bool = True,
    random_state: RandomSource = None,
    rng: RandomSource = None,
) -> list[Any]: ...
@overload
def choice(
    items: NDArray[_Element],
    size: Size,
    *,
    weights: ArrayLike | None = None,
    replace: bool = True,
    random_state: RandomSource = None,
    rng: RandomSource = None,
) -> NDArray[_Element]: ...
@overload
def choice(
    items: SupportsArray,
    size: Size | None = None,
    *,
    weights: ArrayLike | None = None,
    replace: bool = True,
    random_state: RandomSource = None,
    rng: RandomSource = None,
) -> Any: ...
def choice(
    items: int | Sequence[Any] | SupportsArray,
    size: Size | None = None,
    *,
    weights: ArrayLike | None = None,
    replace: bool = True,
    random_state: RandomSource = None,
    rng: RandomSource = None,
) -> Any:
    """Draw a random sample from a collection of items, with or without replacement.

    Parameters
    ----------
    items : sequence, array or int
        The items, of any type. An array is sampled along its first axis, and an int `n` stands
        for ``np.arange(n)``, which is never built.
    size : int or tuple of ints, optional
        The shape of the sample. By default, one item is returned by itself.
    weights : array_like, one-dimensional, optional
        A non-negative weight for each item; they need not sum to 1. An item of weight 0 is never
        drawn. By default the items are equally likely. A Series is matched by label with the index
        of `items`, or with the items themselves if they are the strings that label it.
    replace : bool, default True
        Whether an item can be drawn more than once. If not, each draw picks among the items that
        remain, with probabilities proportional to their weights.
    random_state, rng : optional
        The source, as for a distribution's ``rvs``. With replacement, each draw takes one
        coordinate of a low-discrepancy sequence. Without, the whole sample takes one point, with
        a coordinate for each item.

    Returns
    -------
    item, list or ndarray
        The items in the order drawn: from a sequence, the same objects in a list, nested if
        `size` has several axes, and otherwise an array.

    Raises
    ------
    ValueError
        If `replace` is False and `size` exceeds the number of items that have positive weight.

    Notes
    -----
    Weighted draws with replacement use inversion, or Walker's alias method if they are many. Those
    without give each item an exponential variate divided by its weight, and take the smallest
    (Efraimidis and Spirakis). The probability that an item is in such a sample is not proportional
    to its weight.

    Examples
    --------
    >>> import quincunx as qx
    >>> qx.choice(["ash", "elm", "oak"], 2, weights=[0, 0, 5])
    ['oak', 'oak']
    >>> sorted(qx.choice(4, 4, replace=False, random_state=1).tolist())
    [0, 1, 2, 3]
    """
    population, count = _as_population(items)
    shape = () if size is None else as_shape(size)
    if not isinstance(replace, bool | np.bool_):
        raise TypeError(f"replace must be True or False, not {reprlib.repr(replace)}")
    if weights is not None and (labels := labels_of(weights, 0)) is not None:
        weights = align("weights", weights, "items", _item_labels(items, labels), axis=0)
    weights, total = (None, count) if weights is None else _as_weights(weights, count)

    indices: Any
    if not count:
        if math.prod(shape):
            raise ValueError("items must not be empty, unless the sample is too")
        indices = allocate(shape, np.int64)
    elif not replace:
        indices = _distinct(count, math.prod(shape), weights, total, random_state, rng).reshape(
            shape
        )
    elif weights is None:
        indices = _below(count).rvs(shape, random_state, rng=rng)
    elif math.prod(shape) < max(count, _FEW) and _LEAST_TOTAL < total < 1 / _LEAST_TOTAL:
        sums = weights.cumsum()
        indices = sums.searchsorted(sums[-1] * _UNIFORM.rvs(shape, random_state, rng=rng))
    else:
        indices = Categorical(weights).rvs(shape, random_state, rng=rng)

    if population is None:
        return indices if shape else int(indices)
    if isinstance(population, np.ndarray):
        return population[indices if shape else int(indices)]
    return _picked(population, indices.tolist(), len(shape)) if shape else population[int(indices)]


def _as_population(items: object) -> tuple[Sequence[Any] | NDArray[Any] | None, int]:
    """Return what to index, or None if the indices are the items, and the number of items."""
    if isinstance(items, Sequence):
        return items, len(items)
    if isinstance(items, int | np.integer):
        return None, as_count("items", items, most=2**63 - 1)
    if hasattr(items, "__array__") and (array := np.asanyarray(items)).ndim:
        return array, len(array)
    raise TypeError(
        f"items must be a sequence, an array or an int, not {reprlib.repr(items)}. "
        "Convert a set, a dict or an iterator with sorted() or list()"
    )


def _item_labels(items: Any, weight_labels: Labels) -> Labels | None:
    """Return the labels of the items. Unlabelled items that label the weights are their own."""
    if (labels := labels_of(items, 0)) is not None or not isinstance(items, Collection):
        return labels
    # Integers could be positions, as in an index that was left by a sort.
    are_names = all(isinstance(item, str) for item in items)
    return (
        items
        if are_names and set(items) == set(weight_labels) and len(items) == len(set(items))
        else None
    )


@ignore_fp_errors
def _as_weights(given: ArrayLike, count: int) -> tuple[FloatArray, float]:
    """Check the weights without copying them, and return them with their sum."""
    weights = as_floats("weights", given)
    if weights.shape != (count,):
        raise DomainError(
            f"weights must have shape ({count},), with one for each item, not {weights.shape}"
        )
    total = float(weights.sum())
    if count and not (total < math.inf and weights[weights.argmin()] >= 0):
        NON_NEGATIVE.clean("weights", weights)
    return weights, total


@lru_cache(maxsize=16)
def _below(count: int) -> DiscreteUniform:
    return DiscreteUniform(0, count)


def _picked(items: Sequence[Any], indices: list[Any], depth: int) -> list[Any]:
    if depth == 1:
        return [items[index] for index in indices]
    return [_picked(items, row, depth - 1) for row in indices]


def _distinct(
    count: int,
    wanted: int,
    weights: FloatArray | None,
    total: float,
    random_state: object,
    rng: object,
) -> IntArray:
    """Draw indices without replacement. The source is not touched until the checks have passed."""
    available = count if weights is None else _positive_count(weights, wanted)
    if wanted > available:
        kind = "items" if available == count else "items of positive weight"
        raise ValueError(
            f"size asks for {wanted:,} items without replacement, "
            f"but the number of {kind} is {available:,}"
        )
    source = resolve_source(random_state, rng)
    if not wanted:
        return np.zeros(0, np.int64)
    if isinstance(source, Points):
        times = _EXPONENTIAL.from_uniforms(source.for_draws((1,), count).T)
    elif weights is None and count > _FEW and wanted <= _SMALL_FRACTION * count:
        return _redrawing_repeats(count, wanted, as_generator(source))
    else:
        times = _EXPONENTIAL.rvs(count, random_state=cast(RandomSource, source))
    return _smallest(times, wanted) if weights is None else _earliest(times, weights, total, wanted)


def _positive_count(weights: FloatArray, enough: int) -> int:
    """Count the positive weights, but stop early if the first few hold `enough` of them."""
    early = int(np.count_nonzero(weights[: 2 * enough]))
    return early if early >= enough else int(np.count_nonzero(weights))


def _redrawing_repeats(count: int, wanted: int, generator: UniformGenerator) -> IntArray:
    dist, indices = _below(count), np.zeros(0, np.int64)
    for _ in range(_MOST_ROUNDS):
        indices = np.concatenate([indices, dist.rvs(wanted - indices.size, generator)])
        ascending = np.sort(indices)
        if not (repeated := ascending[1:][ascending[1:] == ascending[:-1]]).size:
            return indices
        # Few indices repeat, and the first occurrence of each is kept.
        places = (repeated.take(repeated.searchsorted(indices), mode="clip") == indices).nonzero()[
            0
        ]
        firsts = np.unique(indices[places], return_index=True)[1]
        indices = np.delete(indices, np.delete(places, firsts))
    raise RuntimeError(
        "the same items are drawn again and again: "
        "the uniforms from random_state are far from random"
    )


@ignore_fp_errors
def _earliest(times: FloatArray, weights: FloatArray, total: float, wanted: int) -> IntArray:
    """Return the indices of the smallest ``times / weights``, in increasing order of that."""
    if weights.size > _FEW and _LEAST_TOTAL < total < 1 / _LEAST_TOTAL:
        # Unless a few items have much of the weight, slightly more than enough lie below this.
        threshold = (1.1 * wanted + 5 * math.sqrt(wanted)) / total
        # In chunks, so that the temporaries stay in cache.
        chunks = (slice(start, start + BLOCK) for start in range(0, times.size, BLOCK))
        early = np.concatenate([times[some] < threshold * weights[some] for some in chunks])
        candidates = early.nonzero()[0]
        if candidates.size >= wanted:
            return candidates[_smallest(times[candidates] / weights[candidates], wanted)]
    # In logs, as a quotient could overflow and so tie with an item of weight 0.
    return _smallest(np.log(times) - np.log(weights), wanted)


def _smallest(keys: FloatArray, wanted: int) -> IntArray:
    if 2 * wanted > keys.size:
        return keys.argsort()[:wanted]
    some = keys.argpartition(wanted)[:wanted]
    return some[keys[some].argsort()]
