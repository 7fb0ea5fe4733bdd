import os
import signal
import subprocess
import sys
import threading
from pathlib import Path

import pytest

import tsptransform as tt
from tests.runtime.programs import eventually, is_alive
from tests.waves.samples import LAYOUT, Moody, contended, timeless, with_trouble

UNGUARDED = """
import tsptransform as tt
from tests.waves.samples import LAYOUT, Moody

stock, orders = [("1-1", "hang", 9)], {"a": {"hang": 1}, "b": {"hang": 1}}
tt.wave(LAYOUT, stock, orders, solver=Moody("."), jobs=2).write("routes.csv")
"""


def workers_alive(folder):
    pids = [int(path.stem) for path in folder.glob("*.pid")]
    return [pid for pid in pids if is_alive(pid) and pid != os.getpid()]


def test_routes_do_not_depend_on_the_number_of_processes():
    stock, lines = contended(80)
    alone = tt.wave(LAYOUT, stock, lines, jobs=1)
    assert alone.routes
    assert alone.errors
    assert timeless(tt.wave(LAYOUT, stock, lines, jobs=3)) == timeless(alone)


@pytest.mark.parametrize(("sku", "lost"), [("die once", []), ("die", ["trouble"])])
def test_a_dying_worker_is_replaced(tmp_path, sku, lost):
    wave = tt.wave(LAYOUT, *with_trouble(sku), solver=Moody(tmp_path), partial=True, jobs=2)
    assert list(wave.errors) == lost
    assert all("keep dying" in str(error) for error in wave.errors.values())
    assert len(wave.routes) == 13 - len(lost)
    assert not workers_alive(tmp_path)


def test_a_workers_warning_reaches_the_caller(tmp_path):
    with pytest.warns(tt.TspTransformWarning, match="mind the step"):
        tt.wave(LAYOUT, *with_trouble("warn"), solver=Moody(tmp_path), jobs=2)


def test_a_local_function_travels_and_a_solver_that_cannot_is_explained():
    lock = threading.Lock()
    assert tt.wave(LAYOUT, *contended(6), solver=lambda m: range(len(m)), jobs=2).routes
    with pytest.raises(tt.InputError, match="jobs=1"):
        tt.wave(LAYOUT, *contended(6), solver=lambda m: lock and range(len(m)), jobs=2)


@pytest.mark.skipif(os.name != "posix", reason="Windows cannot send these signals")
@pytest.mark.parametrize("name", ["SIGINT", "SIGKILL"])
def test_a_stopped_script_leaves_no_worker_and_no_file(tmp_path, name):
    number = getattr(signal, name)
    (tmp_path / "script.py").write_text(UNGUARDED)
    script = subprocess.Popen(
        [sys.executable, "script.py"],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": str(Path(__file__).parents[2])},
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a shell may ignore it
    )
    try:
        assert eventually(lambda: len(workers_alive(tmp_path)) == 2)
        script.send_signal(number)
        assert script.wait(60) == -number
    finally:
        script.kill()
    assert eventually(lambda: not workers_alive(tmp_path))
    assert {path.suffix for path in tmp_path.iterdir()} == {".py", ".pid"}
