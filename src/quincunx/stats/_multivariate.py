"""scipy's multivariate normal, t, Dirichlet and multinomial, drawn by our laws."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, ClassVar

import numpy as np
import scipy.stats

from .. import multivariate
from .._util._compatibility import check_format
from .._util._domains import DomainError
from ..generators._sources import given_source
from ..multivariate._covariance import checked_covariance
from ._hooks import mixed, unless_global
from ._streams import WANTS_SCIPY, source_for_scipy

_FORMAT = 1
# scipy takes an eigenvalue for 0 below this share of the greatest.
_SCIPYS_CUTOFF = 1e6 * 2.0**-52


class _VectorFamily:
    """Stands before scipy's class in a family's bases."""

    _original: ClassVar[Any]
    # The attributes of a frozen law that its `rvs` passes on.
    _frozen_parameters: ClassVar[tuple[str, ...]]

    _random_state: Any
    _process_parameters: Any

    def _sampler(self, *parameters: Any) -> Callable[..., Any]:
        """Give a function of size, source and workers that draws in scipy's shapes."""
        raise NotImplementedError

    def _draw(
        self,
        parameters: tuple[Any, ...],
        size: Any,
        random_state: Any,
        rng: Any = None,
        strategy: str = "auto",
        workers: int = 1,
    ) -> Any:
        _check_strategy(strategy)
        source = given_source(random_state, rng)
        source = self._random_state if source is None else source
        if strategy == "auto" and not WANTS_SCIPY.get():
            try:
                sampler = self._sampler(*parameters)
            except (DomainError, AttributeError):
                pass  # Whatever scipy does with these parameters is the convention.
            else:
                return sampler(size, source, workers=workers)
        return self._original.rvs(*parameters, size, source_for_scipy(source))

    def __call__(self, *args: Any, strategy: str = "auto", **kwds: Any) -> Any:
        """Fix the parameters, and the strategy if one is given."""
        return _adopted(super().__call__(*args, **kwds), strategy)  # type: ignore[misc]

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (unless_global(self._random_state),)


def _check_strategy(strategy: str) -> None:
    if strategy not in ("auto", "scipy"):
        raise ValueError(f"strategy must be 'auto' or 'scipy', not {strategy!r}")


def _squeezed(law: Any) -> Callable[..., Any]:
    return lambda *arguments, **options: law.rvs(*arguments, **options).squeeze()[()]


class _MultivariateNormal(_VectorFamily, type(scipy.stats.multivariate_normal)):  # type: ignore[misc]
    _original: ClassVar[Any] = scipy.stats.multivariate_normal
    _frozen_parameters = ("mean", "cov_object")

    def rvs(
        self,
        mean: Any = None,
        cov: Any = 1,
        size: Any = 1,
        random_state: Any = None,
        **options: Any,
    ) -> Any:
        """Draw as scipy's ``rvs`` does, with `rng`, `strategy` and `workers` besides."""
        return self._draw((mean, cov), size, random_state, **options)

    def _sampler(self, mean: Any, cov: Any) -> Callable[..., Any]:
        _, centre, covariance = self._original._process_parameters(mean, cov)
        law = multivariate.Normal(centre, covariance.covariance)
        # Given a Covariance of the user's own, scipy squeezes nothing and takes 0 for no size.
        if type(covariance).__name__ == "CovViaPSD" or hasattr(covariance, "_was_matrix"):
            return _squeezed(law)
        return lambda size, *rest, **options: law.rvs(size or None, *rest, **options)

    def _process_parameters(self, mean: Any, cov: Any, *rest: Any, **options: Any) -> Any:
        return super()._process_parameters(mean, _in_any_units(cov), *rest, **options)

    def __call__(self, mean: Any = None, cov: Any = 1, *args: Any, **kwds: Any) -> Any:
        """Fix the parameters, and the strategy if one is given."""
        return super().__call__(mean, _in_any_units(cov), *args, **kwds)


def _in_any_units(cov: Any) -> Any:
    """Factorise a matrix that scipy would call singular only because its variances differ."""
    if isinstance(cov, scipy.stats.Covariance) or np.ndim(cov) != 2:
        return cov
    variances = np.diagonal(cov).astype(float)
    if not 0 < variances.min(initial=np.inf) < 1e-4 * variances.max(initial=0):
        return cov
    try:
        covariance = checked_covariance("cov", cov)
    except DomainError:
        return cov
    least, greatest = np.linalg.eigvalsh(covariance.matrix)[[0, -1]]
    if least > _SCIPYS_CUTOFF * greatest or covariance.eigenvalues[0] < 1e3 * _SCIPYS_CUTOFF:
        return cov
    factored: Any = scipy.stats.Covariance.from_cholesky(covariance.root)
    factored._was_matrix = True
    return factored


