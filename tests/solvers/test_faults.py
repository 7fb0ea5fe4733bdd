"""Stand-in executables that fail as the real solvers do."""

import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

import pytest

import tsptransform as tt
from tests.runtime.programs import eventually, is_alive
from tests.support.samples import scattered
from tsptransform.runtime.isolation import Sandbox
from tsptransform.solvers import CommandSolver, Concorde, FunctionSolver, Lkh

pytestmark = pytest.mark.skipif(os.name != "posix", reason="the stand-ins are shell scripts")

PROBLEM = tt.TSP([[abs(a - b) for a in range(10)] for b in range(10)])
TOUR = "10 0 1 2 3 4 5 6 7 8 9"
GROWING_LIMITS = (0.1, 0.5, 2, 8, 32)  # a slow machine needs longer to start the stand-in
KINDS = {
    "lkh": Lkh,
    "concorde": Concorde,
    "command": lambda path: CommandSolver([path, "{problem}", "{tour}"]),
}


@pytest.fixture
def stand_in(tmp_path):
    def program(script):
        path = tmp_path / "stand-in"
        path.write_text(f"#!/bin/sh\npwd > {tmp_path}/folder\n{script}\n")
        path.chmod(0o755)
        return path

    return program


@pytest.fixture(params=KINDS)
def faulty(request, stand_in):
    return lambda script: KINDS[request.param](stand_in(script))


def hang(tmp_path):
    return f"sleep 600 &\necho $! > {tmp_path}/draft\nmv {tmp_path}/draft {tmp_path}/pid\nwait"


def is_cleaned_up(tmp_path):
    alive = is_alive(int((tmp_path / "pid").read_text()))
    return not alive and not Path((tmp_path / "folder").read_text().strip()).exists()


@pytest.mark.parametrize(
    ("script", "message"),
    [
        ("kill -SEGV $$", "killed by signal 11"),
        ("echo no licence >&2; exit 3", "exit status 3; it printed: no licence"),
        ("exit 0", "ended without a tour"),
        ("echo rubbish > result.tour", "no valid tour"),
        ("echo 10 0 0 0 0 0 0 0 0 0 0 > result.tour", "no valid tour"),
        ("echo 4 0 1 2 3 > result.tour", "belongs to another file"),
        (f"echo {TOUR} > result.tour; exit 1", "exit status 1"),
    ],
)
def test_a_crash_or_a_bad_tour_is_a_solver_error(faulty, script, message):
    with pytest.raises(tt.SolverError, match=message):
        tt.solve(PROBLEM, faulty(script))


def test_a_tour_of_an_earlier_call_is_never_found_again(faulty):
    assert tt.solve(PROBLEM, faulty(f"echo {TOUR} > result.tour")).length == 18
    with pytest.raises(tt.SolverError, match="without a tour"):
        tt.solve(PROBLEM, faulty("exit 0"))


def test_a_hang_is_killed_at_the_time_limit_with_its_children(faulty, tmp_path):
    for limit in GROWING_LIMITS:
        with pytest.raises(tt.SolverError, match="no tour within the time limit"):
            tt.solve(PROBLEM, faulty(hang(tmp_path)), time_limit=limit)
        if (tmp_path / "pid").exists():
            break
    assert eventually(lambda: is_cleaned_up(tmp_path))


@pytest.mark.parametrize("kind", ["concorde", "command"])
def test_concordes_sleep_after_a_crash_is_not_waited_for(stand_in, kind):
    solver = KINDS[kind](stand_in("echo FATAL ERROR - received signal >&2; sleep 3600"))
    with pytest.raises(tt.SolverError, match=r"crashed.*FATAL ERROR"):
        tt.solve(PROBLEM, solver)


def test_alarming_words_kill_no_solver(faulty):
    script = f"echo no FATAL ERROR so far >&2; sleep 0.2; echo {TOUR} > result.tour"
    assert tt.solve(PROBLEM, faulty(script)).length == 18


def test_concordes_early_tour_is_used_after_a_kill_but_proves_nothing(stand_in):
    script = f"echo {TOUR} > problem.sol; echo Optimal Solution: 18.00; sleep 600"
    for limit in GROWING_LIMITS:
        with suppress(tt.SolverError):
            route = tt.solve(PROBLEM, Concorde(stand_in(script)), time_limit=limit)
            break
    assert (route.length, route.optimal) == (18, False)


@pytest.mark.parametrize(("said", "optimal"), [("18.00", True), ("16.00", False), ("", False)])
def test_concorde_proves_only_the_length_that_it_states(stand_in, said, optimal):
    script = f"echo {TOUR} > result.tour; echo Optimal Solution: {said}"
    assert tt.solve(PROBLEM, Concorde(stand_in(script))).optimal == optimal


def test_lkh_gets_its_parameters_and_never_the_seed_0(stand_in, tmp_path):
    solver = Lkh(stand_in(f"cp $1 {tmp_path}/seen; echo {TOUR} > result.tour"))
    tt.solve(PROBLEM, solver, runs=7, parameters={"max_trials": 5})
    assert {"RUNS = 7", "SEED = 1", "MAX_TRIALS = 5"} <= set(
        (tmp_path / "seen").read_text().split("\n")
    )
    with pytest.raises(tt.InputError, match="TIME_LIMIT must be above 0"):
        tt.solve(PROBLEM, solver, parameters={"TIME_LIMIT": 0})


EDGES = "10 10\\n" + "".join(f"{n} {(n + 1) % 10} {9 if n == 9 else 1}\\n" for n in range(10))


