"""Opening what earlier releases stored: format versions, and the paths that pickles name."""

from __future__ import annotations

import sys
from collections.abc import Mapping
from types import ModuleType
from typing import Any


def check_format(what: str, version: object, newest: int) -> None:
    """Refuse stored data whose format this release does not know."""
    if type(version) is not int or not 1 <= version <= newest:
        raise ValueError(
            f"{what} has format version {version!r}, and this release reads up to {newest}: "
            "it is damaged, or comes from a newer quincunx"
        )


def reserve_names(attributes: Mapping[str, Any], *names: str) -> dict[str, Any]:
    """Rename a base class's stored attributes from version 1's ``_name`` to ``_name_``."""
    return {f"{name}_" if name in names else name: value for name, value in attributes.items()}


def keep_importable(package: str, old_paths: Mapping[str, object]) -> None:
    """Keep moved or renamed objects importable from the paths that released pickles name.

    Each key is ``"module.name"`` within `package`. Call this last in the package's ``__init__``,
    which Python runs before it looks for any of the package's modules: an old module that has not
    been imported by then is taken to be gone, and gets a stand-in.
    """
    for path, value in old_paths.items():
        module, _, name = f"{package}.{path}".rpartition(".")
        setattr(sys.modules.setdefault(module, ModuleType(module)), name, value)
