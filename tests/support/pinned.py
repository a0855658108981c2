"""The seeded draws that every release must reproduce, stored in one file per class."""

import json
from pathlib import Path

FOLDER = Path(__file__).parent.parent / "stored" / "pinned_draws"


def pinned_draws(dist):
    """Return the first draws of a short run and the last of a long one, which has a table."""
    return [*dist.rvs(3, 1).tolist(), *dist.rvs(40_000, 1)[-3:].tolist()]


def read_pinned(path):
    """Return the stored draws in a file, by the repr of their distribution."""
    return json.loads(path.read_text("utf-8")) if path.exists() else {}


def add_pinned(dists, folder=FOLDER):
    """Store the draws of the distributions that have none yet, and return their reprs."""
    added = []
    for dist in dists:
        # A combinator's repr has its public name, and its type a private one.
        path = folder / f"{repr(dist).partition('(')[0]}.json"
        if repr(dist) not in (stored := read_pinned(path)):
            stored[repr(dist)] = pinned_draws(dist)
            lines = (f"  {json.dumps(key)}: {json.dumps(draws)}" for key, draws in stored.items())
            path.write_text("{\n" + ",\n".join(lines) + "\n}\n", "utf-8")
            added.append(repr(dist))
    return added
