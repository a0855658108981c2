"""Send every call of a C kernel to the driver whose command line is in QUINCUNX_DRIVER.

With this folder on PYTHONPATH, the ordinary tests check kernels that were built for another
platform, in their subprocesses too. Only the bridge to NumPy's generators stays native.

Messages are made of 8-byte words. A call is the regions of memory that its arrays cover, and then
the tagged tuple (module, function, arguments). The answer is any number of requests for uniforms,
the result or an error, and then the regions that were writable.
"""

import builtins
import ctypes
import functools
import importlib.machinery
import operator
import os
import shlex
import struct
import subprocess
import threading
import types

import numpy as np
from numpy.lib.array_utils import byte_bounds

LOCK = threading.RLock()
NATIVE = {"connect"}


@functools.cache
def driver(process_id):
    """Start a driver, once for each process, since a forked one cannot share its pipes."""
    command = shlex.split(os.environ["QUINCUNX_DRIVER"])
    return subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)


def words(*values):
    return struct.pack(f"<{len(values)}Q", *(value % 2**64 for value in values))


def leaves(value):
    return [x for item in value for x in leaves(item)] if isinstance(value, tuple) else [value]


def covered_regions(value):
    """Return [start, end, writable] for each run of overlapping arrays, so that aliases stay so."""
    arrays = [leaf for leaf in leaves(value) if isinstance(leaf, np.ndarray)]
    regions = []
    for start, end, writable in sorted((*bounds(a), a.flags.writeable) for a in arrays):
        if regions and start <= regions[-1][1]:
            regions[-1][1:] = max(end, regions[-1][1]), writable or regions[-1][2]
        else:
            regions.append([start, end, writable])
    return regions


def bounds(array):
    return byte_bounds(array) if array.size else (array.ctypes.data,) * 2


def encode(value, regions):
    if value is None or callable(value):
        return words(ord("N" if value is None else "c"))
    if isinstance(value, tuple):
        return words(ord("t"), len(value)) + b"".join(encode(item, regions) for item in value)
    if isinstance(value, str):
        return words(ord("s"), len(value.encode())) + value.encode()
    if isinstance(value, bool):
        return words(ord("b"), value)
    if isinstance(value, float):
        return words(ord("f")) + struct.pack("<d", value)
    if isinstance(value, np.ndarray):
        address = value.ctypes.data
        index = max(i for i, region in enumerate(regions) if region[0] <= address)
        view = memoryview(value)
        layout = view.nbytes, view.itemsize, not view.readonly, view.c_contiguous, view.ndim
        offset = address - regions[index][0]
        return words(ord("a"), index, offset, *layout, *view.shape, *view.strides)
    integer = int(value) if isinstance(value, np.bool_) else operator.index(value)
    return words(ord("i"), integer) + struct.pack("<d", integer)


def send(process, value):
    """Send a value, and return the address and the contents of each writable region."""
    regions = covered_regions(value)
    parts, writable_regions = [words(len(regions))], []
    for start, end, writable in regions:
        contents = ctypes.string_at(start, end - start)
        parts += words(start % 64, end - start, writable), contents
        if writable:
            writable_regions.append((start, contents))
    process.stdin.write(b"".join([*parts, encode(value, regions)]))
    process.stdin.flush()
    return writable_regions


def receive(process):
    heading = process.stdout.read(16)
    if not heading:
        driver.cache_clear()
        raise SystemError(f"the driver crashed, with status {process.wait()}")
    tag, size = struct.unpack("<2Q", heading)
    return chr(tag), process.stdout.read(size)


def decode(process, tag, data):
    if tag == "E":
        return getattr(builtins, data.decode())(receive(process)[1].decode())
    if tag in "Nsy":
        return None if tag == "N" else data.decode() if tag == "s" else data
    (number,) = struct.unpack("<d" if tag == "f" else "<q", data)
    if tag == "t":
        return tuple(decode(process, *receive(process)) for _ in range(number))
    return bool(number) if tag == "b" else number


def with_drawn_keys(value, is_origin=True):
    """Replace a NumPy BitGenerator, which cannot be sent, by the key that C would draw from it."""
    if isinstance(value, np.random.BitGenerator):
        key = np.random.Generator(value).random(4)
        return (key, 0, 0) if is_origin else key
    if isinstance(value, tuple):
        return tuple(with_drawn_keys(item, is_origin=False) for item in value)
    return value


def call(module, function, *arguments):
    arguments = tuple(map(with_drawn_keys, arguments))
    failure = None
    with LOCK:
        process = driver(os.getpid())
        writable_regions = send(process, (module, function, arguments))
        while (message := receive(process))[0] == "c":
            (supply,) = filter(callable, leaves(arguments))
            try:
                uniforms = supply(decode(process, *message))
            except BaseException as error:
                uniforms, failure = None, error
            send(process, uniforms)
        result = decode(process, *message)
        for start, before in writable_regions:
            if (after := receive(process)[1]) != before:
                # Other threads may be writing between the cells of a strided array.
                memory = np.ctypeslib.as_array((ctypes.c_uint8 * len(after)).from_address(start))
                before, after = np.frombuffer(before, np.uint8), np.frombuffer(after, np.uint8)
                np.copyto(memory, after, where=before != after)
    if isinstance(result, Exception):
        raise failure or result
    return result


def execute_and_redirect(loader, module):
    execute(loader, module)
    package, _, name = module.__name__.rpartition(".")
    if package != "quincunx._kernels":
        return
    for member, value in vars(module).items():
        if isinstance(value, types.BuiltinFunctionType) and member not in NATIVE:
            setattr(module, member, functools.partial(call, name, member))
        elif member.isupper() and isinstance(value, int | str | bytes):
            setattr(module, member, call(name, member))


execute = importlib.machinery.ExtensionFileLoader.exec_module
importlib.machinery.ExtensionFileLoader.exec_module = execute_and_redirect
