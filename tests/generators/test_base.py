import copy
import pickle

import numpy as np
import pytest
from support import Constant, Minstd

import quincunx as qx
from quincunx.generators import Default, Scripted


def test_one_method_makes_a_generator():
    generator = Minstd()
    assert generator.rvs((100, 100))[-1, -1] == 1043618065 / (2**31 - 1)
    assert (
        pickle.loads(pickle.dumps(generator)).rvs()
        == copy.deepcopy(generator).rvs()
        == generator.rvs()
    )


def test_the_ends_are_moved_inside():
    assert Constant(0).rvs() == 2.0**-53
    assert Constant(1).rvs() == 1 - 2.0**-53


@pytest.mark.parametrize("value", [-0.1, 1.5, np.nan])
def test_values_that_are_not_uniforms(value):
    with pytest.raises(ValueError, match=r"uniforms of Constant must lie in \[0, 1\]"):
        qx.Normal().rvs(3, Constant(value))


def test_the_wrong_number_of_uniforms():
    class Short(qx.UniformGenerator):
        def _uniforms(self, n):
            return [0.5]

    with pytest.raises(ValueError, match="but 3 were asked for"):
        qx.Normal().rvs(3, Short())


def test_a_subclass_of_default_is_obeyed():
    class Mirrored(Default):
        def _uniforms(self, n):
            return 1 - super()._uniforms(n)

    np.testing.assert_array_equal(Mirrored(1).rvs(5), 1 - Default(1).rvs(5))
    np.testing.assert_array_equal(qx.Uniform().rvs(5, Mirrored(1)), 1 - Default(1).rvs(5))


def test_a_script_runs_out_and_loses_nothing():
    script = Scripted([0.1, 0.2, 0.3])
    assert script.rvs() == 0.1
    with pytest.raises(ValueError, match="run out"):
        script.rvs(3)
    assert script == Scripted([0.2, 0.3]) == pickle.loads(pickle.dumps(script))
    assert repr(script) == "Scripted([0.2, 0.3])"
