"""scipy's multivariate families, with our samplers and scipy's output shapes."""

from __future__ import annotations

import math
from contextlib import suppress
from typing import Any, ClassVar

import numpy as np
import scipy.linalg
import scipy.stats

import quincunx as qx

from .._kernels import BLOCK
from .._util._arguments import as_floats, as_shape, as_workers
from .._util._compatibility import check_format
from .._util._domains import COUNT, SHAPE, DomainError
from .._util._typing import FloatArray, Shape
from ..generators import UniformGenerator
from ..generators._keys import Address
from ..generators._sources import given_source
from . import _vector_samplers as samplers
from ._hooks import Mixin, mixed, scipys, unless_global
from ._streams import WANTS_SCIPY, family_stream, first_block, source_for_scipy
from ._vector_samplers import draw_rows

_FORMAT = 1
# scipy takes an eigenvalue for 0 below this fraction of the greatest.
_SCIPYS_CUTOFF = 1e6 * 2.0**-52


class _VectorFamily(Mixin):
    """Adds our sampling to one of scipy's multivariate classes."""

    # The attributes of a frozen distribution that its `rvs` passes on, and its default size.
    _quincunx_frozen: ClassVar[tuple[tuple[str, ...], int | None]]
    # Whether a typed class serves large samples and low-discrepancy sequences.
    _quincunx_has_typed_class: ClassVar[bool] = False
    _quincunx_block: ClassVar[int]

    _random_state: Any
    _process_parameters: Any

    def _quincunx_draw(self, shape: Shape, stream: Any, workers: int, *parameters: Any) -> Any:
        """Draw in scipy's shapes, or raise `DomainError` to leave the parameters to scipy."""
        raise NotImplementedError

    def __call__(self, *args: Any, strategy: str = "auto", **kwds: Any) -> Any:
        """Fix the parameters, and the strategy if one is given."""
        return _with_our_sampler(scipys(self).__call__(*args, **kwds), strategy)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (unless_global(self._random_state),)


def _rvs(
    family: Any,
    parameters: tuple[Any, ...],
    size: Any,
    source: Any,
    *,
    rng: Any = None,
    strategy: str = "auto",
    workers: int = 1,
) -> Any:
    if rng is not None:
        source = given_source(source, rng)
    elif source is None:
        source = family._random_state
    if workers != 1 or type(workers) is not int:
        workers = as_workers(workers)
    has_scipys = type(family) is not _DirichletMultinomial
    if strategy != "auto":
        _check_strategy(strategy)
        if not has_scipys:
            raise ValueError("scipy has no sampler for dirichlet_multinomial: use strategy='auto'")
    elif not (WANTS_SCIPY.get() and has_scipys):
        shape = (
            (size,) if type(size) is int and size >= 0 else () if size is None else as_shape(size)
        )
        stream = family_stream(source, family._quincunx_block)
        if type(stream) is not Address and not (
            family._quincunx_has_typed_class or isinstance(stream, UniformGenerator)
        ):
            raise TypeError("random_state cannot be a low-discrepancy sequence for this family")
        try:
            return family._quincunx_draw(shape, stream, workers, *parameters)
        except DomainError:
            if not has_scipys:
                raise
    return scipys(family).rvs(*parameters, size, source_for_scipy(source))


def _check_strategy(strategy: str) -> None:
    if strategy not in ("auto", "scipy"):
        raise ValueError(f"strategy must be 'auto' or 'scipy', not {strategy!r}")


def _is_small(shape: Shape, dimension: int, stream: Any) -> bool:
    """Tell whether a call is too small to amortise the set-up of a typed class."""
    return math.prod(shape) * dimension <= BLOCK and type(stream) is Address


def _cholesky(matrix: FloatArray) -> FloatArray | None:
    """Return the lower factor that the lower triangle defines, or None if there is none."""
    if not matrix.size:
        return None
    factor, failure = scipy.linalg.lapack.dpotrf(matrix, lower=True)
    return (
        None if failure or not math.isfinite(np.vdot(matrix, matrix) + factor[-1, -1]) else factor
    )


