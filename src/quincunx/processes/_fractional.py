"""Fractional Brownian motion."""

from __future__ import annotations

from typing import Literal, TypeAlias, get_args

import numpy as np
import scipy
from numpy.typing import ArrayLike

from .._util._arguments import as_choice
from .._util._cached import cached
from .._util._cases import ignore_fp_errors
from .._util._domains import FINITE, OPEN_UNIT_INTERVAL, as_scalar
from .._util._interruptible import interruptible
from .._util._typing import FloatArray, Scalar
from ..distributions._continuous_sampler import ContinuousSampler
from ..distributions.continuous._normal import NormalStrategy
from ..multivariate._covariance import Covariance
from ._base import NormalDrivenProcess
from ._constructions import Dense, OutputTransform, check_dense, principal_rotation
from ._marginals import normal_or_point_mass
from ._parameters import VOLATILITY, as_times, step_ends

FractionalConstruction: TypeAlias = Literal["auto", "pca", "cholesky", "circulant"]

# From about this many steps, the FFT is quicker than a dense factor with its set-up.
_MANY_STEPS = 256
_ROWS_AT_ONCE = 64
# For steps shorter than this fraction of their distance, a series is more accurate than a
# difference.
_FAR = 1e-3


class Circulant:
    """Circulant embedding (Davies and Harte, 1987): fractional Gaussian noise by FFT, summed."""

    def __init__(self, steps: int, hurst: float, step_std: float) -> None:
        power, lags = 2 * hurst, np.arange(2.0, steps + 1)
        # The plain second difference of lag**power would cancel at long lags.
        far = np.expm1(power * np.log1p(1 / lags)) + np.expm1(power * np.log1p(-1 / lags))
        correlations = np.concatenate([[1, 2 ** (power - 1) - 1], lags**power * far / 2])
        variances = np.maximum(scipy.fft.dct(correlations, type=1), 0)
        # Each frequency but the first and the last has a sine as well as a cosine.
        variances[1:-1] /= 2
        self._amplitudes = step_std * np.sqrt(variances)
        self.dimension = 2 * steps

    def fill(self, z: FloatArray, out: FloatArray, transform: OutputTransform) -> None:
        """Assign the normals to increasing frequencies, since the lowest matter most."""
        waves = np.zeros((len(z), self.dimension + 2))
        waves[:, 0], waves[:, 2:-1] = z[:, 0], z[:, 1:]
        increments = scipy.fft.irfft(waves.view(np.complex128) * self._amplitudes, norm="ortho")
        steps = self.dimension // 2
        out[:, 0] = 0
        np.cumsum(increments[:, :steps], axis=1, out=out[:, -steps:])
        transform.apply(out)


def _increment_correlations(ends: FloatArray, hurst: float) -> FloatArray:
    """Return the correlation matrix of the increments over the steps."""
    lengths = np.diff(ends)
    matrix = np.empty((len(lengths), len(lengths)))
    for first in range(0, len(lengths), _ROWS_AT_ONCE):
        rows = (slice(first, first + _ROWS_AT_ONCE), None)
        gap = np.maximum(ends[:-1] - ends[1:][rows], ends[:-1][rows] - ends[1:])
        short, long = np.minimum(lengths[rows], lengths), np.maximum(lengths[rows], lengths)
        matrix[rows[0]] = _correlation_across(gap, short, long, hurst)
    np.fill_diagonal(matrix, 1)
    return matrix


@ignore_fp_errors
def _correlation_across(
    gap: FloatArray, short: FloatArray, long: FloatArray, hurst: float
) -> FloatArray:
    power = 2 * hurst

    def growth(lag: FloatArray) -> FloatArray:
        """Return ``(lag + short)**power - lag**power`` over ``(short long)**hurst``."""
        part = short / (lag + short)
        slope = np.where(part > 1e-17, -np.expm1(-power * np.log1p(short / lag)) / part, power)
        return np.asarray(slope * part ** (1 - hurst) * ((lag + short) / long) ** hurst)

    # Across a wide gap the difference would cancel, and two terms of its series are enough.
    distance = gap + (short + long) / 2
    a, b = short / distance, long / distance
    series = 1 + (power - 2) * (power - 3) * (a * a + b * b) / 24
    far = hurst * (power - 1) * a ** (1 - hurst) * b ** (1 - hurst) * series
    return np.where(b < _FAR, far, (growth(gap + long) - growth(gap)) / 2)


