"""Encoding a generator's state for JSON, many of whose readers round integers beyond 2**53."""

from __future__ import annotations

import re
from typing import Any

_INTEGER = re.compile(r"-?[0-9]+")


def as_text(value: Any) -> Any:
    """Write each integer within lists and dicts as decimal text."""
    if isinstance(value, dict):
        return {name: as_text(item) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [as_text(item) for item in value]
    return str(value) if type(value) is int else value


def from_text(value: Any) -> Any:
    """Undo `as_text`."""
    if isinstance(value, dict):
        return {name: from_text(item) for name, item in value.items()}
    if isinstance(value, list):
        return [from_text(item) for item in value]
    return int(value) if isinstance(value, str) and _INTEGER.fullmatch(value) else value


def read_count(name: str, text: object) -> int:
    """Read a count that `as_text` wrote. A JSON number is refused, as it may have been rounded."""
    if not (isinstance(text, str) and text.isascii() and text.isdigit()):
        raise ValueError(f"{name} must be the digits of an integer, as text, not {text!r}")
    return int(text)


def is_plain(value: object) -> bool:
    """Tell whether this value survives a round trip through JSON unchanged."""
    if type(value) is list:
        return all(map(is_plain, value))
    if type(value) is dict:
        return all(type(name) is str and is_plain(item) for name, item in value.items())
    return value is None or type(value) in (bool, int, float, str)
