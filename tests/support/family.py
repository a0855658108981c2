"""What a family's test file declares, so that the tests of every family can run on it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from .accuracy import TOLERANCE

POSITIVE_EXTREMES = [1e-300, 1e-100, 1e-17, 1e-3, 1, 1e3, 1e17, 1e100, 1e300]
MODERATE_EXTREMES = POSITIVE_EXTREMES[1:-1]


def both_signs(*values):
    """Return 0, the values and their negatives."""
    return [0, *values, *(-value for value in values)]


SIGNED_EXTREMES = both_signs(5e-324, *POSITIVE_EXTREMES)


@dataclass(frozen=True, kw_only=True)
class Family:
    """The test cases of one family, assigned to ``FAMILY`` in its test file.

    A case is a tuple of shape parameters, followed by any further values that its field names. A
    tuple of one value may be written as that value. `accuracy`, `moments`, `extremes` and
    `scipy_shapes` default to the shapes of `typical`. Formulas are written in mpmath, for
    ``loc=0`` and ``scale=1``, and receive their parameters as mpmath numbers.
    """

    # An ordinary member. Its draws are pinned, so it must not change once released.
    typical: object

    # exact(x, *shapes) returns the density or pmf, the cdf and the survival function.
    exact: Callable | None = None
    # Shapes at which every function is compared with `exact`, from the median out to 1e-300.
    accuracy: Sequence = ()
    # (*shapes, x) where a tail probability is below 1e-330, and only its logarithm is a float.
    underflow: Sequence = ()
    # (*shapes, x) where a naive formula fails for any other reason.
    hard_points: Sequence = ()
    # The relative error allowed against mpmath. A larger one is stated in the class's docstring.
    tolerance: float = TOLERANCE

    # raw_moment(n, *shapes) is the mean of X**n, for n >= 1. It runs with `digits` digits.
    raw_moment: Callable | None = None
    digits: int = 150
    # Shapes at which six moments exist, to compare with `raw_moment`.
    moments: Sequence = ()
    # (*shapes, scale, order) where an intermediate result could overflow.
    high_moments: Sequence = ()

    # entropy(*shapes), compared at `entropies`. Without it, a discrete family's pmf is summed.
    entropy: Callable | None = None
    entropies: Sequence = ()
    entropy_tolerance: float = TOLERANCE

    # Shapes from all over the domain, where results must be ordered, in range and never NaN.
    extremes: Sequence = ()
    # has_moments(*shapes) tells whether the first four moments exist.
    has_moments: Callable = lambda *shapes: True

    # Shapes, which may be lists, at which every method is compared with scipy's.
    # None if one of scipy's methods fails, and the test file compares the others.
    scipy_shapes: Sequence | None = ()
    # The methods that scipy computes to less than 1e-9 there, with the relative error to allow.
    scipy_tolerances: Mapping = field(default_factory=dict)
    # Whether scipy reports the whole real line as the support, even where that has an end.
    scipy_is_unbounded: bool = False
    # Arguments for the NumPy call that the class's docstring translates.
    numpy_arguments: tuple | None = None

    # {sample size: distributions} for check_sampler: each branch of the sampler, and arrays.
    regimes: Mapping = field(default_factory=dict)
    # Whether each quantile takes several integrals, so that inversion can afford only few draws.
    is_costly: bool = False
    # (arguments, pattern of the ValueError's message)
    invalid: Sequence = ()

    @property
    def cls(self):
        return type(self.typical)

    @property
    def shape_names(self):
        return [name for name in self.cls._domains_ if name not in ("loc", "scale")]

    @property
    def is_discrete(self):
        return not hasattr(self.cls, "pdf")

    def cases(self, name):
        """Return the cases of a field, each as a tuple."""
        if getattr(self, name) is None:
            return []
        given = [case if isinstance(case, tuple) else (case,) for case in getattr(self, name)]
        if given or name not in ("accuracy", "moments", "extremes", "scipy_shapes"):
            return given
        return [tuple(np.asarray(getattr(self.typical, key)).item() for key in self.shape_names)]
