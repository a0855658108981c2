"""Direct samplers of random vectors and matrices, with little set-up.

Each returns an array with a first axis of length ``draw.size``.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import lru_cache
from itertools import accumulate
from typing import Any

import numpy as np
import scipy.linalg

from .._kernels import BLOCK
from .._util._arrays import allocate
from .._util._chunks import rows_per_chunk, run_in_chunks
from .._util._typing import FloatArray, Shape
from ..generators._keys import Address
from ..strategies._variates import Variates, ignoring_fp_errors

# From this shape on, a gamma underflows with probability below 1e-30.
_LEAST_PLAIN_SHAPE = 0.1
# Up to this many categories, one binomial draw for each is quicker than halving them.
_FEW_CATEGORIES = 16
# Up to this many trials in all, it is quickest to draw each one's category.
_FEW_TRIALS = 512


def draw_rows(
    sample: Callable[..., Any],
    arguments: tuple[Any, ...],
    shape: Shape,
    event: Shape,
    stream: Any,
    workers: int,
    *,
    dtype: type[np.generic] = np.float64,
    per_row: bool = False,
) -> Any:
    """Return ``shape`` draws of shape `event`. With `per_row`, each has its own arguments."""
    rows, cells = math.prod(shape), math.prod(event)
    if 0 < rows * cells <= BLOCK:
        draws = ignoring_fp_errors().run(sample, Variates(stream, rows), *arguments)
        return draws if len(shape) == 1 else draws.reshape(shape + event)
    out = allocate(shape + event, dtype)
    flat = out.reshape(rows, *event)
    chunk = rows_per_chunk(cells, target=BLOCK, least_rows=256, most_cells=1 << 18)
    is_keyed = isinstance(stream, Address)

    def fill_chunk(start: int, stop: int) -> None:
        place = Address(stream.key, stream.block + start // chunk) if is_keyed else stream
        own = [values[start:stop] for values in arguments] if per_row else arguments
        flat[start:stop] = ignoring_fp_errors().run(sample, Variates(place, stop - start), *own)

    run_in_chunks(fill_chunk, rows, chunk, workers if is_keyed else 1)
    return out


def _normals(draw: Any, *event: int) -> Any:
    return draw.sized(draw.size * math.prod(event), Variates.kernel, "normal").reshape(-1, *event)


def _each_row(draw: Any, sample: Callable[..., Any], shapes: FloatArray) -> Any:
    """Draw with a shape for each column, or for each cell, and return the transpose."""
    flat = shapes.T.ravel() if shapes.ndim == 2 else shapes.repeat(draw.size)
    return draw.sized(flat.size, sample, flat).reshape(-1, draw.size)


def normal(draw: Variates, mean: FloatArray, colorize: Callable[[Any], Any]) -> Any:
    """Draw multivariate normals, given the map that correlates standard ones."""
    return mean + colorize(_normals(draw, mean.size))


def student_t(draw: Variates, loc: FloatArray, factor: FloatArray, df: float) -> Any:
    """Divide correlated normals by the root of an independent gamma."""
    half = min(df, 1e300) / 2
    divisor = np.exp((draw.log_gamma(half) - math.log(half)) / 2)
    return loc + _normals(draw, loc.size) @ factor.T / divisor[:, None]


def _dirichlet_columns(draw: Variates, alpha: FloatArray) -> Any:
    if alpha.item(alpha.argmin()) >= _LEAST_PLAIN_SHAPE:
        gammas = _each_row(draw, Variates.gamma, alpha)
    else:
        logs = _each_row(draw, Variates.log_gamma, alpha)
        gammas = np.exp(logs - logs.max(axis=0))
    gammas /= np.add.reduce(gammas)
    return gammas


def dirichlet(draw: Variates, alpha: FloatArray) -> Any:
    """Normalise independent gammas."""
    if draw.size == 1 and alpha.item(alpha.argmin()) >= _LEAST_PLAIN_SHAPE:
        draw.size = alpha.size
        gammas = draw.gamma(alpha)
        gammas /= math.fsum(gammas.tolist()) if alpha.size < _FEW_CATEGORIES else gammas.sum()
        return gammas[None]
    return np.ascontiguousarray(_dirichlet_columns(draw, alpha).T)


def multinomial(draw: Any, n: int, p: FloatArray) -> Any:
    """Draw conditional binomials, or for few trials count the category of each."""
    rows, k = draw.size, p.size
    if k <= _FEW_CATEGORIES:
        weights = p.tolist()
        remaining = list(accumulate(reversed(weights)))[::-1]
        counts = np.empty((rows, k), np.int64)
        # Scalars are quicker than arrays of one element.
        draw.size, target = (None, counts[0]) if rows == 1 else (rows, counts.T)
        for i in range(k - 1):
            target[i] = taken = draw.kernel("binomial", n, weights[i] and weights[i] / remaining[i])
            n = n - taken
        target[-1] = n
        return counts
    if 0 < n * rows <= _FEW_TRIALS:
        cells = draw.sized(n * rows, Variates.choice, p)
        if rows > 1:
            cells += np.arange(0, rows * k, k).repeat(n)
        return np.bincount(cells, minlength=rows * k).astype(np.int64, copy=False).reshape(rows, k)
    return _by_halving(draw, np.full(rows, n), p[:, None].repeat(rows, axis=1))


def _by_halving(draw: Any, n: Any, p: FloatArray) -> Any:
    """Split the trials between two halves of the categories, and so on. `p` has a column a draw."""
    k, rows = p.shape
    levels = [np.zeros((1 << (k - 1).bit_length(), rows))]
    levels[0][:k] = p
    while len(levels[-1]) > 1:
        levels.append(levels[-1][0::2] + levels[-1][1::2])
    counts = n.reshape(1, rows).astype(np.int64)
    for parts, wholes in zip(levels[-2::-1], levels[:0:-1], strict=True):
        fractions = (parts[0::2] / np.maximum(wholes, 5e-324)).ravel()
        first = draw.sized(fractions.size, Variates.kernel, "binomial", counts.ravel(), fractions)
        split = np.empty((len(parts), rows), np.int64)
        split[0::2] = first.reshape(-1, rows)
        split[1::2] = counts - split[0::2]
        counts = split
    return np.ascontiguousarray(counts[:k].T)


def dirichlet_multinomial(draw: Variates, alpha: FloatArray, n: FloatArray) -> Any:
    """Draw multinomials whose probabilities are Dirichlet, with parameters for each row."""
    return _by_halving(draw, n, _dirichlet_columns(draw, alpha))


@lru_cache(maxsize=8)
def _below_diagonal(dimension: int) -> FloatArray:
    return np.tri(dimension, k=-1)


@lru_cache(maxsize=8)
def _half_indices(dimension: int) -> FloatArray:
    return np.arange(dimension) / 2


def _bartlett(draw: Variates, df: float, dimension: int) -> Any:
    """Draw lower Cholesky factors of the standard Wishart distribution (Bartlett)."""
    factors = _normals(draw, dimension, dimension) * _below_diagonal(dimension)
    gammas = _each_row(draw, Variates.gamma, df / 2 - _half_indices(dimension))
    # A gamma that underflows would make the factor singular.
    factors.reshape(len(factors), -1)[:, :: dimension + 1] = np.sqrt(2 * gammas.T + 1e-300)
    return factors


def wishart(draw: Variates, df: float, root: FloatArray) -> Any:
    """Draw by Bartlett's decomposition, given the Cholesky factor of the scale."""
    factors = root @ _bartlett(draw, df, len(root))
    return factors @ factors.swapaxes(1, 2)


