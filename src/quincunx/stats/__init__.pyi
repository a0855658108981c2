# The families take our extra arguments. All else about them, and every other name, is as
# scipy-stubs has it.
# mypy: disable-error-code="override"
from typing import Generic, Literal, Never, TypeAlias, overload, type_check_only

import scipy.stats as _scipy
import scipy.stats._distn_infrastructure as _scipy_base
import scipy.stats._multivariate as _scipy_vectors
from numpy.random import Generator, RandomState
from numpy.typing import ArrayLike
from typing_extensions import TypeVar

from .._util._typing import FloatArray, IntArray, Scalar
from .._util._typing import Size as _Size
from ..distributions._continuous_sampler import ContinuousSampler, GeneralName
from ..distributions._discrete_sampler import DiscreteSampler
from ..distributions._tabulated import TableName
from ..generators import RandomSource
from ..strategies import Strategy
from ._hooks import StandIn as _StandIn
from ._streams import scipy_streams as scipy_streams

_AnyContinuous: TypeAlias = Literal["scipy"] | GeneralName | Strategy
_AnyDiscrete: TypeAlias = Literal["scipy"] | TableName | Strategy
_EitherSampler: TypeAlias = Literal["auto", "scipy"]
_Seed: TypeAlias = int | Generator | RandomState | None
# The names of a family's own strategies.
_Own = TypeVar("_Own", bound=str, default=Literal["ziggurat"])
_Value = TypeVar("_Value", bound=float | FloatArray, default=float)
_Draw = TypeVar("_Draw", default=float)

@type_check_only
class _ContinuousFrozen(
    _scipy_base.rv_continuous_frozen[_scipy.rv_continuous, _Value], Generic[_Own, _Value, _Draw]
):
    @overload
    def rvs(  # type: ignore[overload-overlap]
        self,
        size: tuple[()] | None = None,
        random_state: RandomSource = None,
        *,
        rng: RandomSource = None,
        strategy: _Own | _AnyContinuous | None = None,
        workers: int = 1,
    ) -> _Draw: ...
    @overload
    def rvs(
        self,
        size: _Size,
        random_state: RandomSource = None,
        *,
        rng: RandomSource = None,
        strategy: _Own | _AnyContinuous | None = None,
        workers: int = 1,
    ) -> FloatArray: ...

@type_check_only
class _Continuous(_scipy.rv_continuous, Generic[_Own]):
    @overload
    def rvs(
        self,
        *args: Scalar,
        size: tuple[()] | None = None,
        random_state: RandomSource = None,
        rng: RandomSource = None,
        strategy: _Own | _AnyContinuous = ...,
        workers: int = 1,
        **kwds: Scalar,
    ) -> float: ...
    @overload
    def rvs(
        self,
        *args: ArrayLike,
        size: _Size | None = None,
        random_state: RandomSource = None,
        rng: RandomSource = None,
        strategy: _Own | _AnyContinuous = ...,
        workers: int = 1,
        **kwds: ArrayLike,
    ) -> FloatArray: ...
    @overload
    def __call__(
        self, *args: Scalar, strategy: _Own | _AnyContinuous = ..., **kwds: Scalar
    ) -> _ContinuousFrozen[_Own, float, float]: ...
    @overload
    def __call__(
        self, *args: ArrayLike, strategy: _Own | _AnyContinuous = ..., **kwds: ArrayLike
    ) -> _ContinuousFrozen[_Own, FloatArray, FloatArray]: ...
    @overload
    def freeze(
        self, *args: Scalar, strategy: _Own | _AnyContinuous = ..., **kwds: Scalar
    ) -> _ContinuousFrozen[_Own, float, float]: ...
    @overload
    def freeze(
        self, *args: ArrayLike, strategy: _Own | _AnyContinuous = ..., **kwds: ArrayLike
    ) -> _ContinuousFrozen[_Own, FloatArray, FloatArray]: ...

@type_check_only
class _DiscreteFrozen(
    _scipy_base.rv_discrete_frozen[_scipy.rv_discrete, _Value], Generic[_Own, _Value, _Draw]
):
    @overload
    def rvs(  # type: ignore[overload-overlap]
        self,
        size: tuple[()] | None = None,
        random_state: RandomSource = None,
        *,
        rng: RandomSource = None,
        strategy: _Own | _AnyDiscrete | None = None,
        workers: int = 1,
    ) -> _Draw: ...
    @overload
    def rvs(
        self,
        size: _Size,
        random_state: RandomSource = None,
        *,
        rng: RandomSource = None,
        strategy: _Own | _AnyDiscrete | None = None,
        workers: int = 1,
    ) -> IntArray: ...

