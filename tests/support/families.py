"""The test cases of every family, collected from the families' own test files."""

import importlib
from pathlib import Path

import numpy as np
import pytest

import quincunx as qx

from . import with_every_strategy


def _discover():
    tests = Path(__file__).parent.parent
    for kind in "continuous", "discrete":
        for path in sorted(tests.glob(f"distributions/{kind}/test_*.py")):
            yield importlib.import_module(f"distributions.{kind}.{path.stem}").FAMILY


FAMILIES = list(_discover())
# All but Categorical, which takes a table in place of shape parameters.
PARAMETRIC = [family for family in FAMILIES if family.cls._domains_]

TYPICAL_DISTRIBUTIONS = [
    *(family.typical for family in FAMILIES),
    qx.Truncated(qx.Normal(), 1, 3),
    qx.Mixture([qx.Normal(-1), qx.Normal(2)], [0.3, 0.7]),
    qx.Maximum(qx.Exponential(), 5),
    qx.Empirical([2.5, 0.5, 2.5, 7.0]),
    qx.Minimum(qx.Geometric(0.1), 3),
    qx.Transformed(qx.Normal(), np.sinh, np.arcsinh, np.cosh),
]
GENERAL_NAMES = {*qx.ContinuousSampler.strategies, *qx.DiscreteSampler.strategies} - {"auto"}


def code_paths():
    """Return every family's own samplers, and the general strategies on a few distributions."""
    few = (qx.Normal, qx.StudentT, qx.Poisson, qx.Zipf, qx.Categorical, qx.Mixture)
    dists = with_every_strategy(TYPICAL_DISTRIBUTIONS)
    return [dist for dist in dists if dist.strategy not in GENERAL_NAMES or isinstance(dist, few)]


def each_family(families=PARAMETRIC):
    """Parametrise a test by `family`."""
    return pytest.mark.parametrize("family", families, ids=lambda family: family.cls.__name__)


def each_case(name, families=PARAMETRIC):
    """Parametrise a test by `family` and `case`, over one field of `Family`."""
    cases = [
        pytest.param(family, case, id=f"{family.cls.__name__}{case}")
        for family in families
        for case in family.cases(name)
    ]
    return pytest.mark.parametrize(("family", "case"), cases)
