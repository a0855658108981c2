"""Every example in the docstrings, the README and the manual runs as shown."""

import doctest
import importlib
import pkgutil
import re
import runpy
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from support.families import FAMILIES, TYPICAL_DISTRIBUTIONS, each_family

import quincunx as qx
from quincunx.diagnostics import goodness_of_fit

ROOT = Path(__file__).parent.parent
GENERATE = runpy.run_path(str(ROOT / "docs" / "generate.py"))
MODULES = ["quincunx", *(found.name for found in pkgutil.walk_packages(qx.__path__, "quincunx."))]
PAGES = [
    path
    for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
    if ">>>" in path.read_text("utf-8")
]


def test_docstrings():
    # A class that an example defines must count as a user's, and not as the module's own.
    as_a_user = {"__name__": "__main__"}
    modules = map(importlib.import_module, MODULES)
    results = [doctest.testmod(module, globs=dict(as_a_user)) for module in modules]
    assert sum(result.attempted for result in results) > 100
    assert sum(result.failed for result in results) == 0


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_pages(page):
    blocks = re.findall(r"```pycon\n(.*?)```", page.read_text("utf-8"), re.DOTALL)
    examples = doctest.DocTestParser().get_doctest(
        "\n".join(blocks), {"__name__": "__main__"}, page.name, None, 0
    )
    result = doctest.DocTestRunner().run(examples)
    assert result.attempted
    assert not result.failed


def test_the_table_of_families_is_complete():
    page = (ROOT / "docs" / "distributions.md").read_text("utf-8")
    listed = re.findall(r"^\| `([A-Z]\w*)\(", page, re.MULTILINE)
    assert sorted(listed) == sorted(family.cls.__name__ for family in FAMILIES)


def test_the_generated_tables_are_current():
    page = (ROOT / "docs" / "distributions.md").read_text("utf-8")
    stale = page.replace("| `Gamma", "| `Stale")
    assert stale != page
    assert GENERATE["with_current_tables"](stale) == page, "run docs/generate.py"


@each_family([family for family in FAMILIES if "NumPy" in GENERATE["equivalents"](family.cls)])
def test_the_translation_from_numpy(family):
    theirs, ours = GENERATE["equivalents"](family.cls)["NumPy"]
    names = dict.fromkeys(re.findall(r"[a-z]\w*", theirs.partition("(")[2]))
    arguments = dict(zip(names, family.numpy_arguments, strict=True))
    call = f"generator.{theirs[:-1]}{', ' * bool(names)}size=20_000)"
    sample = eval(call, arguments | {"generator": np.random.default_rng(1)})
    assert goodness_of_fit(sample, eval(ours, vars(qx) | arguments), false_alarm_rate=1e-6).passed


# Distinct values, so that two arguments cannot be swapped unnoticed.
R_ARGUMENTS = {
    "shape": 2.25, "shape1": 2.5, "shape2": 1.5, "alpha": 3.5, "beta": 1.25, "prob": 0.3,
    "location": 1.5, "scale": 3.25, "rate": 3.5, "mean": 1.5, "sd": 2.5, "min": 2, "max": 5,
    "df": 5.5, "df1": 4.5, "df2": 7.5, "ncp": 1.75, "meanlog": 0.7, "sdlog": 0.4,
    "size": 12, "m": 9, "n": 7, "k": 6, "N": 20, "mu1": 4, "mu2": 1.5, "lambda_": 3.5,
}  # fmt: skip


@pytest.mark.skipif(not shutil.which("Rscript"), reason="R is not installed")
def test_the_translation_from_r():
    pairs = filter(None, (GENERATE["equivalents"](family.cls).get("R") for family in FAMILIES))
    script, expected = ["set.seed(1)"], {}
    for theirs, ours in pairs:
        function, _, parameters = theirs.replace("lambda", "lambda_").partition("(")
        values = R_ARGUMENTS
        if function == "sample":
            values = {"x": [2, 3, 7], "prob": [0.5, 0.2, 0.3]}
            call = "sample(c(2, 3, 7), 5000, replace=TRUE, prob=c(0.5, 0.2, 0.3))"
        else:
            named = (f"{name.rstrip('_')}={values[name]}" for name in parameters[:-1].split(", "))
            call = f"{function}(5000, {', '.join(named)})"
        # A function from a package that is not installed prints an empty line.
        draws = f"tryCatch({call}, packageNotFoundError=function(e) NULL)"
        script.append(f"cat(format({draws}, digits=17), '\\n')")
        expected[theirs] = eval(ours.replace("lambda", "lambda_"), vars(qx) | values)
    lines = subprocess.check_output(["Rscript", "-"], input="\n".join(script), text=True)
    for (theirs, dist), line in zip(expected.items(), lines.splitlines(), strict=True):
        if line.strip() or "::" not in theirs:
            sample = np.array(line.split(), dtype=float)
            assert goodness_of_fit(sample, dist, false_alarm_rate=1e-6).passed, theirs


def test_every_code_sample_is_run():
    for page in [ROOT / "README.md", *ROOT.glob("docs/**/*.md")]:
        languages = re.findall(r"^```(\w*)\n.*?^```$", page.read_text("utf-8"), re.M | re.S)
        # examples/gallery.py runs the plotting code of the tutorials.
        plotting = {"python"} if page.parent.name == "tutorials" else set()
        assert set(languages) <= {"pycon", "sh", *plotting}, page.name


def test_the_table_of_strategies_gives_their_classes_and_order():
    page = (ROOT / "docs" / "strategies.md").read_text("utf-8")
    rows = re.findall(r"^\| `(.*?)` \| `(\w+)` \|.*\| (yes|no) \|$", page, re.MULTILINE)
    named = {s.name: s for dist in TYPICAL_DISTRIBUTIONS for s in dist._named_.values()}
    assert set(rows) == {
        (name, type(s).__name__, "yes" if s.monotone else "no") for name, s in named.items()
    }


def test_the_demo(capsys):
    runpy.run_path(str(ROOT / "examples" / "demo.py"), run_name="__main__")
    assert "binom(100, 0.3)" in capsys.readouterr().out