def inverse_wishart(draw: Variates, df: float, root: FloatArray) -> Any:
    """Invert Bartlett's factors, given the Cholesky factor of the scale."""
    factors = _bartlett(draw, df, len(root))
    if len(factors) == 1:
        factors = scipy.linalg.blas.dtrsm(1.0, factors[0], root.T, lower=True)[None]
    else:
        factors = np.linalg.solve(factors, root.T[None])
    return factors.swapaxes(1, 2) @ factors


def matrix_normal(draw: Variates, mean: FloatArray, rows: FloatArray, columns: FloatArray) -> Any:
    """Multiply standard normals on both sides by the Cholesky factors of the covariances."""
    correlated = _normals(draw, *mean.shape).reshape(-1, len(columns)) @ columns.T
    return mean + rows @ correlated.reshape(-1, *mean.shape)


def uniform_direction(draw: Variates, dimension: int) -> Any:
    """Normalise standard normal vectors (Muller)."""
    if dimension == 1:
        return draw.signed(1.0)[:, None]
    z = _normals(draw, dimension)
    if len(z) == 1:
        return z / math.sqrt(np.vdot(z, z))
    return z / np.sqrt(np.einsum("ij,ij->i", z, z))[:, None]


def von_mises_fisher(draw: Any, mu: FloatArray, kappa: float) -> Any:
    """Draw the cosine to `mu` by Wood's rejection method, and a uniform direction across it."""
    m = mu.size - 1
    b = m / (2 * kappa + math.hypot(2 * kappa, m))
    centre = 2 * b / (1 + b)

    # Both are 1 minus the cosine, which keeps its digits when kappa is huge.
    def trial(draw: Variates) -> tuple[Any, Any]:
        z = draw.kernel("beta", m / 2, m / 2)
        versine = 2 * b * z / (1 - z + b * z)
        ratio = (1 + versine / centre - versine) / (2 - centre)
        return versine, draw.exponential() >= kappa * (versine - centre) - m * np.log(ratio)

    versine = draw.reject(trial)[:, None]
    # A Householder reflection takes the first axis to mu, or to -mu if that is more stable.
    sign = -math.copysign(1.0, mu[0])
    points = np.empty((draw.size, m + 1))
    points[:, :1] = sign * (1 - versine)
    points[:, 1:] = np.sqrt(versine * (2 - versine)) * uniform_direction(draw, m)
    mirror = mu.copy()
    mirror[0] -= sign
    return points - (points @ mirror)[:, None] * (mirror / abs(mirror[0]))