@type_check_only
class _Discrete(_scipy.rv_discrete, Generic[_Own]):
    @overload
    def rvs(
        self,
        *args: Scalar,
        size: tuple[()] | None = None,
        random_state: RandomSource = None,
        rng: RandomSource = None,
        strategy: _Own | _AnyDiscrete = ...,
        workers: int = 1,
        **kwds: Scalar,
    ) -> int: ...
    @overload
    def rvs(
        self,
        *args: ArrayLike,
        size: _Size | None = None,
        random_state: RandomSource = None,
        rng: RandomSource = None,
        strategy: _Own | _AnyDiscrete = ...,
        workers: int = 1,
        **kwds: ArrayLike,
    ) -> IntArray: ...
    @overload
    def __call__(
        self, *args: Scalar, strategy: _Own | _AnyDiscrete = ..., **kwds: Scalar
    ) -> _DiscreteFrozen[_Own, float, int]: ...
    @overload
    def __call__(
        self, *args: ArrayLike, strategy: _Own | _AnyDiscrete = ..., **kwds: ArrayLike
    ) -> _DiscreteFrozen[_Own, FloatArray, IntArray]: ...
    @overload
    def freeze(
        self, *args: Scalar, strategy: _Own | _AnyDiscrete = ..., **kwds: Scalar
    ) -> _DiscreteFrozen[_Own, float, int]: ...
    @overload
    def freeze(
        self, *args: ArrayLike, strategy: _Own | _AnyDiscrete = ..., **kwds: ArrayLike
    ) -> _DiscreteFrozen[_Own, FloatArray, IntArray]: ...

class rv_continuous(_Continuous, metaclass=_StandIn): ...
class rv_discrete(_Discrete[Never], metaclass=_StandIn): ...
class rv_histogram(_Continuous, _scipy.rv_histogram, metaclass=_StandIn): ...

@overload
def to_scipy(law: ContinuousSampler) -> _ContinuousFrozen: ...
@overload
def to_scipy(law: DiscreteSampler[int]) -> _DiscreteFrozen[Never, float, int]: ...
@overload
def to_scipy(law: DiscreteSampler[float]) -> _scipy_base.rv_discrete_frozen: ...

