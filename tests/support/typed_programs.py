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
    """Return each page's classes, and the statements that need nothing but them and imports.

    The page on types is returned whole.
    """
    programs = {}
    for page in [ROOT / "README.md", *ROOT.glob("docs/*.md"), *ROOT.glob("docs/tutorials/*.md")]:
        blocks = re.findall(r"```pycon\n(.*?)```", page.read_text("utf-8"), re.DOTALL)
        examples = doctest.DocTestParser().get_examples("\n".join(blocks))
        imported, own, kept = set(dir(builtins)), set(), []
        for source in (example.source for example in examples if not example.exc_msg):
            tree = ast.parse(source)
            statement = tree.body[0]
            names = [node for node in ast.walk(tree) if isinstance(node, ast.Name)]
            read = {node.id for node in names if isinstance(node.ctx, ast.Load)}
            written = {node.id for node in names} - read
            if isinstance(statement, ast.Import | ast.ImportFrom):
                imported |= {(name.asname or name.name).split(".")[0] for name in statement.names}
            elif isinstance(statement, ast.ClassDef):
                own.add(statement.name)
            elif page.name == "types.md":
                pass
            elif read & own and read - {"error"} <= imported | own:
                own |= written
            else:
                own -= written
                continue
            kept.append(source)
        if own:
            programs[f"manual_{page.stem.replace('-', '_')}"] = "".join(kept)
    return programs