def test_linkern_gets_its_flags_and_its_list_of_edges_is_read(stand_in, tmp_path, monkeypatch):
    program = stand_in(f"echo $@ > {tmp_path}/seen; printf '{EDGES}' > result.tour")
    monkeypatch.setenv("TSPTRANSFORM_LINKERN", str(program))
    assert tt.solve(PROBLEM, "linkern", runs=3).length == 18
    assert (tmp_path / "seen").read_text() == "-Q -s 1 -o result.tour -R 30 problem.tsp\n"


def test_the_tour_that_linkern_saved_counts_when_it_is_killed(stand_in, monkeypatch):
    saves = f"case \"$*\" in *'-S so-far.tour'*) printf '{EDGES}' > so-far.tour; esac; sleep 600"
    monkeypatch.setenv("TSPTRANSFORM_LINKERN", str(stand_in(saves)))
    assert tt.solve(PROBLEM, "linkern", time_limit=3).length == 18


@pytest.mark.parametrize(
    ("edges", "message"),
    [(EDGES.replace("3 4 1", "3 5 1"), "line 5"), (EDGES.removesuffix("9 0 9\\n"), "truncated")],
    ids=["astray", "cut short"],
)
def test_a_damaged_list_of_edges_is_named(stand_in, edges, message):
    with pytest.raises(tt.SolverError, match=message):
        tt.solve(PROBLEM, CommandSolver([stand_in(f"printf '{edges}'"), "{problem}"]))


def test_a_command_has_no_shell_and_may_print_its_tour(stand_in, tmp_path):
    program = stand_in(f'printf %s "$2" > {tmp_path}/seen; echo chatter >&2; echo {TOUR}')
    assert tt.solve(PROBLEM, CommandSolver(f"{program} {{problem}} '$HOME;x'")).length == 18
    assert (tmp_path / "seen").read_text() == "$HOME;x"


@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGKILL"])
def test_stopping_the_caller_stops_the_solver(stand_in, tmp_path, name):
    stop = getattr(signal, name)
    tt.write(PROBLEM, tmp_path / "problem.tsp")
    command = [sys.executable, "-m", "tsptransform", "solve", tmp_path / "problem.tsp"]
    command += ["--command", f"{stand_in(hang(tmp_path))} {{problem}}"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, preexec_fn=hear_ctrl_c) as caller:
        assert eventually((tmp_path / "pid").exists)
        caller.send_signal(stop)
        assert b"Traceback" not in caller.communicate()[1]
    assert caller.returncode in (128 + stop, -signal.SIGKILL)
    assert eventually(lambda: is_cleaned_up(tmp_path))


def hear_ctrl_c():
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # background jobs inherit it ignored


def test_a_python_function_that_hangs_or_crashes_spares_the_caller():
    with pytest.raises(tt.SolverError, match="time limit"):
        tt.solve(PROBLEM, lambda matrix: time.sleep(600), time_limit=0.1)
    with pytest.raises(tt.SolverError, match="signal 9"):
        tt.solve(PROBLEM, FunctionSolver(lambda matrix: os.kill(os.getpid(), 9), isolate=True))


def test_each_job_runs_in_a_fresh_process():
    processes = set()
    for _ in range(3):
        with Sandbox("test") as box:
            processes.add(box.call(os.getpid, (), None))
    assert len(processes - {os.getpid()}) == 3


def test_without_fork_each_job_gets_an_interpreter(monkeypatch):
    monkeypatch.delattr(os, "fork")
    assert tt.solve(PROBLEM, lambda matrix: range(10), time_limit=600).length == 18
    with pytest.raises(tt.SolverError, match="time limit"):
        tt.solve(PROBLEM, lambda matrix: time.sleep(600), time_limit=0.1)


@pytest.mark.parametrize("solver", ["auto", "search", "elkai"])
def test_calls_from_several_threads_give_what_they_give_alone(solver):
    if solver == "elkai":
        pytest.importorskip("elkai")
    problems = [scattered(6, 15, seed=seed) for seed in range(12)]
    with ThreadPoolExecutor(4) as pool:
        together = list(pool.map(lambda problem: tt.solve(problem, solver), problems))
    assert together == [tt.solve(problem, solver) for problem in problems]


def test_a_script_needs_no_main_guard_even_inside_a_pool(tmp_path):
    script = """
import multiprocessing, tsptransform as tt
problem = tt.TSP([[abs(a - b) for a in range(5)] for b in range(5)])
print(tt.solve(problem, "highs").length)
with multiprocessing.get_context("fork").Pool(1) as pool:
    print(pool.apply(tt.solve, (problem, "highs")).length, tt.solve(problem, "highs").length)
"""
    (tmp_path / "script.py").write_text(script)
    result = subprocess.run(
        [sys.executable, tmp_path / "script.py"], capture_output=True, text=True
    )
    assert (result.stdout, result.stderr) == ("8\n8 8\n", "")


def test_a_worker_that_is_still_importing_serves_the_next_call(tmp_path, monkeypatch):
    (tmp_path / "slow_to_import.py").write_text(
        "import pathlib, time\n"
        "with open(pathlib.Path(__file__).with_name('imports'), 'a') as log: log.write('.')\n"
        "while not pathlib.Path(__file__).with_name('go').exists(): time.sleep(0.01)\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    with Sandbox("test") as box:
        assert box.call(abs, [-1], time.monotonic(), preload=("slow_to_import",)) is None
    assert eventually((tmp_path / "imports").exists)
    (tmp_path / "go").touch()
    with Sandbox("test") as box:
        assert box.call(abs, [-1], None, preload=("slow_to_import",)) == 1
    assert (tmp_path / "imports").read_text() == "."


def test_each_job_sees_the_callers_environment_of_that_moment(monkeypatch):
    for value in ("a", "a", "b", "b"):
        monkeypatch.setenv("TSPTRANSFORM_PROBE", value)
        with Sandbox("test") as box:
            assert box.call(os.getenv, ["TSPTRANSFORM_PROBE"], None) == value
