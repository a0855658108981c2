"""Programs for type checkers: the samples, one that uses every family, and the manual's classes."""

import ast
import builtins
import doctest
import re
from pathlib import Path

import numpy as np

import quincunx as qx

from .families import PARAMETRIC

ROOT = Path(__file__).parent.parent.parent

_CALLS = ["mean()", "var()", "std()", "median()", "moment(2)", "entropy()", "expect(np.square)"]
_CALLS += ["stats('s')", "cdf(1)", "sf(1)", "logcdf(1)", "logsf(1)", "ppf(0.5)", "isf(0.5)"]
_PAIRS = ["support()", "stats()", "interval(0.5)"]


def samples():
    """Return the hand-written programs, by name."""
    paths = ROOT.glob("tests/*/typed_usage.py")
    return {f"{path.parent.name}_usage": path.read_text("utf-8") for path in paths}


def every_family():
    """Return a program that makes each parameter of each family an array in turn."""
    lines = ["from typing import assert_type", "import numpy as np", "import quincunx as qx"]
    for family in PARAMETRIC:
        name, domains = f"qx.{family.cls.__name__}", family.cls._domains_
        values = {key: np.asarray(getattr(family.typical, key)).item() for key in domains}
        draw = "int" if issubclass(family.cls, qx.DiscreteSampler) else "float"
        scalars = f"{name}({', '.join(map(repr, values.values()))})"
        lines += [f"assert_type({scalars}, {name})", f"assert_type({scalars}.rvs(), {draw})"]
        for key, value in values.items():
            kind = type(value).__name__
            arrays = ", ".join(f"{k}={v!r}" for k, v in (values | {key: [value] * 2}).items())
            lines += [
                f"assert_type({scalars}.{key}, {kind})",
                f"assert_type({name}({arrays}).{key}, qx.{kind.title()}Array)",
            ]
        lines.append(f"assert_type({name}({arrays}).rvs(), qx.{draw.title()}Array)")

    for dist, density in ("qx.Gamma", "pdf"), ("qx.Poisson", "pmf"):
        for parameter, kind in ("2", "float"), ("[1, 2]", "qx.FloatArray"):
            results = dict.fromkeys([*_CALLS, f"{density}(1)", f"log{density}(1)"], kind)
            results |= dict.fromkeys(_PAIRS, f"tuple[{kind}, {kind}]")
            results |= {"stats('mvs')": f"tuple[{kind}, ...]", "cdf([1, 2])": "qx.FloatArray"}
            lines += [f"assert_type({dist}({parameter}).{k}, {v})" for k, v in results.items()]
    return "\n".join(lines) + "\n"


def subclasses_in_the_manual():
    """Return each page's classes and the statements that use them; and all of the page on types."""
    programs = {}
    for page in [ROOT / "README.md", *ROOT.glob("docs/*.md"), *ROOT.glob("docs/tutorials/*.md")]:
        blocks = re.findall(r"```pycon\n(.*?)```", page.read_text("utf-8"), re.DOTALL)
        examples = doctest.DocTestParser().get_examples("\n".join(blocks))
        sources = [example.source for example in examples if not example.exc_msg]
        program = "".join(sources) if page.name == "types.md" else _classes_and_uses(sources)
        if program:
            programs[f"manual_{page.stem.replace('-', '_')}"] = program
    return programs


def _classes_and_uses(sources):
    """Keep the classes, the statements that need only them and imports, and those imports."""
    imports, own, needed, kept = {}, set(), set(), []
    for source in sources:
        [statement] = ast.parse(source).body
        names = [node for node in ast.walk(statement) if isinstance(node, ast.Name)]
        read = {node.id for node in names if isinstance(node.ctx, ast.Load)}
        written = {node.id for node in names} - read
        if isinstance(statement, ast.Import | ast.ImportFrom):
            imports |= {(n.asname or n.name).split(".")[0]: source for n in statement.names}
            continue
        if isinstance(statement, ast.ClassDef):
            own.add(statement.name)
        elif read & own and read <= {*own, *imports, *dir(builtins), "error"}:
            own |= written
        else:
            own -= written
            continue
        needed |= read
        kept.append(source)
    return "".join([*dict.fromkeys(imports[name] for name in imports if name in needed), *kept])
