"""The file in which a run's state is kept.

It has a line that names the format and its version, a line with the SHA-256 of the rest, and then
an ``.npz`` archive: plain arrays, and JSON that says how they fit together. Reading runs no code.
"""

from __future__ import annotations

import dataclasses
import hashlib
import io
import json
import os
import tempfile
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._util._compatibility import check_format
from ..generators._integer import Words
from ._design import Round
from ._fingerprint import Fingerprint
from ._job import State
from ._moments import Moments
from ._problem import Batch
from ._tally import Tally

_TITLE, _FORMAT = b"quincunx checkpoint", 1
# The names of these classes and of their fields are part of the format.
_RECORDS = {record.__name__: record for record in (Batch, Moments, Round, State, Tally)}


class Saved(NamedTuple):
    """What a checkpoint holds."""

    fingerprint: Fingerprint
    key: Words
    state: State[Any]


def write(path: Path, saved: Saved) -> None:
    """Replace a file in one step, so that a crash leaves either the old one or the new."""
    arrays: list[NDArray[np.generic]] = []
    tree = json.dumps(_encoded(tuple(saved), arrays)).encode()
    archive = io.BytesIO()
    np.savez(archive, *arrays, tree=np.frombuffer(tree, np.uint8))
    digest = hashlib.sha256(archive.getbuffer()).hexdigest().encode()

    if not path.parent.is_dir():
        raise FileNotFoundError(f"the folder of the checkpoint {path} does not exist")
    handle, draft = tempfile.mkstemp(".partial", f"{path.name}.", path.parent)
    try:
        with os.fdopen(handle, "wb") as file:
            file.writelines([b"%s %d\n%s\n" % (_TITLE, _FORMAT, digest), archive.getbuffer()])
            file.flush()
            os.fsync(file.fileno())
        os.replace(draft, path)
    finally:
        Path(draft).unlink(missing_ok=True)


def read(path: Path) -> Saved:
    """Load a checkpoint, or say what is wrong with it."""
    heading, _, rest = path.read_bytes().partition(b"\n")
    title, _, version = heading.rpartition(b" ")
    if title != _TITLE or not version.isdigit():
        raise ValueError(f"{path} is damaged, or is no checkpoint: it does not begin as one")
    check_format(f"the checkpoint {path}", int(version), _FORMAT)
    digest, _, payload = rest.partition(b"\n")
    if hashlib.sha256(payload).hexdigest().encode() != digest:
        raise ValueError(f"the checkpoint {path} is damaged: its checksum does not match")
    try:
        with np.load(io.BytesIO(payload), allow_pickle=False) as archive:
            return Saved(*_decoded(json.loads(archive["tree"].tobytes()), archive))
    except (EOFError, KeyError, TypeError, ValueError) as error:
        raise ValueError(f"the checkpoint {path} is damaged: {error}") from None


def _encoded(thing: object, arrays: list[NDArray[np.generic]]) -> object:
    """Give a form fit for JSON, in which each container is a pair of its kind and its content."""
    if isinstance(thing, np.ndarray):
        arrays.append(thing)
        return ["array", f"arr_{len(arrays) - 1}"]
    if isinstance(thing, tuple | list):
        return [type(thing).__name__, [_encoded(item, arrays) for item in thing]]
    if isinstance(thing, dict) or dataclasses.is_dataclass(thing):
        items = (thing if isinstance(thing, dict) else vars(thing)).items()
        return [type(thing).__name__, {name: _encoded(item, arrays) for name, item in items}]
    return thing


def _decoded(tree: Any, archive: Any) -> Any:
    if not isinstance(tree, list):
        return tree
    kind, content = tree
    if kind == "array":
        return archive[content]
    if kind in ("tuple", "list"):
        items = [_decoded(item, archive) for item in content]
        return tuple(items) if kind == "tuple" else items
    fields = {name: _decoded(item, archive) for name, item in dict(content).items()}
    return fields if kind == "dict" else _RECORDS[kind](**fields)
