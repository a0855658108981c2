"""The families that quincunx serves under scipy's names."""

import math
from typing import Any, TypeVar

import scipy.stats

from .._typing import Values
from ..distributions.continuous._beta import Beta
from ..distributions.continuous._exponential import Exponential
from ..distributions.continuous._gamma import Gamma
from ..distributions.continuous._log_normal import LogNormal
from ..distributions.continuous._normal import Normal
from ..distributions.continuous._student_t import StudentT
from ..distributions.continuous._uniform import Uniform
from ..distributions.continuous._weibull import Weibull
from ..distributions.discrete._binomial import Binomial
from ..distributions.discrete._poisson import Poisson
from ..special._piecewise import select
from ._family import Family
from ._kinds import ContinuousFamily, DiscreteFamily

_Kind = TypeVar("_Kind", bound=Family)


class _ScipyStudentT(StudentT):
    """scipy's convention is that an undefined mean is infinite."""

    def _mean(self) -> Values:
        return select(self.df > 1, 0.0, math.inf)


_ScipyStudentT.__name__ = "StudentT"


def _family(name: str, kind: type[_Kind], typed: type[Any]) -> _Kind:
    original = getattr(scipy.stats, name)
    members = {
        "_typed": typed,
        "_original": original,
        "__module__": __name__,
        # scipy looks some families up in tables, as goodness_of_fit does to choose norm's fit.
        "__eq__": lambda self, other: other is original or type(other) is type(self),
        "__hash__": lambda self: hash(original),
    }
    subclass = type(f"{name}_gen", (kind, type(original)), members)
    # Pickles find the class here by name.
    globals()[subclass.__name__] = subclass
    family: _Kind = subclass(**original._updated_ctor_param() | {"seed": None})
    family.__doc__ = original.__doc__
    return family


uniform = _family("uniform", ContinuousFamily, Uniform)
norm = _family("norm", ContinuousFamily, Normal)
expon = _family("expon", ContinuousFamily, Exponential)
gamma = _family("gamma", ContinuousFamily, Gamma)
beta = _family("beta", ContinuousFamily, Beta)
t = _family("t", ContinuousFamily, _ScipyStudentT)
lognorm = _family("lognorm", ContinuousFamily, LogNormal)
weibull_min = _family("weibull_min", ContinuousFamily, Weibull)
poisson = _family("poisson", DiscreteFamily, Poisson)
binom = _family("binom", DiscreteFamily, Binomial)
