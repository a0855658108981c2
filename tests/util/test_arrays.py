"""Allocation, chunking and formulas with cases."""

import numpy as np
import pytest

import quincunx as qx
from quincunx._util import _arrays
from quincunx._util._cases import either, patch
from quincunx._util._chunks import rows_per_chunk, run_in_chunks


@pytest.mark.parametrize(("nbytes", "text"), [(8e13, "80 TB"), (10**400, "more than 1e300")])
def test_what_cannot_fit_is_refused_with_its_size(nbytes, text):
    with pytest.raises(MemoryError, match=f"the job is too large: it would need {text}"):
        _arrays.require_memory("the job", nbytes)


def test_memory_that_the_system_grants_but_does_not_have_is_refused(monkeypatch):
    monkeypatch.setattr(_arrays, "_available_memory", lambda: 300_000_000)
    with pytest.raises(MemoryError, match="need 400 MB of memory, and 300 MB is available"):
        qx.Normal().rvs(50_000_000)


def test_a_table_starts_a_cache_line():
    table = _arrays.on_cache_lines(np.arange(12.0).reshape(3, 4))
    assert table.ctypes.data % 64 == 0
    assert table.ravel().tolist() == list(range(12))


@pytest.mark.parametrize(("cells", "rows"), [(0, 1000), (10, 100), (100, 20), (500, 8), (9000, 1)])
def test_rows_per_chunk(cells, rows):
    assert rows_per_chunk(cells, target=1000, least_rows=20, most_cells=4000) == rows


@pytest.mark.parametrize("workers", [1, 3])
def test_chunks_cover_the_range_once(workers):
    seen = []
    run_in_chunks(lambda start, stop: seen.extend(range(start, stop)), 103, 10, workers)
    assert sorted(seen) == list(range(103))


def test_a_failure_in_any_thread_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        run_in_chunks(lambda start, stop: 1 / (start - 90), 100, 10, workers=2)


def test_each_case_is_computed_only_where_it_applies():
    x = np.array([-4.0, 9.0])
    assert either(x > 0, np.sqrt, np.negative, x).tolist() == [4, 3]
    assert patch(x, x > 0, np.sqrt, x).tolist() == [-4, 3]
    assert patch(1.0, np.False_, np.sqrt, -1.0) == 1
