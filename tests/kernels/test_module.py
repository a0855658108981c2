"""The C module's checks of its arguments."""

import numpy as np
import pytest

from quincunx import _kernels

ADDRESS = (np.arange(4, dtype=np.uint64), 0, 0)
TABLE = np.zeros(4, np.uint64)


@pytest.mark.parametrize(
    ("kernel", "arguments", "origin", "message"),
    [
        ("none", (0, 1), ADDRESS, "no kernel"),
        ("gamma", (0, 1), ADDRESS, "another length"),
        ("gamma", (0, 1, np.ones(3)), ADDRESS, "must cover the output"),
        ("gamma", (0, 1, np.ones(8, np.float32)), ADDRESS, "eight-byte"),
        ("uniform", (0, 1), (np.zeros(3), 0, 0), "four words"),
        ("uniform", (0, 1), (np.zeros(4), 0, _kernels.BLOCK), "beyond the block"),
        ("uniform", (0, 1), (np.zeros(4),), "an address is"),
        ("uniform", (0, 1), lambda n: np.full(n - 1, 0.5), "wrong number"),
        ("uniform", (0, 1), np.ones, "outside"),
        ("alias-integers", (0, 1, TABLE[:3], None), ADDRESS, "power of two"),
        ("alias-integers", (0, 1, TABLE, np.zeros(3)), ADDRESS, "a value for each column"),
    ],
)
def test_fill_checks_its_buffers(kernel, arguments, origin, message):
    with pytest.raises(ValueError, match=message):
        _kernels.fill(kernel, arguments, origin, np.empty(8), 0)


@pytest.mark.parametrize("weights", [[np.nan], [0.0], [np.inf], [3.0, -1.0], [1.0] * 5])
def test_build_alias_checks_its_weights(weights):
    with pytest.raises(ValueError, match="weights"):
        _kernels.build_alias(np.array(weights), TABLE.copy())


@pytest.mark.parametrize("kernel", ["uniform", "box-muller", "bsm", "normal", "exponential"])
def test_nothing_is_written_outside_the_output(kernel):
    for size in (*range(20), 1023, 1024, 1025, 2048):
        padded = np.full(size + 32, np.nan)
        _kernels.fill(kernel, (0, 1), ADDRESS, padded[15 : 15 + size], 0)
        np.testing.assert_array_equal(np.flatnonzero(~np.isnan(padded)), 15 + np.arange(size))


@pytest.mark.parametrize(
    ("rule", "constants", "order"),
    [
        ("none", [], 1),
        ("congruential", [7, 3, 0], 2),
        ("congruential", [7, 3, 0], -1),
        ("schrage", [7, 0, 0], 1),
        ("linear", [7, 3, 1, 0], 2),
        ("combined", [0] * 8, 6),
        ("xor", [0], 2),
        ("product", [16, 1, 9], 2),
        ("inversive", [7], 1),
        ("shuffle", [7, 0], 3),
        ("shuffle", [7, 1], 3),
    ],
)
def test_extend_checks_its_constants(rule, constants, order):
    with pytest.raises(ValueError, match=r"rule|state"):
        _kernels.extend(rule, np.array(constants, np.uint64), np.full(8, 5, np.uint64), order)
