"""Inside other programs: threaded servers, notebooks, and consoles of all kinds."""

import os
import sys
import threading
import time
import types
from concurrent.futures import ThreadPoolExecutor

import pytest

import tsptransform as tt
from tests.runtime.programs import eventually, is_alive, started

PROBLEM = tt.TSP([[abs(a - b) for a in range(10)] for b in range(10)])
MAKE_PROBLEM = "problem = tt.TSP([[abs(a - b) for a in range(10)] for b in range(10)])\n"
posix = pytest.mark.skipif(os.name != "posix", reason="it is about POSIX signals or forks")


def in_a_thread(function, *arguments, **keywords):
    with ThreadPoolExecutor(1) as server:
        return server.submit(function, *arguments, **keywords).result()


def test_a_lambda_beside_threads_is_stopped_at_the_time_limit():
    size = 10
    assert in_a_thread(tt.solve, PROBLEM, lambda matrix: range(size), time_limit=600).length == 18
    with pytest.raises(tt.SolverError, match="time limit"):
        in_a_thread(tt.solve, PROBLEM, lambda matrix: time.sleep(6000), time_limit=0.1)


def test_a_function_that_cannot_travel_still_runs_and_keeps_the_time_limit():
    with ThreadPoolExecutor(1) as helpers:
        helpers.submit(int).result()  # a fork would wait for this thread for ever
        route = tt.solve(PROBLEM, lambda _: helpers.submit(range, 10).result(), time_limit=600)
        assert route.length == 18
        release = threading.Event()
        with pytest.raises(tt.SolverError, match="time limit"):
            tt.solve(PROBLEM, lambda _: release.wait(), time_limit=0.1)
        release.set()


def test_a_function_from_a_module_that_has_no_file(monkeypatch):
    module = types.ModuleType("made_on_the_fly")
    exec("def in_order(matrix): return range(len(matrix))", vars(module))
    monkeypatch.setitem(sys.modules, module.__name__, module)
    assert in_a_thread(tt.solve, PROBLEM, module.in_order, time_limit=600).length == 18


def test_another_thread_cancels_a_function_that_hangs():
    cancel = threading.Event()
    threading.Timer(0.2, cancel.set).start()
    with pytest.raises(tt.SolverError, match="cancelled"):
        tt.solve(PROBLEM, lambda matrix: time.sleep(6000), time_limit=6000, cancel=cancel)


@posix
def test_a_notebooks_function_that_uses_parallel_numba():
    code = """
import numba
@numba.njit(parallel=True)
def count(size):
    total = 0
    for _ in numba.prange(size):
        total += 1
    return total
count(5)  # its threads are running now
print(tt.solve(problem, lambda matrix: range(count(len(matrix))), time_limit=600).length)
"""
    assert started(MAKE_PROBLEM + code, NUMBA_NUM_THREADS="2").communicate()[0] == "18\n"


@posix
def test_a_program_that_ignores_the_end_of_its_children():
    code = """
signal.signal(signal.SIGCHLD, signal.SIG_IGN)
print(tt.solve(problem, lambda matrix: range(10), time_limit=600).length)
for solver in (lambda matrix: os._exit(0), tt.solvers.CommandSolver("sh -c 'exit 3' {problem}")):
    try:
        tt.solve(problem, solver, time_limit=600)
    except tt.SolverError as error:
        print(error)
"""
    output, errors = started(MAKE_PROBLEM + code).communicate()
    assert output.splitlines() == ["18", "lambda failed: exit status 1", "sh failed: exit status 3"]
    assert not errors


@posix
def test_a_daemon_that_embeds_python_and_has_closed_its_standard_files():
    code = """
from tsptransform.runtime.jobs import open_pool
os.closerange(0, 3)
sys.executable = "/bin/false"
with open_pool(abs, 2) as pool:
    os._exit(sum(pool.map([-20, -22])))
"""
    with started(code) as daemon:
        assert daemon.wait() == 42


def test_a_killed_caller_takes_its_function_along(tmp_path):
    code = """
import pathlib
folder = pathlib.Path.cwd()
def hang(matrix):
    (folder / f"{os.getpid()}.pid").touch()
    time.sleep(6000)
tt.solve(problem, hang, time_limit=6000)
"""
    with started(MAKE_PROBLEM + code, tmp_path, TMPDIR=str(tmp_path)) as caller:
        assert eventually(lambda: any(tmp_path.glob("*.pid")))
        caller.kill()
    assert eventually(lambda: not is_alive(int(next(tmp_path.glob("*.pid")).stem)))


@pytest.mark.parametrize("module", ["click", "numpy", "tsptransform.solvers.native"])
def test_ctrl_c_during_an_import_gives_no_traceback(module):
    code = f"""
class Finger:
    def find_spec(self, name, *_):
        if name == {module!r}:
            sys.meta_path.remove(self)
            try:
                signal.raise_signal(signal.SIGINT)
            except KeyboardInterrupt:
                raise ImportError("as extension modules report it") from None
sys.meta_path.insert(0, Finger())
sys.argv[1:] = ["solve", "examples/order.json"]
from tsptransform.__main__ import run
run()
"""
    program = started(code)
    assert program.communicate() == ("", "interrupted\n")
    assert program.returncode == 130


@pytest.mark.parametrize("encoding", ["ascii", "cp437", "cp932"])
def test_a_console_that_is_not_utf_8(tmp_path, encoding):
    stock = [("1-2", "Größe €☃", 1)]
    tt.write(tt.Problem(tt.Blocks(2, 3), stock, {stock[0][1]: 1}, "X1-1"), tmp_path / "order.json")
    code = """
from tsptransform.cli import main
for arguments in (["--help"], ["solve", "--help"], ["solve", "order.json", "--plot", "a.html"]):
    main(arguments, standalone_mode=False)
"""
    output, errors = started(code, tmp_path, PYTHONIOENCODING=encoding).communicate()
    assert ("proven optimal" in output, errors) == (True, "")
    assert stock[0][1] in (tmp_path / "a.html").read_text("utf-8")
