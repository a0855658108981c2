"""What Windows does differently, imitated on any platform."""

import os
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

import quincunx as qx

MEAN = qx.estimators.Crude(abs, qx.Normal())


def refuse_renames(monkeypatch, times):
    refusals, replace = iter(range(times)), os.replace

    def locked(source, destination):
        if next(refusals, None) is not None:
            raise PermissionError("the file is in use by another process")
        replace(source, destination)

    monkeypatch.setattr(os, "replace", locked)
    monkeypatch.setattr(time, "sleep", lambda seconds: None)


def test_a_checkpoint_is_saved_though_the_file_is_briefly_in_use(monkeypatch, tmp_path):
    monkeypatch.delattr(os, "O_TMPFILE", raising=False)
    refuse_renames(monkeypatch, 3)
    unseeded = MEAN.estimate(1000, checkpoint=tmp_path / "run")
    assert MEAN.estimate(1000, checkpoint=tmp_path / "run").value == unseeded.value
    assert os.listdir(tmp_path) == ["run"]


def test_a_file_that_stays_in_use_is_an_error(monkeypatch, tmp_path):
    refuse_renames(monkeypatch, 1000)
    with pytest.raises(PermissionError, match="in use"):
        MEAN.estimate(1000, checkpoint=tmp_path / "run")
    assert not os.listdir(tmp_path)


def test_waits_for_tasks_have_timeouts_so_that_ctrl_c_is_heard(monkeypatch):
    timeouts, wait = [], threading.Condition.wait

    def recorded(condition, timeout=None):
        if threading.current_thread() is threading.main_thread():
            timeouts.append(timeout)
        return wait(condition, timeout)

    def slow(x):
        time.sleep(0.01)
        return x

    with ThreadPoolExecutor(1) as executor:
        # Starting the thread waits too.
        executor.submit(int).result()
        monkeypatch.setattr(threading.Condition, "wait", recorded)
        qx.estimators.Crude(slow, qx.Normal()).estimate(1000, executor=executor)
    assert timeouts
    assert None not in timeouts
