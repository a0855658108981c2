"""The results of diagnostics as DataFrames and in notebooks."""

from xml.etree import ElementTree

import pytest

import quincunx as qx
from quincunx.diagnostics import Finding, Report


@pytest.mark.parametrize("library", ["pandas", "polars"])
def test_a_report(library):
    findings = Finding("<a>", 1 / 3, 0.5, "df < 3"), Finding("b", 9.0, 1e-9)
    report = Report("<script>", findings, 0.01, ("c: n < 5",))
    frame = report.to_frame(library)
    assert list(frame["statistic"]) == [1 / 3, 9.0]
    assert list(frame["passed"]) == [True, False]
    assert list(findings[0].to_frame(library)["pvalue"]) == [0.5]
    texts = list(ElementTree.fromstring(report._repr_html_()).itertext())
    assert {"FAILED: <script>", "<a>", "df < 3", "FAIL", "Skipped c: n < 5."} <= set(texts)


def test_the_spectral_test_of_randu():
    randu = qx.generators.LinearCongruential.preset("randu")
    rows = qx.diagnostics.spectral_test(randu, dimensions=[2, 3])
    assert rows.to_frame().loc[3, ["nu_squared", "planes", "vector"]].tolist() == [
        118,
        15,
        (9, -6, 1),
    ]
    assert rows[1].to_frame("polars")["vector"].to_list() == [(9, -6, 1)]
    assert "118" in ElementTree.fromstring(rows[1:]._repr_html_()).itertext()
