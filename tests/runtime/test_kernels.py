"""When Python runs a kernel, when machine code does, and that both give the same."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import assume, given, settings

import tsptransform as tt
from tests.support import strategies
from tests.support.command_line import run
from tests.support.samples import scattered
from tsptransform.runtime.compiler.kernels import forced

ROOT = Path(__file__).parents[2]
SAMPLE = """
from tsptransform.runtime.compiler.decorators import is_compiled, kernel, routine, unsigned

STEP = 3

@routine(inline=True, allocates=False)
def step(total):
    return total + STEP

@kernel
def twice(total):
    return step(step(total))

@kernel(work=lambda count, work: work)
def walk(count, work):
    total = 0
    for _ in range(unsigned(count)):
        total = twice(total)
    return total
"""
LARGE = "print(walk(7, 10**12), is_compiled(walk))"
PAST_THE_DEADLINE = """
from tsptransform.runtime.deadlines import OutOfTime
from tsptransform.solvers import Options
from tsptransform.solvers.monitor import Monitor
with Monitor(Options(deadline=0)):
    try:
        print(walk(7, 10**12))
    except OutOfTime:
        print("late", walk(7, 1), is_compiled(walk))
"""


def started(code, folder, **variables):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(folder)} | variables
    code = f"import sys; sys.path[:0] = {[str(folder), str(ROOT)]}\n{code}"
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen([sys.executable, "-c", code], cwd=ROOT, env=environment, **pipes)


def said(code, folder, **variables):
    return started(f"from sample import *\n{code}", folder, **variables).communicate()


@pytest.fixture(scope="module")
def compiled_once(tmp_path_factory):
    """The sample kernel and its cache, made by two processes that start at once."""
    folder = tmp_path_factory.mktemp("kernels")
    (folder / "sample.py").write_text(SAMPLE)
    both = [started(f"from sample import *\n{LARGE}", folder) for _ in range(2)]
    assert [each.communicate()[0] for each in both] == ["42 True\n"] * 2
    return folder


@pytest.fixture
def folder(compiled_once, tmp_path):
    return Path(shutil.copytree(compiled_once, tmp_path / "copy"))


def entries(folder):
    return list(folder.glob("tsptransform/*-*"))


def test_only_the_kernel_that_is_called_is_compiled_and_a_copy_keeps_its_cache(folder):
    assert [path.name.partition("-")[0] for path in entries(folder)] == ["walk"]
    (folder / "sample.py").write_text(f"# A comment changes nothing.\n{SAMPLE}")
    assert said(LARGE, folder) == ("42 True\n", "")


def test_many_small_calls_move_to_machine_code(folder):
    code = "while not is_compiled(walk): walk(1000, 1)\nprint(walk(7, 1))"
    assert said(code, folder) == ("42\n", "")


def test_a_damaged_cache_is_mended_and_mentioned_once(folder):
    (entry,) = entries(folder)
    content = bytearray(entry.read_bytes())
    content[len(content) // 2] ^= 1
    entry.write_bytes(content)
    output, errors = said(LARGE, folder)
    assert (output, errors.count("is damaged")) == ("42 True\n", 1)
    assert entry.read_bytes() != content


@pytest.mark.parametrize("change", ["processor", "constant"])
def test_code_that_does_not_fit_is_neither_used_nor_waited_for_past_the_deadline(folder, change):
    variables = {"NUMBA_CPU_NAME": "generic"} if change == "processor" else {}
    if change == "constant":
        (folder / "sample.py").write_text(SAMPLE.replace("STEP = 3", "STEP = 10"))
    expected = "late 42 False\n" if variables else "late 140 False\n"
    assert said(PAST_THE_DEADLINE, folder, **variables)[0] == expected


def test_work_that_python_could_not_finish_in_time_points_to_the_remedy(folder):
    code = """
import time
from tsptransform.solvers import Options
from tsptransform.solvers.monitor import Monitor
time.thread_time = iter(range(100)).__next__  # each call seems to take a second
with Monitor(Options(deadline=0)):
    twice(1)"""
    assert said(code, folder)[1].count("run `tsptransform compile` once") == 1


@pytest.mark.parametrize("mishap", ["child.kill()", "signal.raise_signal(signal.SIGINT)"])
def test_a_killed_compiler_or_an_interrupted_cell_costs_only_time(folder, mishap):
    entries(folder)[0].unlink()
    code = f"""
import psutil, signal, time
signal.signal(signal.SIGINT, signal.default_int_handler)
def first_wait(seconds, sleep=time.sleep):
    time.sleep, child = sleep, psutil.Process().children()[0]
    {mishap}
time.sleep = first_wait
try:
    walk(7, 10**12)
except KeyboardInterrupt:
    exec({PAST_THE_DEADLINE!r})
{LARGE}"""
    assert said(code, folder)[0].removeprefix("late 42 False\n") == "42 True\n"


def test_without_numba_python_does_all_the_work(folder):
    output, errors = said(f"sys.modules['numba'] = None\n{LARGE}", folder)
    assert output == "42 False\n"
    assert "Numba cannot be imported" in errors


@pytest.mark.parametrize(
    "arguments",
    [
        "solve examples/order.json",
        "wave --layout examples/warehouse/layout.json --stock examples/warehouse/stock.csv "
        "--orders examples/warehouse/orders.csv",
    ],
)
def test_the_first_answer_needs_no_numba(tmp_path, arguments):
    code = f"""
import time
time.thread_time = lambda: 0  # as on a machine of any speed
from tsptransform.cli import main
main({arguments.split()}, standalone_mode=False)
print('numba' in sys.modules)"""
    output, errors = started(code, tmp_path).communicate()
    assert (output.splitlines()[-1], errors) == ("False", "")


def test_a_time_limit_holds_while_the_engine_compiles(tmp_path):
    tt.write(scattered(100, 300, aisles=30, cells=40), tmp_path / "long.json")
    arguments = ["solve", str(tmp_path / "long.json"), "--time-limit", "0.001", "--json"]
    code = f"from tsptransform.cli import main; main({arguments})"
    route = json.loads(started(code, tmp_path).communicate()[0])
    assert route["length"] <= route["baseline"]
    assert not entries(tmp_path)


def both_ways(problem, solver):
    for mode in ("python", "compiled"):
        with forced(mode):
            yield tt.solve(problem, solver).to_dict() | {"seconds": 0}


@settings(max_examples=40)
@given(strategies.problems())
def test_python_and_machine_code_prove_the_same_routes(problem):
    try:
        in_python, compiled = both_ways(problem, "auto")
    except tt.InfeasibleError:
        assume(False)
    assert in_python == compiled


@pytest.mark.parametrize(("solver", "skus"), [("exact", 10), ("search", 3)])
def test_python_and_machine_code_walk_alike_on_longer_lists(solver, skus):
    in_python, compiled = both_ways(scattered(skus, 4 * skus, aisles=5, cells=10), solver)
    assert in_python == compiled


def test_the_command_compile_leaves_nothing_to_do():
    assert run("compile").exit_code == 0
    assert run("compile").stdout == "Everything is compiled already.\n"
