"""Pin the seeded draws of each new family and strategy. Existing values never change."""

import sys
from pathlib import Path

if __name__ == "__main__":
    sys.path.insert(0, str(Path(__file__).parent.parent))
    from support.families import code_paths
    from support.pinned import add_pinned

    print("\n".join(f"Pinned {name}" for name in add_pinned(code_paths())) or "Nothing to pin")
