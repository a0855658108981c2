"""The checkpoint file.

It has a line that names the format and its version, a line with the SHA-256 of the rest, and then
an ``.npz`` archive: plain arrays, and JSON that says how they fit together. Reading runs no code.
Version 2 added the origin, the digests of the tasks and the extreme observations.
"""

from __future__ import annotations

import dataclasses
import hashlib
import io
import json
import os
import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._util._compatibility import check_format
from ..._util._typing import FloatArray
from ...generators._integer import Words
from ._accumulator import Accumulator
from ._design import Round
from ._moments import Moments
from ._problem import Sample
from ._run import State

_RENAME_PAUSES = 0.01, 0.03, 0.1, 0.3, 1.0
_TITLE, _FORMAT = b"quincunx checkpoint", 2
# These names, and the order of each class's fields, are part of the format.
_RECORDS = {
    "Batch": Sample,
    "Moments": Moments,
    "Round": Round,
    "State": State,
    "Tally": Accumulator,
}
_NAMES: dict[type, str] = {record: name for name, record in _RECORDS.items()}


class Checkpoint(NamedTuple):
    """What a checkpoint holds."""

    fingerprint: Mapping[str, str | FloatArray]
    key: Words
    state: State
    origin: FloatArray | None = None


def write(path: Path, checkpoint: Checkpoint) -> None:
    """Replace a checkpoint atomically, so that a crash leaves either the old one or the new."""
    arrays: list[NDArray[np.generic]] = []
    # One array holds all the digests, as an archive is slow with thousands of members.
    stacked: Any = np.array(checkpoint.state.digests)
    state = dataclasses.replace(checkpoint.state, digests=stacked)
    tree = json.dumps(_encode(tuple(checkpoint._replace(state=state)), arrays)).encode()
    archive = io.BytesIO()
    np.savez(archive, *arrays, tree=np.frombuffer(tree, np.uint8))
    checksum = hashlib.sha256(archive.getbuffer()).hexdigest().encode()

    def fill(file: BinaryIO) -> None:
        file.writelines([b"%s %d\n%s\n" % (_TITLE, _FORMAT, checksum), archive.getbuffer()])
        file.flush()
        os.fsync(file.fileno())

    if not path.parent.is_dir():
        raise FileNotFoundError(f"the folder of the checkpoint {path} does not exist")
    # The draft has a fixed name, so the next save removes one that a kill left behind.
    draft = path.with_name(f"{path.name}.partial")
    draft.unlink(missing_ok=True)
    try:
        try:
            # On Linux the draft has no name until it is complete, so a kill leaves nothing.
            unnamed = os.open(path.parent, os.O_TMPFILE | os.O_WRONLY, 0o600)
            with os.fdopen(unnamed, "wb") as file:
                fill(file)
                # Passing a descriptor selects linkat, which follows the symbolic link.
                os.link(f"/proc/self/fd/{unnamed}", draft, src_dir_fd=unnamed)
        except (AttributeError, OSError):
            with open(draft, "xb", opener=lambda name, flags: os.open(name, flags, 0o600)) as file:
                fill(file)
        _replace(draft, path)
    finally:
        draft.unlink(missing_ok=True)


def _replace(draft: Path, path: Path) -> None:
    """Rename over a file. Windows refuses while a program, such as a virus scanner, has it open."""
    for pause in _RENAME_PAUSES:
        try:
            return os.replace(draft, path)
        except PermissionError:
            time.sleep(pause)
    return os.replace(draft, path)


def read(path: Path) -> Checkpoint:
    """Load a checkpoint, or raise an error that says what is wrong with it."""
    heading, _, rest = path.read_bytes().partition(b"\n")
    title, _, version = heading.rpartition(b" ")
    if title != _TITLE or not version.isdigit():
        raise ValueError(f"{path} is damaged, or is no checkpoint: it does not begin as one")
    check_format(f"the checkpoint {path}", int(version), _FORMAT)
    checksum, _, payload = rest.partition(b"\n")
    if hashlib.sha256(payload).hexdigest().encode() != checksum:
        raise ValueError(f"the checkpoint {path} is damaged: its checksum does not match")
    try:
        with np.load(io.BytesIO(payload), allow_pickle=False) as archive:
            saved = Checkpoint(*_decode(json.loads(archive["tree"].tobytes()), archive))
    except (EOFError, KeyError, TypeError, ValueError) as error:
        raise ValueError(f"the checkpoint {path} is damaged: {error}") from None
    state = dataclasses.replace(saved.state, digests=tuple(saved.state.digests))
    return saved._replace(state=state)


def _encode(value: object, arrays: list[NDArray[np.generic]]) -> object:
    """Convert to a form fit for JSON, in which each container is its kind and its content."""
    if isinstance(value, np.ndarray):
        arrays.append(value)
        return ["array", f"arr_{len(arrays) - 1}"]
    if isinstance(value, tuple | list):
        return [type(value).__name__, [_encode(item, arrays) for item in value]]
    if isinstance(value, dict) or type(value) in _NAMES:
        items = (value if isinstance(value, dict) else vars(value)).items()
        return [_NAMES.get(type(value), "dict"), {key: _encode(v, arrays) for key, v in items}]
    return value


def _decode(tree: Any, archive: Any) -> Any:
    if not isinstance(tree, list):
        return tree
    kind, content = tree
    if kind == "array":
        return archive[content]
    if kind in ("tuple", "list"):
        items = [_decode(item, archive) for item in content]
        return tuple(items) if kind == "tuple" else items
    fields = {name: _decode(item, archive) for name, item in dict(content).items()}
    return fields if kind == "dict" else _RECORDS[kind](*fields.values())
