"""Tables as text, HTML and DataFrames."""

import sys
from xml.etree import ElementTree

import numpy as np
import pytest

from quincunx._util._tables import Column, Table

NAMES = ["<b>a</b>", "x & $y$"]
TABLE = Table(
    [
        Column("name", NAMES, align="<"),
        Column("value", np.array([1 / 3, 20.0]), ".2f", heading="<v>"),
        Column("big", [2**70, 1], None),
    ],
    title="<i>",
    notes=["p < 1"],
    index_columns=1,
)


def test_text():
    assert TABLE.text() == "<i>\nname        <v>\n<b>a</b>   0.33\nx & $y$   20.00\np < 1"
    assert Table([Column("a", ["x\ny"])]).text() == "   a\nx\\ny"


def test_html_holds_names_as_text():
    root = ElementTree.fromstring(TABLE.html())
    texts = [node.text for node in root.iter() if node.text and node.text.strip()]
    assert texts == ["<i>", "name", "<v>", NAMES[0], "0.33", NAMES[1], "20.00", "p < 1"]
    assert "mathjax_ignore" in root.get("class")


def test_html_leaves_out_the_middle_of_a_long_table():
    root = ElementTree.fromstring(Table([Column("i", range(1000))]).html())
    expected = [*map(str, range(100)), "...", *map(str, range(900, 1000))]
    assert [cell.text for cell in root.iter("td")] == expected


def test_frames_hold_unrounded_copies():
    expected = {"name": NAMES, "value": [1 / 3, 20.0], "big": [2**70, 1]}
    frame = TABLE.frame()
    assert frame.reset_index().to_dict("list") == expected
    assert TABLE.frame("polars").to_dict(as_series=False) == expected
    frame.iloc[0, 0] = 5
    assert TABLE.columns[1].values[0] == 1 / 3


def test_a_library_that_is_unknown_or_missing_is_named(monkeypatch):
    with pytest.raises(ValueError, match="library must be one of 'pandas', 'polars'"):
        TABLE.frame("arrow")
    monkeypatch.setitem(sys.modules, "polars", None)
    with pytest.raises(ModuleNotFoundError, match="pip install polars"):
        TABLE.frame("polars")