class FractionalBrownianMotion(NormalDrivenProcess[ContinuousSampler]):
    """Fractional Brownian motion, as defined by Mandelbrot and Van Ness.

    It is the Gaussian process whose increment over a time ``t`` has standard deviation
    ``volatility * t**hurst``. Every construction is exact.

    Parameters
    ----------
    times : array_like, one-dimensional
        Increasing, and not negative.
    hurst : float
        Strictly between 0 and 1. At 1/2 this is Brownian motion; below, paths are rougher, and
        above, increments have a long memory.
    volatility : float, default 1
    start : float, default 0
        The value at time 0.
    construction : {"auto", "pca", "cholesky", "circulant"}, default "auto"
        ``"pca"`` and ``"cholesky"`` are as for `GaussianProcess`. ``"circulant"`` is the circulant
        embedding of Davies and Harte: it needs equal steps from time 0, takes two normals for each,
        and handles millions of them. ``"auto"`` chooses it for more than 256 equal steps, and
        otherwise ``"pca"``.
    strategy : str or Strategy, default "auto"
        How the normals are drawn, as for `BrownianMotion`.

    References
    ----------
    R. Davies and D. Harte, "Tests for Hurst effect" (1987).

    Examples
    --------
    >>> import quincunx as qx
    >>> qx.processes.FractionalBrownianMotion([1, 16], hurst=0.25).marginal()
    Normal(loc=0.0, scale=2.0)
    """

    _parameter_names_ = ("times", "hurst", "volatility", "start", "construction")

    hurst: float
    volatility: float
    start: float
    construction: FractionalConstruction

    def __init__(
        self,
        times: ArrayLike,
        hurst: Scalar,
        volatility: Scalar = 1.0,
        start: Scalar = 0.0,
        *,
        construction: FractionalConstruction = "auto",
        strategy: NormalStrategy = "auto",
    ) -> None:
        self._store_(
            times=as_times(times),
            hurst=as_scalar("hurst", hurst, OPEN_UNIT_INTERVAL),
            volatility=as_scalar("volatility", volatility, VOLATILITY),
            start=as_scalar("start", start, FINITE),
            construction=as_choice("construction", construction, get_args(FractionalConstruction)),
        )
        self._store_strategy(strategy)
        self._prepare_()

    def _prepare_(self) -> object:
        return self._path_construction

    @cached
    def _path_construction(self) -> Circulant | Dense:
        steps, last, name = self._steps_, self.times[-1], self.construction
        drift = abs(step_ends(self.times) - np.linspace(0, last, steps + 1)).max()
        even = drift <= max(1e-9 * last / steps, 4 * np.spacing(last))
        if name == "circulant" and not even:
            raise ValueError("construction 'circulant' needs times in equal steps from 0")
        if name == "circulant" or (name == "auto" and even and steps > _MANY_STEPS):
            return Circulant(steps, self.hurst, self.volatility * (last / steps) ** self.hurst)
        check_dense("pca" if name == "auto" else name, len(self.times))
        return interruptible(self._dense_construction, order=steps)

    def _dense_construction(self) -> Dense:
        steps = self._steps_
        # The covariance of the values would round away the increment over a short step.
        ends = step_ends(self.times)
        increments = Covariance(_increment_correlations(ends, self.hurst)).root.T
        paths = np.zeros((len(increments), len(self.times)))
        np.cumsum(increments * np.diff(ends) ** self.hurst, axis=1, out=paths[:, -steps:])
        if self.construction != "cholesky":
            paths = principal_rotation(paths, last=paths[:, -1:]) @ paths
        return Dense(self.volatility * paths, steps)

    @property
    def _normal_count_(self) -> int:
        return self._path_construction.dimension

    def _map_normals_(self, z: FloatArray, out: FloatArray) -> None:
        self._path_construction.fill(z, out, OutputTransform(self._mean_(self.times)))

    def _marginal(self, t: float) -> ContinuousSampler:
        return normal_or_point_mass(self.start, self.var(t))

    def _mean_(self, t: FloatArray) -> FloatArray:
        return np.full(len(t), self.start)

    @ignore_fp_errors
    def _cov(self, s: FloatArray, t: FloatArray) -> FloatArray:
        power = 2 * self.hurst
        # The plain t**power - (t - s)**power would cancel for an early s.
        remaining = np.where(s < t / 2, np.log1p(-s / t), np.log((t - s) / t))
        both = s**power - t**power * np.expm1(power * remaining)
        return np.where(s > 0, self.volatility**2 * both / 2, 0.0)