class _MultivariateT(_VectorFamily, type(scipy.stats.multivariate_t)):  # type: ignore[misc]
    _original: ClassVar[Any] = scipy.stats.multivariate_t
    _frozen_parameters = ("loc", "shape", "df")

    def rvs(
        self,
        loc: Any = None,
        shape: Any = 1,
        df: Any = 1,
        size: Any = 1,
        random_state: Any = None,
        **options: Any,
    ) -> Any:
        """Draw as scipy's ``rvs`` does, with `rng`, `strategy` and `workers` besides."""
        return self._draw((loc, shape, df), size, random_state, **options)

    def _sampler(self, *parameters: Any) -> Callable[..., Any]:
        return _squeezed(multivariate.StudentT(*self._process_parameters(*parameters)[1:]))


class _Dirichlet(_VectorFamily, type(scipy.stats.dirichlet)):  # type: ignore[misc]
    _original: ClassVar[Any] = scipy.stats.dirichlet
    _frozen_parameters = ("alpha",)

    def rvs(self, alpha: Any, size: Any = 1, random_state: Any = None, **options: Any) -> Any:
        """Draw as scipy's ``rvs`` does, with `rng`, `strategy` and `workers` besides."""
        return self._draw((alpha,), size, random_state, **options)

    def _sampler(self, alpha: Any) -> Callable[..., Any]:
        if np.ndim(alpha) != 1:
            raise DomainError("alpha must be a vector")
        return multivariate.Dirichlet(alpha).rvs


class _Multinomial(_VectorFamily, type(scipy.stats.multinomial)):  # type: ignore[misc]
    _original: ClassVar[Any] = scipy.stats.multinomial
    _frozen_parameters = ("n", "p")

    def rvs(
        self, n: Any, p: Any, size: Any = None, random_state: Any = None, **options: Any
    ) -> Any:
        """Draw as scipy's ``rvs`` does, with `rng`, `strategy` and `workers` besides."""
        return self._draw((n, p), size, random_state, **options)

    def _sampler(self, n: Any, p: Any) -> Callable[..., Any]:
        # scipy mends or refuses masses that do not sum to 1, where ours would rescale them.
        if np.ndim(n) or np.ndim(p) != 1 or not abs(np.sum(p, dtype=np.float64) - 1) < 2e-15:
            raise DomainError("n must be one number, and p a vector that sums to 1")
        return multivariate.Multinomial(n, p).rvs


class _FrozenVector:
    """Stands before one of scipy's frozen classes."""

    _family: _VectorFamily
    _strategy: str
    _dist: Any

    def rvs(
        self, size: Any = 1, random_state: Any = None, *, rng: Any = None, **options: Any
    ) -> Any:
        """Draw as scipy's ``rvs`` does, with `rng`, `strategy` and `workers` besides."""
        source = given_source(random_state, rng)
        parameters = tuple(getattr(self, name) for name in self._family._frozen_parameters)
        source = self._dist.random_state if source is None else source
        options.setdefault("strategy", self._strategy)
        return self._family._draw(parameters, size, source, **options)

    def __reduce__(self) -> tuple[Any, ...]:
        kept = {
            name: value for name, value in vars(self).items() if name not in ("_dist", "_family")
        }
        seed = unless_global(self._dist.random_state)
        return restore_frozen, (_FORMAT, type(self).__bases__[1], type(self._dist), seed), kept


multivariate_normal, multivariate_t = _MultivariateNormal(), _MultivariateT()
dirichlet, multinomial = _Dirichlet(), _Multinomial()
_FAMILIES = multivariate_normal, multivariate_t, dirichlet, multinomial
for _family in _FAMILIES:
    _family.__doc__ = _family._original.__doc__


def _adopted(frozen: Any, strategy: str) -> Any:
    _check_strategy(strategy)
    frozen.__class__ = mixed(_FrozenVector, type(frozen))
    # A t with infinite degrees of freedom freezes to a normal.
    frozen._family = next(ours for ours in _FAMILIES if isinstance(ours, type(frozen._dist)))
    frozen._strategy = strategy
    return frozen


def restore_frozen(version: int, kind: type[Any], family: type[Any], seed: Any) -> Any:
    """Unpickle a frozen law. Stored pickles refer to this function by name."""
    check_format("the pickled frozen distribution", version, _FORMAT)
    frozen = object.__new__(kind)
    frozen._dist = family(seed)
    return _adopted(frozen, "auto")