alpha: _Continuous
anglit: _Continuous
arcsine: _Continuous[Never]
argus: _Continuous
bernoulli: _Discrete[Literal["closed-form"]]
beta: _Continuous[Literal["gamma-ratio", "cheng", "johnk"]]
betabinom: _Discrete[Never]
betanbinom: _Discrete[Never]
betaprime: _Continuous
binom: _Discrete[Literal["from-mode", "transformed-rejection"]]
boltzmann: _Discrete[Never]
bradford: _Continuous
burr: _Continuous
burr12: _Continuous
cauchy: _Continuous
chi: _Continuous
chi2: _Continuous[Never]
cosine: _Continuous
crystalball: _Continuous
dgamma: _Continuous
dlaplace: _Discrete[Never]
dpareto_lognorm: _Continuous
dweibull: _Continuous
erlang: _Continuous[Literal["marsaglia-tsang", "ahrens-dieter", "sum-of-exponentials", "boost"]]
expon: _Continuous
exponnorm: _Continuous
exponpow: _Continuous
exponweib: _Continuous
f: _Continuous[Never]
fatiguelife: _Continuous
fisk: _Continuous
foldcauchy: _Continuous
foldnorm: _Continuous
gamma: _Continuous[Literal["marsaglia-tsang", "ahrens-dieter", "sum-of-exponentials", "boost"]]
gausshyper: _Continuous
genexpon: _Continuous
genextreme: _Continuous[Never]
gengamma: _Continuous
genhalflogistic: _Continuous
genhyperbolic: _Continuous
geninvgauss: _Continuous
genlogistic: _Continuous
gennorm: _Continuous
genpareto: _Continuous
geom: _Discrete[Literal["closed-form"]]
gibrat: _Continuous
gompertz: _Continuous
gumbel_l: _Continuous
gumbel_r: _Continuous[Never]
halfcauchy: _Continuous
halfgennorm: _Continuous
halflogistic: _Continuous
halfnorm: _Continuous
hypergeom: _Discrete[Never]
hypsecant: _Continuous
invgamma: _Continuous[Never]
invgauss: _Continuous[Never]
invweibull: _Continuous
irwinhall: _Continuous
jf_skew_t: _Continuous
johnsonsb: _Continuous
johnsonsu: _Continuous
kappa3: _Continuous
kappa4: _Continuous
ksone: _Continuous
kstwo: _Continuous
kstwobign: _Continuous
landau: _Continuous
laplace: _Continuous[Literal["composition", "ziggurat"]]
laplace_asymmetric: _Continuous
levy: _Continuous
levy_l: _Continuous
levy_stable: _Continuous
loggamma: _Continuous
logistic: _Continuous
loglaplace: _Continuous
lognorm: _Continuous[Never]
logser: _Discrete[Never]
loguniform: _Continuous
lomax: _Continuous
maxwell: _Continuous
mielke: _Continuous
moyal: _Continuous
nakagami: _Continuous
nbinom: _Discrete[Never]
ncf: _Continuous
nchypergeom_fisher: _Discrete[Never]
nchypergeom_wallenius: _Discrete[Never]
nct: _Continuous
ncx2: _Continuous[Never]
nhypergeom: _Discrete[Never]
norm: _Continuous[Literal["ziggurat", "box-muller", "polar", "bsm", "bsm-newton"]]
norminvgauss: _Continuous
pareto: _Continuous
pearson3: _Continuous
planck: _Discrete[Never]
poisson: _Discrete[Literal["from-mode", "transformed-rejection"]]
poisson_binom: _Discrete[Never]
powerlaw: _Continuous[Never]
powerlognorm: _Continuous
powernorm: _Continuous
randint: _Discrete[Literal["closed-form"]]
rayleigh: _Continuous[Never]
rdist: _Continuous
recipinvgauss: _Continuous
reciprocal: _Continuous
rel_breitwigner: _Continuous
rice: _Continuous
semicircular: _Continuous
skellam: _Discrete[Never]
skewcauchy: _Continuous
skewnorm: _Continuous
studentized_range: _Continuous
t: _Continuous
trapezoid: _Continuous
triang: _Continuous[Never]
truncexpon: _Continuous
truncnorm: _Continuous[Never]
truncpareto: _Continuous
truncweibull_min: _Continuous
tukeylambda: _Continuous
uniform: _Continuous[Never]
vonmises: _Continuous
vonmises_line: _Continuous
wald: _Continuous
weibull_max: _Continuous
weibull_min: _Continuous[Never]
wrapcauchy: _Continuous
yulesimon: _Discrete[Never]
zipf: _Discrete[Never]
zipfian: _Discrete[Never]

@type_check_only
class _MultivariateNormalFrozen(_scipy_vectors.multivariate_normal_frozen):
    def rvs(
        self,
        size: _Size = 1,
        random_state: RandomSource = None,
        *,
        rng: RandomSource = None,
        strategy: _EitherSampler = ...,
        workers: int = 1,
    ) -> FloatArray: ...

@type_check_only
class _MultivariateNormal(_scipy_vectors.multivariate_normal_gen):
    def rvs(
        self,
        mean: ArrayLike | None = None,
        cov: ArrayLike | _scipy.Covariance = 1,
        size: _Size | None = 1,
        random_state: RandomSource = None,
        *,
        rng: RandomSource = None,
        strategy: _EitherSampler = ...,
        workers: int = 1,
    ) -> FloatArray: ...
    def __call__(
        self,
        mean: ArrayLike | None = None,
        cov: ArrayLike | _scipy.Covariance = 1,
        allow_singular: bool = False,
        seed: _Seed = None,
        *,
        strategy: _EitherSampler = ...,
        **options: float,
    ) -> _MultivariateNormalFrozen: ...

multivariate_normal: _MultivariateNormal

@type_check_only
class _MultivariateTFrozen(_scipy_vectors.multivariate_t_frozen):
    def rvs(
        self,
        size: _Size = 1,
        random_state: RandomSource = None,
        *,
        rng: RandomSource = None,
        strategy: _EitherSampler = ...,
        workers: int = 1,
    ) -> FloatArray: ...

