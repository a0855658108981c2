"""scipy's kernel density estimate, resampled by our samplers."""

from __future__ import annotations

from typing import Any

import numpy as np
import scipy.stats

from .._util._arguments import as_count, as_workers
from ..generators._sources import given_source, is_sequence_of_points
from ..strategies._variates import Variates, alias_table
from . import _vector_samplers as samplers
from ._hooks import StandIn, help_text
from ._streams import WANTS_SCIPY, family_stream, first_block, source_for_scipy

_BLOCK = first_block("gaussian_kde")


class gaussian_kde(scipy.stats.gaussian_kde, metaclass=StandIn):
    __doc__ = help_text(scipy.stats.gaussian_kde)

    def resample(
        self,
        size: Any = None,
        seed: Any = None,
        *,
        rng: Any = None,
        strategy: str = "auto",
        workers: int = 1,
    ) -> Any:
        """Draw from the estimated density: a data point by the alias method, plus normal noise.

        Parameters
        ----------
        size : int, optional
            The number of draws. By default, the effective number of data points.
        seed, rng : optional
            The source, under either name. By default, NumPy's global state.
        strategy : {"auto", "scipy"}, default "auto"
            ``"scipy"`` gives scipy's seeded numbers.
        workers : int, default 1
            Threads to use, or -1 for every core. It never changes the result.

        Returns
        -------
        ndarray, shape (d, size)

        Examples
        --------
        >>> from quincunx import stats
        >>> stats.gaussian_kde([1.0, 2.0, 4.0]).resample(5, seed=1).shape
        (1, 5)
        """
        if strategy not in ("auto", "scipy"):
            raise ValueError(f"strategy must be 'auto' or 'scipy', not {strategy!r}")
        source, workers = given_source(seed, rng), as_workers(workers)
        if is_sequence_of_points(source):
            raise TypeError("seed cannot be a low-discrepancy sequence for gaussian_kde")
        if strategy == "scipy" or WANTS_SCIPY.get():
            return super().resample(size, source_for_scipy(source))
        count = int(self.neff) if size is None else as_count("size", size)
        # An eigendecomposition also serves a covariance that a subclass has made singular.
        variances, axes = np.linalg.eigh(np.atleast_2d(self.covariance).astype(np.float64))
        factor = (axes * np.sqrt(np.maximum(variances, 0))).T
        table, points = alias_table(np.ascontiguousarray(self.weights, np.float64)), self.dataset.T
        zeros = np.zeros(self.d)

        def sample(draw: Variates) -> Any:
            noise = samplers.normal(draw, zeros, factor.__rmatmul__)
            return points[draw.kernel("alias-integers", tables=table)] + noise

        stream = family_stream(source, _BLOCK)
        return samplers.draw_rows(sample, (), (count,), (self.d,), stream, workers).T

    def marginal(self, dimensions: Any) -> Any:
        """Return the estimate for some of the dimensions, as scipy's ``marginal`` does."""
        marginal = super().marginal(dimensions)
        marginal.__class__ = gaussian_kde
        return marginal
