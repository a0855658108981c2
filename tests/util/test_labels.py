"""Reading labels, and aligning inputs by them."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_array_equal

from quincunx._util._labels import (
    align,
    align_all,
    align_broadcast,
    align_square,
    as_names,
    labels_of,
    names_from,
    split_labels,
)

COV = pd.DataFrame([[1, 2, 3], [2, 5, 6], [3, 6, 9]], list("abc"), list("abc"))


@pytest.mark.parametrize(
    "value",
    [
        {"b": 2, "c": 3, "a": 1},
        pd.Series({"b": 2, "c": 3, "a": 1}),
        pd.DataFrame({"b": [2], "c": [3], "a": [1]}),
        pl.DataFrame({"b": [2], "c": [3], "a": [1]}),
        {"b": [2], "c": 3, "a": [1]},
        [{"b": 2, "c": 3, "a": 1}],
        [pd.Series({"b": 2, "c": 3, "a": 1})],
    ],
)
def test_every_kind_of_labelled_input_is_reordered_or_refused(value):
    assert names_from(labels_of(value)) == ("b", "c", "a")
    values = split_labels("x", align("x", value, "y", ("a", "b", "c")))[0]
    assert np.asarray(values).ravel().tolist() == [1, 2, 3]
    with pytest.raises(ValueError, match=r"only in x\S*: \['c'\]; only in y: \['d'\]"):
        align("x", value, "y", ("a", "b", "d"))


@pytest.mark.parametrize(
    ("ours", "theirs", "expected"),
    [
        ([0, 1, 2], list("cba"), [10, 20, 30]),
        (list("cba"), [0, 1, 2], [10, 20, 30]),
        ([0, 1, 2], [7, 0, 2], [10, 20, 30]),
        ([0, 1, 2], [2, 0, 1], [30, 10, 20]),
        ([2, 0, 1], [0, 1, 2], [20, 30, 10]),
        ([2021, 2020, 2022], ["2020", "2021", "2022"], [20, 10, 30]),
        (list("aab"), list("aab"), [10, 20, 30]),
    ],
)
def test_default_labels_go_by_position_unless_the_other_has_the_same(ours, theirs, expected):
    assert align("x", pd.Series([10, 20, 30], ours), "y", pd.Index(theirs)).tolist() == expected


def test_repeated_labels_in_another_order_are_refused():
    with pytest.raises(ValueError, match=r"repeated, and in another order: \['a'\]"):
        align("x", pd.Series([1, 2, 3], list("aab")), "y", tuple("aba"))


def test_an_unlabelled_first_input_leaves_the_others_to_match_each_other():
    inputs = {"x": pd.Series([1, 2]), "y": {"b": 3, "a": 4}, "z": pd.Series({"a": 5, "b": 6})}
    (_, _, z), labels = align_all(inputs)
    assert (z.tolist(), names_from(labels)) == ([6, 5], ("b", "a"))


def test_broadcasting_aligns_rows_and_columns_but_not_an_axis_of_length_one():
    _, frame, row = align_broadcast({"x": COV, "y": COV.iloc[::-1, [1, 0, 2]], "z": COV["a"][::-1]})
    assert frame.equals(COV)
    assert row.tolist() == [1, 2, 3]
    assert align_broadcast({"x": COV[["a"]], "y": COV[["b"]][::-1]})[1].equals(COV[["b"]])
    assert align_broadcast({"x": COV["a"], "y": pd.Series({"k": 1})})[1].tolist() == [1]


@pytest.mark.parametrize(
    "matrix",
    [
        COV,
        COV.iloc[[1, 2, 0]],
        COV.iloc[:, [1, 2, 0]],
        COV.reset_index(drop=True),
        COV.set_axis(range(3), axis=1),
        COV.iloc[::-1].to_dict(),
        pd.concat({"2020-01-01": COV}),
        pl.DataFrame(COV.to_dict("list")),
    ],
)
def test_a_square_matrix_is_aligned_along_both_axes(matrix):
    values, labels = align_square("cov", matrix, "mean", ("c", "a", "b"))
    assert_array_equal(values, [[9, 3, 6], [3, 1, 2], [6, 2, 5]])
    assert labels == ("c", "a", "b")
    values, labels = align_square("cov", matrix)
    assert_array_equal(values, COV.loc[list(labels), list(labels)])


def test_rows_must_match_columns():
    with pytest.raises(ValueError, match="the rows of cov do not match those of its columns"):
        align_square("cov", COV.rename(index={"a": "z"}))


def test_names_are_distinct_text():
    assert names_from(pd.Index([2020, 2021])) == ("2020", "2021")
    assert names_from(labels_of(pl.DataFrame(np.eye(2)))) is None
    assert [names_from(labels) for labels in (None, pd.RangeIndex(2), ("a", "a"))] == [None] * 3
    assert as_names("names", "rate", 1) == ("rate",)
    with pytest.raises(ValueError, match="2 different names"):
        as_names("names", [1, "1"], 2)
    with pytest.raises(TypeError, match="sequence of strings"):
        as_names("names", {"a", "b"}, 2)
