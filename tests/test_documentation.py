"""Every example in the docstrings, the README and the manual runs as shown."""

import doctest
import importlib
import pkgutil
import re
import runpy
from pathlib import Path

import pytest
from support import TYPICAL_DISTRIBUTIONS

import quincunx as qx

ROOT = Path(__file__).parent.parent
MODULES = ["quincunx", *(found.name for found in pkgutil.walk_packages(qx.__path__, "quincunx."))]
PAGES = [
    path
    for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
    if ">>>" in path.read_text("utf-8")
]


def test_docstrings():
    results = [doctest.testmod(importlib.import_module(name)) for name in MODULES]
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
    families = {name for name in qx.__all__ if getattr(getattr(qx, name), "_domains", None)}
    assert set(re.findall(r"^\| `(\w+)\(", page, re.MULTILINE)) == families | {"Categorical"}


def test_the_generated_table_is_current():
    page = (ROOT / "docs" / "strategies.md").read_text("utf-8")
    rewrite = runpy.run_path(str(ROOT / "docs" / "generate.py"))["with_current_table"]
    assert rewrite(page.replace("| `Gamma` |", "| `Stale` |")) == page, "run `make docs`"


def test_every_code_sample_is_run():
    for page in [ROOT / "README.md", *ROOT.glob("docs/*.md")]:
        languages = re.findall(r"^```(\w*)\n.*?^```$", page.read_text("utf-8"), re.M | re.S)
        assert set(languages) <= {"pycon", "sh"}, page.name


def test_the_table_of_strategies_gives_their_classes_and_order():
    page = (ROOT / "docs" / "strategies.md").read_text("utf-8")
    rows = re.findall(r"^\| `(.*?)` \| `(\w+)` \|.*\| (yes|no) \|$", page, re.MULTILINE)
    named = {s.name: s for law in TYPICAL_DISTRIBUTIONS for s in law._named.values()}
    assert set(rows) == {
        (name, type(s).__name__, "yes" if s.monotone else "no") for name, s in named.items()
    }


def test_the_demo(capsys):
    runpy.run_path(str(ROOT / "examples" / "demo.py"), run_name="__main__")
    assert "binom(100, 0.3)" in capsys.readouterr().out