def _required_cholesky(matrix: FloatArray) -> FloatArray:
    if (factor := _cholesky(matrix)) is None:
        raise DomainError("the matrix must be positive definite")
    return factor


def _symmetric_cholesky(matrix: FloatArray) -> FloatArray | None:
    return _cholesky(matrix) if matrix.tobytes() == matrix.T.tobytes() else None


class _MultivariateNormal(_VectorFamily, type(scipy.stats.multivariate_normal)):  # type: ignore[misc]
    _quincunx_frozen = ("mean", "cov_object"), 1
    _quincunx_has_typed_class = True

    def rvs(
        self,
        mean: Any = None,
        cov: Any = 1,
        size: Any = 1,
        random_state: Any = None,
        **options: Any,
    ) -> Any:
        """Draw as scipy's ``rvs`` does, with `rng`, `strategy` and `workers` besides."""
        return _rvs(self, (mean, cov), size, random_state, **options)

    def _quincunx_draw(self, shape: Shape, stream: Any, workers: int, *parameters: Any) -> Any:
        mean, cov = parameters
        if not isinstance(cov, scipy.stats.Covariance):
            _, mean, matrix = self._process_parameters_psd(None, mean, cov)
        else:
            _, mean, cov = self._process_parameters(mean, cov)
            if type(cov).__name__ != "CovViaPSD" and not hasattr(cov, "_was_matrix"):
                # Given a Covariance of the user's own, scipy squeezes nothing and takes 0 for None.
                shape = () if shape == (0,) else shape
                if type(stream) is not Address or mean.ndim != 1:
                    typed = qx.multivariate.Normal(mean, cov.covariance)
                    return typed.rvs(shape, stream, workers=workers)
                arguments = mean, cov.colorize
                return draw_rows(samplers.normal, arguments, shape, mean.shape, stream, workers)
            matrix = cov.covariance
        if (
            _is_small(shape, mean.size, stream)
            and (root := _symmetric_cholesky(matrix)) is not None
        ):
            arguments = mean, root.T.__rmatmul__
            draws = draw_rows(samplers.normal, arguments, shape, mean.shape, stream, workers)
        else:
            draws = qx.multivariate.Normal(mean, matrix).rvs(shape, stream, workers=workers)
        return draws.squeeze()[()]

    def _process_parameters(self, mean: Any, cov: Any, allow_singular: Any = None) -> Any:
        # To allow a singular matrix is to ask for scipy's cut-off on the eigenvalues.
        if not allow_singular:
            cov = _in_any_units(cov)
        return scipys(self)._process_parameters(mean, cov, allow_singular is None or allow_singular)

    def __call__(
        self, mean: Any = None, cov: Any = 1, allow_singular: Any = False, *args: Any, **kwds: Any
    ) -> Any:
        """Fix the parameters, and the strategy if one is given."""
        cov = cov if allow_singular else _in_any_units(cov)
        return super().__call__(mean, cov, allow_singular, *args, **kwds)


def _in_any_units(cov: Any) -> Any:
    """Factorise a matrix that scipy would call singular only because its variances differ."""
    if isinstance(cov, scipy.stats.Covariance) or np.ndim(cov) != 2:
        return cov
    variances = np.diagonal(cov).astype(float)
    if not 0 < variances.min(initial=np.inf) < 1e-4 * variances.max(initial=0):
        return cov
    # Imported here, as that package takes longer to load than all of this one.
    from ..multivariate._covariance import checked_covariance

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
    _quincunx_frozen = ("loc", "shape", "df"), 1
    _quincunx_has_typed_class = True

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
        return _rvs(self, (loc, shape, df), size, random_state, **options)

    def _quincunx_draw(self, shape: Shape, stream: Any, workers: int, *parameters: Any) -> Any:
        dimension, loc, matrix, df = self._process_parameters(*parameters)
        small = _is_small(shape, dimension, stream) and not np.ndim(df) and df >= 1e-300
        if small and (root := _symmetric_cholesky(matrix)) is not None:
            arguments = loc, root, float(df)
            draws = draw_rows(samplers.student_t, arguments, shape, loc.shape, stream, workers)
        else:
            draws = qx.multivariate.StudentT(loc, matrix, df).rvs(shape, stream, workers=workers)
        return draws.squeeze()[()]


