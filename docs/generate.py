"""Rewrite the tables of distributions.md from the families' classes: ``make docs`` runs this."""

import inspect
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

import quincunx as qx
from quincunx.distributions._families import built_in_families, scipy_names

PAGE = Path(__file__).parent / "distributions.md"
GENERATED = re.compile(r"(<!-- generate\.py: (\w+) -->\n).*?(<!-- end -->)", re.DOTALL)


def equivalents(family: type) -> dict[str, tuple[str, str]]:
    """Return NumPy's and R's calls, each with its translation, from the class's docstring."""
    found = re.findall(r"(NumPy|R)'s ``([^`]*)`` is ``([^`]*)``", _docstring(family))
    return {library: (theirs, ours) for library, theirs, ours in found}


def families_table() -> str:
    """List each family with its shape parameters, its scipy names and its default algorithm."""
    rows = []
    for family in sorted(built_in_families(), key=lambda c: issubclass(c, qx.DiscreteSampler)):
        parameters = inspect.signature(family).parameters
        shapes = ", ".join(name for name in parameters if name not in ("loc", "scale", "strategy"))
        algorithm = re.search(r'``"auto"`` uses (.*?)\.(?: |$)', _docstring(family))
        if algorithm is None:
            raise ValueError(f'the docstring of {family.__name__} must say what ``"auto"`` uses')
        kind = "discrete" if issubclass(family, qx.DiscreteSampler) else "continuous"
        names = _code(scipy_names(family))
        rows.append([f"`{family.__name__}({shapes})`", kind, names, algorithm[1]])
    return _table(["Class", "Kind", "`scipy.stats`", "Default algorithm"], rows)


def translation_table(library: str) -> str:
    """List the calls of NumPy or of R beside ours."""
    pairs = sorted(filter(None, (equivalents(c).get(library) for c in built_in_families())))
    return _table([library, "quincunx"], ([f"`{call}`" for call in pair] for pair in pairs))


def strategies_table() -> str:
    """List each set of strategies with the classes that offer exactly those."""
    classes: dict[tuple[str, ...], list[str]] = {}
    for cls in [*built_in_families(), qx.ContinuousSampler, qx.DiscreteSampler]:
        classes.setdefault(cls.strategies[1:], []).append(cls.__name__)
    rows = ([_code(names), _code(strategies)] for strategies, names in classes.items())
    return _table(["Class", "Strategies besides `auto`"], rows)


def with_current_tables(page: str) -> str:
    """Replace the text between each pair of markers with the table that the first one names."""
    tables = {
        "families": families_table(),
        "numpy": translation_table("NumPy"),
        "r": translation_table("R"),
        "strategies": strategies_table(),
    }
    return GENERATED.sub(lambda match: f"{match[1]}\n{tables[match[2]]}\n\n{match[3]}", page)


def _docstring(family: type) -> str:
    return " ".join((family.__doc__ or "").split())


def _code(names: Iterable[str]) -> str:
    return ", ".join(f"`{name}`" for name in names)


def _table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in (header, ["---"] * len(header), *rows))


if __name__ == "__main__":
    PAGE.write_text(with_current_tables(PAGE.read_text("utf-8")), "utf-8")
