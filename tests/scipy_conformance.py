"""Run scipy's own tests of its distributions against quincunx.stats: `make conformance`.

They run where they are installed, in a process whose ``scipy.stats`` holds our families. A test may
fail only if scipy_differences.py lists it, with its reason. Arguments go to pytest, and
``--modules`` chooses among scipy's files. Without ``-m``, the tests marked as slow are left out.
"""

import argparse
import fnmatch
import sys

import pytest
import scipy.stats
from scipy_differences import DIFFERENCES

from quincunx import stats
from quincunx.stats._registry import NAMES

MODULES = ["continuous_basic", "discrete_basic", "discrete_distns", "distributions"]


def pytest_collection_modifyitems(items):
    for item in items:
        name = item.nodeid.partition("::")[2]
        for reason, patterns in DIFFERENCES.items():
            # Brackets in a test's name stand for themselves.
            if any(fnmatch.fnmatchcase(name, pattern.replace("[", "[[]")) for pattern in patterns):
                item.add_marker(pytest.mark.xfail(reason=reason))


@pytest.hookimpl(wrapper=True, tryfirst=True)
def pytest_runtest_makereport(item, call):
    """Fail test_rvs_broadcast after all if it is the shapes that differ, and not the numbers."""
    report = yield
    excused = item.name.startswith("test_rvs_broadcast") and hasattr(report, "wasxfail")
    if excused and call.excinfo and "Not equal to tolerance" not in str(call.excinfo.value):
        report.outcome = "failed"
        del report.wasxfail
    return report


def main():
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    parser.add_argument("--modules", nargs="+", choices=MODULES, default=MODULES)
    options, for_pytest = parser.parse_known_args()
    vars(scipy.stats).update({name: getattr(stats, name) for name in (*NAMES, "rv_histogram")})
    modules = [f"scipy.stats.tests.test_{name}" for name in options.modules]
    settings = ["-q", "-c", "/dev/null", "-p", "no:cacheprovider", "-m", "not slow"]
    return pytest.main([*settings, "--pyargs", *modules, *for_pytest], [sys.modules[__name__]])


if __name__ == "__main__":
    sys.exit(main())
