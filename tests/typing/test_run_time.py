"""The types that checkers infer are those of the values, and annotations work when evaluated."""

import dataclasses
import pickle
from collections.abc import Iterator
from typing import get_args, get_origin, get_type_hints

import numpy as np
import pytest
from numpy.typing import ArrayLike
from support.families import each_family
from support.typed_programs import every_family, samples

import quincunx as qx


def has_type(value, annotation):
    origin, arguments = get_origin(annotation) or annotation, get_args(annotation)
    # NumPy's NDArray is a type statement in some versions.
    if origin is np.ndarray or origin is np.typing.NDArray:
        item = (get_args(arguments[-1]) or arguments)[-1]
        return isinstance(value, np.ndarray) and value.ndim > 0 and value.dtype == item
    if not isinstance(value, origin):
        return False
    if origin is Iterator:
        return has_type(next(value), *arguments)
    if origin is tuple:
        kinds = arguments[:1] * len(value) if arguments[-1] is ... else arguments
        return len(value) == len(kinds) and all(map(has_type, value, kinds))
    if isinstance(value, qx.Distribution):
        return (np.ndim(value.support()[0]) > 0) == (qx.ArrayParameters in arguments)
    return True


@pytest.mark.parametrize("name", ["every_family", "distributions_usage"])
def test_asserted_types_are_those_of_the_values(name, monkeypatch):
    source = (samples() | {"every_family": every_family()})[name]
    checked = []

    def assert_type(value, annotation):
        assert has_type(value, annotation), f"{value!r} is not {annotation}"
        checked.append(annotation)

    monkeypatch.setattr("typing.assert_type", assert_type)
    exec(compile(source, name, "exec"), {"__name__": "__main__"})
    assert len(checked) == source.count("assert_type(")


@each_family()
def test_type_hints_of_a_family(family):
    hints = get_type_hints(family.cls.__init__)
    assert {hints[name] for name in family.cls._domains_} == {ArrayLike}


def test_type_arguments_with_defaults_may_be_left_out():
    @dataclasses.dataclass(frozen=True)
    class Halving(qx.DiscreteSampler[float]):
        def _pmf(self, k):
            return np.exp2(-k - 1)

    assert Halving().cdf(1) == pytest.approx(0.75)
    assert get_args(qx.Distribution[float] | None)[0] == qx.Distribution[float]
    assert get_origin(qx.StochasticProcess[np.float64]) is qx.StochasticProcess


def test_a_type_argument_is_no_part_of_the_value():
    typed, plain = qx.Normal[qx.ArrayParameters]([0, 1]), qx.Normal([0, 1])
    assert typed == plain
    assert pickle.dumps(typed) == pickle.dumps(plain)