def _vector(values: Any, least: float, greatest: float) -> FloatArray:
    vector = np.asarray(values)
    if vector.dtype.char != "d":
        vector = as_floats("a parameter", values)
    if vector.ndim != 1 or not vector.size:
        raise DomainError("the parameter must be a vector")
    if not least <= vector[vector.argmin()] <= vector[vector.argmax()] <= greatest:
        raise DomainError("the parameter is out of range")
    return vector


class _Dirichlet(_VectorFamily, type(scipy.stats.dirichlet)):  # type: ignore[misc]
    _quincunx_frozen = ("alpha",), 1
    _quincunx_has_typed_class = True

    def rvs(self, alpha: Any, size: Any = 1, random_state: Any = None, **options: Any) -> Any:
        """Draw as scipy's ``rvs`` does, with `rng`, `strategy` and `workers` besides."""
        return _rvs(self, (alpha,), size, random_state, **options)

    def _quincunx_draw(self, shape: Shape, stream: Any, workers: int, *parameters: Any) -> Any:
        alpha = _vector(parameters[0], SHAPE.lowest, SHAPE.highest)
        if _is_small(shape, alpha.size, stream):
            return draw_rows(samplers.dirichlet, (alpha,), shape, alpha.shape, stream, workers)
        return qx.multivariate.Dirichlet(alpha).rvs(shape, stream, workers=workers)


class _Multinomial(_VectorFamily, type(scipy.stats.multinomial)):  # type: ignore[misc]
    _quincunx_frozen = ("n", "p"), 1
    _quincunx_has_typed_class = True

    def rvs(
        self, n: Any, p: Any, size: Any = None, random_state: Any = None, **options: Any
    ) -> Any:
        """Draw as scipy's ``rvs`` does, with `rng`, `strategy` and `workers` besides."""
        return _rvs(self, (n, p), size, random_state, **options)

    def _quincunx_draw(self, shape: Shape, stream: Any, workers: int, *parameters: Any) -> Any:
        n, p = parameters[0], _vector(parameters[1], 0.0, 1.0)
        # scipy adjusts or refuses probabilities that do not sum to 1, where ours would rescale.
        if (type(n) is not int and np.ndim(n)) or not abs(np.add.reduce(p) - 1) < 2e-15:
            raise DomainError("n must be a scalar, and p must sum to 1")
        if _is_small(shape, p.size, stream) and 0 <= n < 2**53 and not n % 1:
            arguments = int(n), p
            return draw_rows(
                samplers.multinomial, arguments, shape, p.shape, stream, workers, dtype=np.int64
            )
        return qx.multivariate.Multinomial(n, p).rvs(shape, stream, workers=workers)


class _DirichletMultinomial(_VectorFamily, type(scipy.stats.dirichlet_multinomial)):  # type: ignore[misc]
    _quincunx_frozen = ("alpha", "n"), None

    def rvs(
        self, alpha: Any, n: Any, size: Any = None, random_state: Any = None, **options: Any
    ) -> Any:
        """Draw counts, which scipy cannot. `size` excludes the last axis, that of the categories.

        Examples
        --------
        >>> from quincunx import stats
        >>> stats.dirichlet_multinomial.rvs([1, 2, 3], 10, size=2, random_state=1).sum(axis=1)
        array([10, 10])
        """
        return _rvs(self, (alpha, n), size, random_state, **options)

    def _quincunx_draw(self, shape: Shape, stream: Any, workers: int, *parameters: Any) -> Any:
        alpha, n = SHAPE.clean("alpha", parameters[0]), COUNT.clean("n", parameters[1])
        if not (alpha.ndim and alpha.shape[-1]):
            raise DomainError("alpha must have an axis of one or more categories")
        if np.any(n > 2**53):
            raise DomainError(f"n must be at most 2**53, not {n.max():.0f}")
        batch, event = np.broadcast_shapes(alpha.shape[:-1], n.shape), alpha.shape[-1:]
        shape = shape or batch
        try:
            rows = np.broadcast_to(alpha, shape + event), np.broadcast_to(n, shape)
        except ValueError:
            raise DomainError(f"size={shape} does not fit parameters of shape {batch}") from None
        arguments = rows[0].reshape(-1, *event), rows[1].reshape(-1)
        sample = samplers.dirichlet_multinomial
        return draw_rows(
            sample, arguments, shape, event, stream, workers, dtype=np.int64, per_row=True
        )


