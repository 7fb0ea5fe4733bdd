"""An outside program as the solver, on every system."""

import os
import sys

import pytest

import tsptransform as tt
from tests.runtime.programs import eventually, is_alive, started
from tsptransform.runtime.isolation import Sandbox
from tsptransform.solvers import CommandSolver

PROBLEM = tt.TSP([[abs(a - b) for a in range(5)] for b in range(5)])
HANG = """
import os, pathlib, sys, time
draft = pathlib.Path(sys.argv[0]).with_name("draft")
draft.write_text(f"{os.getpid()} {os.getcwd()}")
draft.replace(draft.with_name("began"))
time.sleep(6000)
"""


@pytest.fixture
def command(tmp_path):
    def template(script):
        folder = tmp_path / "Bob's new solvers"
        folder.mkdir(exist_ok=True)
        (folder / "tsp.py").write_text(script)
        return f'"{sys.executable}" "{folder / "tsp.py"}" {{problem}}'

    return template


@pytest.fixture(params=["as it comes", "without fork"])
def system(request, monkeypatch):
    if request.param == "without fork":
        if not hasattr(os, "fork"):
            pytest.skip("it comes without")
        monkeypatch.delattr(os, "fork")


def test_paths_keep_their_spaces_and_backslashes(command, tmp_path):
    script = "import sys; open(sys.argv[2], 'w').write('5 0 1 2 3 4'); open(sys.argv[1])"
    assert tt.solve(PROBLEM, CommandSolver(command(script) + " {tour}")).length == 8
    assert tt.solve(PROBLEM, CommandSolver(command("print(5, *range(5))"))).length == 8
    if os.name == "nt":
        (tmp_path / "bare.py").write_text("print(5, *range(5))")
        template = f'"{sys.executable}" {tmp_path}\\bare.py {{problem}}'
        assert tt.solve(PROBLEM, CommandSolver(template)).length == 8


def test_a_failure_is_told_with_the_programs_last_words(command):
    with pytest.raises(tt.SolverError, match="exit status 1; it printed: no licence"):
        tt.solve(PROBLEM, CommandSolver(command("raise SystemExit('no licence')")))


def test_the_time_limit_ends_the_program_and_removes_its_folder(command, tmp_path, system):
    for limit in (0.5, 2, 8, 32):  # a slow machine needs longer to start it
        with pytest.raises(tt.SolverError, match="time limit"):
            tt.solve(PROBLEM, CommandSolver(command(HANG)), time_limit=limit)
        if began := next(tmp_path.glob("*/began"), None):
            break
    pid, folder = began.read_text().split(" ", 1)
    assert eventually(lambda: not is_alive(int(pid)))
    assert not os.path.exists(folder)


def test_without_fork_a_killed_caller_takes_the_program_along(command, tmp_path):
    tt.write(PROBLEM, tmp_path / "problem.tsp")
    solver = f"tt.solvers.CommandSolver({command(HANG)!r})"
    code = f"vars(os).pop('fork', None); tt.solve(tt.read('problem.tsp'), {solver})"
    with started(code, tmp_path, TMPDIR=str(tmp_path)) as caller:
        assert eventually(lambda: any(tmp_path.glob("*/began")))
        caller.kill()
    pid = int(next(tmp_path.glob("*/began")).read_text().split()[0])
    assert eventually(lambda: not is_alive(pid))


@pytest.mark.parametrize(("reusable", "processes"), [(False, 2), (True, 1)])
def test_without_fork_only_reusable_jobs_share_a_process(monkeypatch, reusable, processes):
    monkeypatch.delattr(os, "fork", raising=False)
    seen = set()
    for _ in range(2):
        with Sandbox("test") as box:
            seen.add(box.call(os.getpid, (), None, reusable=reusable))
        assert not box.folder.exists()
    assert len(seen - {os.getpid()}) == processes
