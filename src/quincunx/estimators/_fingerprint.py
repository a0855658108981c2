"""Telling whether a checkpoint belongs to the problem in hand.

A function cannot be stored, and its bytecode changes with Python. So it is known by what it gives
at some fixed draws, and by the numbers, names and operators that it is built from: those draws
would never tell ``z > 4`` from ``z > 5``, or from ``abs(z) > 4``.
"""

from __future__ import annotations

import dataclasses
import dis
import numbers
import zlib
from collections.abc import Iterable, Iterator, Mapping
from functools import partial
from types import CodeType, FunctionType, MethodType
from typing import TypeAlias

import numpy as np

from .._util._typing import FloatArray
from ..distributions._parameterised import Parameterised
from ._job import Job
from ._models import Adapted, fixed_stream
from ._samplers import Sampler
from ._statistics import Kept

Fingerprint: TypeAlias = Mapping[str, str | FloatArray]

# Another machine may round a function differently.
_ROUNDING = 1e-9
_LOADS = ("LOAD_CONST", "LOAD_SMALL_INT")
_STORES = ("STORE_DEREF", "STORE_GLOBAL", "STORE_ATTR")
_OPERATORS = {"+", "-", "*", "/", "//", "%", "**", "@", "&", "|", "^"}
_GROWERS = {"append", "extend", "insert", "pop", "clear", "update", "setdefault"}
_MODEL_DRAWS = 16
# A library's insides are no part of a problem.
_LIBRARIES = ("numpy", "scipy", "pandas")


def fingerprint(job: Job[Kept]) -> Fingerprint:
    """Describe each part of a job but its seed, under the name that an error gives it."""
    problem, probe = job.problem, job.problem.probe
    model = problem.sampler.model
    draws = model.draw(_MODEL_DRAWS, fixed_stream()) if model.is_drawable else None
    return {
        "estimator": f"{type(job.design).__name__} {job.design.settings()}",
        "statistic": repr(job.statistic),
        "n, tolerance, confidence, pilot or budget": repr(dataclasses.astuple(job.goal)),
        "model": _numbers_of(model, draws),
        "proposal": _numbers_of(problem.sampler, problem.is_self_normalized, probe.log_weights),
        "chunk size": str(job.chunk_size),
        "function or model": _numbers_of(problem.function, probe.values),
        "controls": _numbers_of(problem.controls, probe.controls),
    }


def first_difference(ours: Fingerprint, theirs: Fingerprint) -> str | None:
    """Name a part in which two fingerprints differ."""
    for name, mine in ours.items():
        other = theirs[name]
        if isinstance(mine, str) or isinstance(other, str):
            if str(mine) != str(other):
                return name
        elif mine.shape != other.shape or not np.allclose(
            mine, other, _ROUNDING, 0, equal_nan=True
        ):
            return name
    return None


def _numbers_of(*things: object) -> FloatArray:
    return np.array(list(_numbers_in(things, [])), np.float64)


def _numbers_in(thing: object, path: list[object]) -> Iterator[float]:
    if isinstance(thing, numbers.Real):
        yield float(thing % 2**1000 if isinstance(thing, int) and abs(thing) > 2**1000 else thing)
    elif isinstance(thing, str):
        yield zlib.crc32(thing.encode(errors="replace"))
    elif isinstance(thing, np.ndarray):
        if thing.dtype.kind in "biuf":
            # Sums of one sign cannot cancel, and the ramp makes them depend on the order.
            values = np.nan_to_num(thing.ravel().astype(np.float64), posinf=0, neginf=0)
            values *= np.linspace(1, 2, values.size) / (2 * max(values.size, 1))
            yield from (values.size, values.clip(min=0).sum(), values.clip(max=0).sum())
    elif not any(thing is outer for outer in path):
        for part in _parts_of(thing):
            yield from _numbers_in(part, [*path, thing])