class _WishartSampling(_VectorFamily):
    _quincunx_frozen = ("df", "scale"), 1
    _quincunx_sample: Any

    def rvs(
        self, df: Any, scale: Any, size: Any = 1, random_state: Any = None, **options: Any
    ) -> Any:
        """Draw as scipy's ``rvs`` does, with `rng`, `strategy` and `workers` besides."""
        return _rvs(self, (df, scale), size, random_state, **options)

    def _quincunx_draw(self, shape: Shape, stream: Any, workers: int, *parameters: Any) -> Any:
        dimension, df, scale = self._process_parameters(*parameters)
        if not SHAPE.lowest <= df - (dimension - 1) <= SHAPE.highest:
            raise DomainError("df is out of range")
        arguments = float(df), _required_cholesky(scale)
        draws = draw_rows(self._quincunx_sample, arguments, shape, scale.shape, stream, workers)
        return draws.squeeze()[()]


class _Wishart(_WishartSampling, type(scipy.stats.wishart)):  # type: ignore[misc]
    _quincunx_sample = staticmethod(samplers.wishart)


class _InverseWishart(_WishartSampling, type(scipy.stats.invwishart)):  # type: ignore[misc]
    _quincunx_sample = staticmethod(samplers.inverse_wishart)


class _MatrixNormal(_VectorFamily, type(scipy.stats.matrix_normal)):  # type: ignore[misc]
    _quincunx_frozen = ("mean", "rowcov", "colcov"), 1

    def rvs(
        self,
        mean: Any = None,
        rowcov: Any = 1,
        colcov: Any = 1,
        size: Any = 1,
        random_state: Any = None,
        **options: Any,
    ) -> Any:
        """Draw as scipy's ``rvs`` does, with `rng`, `strategy` and `workers` besides."""
        return _rvs(self, (mean, rowcov, colcov), int(size), random_state, **options)

    def _quincunx_draw(self, shape: Shape, stream: Any, workers: int, *parameters: Any) -> Any:
        event, mean, rowcov, colcov = self._process_parameters(*parameters)
        arguments = mean, _required_cholesky(rowcov), _required_cholesky(colcov)
        shape = () if shape == (1,) else shape
        return draw_rows(samplers.matrix_normal, arguments, shape, event, stream, workers)


class _VonMisesFisher(_VectorFamily, type(scipy.stats.vonmises_fisher)):  # type: ignore[misc]
    _quincunx_frozen = ("mu", "kappa"), 1

    def rvs(
        self,
        mu: Any = None,
        kappa: Any = 1,
        size: Any = 1,
        random_state: Any = None,
        **options: Any,
    ) -> Any:
        """Draw as scipy's ``rvs`` does, with `rng`, `strategy` and `workers` besides."""
        return _rvs(self, (mu, kappa), size, random_state, **options)

    def _quincunx_draw(self, shape: Shape, stream: Any, workers: int, *parameters: Any) -> Any:
        if parameters[0] is None or not isinstance(parameters[1], int | float | np.floating):
            raise DomainError("mu is needed, and kappa must be a scalar")
        mu, kappa = _vector(parameters[0], -2.0, 2.0), float(parameters[1])
        norm = math.sqrt(mu @ mu)
        # The tolerance is scipy's, whose own check of it costs more than a hundred draws.
        if not (mu.size > 1 and abs(norm - 1) <= 1e-5 and 0 < kappa <= SHAPE.highest):
            raise DomainError("mu must be a unit vector, and kappa positive")
        arguments = mu / norm, kappa
        return draw_rows(samplers.von_mises_fisher, arguments, shape, mu.shape, stream, workers)


