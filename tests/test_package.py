"""The package's layering, exports and import cost."""

import ast
import graphlib
import importlib
import inspect
import re
from pathlib import Path

import pytest
from support import run_python

import quincunx as qx

ROOT = Path(qx.__file__).parent
LAYERS = [
    "_util",
    "_kernels",
    "_numerics",
    "special",
    "generators",
    "qmc",
    "strategies",
    "distributions",
    "multivariate",
    "copulas",
    "processes",
    "estimators",
    "mcmc",
    "diagnostics",
    "plot",
    "testing",
    "stats",
]
PACKAGES = [name for name in LAYERS if not name.startswith("_") and name != "distributions"]
SOURCES = sorted(path for path in ROOT.rglob("*.py") if path != ROOT / "__init__.py")


def imports(path):
    package = ("quincunx", *path.relative_to(ROOT).parts[:-1])
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = package[: len(package) + 1 - node.level] if node.level else ()
            yield from (".".join(filter(None, (*base, node.module, a.name))) for a in node.names)


def test_each_layer_imports_only_from_those_above_it():
    assert len(SOURCES) > len(LAYERS)
    for path in SOURCES:
        layer = path.relative_to(ROOT).parts[0].removesuffix(".py")
        for name in imports(path):
            if name.startswith("quincunx."):
                assert LAYERS.index(name.split(".")[1]) <= LAYERS.index(layer), (path, name)
        # Elsewhere, scipy.stats may be imported only inside the function that needs it.
        at_top = re.search(r"^(from|import) scipy(\.stats| import stats)", path.read_text(), re.M)
        assert layer == "stats" or not at_top, path


def test_a_first_draw_loads_nothing_heavy():
    loaded = run_python("""
        import sys, quincunx as qx
        qx.Normal().rvs(); qx.Poisson(4).rvs(10**5); qx.Categorical([1, 2]).rvs()
        print(*sys.modules)
    """).split()
    assert not {"scipy.stats", "scipy.special", "statsmodels", "matplotlib"} & set(loaded)


@pytest.mark.parametrize("name", ["", *(f".{name}" for name in PACKAGES if name != "stats")])
def test_public_names_are_listed_and_have_examples(name):
    module = importlib.import_module("quincunx" + name)
    public = {key: value for key, value in vars(module).items() if not key.startswith("_")}
    assert {key for key, value in public.items() if not inspect.ismodule(value)} <= set(
        module.__all__
    )
    for key in set(module.__all__) - {"Sampler"}:
        value = getattr(module, key)
        if inspect.isclass(value) or inspect.isfunction(value):
            assert ">>>" in value.__doc__, key


def test_the_package_is_marked_as_typed():
    assert (ROOT / "py.typed").exists()
    assert (ROOT / "_kernels" / "_core.pyi").exists()


def test_no_modules_import_each_other():
    def name_of(path):
        return ".".join(("quincunx", *path.relative_to(ROOT).with_suffix("").parts))

    modules = {name_of(path).removesuffix(".__init__"): path for path in SOURCES}
    graph = {
        module: {
            name if name in modules else name.rpartition(".")[0]
            for name in imports(path)
            if name.startswith("quincunx.")
        }
        - {module}
        for module, path in modules.items()
    }
    assert graph["quincunx._util._domains"] >= {"quincunx._util._arguments"}
    graphlib.TopologicalSorter(graph).prepare()


def public_callables():
    for package in ["", *(f".{name}" for name in PACKAGES if name != "stats")]:
        module = importlib.import_module("quincunx" + package)
        for value in map(module.__getattribute__, set(module.__all__) & set(vars(module))):
            if inspect.isfunction(value) or inspect.isfunction(getattr(value, "__init__", None)):
                yield value
            if inspect.isclass(value):
                members = inspect.getmembers(
                    value, lambda m: inspect.isfunction(m) or inspect.ismethod(m)
                )
                yield from (
                    member
                    for name, member in members
                    if name[0] != "_" and getattr(member, "__module__", "").startswith("quincunx")
                )


def test_signatures_read_as_they_are_written():
    signatures = {each: str(inspect.signature(each)) for each in public_callables()}
    assert "loc: 'ParameterLike[Batch]'" in signatures[qx.Normal]
    assert [each for each, text in signatures.items() if re.search(r"numpy\.|Forward", text)] == []