@type_check_only
class _MultivariateT(_scipy_vectors.multivariate_t_gen):
    def rvs(
        self,
        loc: ArrayLike | None = None,
        shape: ArrayLike = 1,
        df: float = 1,
        size: _Size | None = 1,
        random_state: RandomSource = None,
        *,
        rng: RandomSource = None,
        strategy: _EitherSampler = ...,
        workers: int = 1,
    ) -> FloatArray: ...
    def __call__(
        self,
        loc: ArrayLike | None = None,
        shape: ArrayLike = 1,
        df: float = 1,
        allow_singular: bool = False,
        seed: _Seed = None,
        *,
        strategy: _EitherSampler = ...,
    ) -> _MultivariateTFrozen: ...

multivariate_t: _MultivariateT

@type_check_only
class _DirichletFrozen(_scipy_vectors.dirichlet_frozen):
    def rvs(
        self,
        size: _Size = 1,
        random_state: RandomSource = None,
        *,
        rng: RandomSource = None,
        strategy: _EitherSampler = ...,
        workers: int = 1,
    ) -> FloatArray: ...

@type_check_only
class _Dirichlet(_scipy_vectors.dirichlet_gen):
    def rvs(
        self,
        alpha: ArrayLike,
        size: _Size | None = 1,
        random_state: RandomSource = None,
        *,
        rng: RandomSource = None,
        strategy: _EitherSampler = ...,
        workers: int = 1,
    ) -> FloatArray: ...
    def __call__(
        self, alpha: ArrayLike, seed: _Seed = None, *, strategy: _EitherSampler = ...
    ) -> _DirichletFrozen: ...

dirichlet: _Dirichlet

@type_check_only
class _MultinomialFrozen(_scipy_vectors.multinomial_frozen):
    def rvs(
        self,
        size: _Size = 1,
        random_state: RandomSource = None,
        *,
        rng: RandomSource = None,
        strategy: _EitherSampler = ...,
        workers: int = 1,
    ) -> IntArray: ...

@type_check_only
class _Multinomial(_scipy_vectors.multinomial_gen):
    def rvs(
        self,
        n: ArrayLike,
        p: ArrayLike,
        size: _Size | None = None,
        random_state: RandomSource = None,
        *,
        rng: RandomSource = None,
        strategy: _EitherSampler = ...,
        workers: int = 1,
    ) -> IntArray: ...
    def __call__(
        self, n: ArrayLike, p: ArrayLike, seed: _Seed = None, *, strategy: _EitherSampler = ...
    ) -> _MultinomialFrozen: ...

multinomial: _Multinomial

@type_check_only
class _VectorFrozen(Generic[_Draw]):
    def rvs(
        self,
        size: _Size | None = ...,
        random_state: RandomSource = None,
        *,
        rng: RandomSource = None,
        strategy: _EitherSampler = ...,
        workers: int = 1,
    ) -> _Draw: ...

@type_check_only
class _DirichletMultinomialFrozen(
    _VectorFrozen[IntArray], _scipy_vectors.dirichlet_multinomial_frozen
): ...

@type_check_only
class _DirichletMultinomial(_scipy_vectors.dirichlet_multinomial_gen):
    def rvs(
        self,
        alpha: ArrayLike,
        n: ArrayLike,
        size: _Size | None = None,
        random_state: RandomSource = None,
        *,
        rng: RandomSource = None,
        strategy: _EitherSampler = ...,
        workers: int = 1,
    ) -> IntArray: ...
    def __call__(
        self, alpha: ArrayLike, n: ArrayLike, seed: _Seed = None, *, strategy: _EitherSampler = ...
    ) -> _DirichletMultinomialFrozen: ...

dirichlet_multinomial: _DirichletMultinomial

@type_check_only
class _WishartFrozen(_VectorFrozen[FloatArray], _scipy_vectors.wishart_frozen): ...  # type: ignore[misc]