class _UniformDirection(_VectorFamily, type(scipy.stats.uniform_direction)):  # type: ignore[misc]
    _quincunx_frozen = ("dim",), None

    def rvs(self, dim: Any, size: Any = None, random_state: Any = None, **options: Any) -> Any:
        """Draw as scipy's ``rvs`` does, with `rng`, `strategy` and `workers` besides."""
        return _rvs(self, (dim,), size, random_state, **options)

    def _quincunx_draw(self, shape: Shape, stream: Any, workers: int, *parameters: Any) -> Any:
        (dim,) = parameters
        event = (dim if type(dim) is int and dim > 0 else self._process_parameters(dim),)
        return draw_rows(samplers.uniform_direction, event, shape, event, stream, workers)


FAMILIES: dict[str, Any] = {
    "dirichlet": _Dirichlet(),
    "dirichlet_multinomial": _DirichletMultinomial(),
    "invwishart": _InverseWishart(),
    "matrix_normal": _MatrixNormal(),
    "multinomial": _Multinomial(),
    "multivariate_normal": _MultivariateNormal(),
    "multivariate_t": _MultivariateT(),
    "uniform_direction": _UniformDirection(),
    "vonmises_fisher": _VonMisesFisher(),
    "wishart": _Wishart(),
}
for _name, _family in FAMILIES.items():
    _family.__doc__ = getattr(scipy.stats, _name).__doc__
    type(_family)._quincunx_block = first_block(_name)
_BY_SCIPYS_CLASS = {type(getattr(scipy.stats, name)): ours for name, ours in FAMILIES.items()}
_DEFAULT_SIZE: Any = object()


class _FrozenVector(Mixin):
    """Adds our sampling to one of scipy's frozen multivariate classes."""

    _quincunx_base: type[Any]
    _family: _VectorFamily
    _strategy: str
    _dist: Any

    def rvs(
        self,
        size: Any = _DEFAULT_SIZE,
        random_state: Any = None,
        *,
        rng: Any = None,
        **options: Any,
    ) -> Any:
        """Draw as scipy's ``rvs`` does, with `rng`, `strategy` and `workers` besides."""
        source = given_source(random_state, rng)
        names, default_size = self._family._quincunx_frozen
        options.setdefault("strategy", self._strategy)
        return self._family.rvs(  # type: ignore[attr-defined]
            *[getattr(self, name) for name in names],
            default_size if size is _DEFAULT_SIZE else size,
            self._dist._random_state if source is None else source,
            **options,
        )

    def _quincunx_released(self) -> Any:
        return _Released(self)

    def __reduce__(self) -> tuple[Any, ...]:
        kept = {k: v for k, v in vars(self).items() if k not in ("_dist", "_family")}
        seed = unless_global(self._dist._random_state)
        return restore_frozen, (_FORMAT, self._quincunx_base, type(self._dist), seed), kept


class _Released:
    """A frozen distribution with the draws of release 0.1.0, for that release's checkpoints."""

    def __init__(self, frozen: Any) -> None:
        self._frozen = frozen

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        return getattr(self._frozen, name)

    def rvs(self, size: int, random_state: Any) -> Any:
        """Draw by the typed class if there is one, and otherwise by scipy."""
        frozen, family = self._frozen, self._frozen._family
        if family._quincunx_has_typed_class and frozen._strategy == "auto":
            parameters = [getattr(frozen, name) for name in family._quincunx_frozen[0]]
            with suppress(DomainError):
                return family._quincunx_draw((size,), random_state, 1, *parameters)
        return frozen.rvs(size, random_state, strategy="scipy")


def _with_our_sampler(frozen: Any, strategy: str) -> Any:
    _check_strategy(strategy)
    frozen.__class__ = mixed(_FrozenVector, type(frozen))
    # A t with infinite degrees of freedom freezes to a normal.
    frozen._family = _BY_SCIPYS_CLASS[type(frozen._dist)]
    frozen._strategy = strategy
    return frozen


def restore_frozen(version: int, kind: type[Any], family: type[Any], seed: Any) -> Any:
    """Unpickle a frozen distribution. Stored pickles refer to this function by name."""
    check_format("the pickled frozen distribution", version, _FORMAT)
    frozen = object.__new__(kind)
    frozen._dist = family(seed)
    return _with_our_sampler(frozen, "auto")