def _parts_of(thing: object) -> Iterable[object]:
    """List what defines a thing."""
    if isinstance(thing, tuple):
        return thing
    if isinstance(thing, partial):
        return thing.func, thing.args, *thing.keywords.values()
    if isinstance(thing, MethodType):
        return thing.__func__, *_attributes(thing.__self__, thing.__func__)
    if isinstance(thing, FunctionType):
        return _captured_by(thing)
    if isinstance(thing, Parameterised):
        return thing._attributes().values()
    if isinstance(thing, Adapted | Sampler):
        return vars(thing).values()
    if isinstance(thing, type) or type(thing).__module__.startswith(_LIBRARIES):
        return ()
    if callable(thing):
        return type(thing).__call__, *_attributes(thing, type(thing).__call__)
    return _attributes(thing, None) if dataclasses.is_dataclass(thing) else ()


def _attributes(owner: object, method: object) -> list[object]:
    attributes = getattr(owner, "__dict__", {})
    if not isinstance(method, FunctionType):
        return list(attributes.values())
    code = method.__code__
    changed = _named(code, _STORES)
    return [_as_read_by(code, value) for name, value in attributes.items() if name not in changed]


def _as_read_by(code: CodeType, thing: object) -> object:
    """Add the data that code looks up in a thing, unless that may be its log or its cache."""
    names = _names(code)
    if isinstance(thing, dict | list):
        if _GROWERS & names or _named(code, ["STORE_SUBSCR", "STORE_SLICE"]):
            return None
        if isinstance(thing, list):
            return tuple(item for item in thing if isinstance(item, numbers.Real))
        entries, keys = thing, {key for key in _named(code, _LOADS) if isinstance(key, str)}
    else:
        entries = getattr(thing, "__dict__", {})
        keys = names.difference(_named(code, _STORES))
    found = [entries[key] for key in sorted(keys) if key in entries]
    data = (numbers.Real, str, tuple, np.ndarray)
    return thing, *(value for value in found if isinstance(value, data))


def _captured_by(function: FunctionType) -> list[object]:
    module, code = function.__module__ or "", function.__code__
    if module.startswith(("quincunx.", *_LIBRARIES)):
        return []
    scope = {name: function.__globals__.get(str(name)) for name in _named(code, ["LOAD_GLOBAL"])}
    for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
        try:
            scope[name] = cell.cell_contents
        except ValueError:
            continue
    # What a function assigns to, such as a count of its calls, is its state.
    changed = _named(code, _STORES)
    captured = [
        _as_read_by(code, scope[name])
        for name in sorted(scope, key=str)
        if name not in changed
        and (not isinstance(scope[name], FunctionType) or scope[name].__module__ == module)
    ]
    constants = {value for value in _named(code, _LOADS) if isinstance(value, int | float)}
    keywords = (function.__kwdefaults__ or {}).values()
    return [*sorted(constants), _wording(code), function.__defaults__, *keywords, *captured]


def _wording(code: CodeType) -> str:
    """Give the names and operators in code, which are the same in every version of Python."""
    steps = list(_steps(code))
    operators = {step.argrepr.rstrip("=") for step in steps if step.opname == "BINARY_OP"}
    comparisons = {step.argval for step in steps if step.opname == "COMPARE_OP"}
    return " ".join(sorted(_names(code) | (operators & _OPERATORS) | comparisons))


def _names(code: CodeType) -> set[str]:
    """Give the globals and attributes that code reads."""
    return set(map(str, _named(code, ["LOAD_GLOBAL", "LOAD_ATTR", "LOAD_METHOD"])))


def _named(code: CodeType, operations: Iterable[str]) -> list[object]:
    """List the arguments of some operations, in code and in the code within it."""
    return [step.argval for step in _steps(code) if step.opname in operations]


def _steps(code: CodeType) -> Iterator[dis.Instruction]:
    yield from dis.get_instructions(code)
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _steps(constant)
