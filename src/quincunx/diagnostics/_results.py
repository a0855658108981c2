"""What one statistical test finds, and the verdict on several."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from .._util._tables import Column, Table, Tabular


class UnfitDataError(ValueError):
    """A test cannot run on these data, most often because they are too few."""


@dataclass(frozen=True, repr=False)
class Finding(Tabular):
    """The result of one statistical test.

    Attributes
    ----------
    name : str
        The test.
    statistic : float
        The test statistic.
    pvalue : float
        The probability, under the null hypothesis, of a statistic at least as extreme. Only a small
        one is bad: for a two-sided test it is twice the smaller tail.
    detail : str
        What the statistic should be compared with, such as its degrees of freedom.

    Examples
    --------
    >>> import quincunx as qx
    >>> qx.diagnostics.kolmogorov_smirnov_test([0.44, 0.81, 0.14, 0.05, 0.93]).statistic
    0.26
    """

    name: str
    statistic: float
    pvalue: float
    detail: str = ""

    def _table_(self) -> Table:
        return Table(_columns([self]), index_columns=1)

    def __repr__(self) -> str:
        return self._table_().text()


@dataclass(frozen=True, repr=False)
class Report(Tabular):
    """Several tests and their verdict. Iterate over it, or index it by a test's name.

    A test fails if its p-value is under ``false_alarm_rate / len(report)``, which is Bonferroni's
    bound and holds however the tests depend on each other. A report is true if it has passed.

    Attributes
    ----------
    subject : str
        What was tested.
    findings : tuple of Finding
        One for each test that ran.
    false_alarm_rate : float
        A bound on the probability that good data fail.
    skipped : tuple of str
        Each test that could not run, with the reason.

    Examples
    --------
    >>> import quincunx as qx
    >>> report = qx.diagnostics.battery(qx.generators.Default(1), 10**4)
    >>> report.passed, len(report), report["poker"].name
    (True, 11, 'poker')
    """

    subject: str
    findings: tuple[Finding, ...]
    false_alarm_rate: float
    skipped: tuple[str, ...] = ()

    @property
    def failures(self) -> tuple[str, ...]:
        """The names of the tests that failed."""
        return tuple(finding.name for finding in self if not finding.pvalue >= self._threshold)

    @property
    def passed(self) -> bool:
        """Whether no test failed."""
        return not self.failures

    @property
    def _threshold(self) -> float:
        return self.false_alarm_rate / len(self)

    def __bool__(self) -> bool:
        return self.passed

    def __len__(self) -> int:
        return len(self.findings)

    def __iter__(self) -> Iterator[Finding]:
        return iter(self.findings)

    def __contains__(self, item: object) -> bool:
        return any(item in (finding, finding.name) for finding in self)

    def __getitem__(self, name: str) -> Finding:
        by_name = {finding.name: finding for finding in self}
        if name not in by_name:
            raise KeyError(f"there is no test {name!r} among {list(by_name)}")
        return by_name[name]

    def _table_(self) -> Table:
        failures = self.failures
        passed = [finding.name not in failures for finding in self]
        verdicts = Column("passed", passed, lambda ok: "pass" if ok else "FAIL", "verdict", "<")
        notes = [
            *(f"Skipped {reason}." for reason in self.skipped),
            f"A test fails at p < {self._threshold:.2g}, "
            f"for a false-alarm rate of {self.false_alarm_rate:g} in all.",
        ]
        title = f"{'FAILED' if failures else 'Passed'}: {self.subject}"
        return Table([*_columns(self.findings), verdicts], title, notes, index_columns=1)

    def __repr__(self) -> str:
        return self._table_().text()


def _columns(findings: Sequence[Finding]) -> list[Column]:
    return [
        Column("test", [finding.name for finding in findings], align="<"),
        Column("statistic", [finding.statistic for finding in findings], ".7g"),
        Column("pvalue", [finding.pvalue for finding in findings], ".2g", "p-value"),
        Column("detail", [finding.detail for finding in findings], align="<"),
    ]


def run_tests(subject: str, tests: Mapping[str, Callable[[], Finding]], rate: float) -> Report:
    """Run each test that the data allow, under the name that it is listed by."""
    findings, skipped = [], []
    for name, test in tests.items():
        try:
            findings.append(replace(test(), name=name))
        except UnfitDataError as error:
            skipped.append(f"{name}: {error}")
    if not findings:
        raise ValueError("\n- ".join([f"no test can run on {subject}:", *skipped]))
    return Report(subject, tuple(findings), rate, tuple(skipped))
