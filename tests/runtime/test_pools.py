import os
import socket
import sys
import threading
import time
import warnings

import pytest

import tsptransform as tt
from tsptransform.runtime.interrupts import cancellable
from tsptransform.runtime.jobs import checked_jobs, default_jobs, open_pool


@pytest.mark.parametrize("jobs", [1, 2])
def test_results_come_in_order_and_errors_and_warnings_reach_the_caller(jobs):
    def worker(task):
        if task < 0:
            warnings.warn("mind the step", tt.TspTransformWarning, stacklevel=1)
        return 60 // task

    with open_pool(worker, jobs) as pool:
        assert list(pool.map(range(1, 7))) == [60, 30, 20, 15, 12, 10]
        assert list(pool.map([])) == []
        with pytest.raises(ZeroDivisionError):
            list(pool.map([1, 0]))
        with pytest.warns(tt.TspTransformWarning, match="mind the step"):
            assert list(pool.map([-1])) == [-60]


def test_the_task_of_a_lost_worker_is_tried_again_but_not_for_ever(tmp_path):
    def worker(task):
        if task == "always" or (task == "once" and not (tmp_path / "died").exists()):
            (tmp_path / "died").touch()
            os._exit(7)
        return task

    with open_pool(worker, 2) as pool:
        assert list(pool.map(["a", "once", "b"])) == ["a", "once", "b"]
        assert (tmp_path / "died").exists()
        with pytest.raises(tt.SolverError, match=r"keep dying.*exit status 7"):
            list(pool.map(["always"]))


def test_workers_that_die_as_they_start_are_replaced_but_not_for_ever(tmp_path):
    def arrive(always):
        if always or not (tmp_path / "died").exists():
            (tmp_path / "died").touch()
            os._exit(7)
        return abs

    class Fragile:
        def __init__(self, always):
            self.always = always

        def __reduce__(self):
            return arrive, (self.always,)

    with open_pool(Fragile(always=False), 2) as pool:
        assert list(pool.map([-1])) == [1]
    with open_pool(Fragile(always=True), 2) as pool, pytest.raises(tt.SolverError, match="start"):
        list(pool.map([-1]))


def test_cancelling_ends_the_wait_for_workers():
    cancel = threading.Event()
    threading.Timer(0.2, cancel.set).start()
    with (
        pytest.raises(tt.SolverError, match="cancelled"),
        cancellable(cancel),
        open_pool(time.sleep, 2) as pool,
    ):
        list(pool.map([6000, 6000]))


def test_a_worker_that_cannot_travel_is_explained():
    with pytest.raises(tt.InputError, match="jobs=1"):
        open_pool(threading.Lock().acquire, 2)


def test_the_count_of_jobs():
    assert default_jobs(0) == default_jobs(1) == 1
    assert 1 <= default_jobs() <= os.cpu_count()
    for jobs, scheduler in [(0, None), ("2", None), (2, "somewhere")]:
        with pytest.raises(tt.InputError):
            checked_jobs(jobs, scheduler)


def test_a_scheduler_that_does_not_answer():
    dask = pytest.importorskip("dask")
    with socket.socket() as ours, dask.config.set({"distributed.comm.timeouts.connect": "0.2s"}):
        ours.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{ours.getsockname()[1]}"
        with pytest.raises(tt.SolverError, match=f"no Dask scheduler answers at {address}"):
            open_pool(abs, None, address)


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(tt.InputError, match='the extra "dask"'):
        open_pool(abs, None, object())


def test_no_thread_of_a_worker_waits_for_standard_input():
    def worker(_):
        import scipy.sparse.csgraph  # noqa: F401 (on Windows, such a thread blocks this)

        return os.read(0, 1)

    with open_pool(worker, 2) as pool:
        assert list(pool.map([0, 0])) == [b"", b""]