@type_check_only
class _Wishart(_scipy_vectors.wishart_gen):
    def rvs(
        self,
        df: Scalar | None = None,
        scale: ArrayLike | None = None,
        size: _Size | None = 1,
        random_state: RandomSource = None,
        *,
        rng: RandomSource = None,
        strategy: _EitherSampler = ...,
        workers: int = 1,
    ) -> FloatArray: ...
    def __call__(
        self,
        df: Scalar | None = None,
        scale: ArrayLike | None = None,
        seed: _Seed = None,
        *,
        strategy: _EitherSampler = ...,
    ) -> _WishartFrozen: ...

wishart: _Wishart

@type_check_only
class _InverseWishartFrozen(_VectorFrozen[FloatArray], _scipy_vectors.invwishart_frozen): ...  # type: ignore[misc]

@type_check_only
class _InverseWishart(_scipy_vectors.invwishart_gen):
    def rvs(
        self,
        df: Scalar | None = None,
        scale: ArrayLike | None = None,
        size: _Size | None = 1,
        random_state: RandomSource = None,
        *,
        rng: RandomSource = None,
        strategy: _EitherSampler = ...,
        workers: int = 1,
    ) -> FloatArray: ...
    def __call__(
        self,
        df: Scalar | None = None,
        scale: ArrayLike | None = None,
        seed: _Seed = None,
        *,
        strategy: _EitherSampler = ...,
    ) -> _InverseWishartFrozen: ...

invwishart: _InverseWishart

@type_check_only
class _MatrixNormalFrozen(_VectorFrozen[FloatArray], _scipy_vectors.matrix_normal_frozen): ...  # type: ignore[misc]

@type_check_only
class _MatrixNormal(_scipy_vectors.matrix_normal_gen):
    def rvs(
        self,
        mean: ArrayLike | None = None,
        rowcov: ArrayLike = 1,
        colcov: ArrayLike = 1,
        size: _Size | None = 1,
        random_state: RandomSource = None,
        *,
        rng: RandomSource = None,
        strategy: _EitherSampler = ...,
        workers: int = 1,
    ) -> FloatArray: ...
    def __call__(
        self,
        mean: ArrayLike | None = None,
        rowcov: ArrayLike = 1,
        colcov: ArrayLike = 1,
        seed: _Seed = None,
        *,
        strategy: _EitherSampler = ...,
    ) -> _MatrixNormalFrozen: ...

matrix_normal: _MatrixNormal

@type_check_only
class _VonMisesFisherFrozen(_VectorFrozen[FloatArray], _scipy_vectors.vonmises_fisher_frozen): ...  # type: ignore[misc]

@type_check_only
class _VonMisesFisher(_scipy_vectors.vonmises_fisher_gen):
    def rvs(
        self,
        mu: ArrayLike | None = None,
        kappa: Scalar = 1,
        size: _Size | None = 1,
        random_state: RandomSource = None,
        *,
        rng: RandomSource = None,
        strategy: _EitherSampler = ...,
        workers: int = 1,
    ) -> FloatArray: ...
    def __call__(
        self,
        mu: ArrayLike | None = None,
        kappa: Scalar = 1,
        seed: _Seed = None,
        *,
        strategy: _EitherSampler = ...,
    ) -> _VonMisesFisherFrozen: ...

vonmises_fisher: _VonMisesFisher

@type_check_only
class _UniformDirectionFrozen(  # type: ignore[misc]
    _VectorFrozen[FloatArray], _scipy_vectors.uniform_direction_frozen
): ...

@type_check_only
class _UniformDirection(_scipy_vectors.uniform_direction_gen):
    def rvs(
        self,
        dim: Scalar | None = None,
        size: _Size | None = None,
        random_state: RandomSource = None,
        *,
        rng: RandomSource = None,
        strategy: _EitherSampler = ...,
        workers: int = 1,
    ) -> FloatArray: ...
    def __call__(
        self, dim: Scalar | None = None, seed: _Seed = None, *, strategy: _EitherSampler = ...
    ) -> _UniformDirectionFrozen: ...

uniform_direction: _UniformDirection

class gaussian_kde(_scipy.gaussian_kde, metaclass=_StandIn):
    def resample(
        self,
        size: Scalar | None = None,
        seed: RandomSource = None,
        *,
        rng: RandomSource = None,
        strategy: _EitherSampler = "auto",
        workers: int = 1,
    ) -> FloatArray: ...

# Last, since a type checker keeps the first meaning of a name.
from scipy.stats import *  # type: ignore[assignment]  # noqa: E402, F403
