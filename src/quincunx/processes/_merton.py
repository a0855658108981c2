"""Merton's jump diffusion."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from .._kernels import _paths
from .._util._cached import cached
from .._util._domains import NON_NEGATIVE, Domain, as_scalar
from .._util._typing import FloatArray, IntArray, Scalar
from ..distributions._continuous_sampler import ContinuousSampler
from ..distributions.combinators._mixture import Mixture
from ..distributions.continuous._log_normal import LogNormal
from ..distributions.continuous._normal import Normal
from ..distributions.discrete._poisson import Poisson
from ..generators import Default
from ._base import WholePathProcess
from ._constructions import Construction, OutputTransform
from ._geometric import GeometricBrownianMotion, price_covariance
from ._parameters import step_ends
from ._stepper import normals_from, quantiles_at_normals, quantiles_at_uniforms, shared_if_equal
from ._time_functions import TimeFunction, as_coefficient, integrate_coefficient

# Within these ranges a jump's second moment does not overflow.
_JUMP_MEAN = Domain("from -100 to 100", -100.0, 100.0)
_JUMP_STD = Domain("from 0 to 10", 0.0, 10.0)
# The marginal distribution omits jump counts beyond this probability in either tail.
_NEGLIGIBLE = 1e-40
_MOST_EXPECTED = 1e6
_LEAST_LOG = -708


class MertonJumpDiffusion(WholePathProcess[np.float64, ContinuousSampler]):
    """Merton's jump diffusion: geometric Brownian motion with lognormal jumps, exact on any grid.

    The jumps are compensated, so `drift` is the whole expected rate of return. A step takes three
    uniforms: for the Brownian motion, the number of jumps, and their joint size.

    Parameters
    ----------
    times, drift, volatility
        As for `GeometricBrownianMotion` in one dimension.
    jump_rate : float or callable
        The mean number of jumps in a unit of time: a scalar, a `Piecewise`, or a function of an
        array of times. At most a million jumps may be expected in a path. `marginal` is a mixture
        with a component for each jump count down to a probability of 1e-40, so `ppf` is slow when
        thousands are expected.
    jump_mean, jump_std : float
        The mean and the standard deviation of the log of a jump's factor.
    start, construction
        As for `GeometricBrownianMotion`.

    References
    ----------
    R. Merton, "Option pricing when underlying stock returns are discontinuous" (1976).

    Examples
    --------
    >>> import quincunx as qx
    >>> paths = qx.processes.MertonJumpDiffusion(
    ...     [1], drift=0, volatility=0.2, jump_rate=1, jump_mean=-0.1, jump_std=0.3, start=100
    ... )
    >>> print(round(paths.marginal().mean(), 9), round(paths.cdf(50), 4))
    100.0 0.0589
    """

    _parameter_names_ = (
        *("times", "drift", "volatility", "jump_rate", "jump_mean", "jump_std"),
        *("start", "construction"),
    )
    _uniforms_in_a_step = 3

    drift: float | TimeFunction
    volatility: float | TimeFunction
    jump_rate: float | TimeFunction
    jump_mean: float
    jump_std: float
    start: float
    construction: Construction

    def __init__(
        self,
        times: ArrayLike,
        drift: Scalar | TimeFunction,
        volatility: Scalar | TimeFunction,
        jump_rate: Scalar | TimeFunction,
        jump_mean: Scalar,
        jump_std: Scalar,
        start: Scalar = 1.0,
        *,
        construction: Construction = "random-walk",
    ) -> None:
        diffusion = GeometricBrownianMotion(
            times, drift, volatility, start, construction=construction
        )
        if diffusion._state_shape_:
            raise ValueError("drift, volatility and start must each be a scalar, not a vector")
        shared = diffusion._attributes_()
        self._store_(
            **{name: shared[name] for name in self._parameter_names_ if name in shared},
            jump_rate=as_coefficient("jump_rate", jump_rate, NON_NEGATIVE),
            jump_mean=as_scalar("jump_mean", jump_mean, _JUMP_MEAN),
            jump_std=as_scalar("jump_std", jump_std, _JUMP_STD),
            _diffusion=diffusion,
        )
        self._prepare_()

    def _prepare_(self) -> object:
        return self._counts

    @cached
    def _diffusion(self) -> GeometricBrownianMotion:
        return GeometricBrownianMotion(
            self.times, self.drift, self.volatility, self.start, construction=self.construction
        )

    @cached
    def _counts(self) -> Poisson:
        return Poisson(np.diff(self._limited_expected_jumps(step_ends(self.times))))

    @cached
    def _inverted_counts(self) -> Poisson:
        return shared_if_equal(Poisson, np.asarray(self._counts.mu))

    @cached
    def _transform(self) -> OutputTransform:
        return OutputTransform(
            self._mean_displacement(self.times), np.full(len(self.times), self.start)
        )

    @property
    def _mean_return(self) -> float:
        """The mean of a jump's factor, less 1."""
        return math.expm1(self.jump_mean + self.jump_std**2 / 2)

    def _expected_jumps(self, t: FloatArray) -> FloatArray:
        return integrate_coefficient("jump_rate", self.jump_rate, NON_NEGATIVE, t, self.times)

    def _limited_expected_jumps(self, t: FloatArray) -> FloatArray:
        totals = self._expected_jumps(t)
        if not totals[-1] <= _MOST_EXPECTED:
            raise ValueError(
                f"jump_rate gives a mean of {totals[-1]} jumps by t={t[-1]}; "
                f"the limit is {_MOST_EXPECTED:.0e}"
            )
        return totals

    def _mean_displacement(self, t: FloatArray) -> FloatArray:
        """Return the mean log return of a path that has not jumped."""
        return self._diffusion._mean_displacement(t) - self._mean_return * self._expected_jumps(t)

    def _map_(self, u: FloatArray, out: FloatArray) -> None:
        counts = quantiles_at_uniforms(self._inverted_counts, u[:, 1::3])
        sizes = u[:, 2::3][counts > 0]
        self._fill(normals_from(u[:, 0::3]), counts, normals_from(sizes), out)

    def _map_normals_(self, z: FloatArray, out: FloatArray) -> None:
        counts = quantiles_at_normals(self._inverted_counts, z[:, 1::3])
        self._fill(np.ascontiguousarray(z[:, 0::3]), counts, z[:, 2::3][counts > 0], out)

    def _fill_keyed_(self, generator: Default, out: FloatArray) -> None:
        shape, normal = (len(out), self._steps_), Normal()
        counts = self._counts.rvs(shape, generator)
        sizes = normal.rvs(np.count_nonzero(counts), generator)
        self._fill(normal.rvs(shape, generator), counts, sizes, out)

    def _fill(self, z: FloatArray, counts: IntArray, sizes: FloatArray, out: FloatArray) -> None:
        """Fill from the motion's normals, and a normal for each step that has jumps."""
        self._diffusion._path_construction.fill(z, out, OutputTransform(np.zeros(out.shape[1])))
        _paths.add_jumps(counts, sizes, self.jump_mean, self.jump_std, out, *self._transform)

    def _marginal(self, t: float) -> ContinuousSampler:
        at = np.array([t])
        number, variance = (
            Poisson(self._limited_expected_jumps(at)[0]),
            self._diffusion._integrated.variance(at),
        )
        if not number.mu or not (self.jump_mean or self.jump_std):
            return self._diffusion._component_marginals(t)[0]
        if not variance[0]:
            raise self._no_formula_("its distribution, which has atoms", "with no volatility")
        counts = np.arange(number.ppf(_NEGLIGIBLE), number.isf(_NEGLIGIBLE) + 1)
        means = math.log(self.start) + self._mean_displacement(at) + self.jump_mean * counts
        # After many downward jumps a component would underflow, so it is held at the smallest
        # normal float.
        means = np.maximum(means, _LEAST_LOG)
        sigmas = np.sqrt(variance + self.jump_std**2 * counts)
        parts: list[LogNormal] = list(map(LogNormal.from_mu_sigma, means, sigmas))
        return Mixture(parts, number.pmf(counts))

    def _mean_(self, t: FloatArray) -> FloatArray:
        return self._diffusion._mean_(t)

    def _cov(self, s: FloatArray, t: FloatArray) -> FloatArray:
        square = self._mean_return**2 + (1 + self._mean_return) ** 2 * math.expm1(self.jump_std**2)
        log_cov = self._diffusion._integrated.variance(s) + square * self._expected_jumps(s)
        return price_covariance(
            self._diffusion._log_mean(s) + self._diffusion._log_mean(t), log_cov
        )
