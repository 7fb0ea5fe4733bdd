import csv
import shlex
import shutil
import subprocess
import sys
from pathlib import Path
from statistics import fmean

import pytest

import tsptransform as tt
from tests.support.command_line import run
from tsptransform.solvers.registry import all_solvers
from tsptransform.studies import bench
from tsptransform.studies.bench import Contender
from tsptransform.studies.presets import PRESETS, preset_cases, preset_solvers

SOLVERS = ("--solver", "exact", "--solver", "return")


@pytest.fixture
def folder(tmp_path):
    for picks in (3, 7):
        run("generate", "--picks", picks, "--count", 3, "-o", tmp_path / "instances")
    return tmp_path / "instances"


def program(words):
    return (subprocess.list2cmdline if sys.platform == "win32" else shlex.join)(words)


def summary(*arguments):
    result = run("bench", *arguments, "--csv")
    assert result.exit_code == 0, result.stderr
    return {(r["class"], r["solver"]): r for r in csv.DictReader(result.stdout.splitlines())}


def test_gaps_and_proofs_by_class(folder, tmp_path):
    rows = summary(folder, *SOLVERS, "--plot", tmp_path / "chart.png")
    problems = [tt.read(path) for path in folder.glob("*a7*")]
    gap = fmean(100 * (tt.solve(p, "return").length / tt.solve(p).length - 1) for p in problems)
    policy = rows["hessler-irnich_unit_a7", "return"]
    assert (float(policy["gap_%"]), policy["proven_%"]) == (pytest.approx(gap, abs=1e-3), "0")
    assert gap > 0
    assert [rows["all", "exact"][key] for key in ("instances", "at_best", "proven_%")] == [
        *("6", "6", "100")
    ]
    assert (tmp_path / "chart.png").read_bytes().startswith(b"\x89PNG")


def test_gaps_from_a_table_of_optima(folder, tmp_path):
    path = min(folder.iterdir())
    (tmp_path / "optima.csv").write_text(
        f"name;Optimum\n{path.stem};{tt.solve(tt.read(path)).length / 2}"
    )
    (row,) = summary(path, "--optima", tmp_path / "optima.csv").values()
    assert row["gap_%"] == "100.000"


def test_an_interrupted_benchmark_resumes_where_it_stopped(folder, tmp_path, monkeypatch):
    out, calls, real = tmp_path / "runs.csv", [], bench.solve

    def interrupted_once(problem, solver, **settings):
        calls.append((str(problem.to_dict()), solver))
        if len(calls) == 6:
            raise KeyboardInterrupt
        return real(problem, solver, **settings)

    monkeypatch.setattr(bench, "solve", interrupted_once)
    assert run("bench", folder, *SOLVERS, "-o", out).exit_code == 130
    out.write_text(out.read_text() + "half a li")
    assert summary(folder, *SOLVERS, "-o", out)["all", "return"]["solved"] == "6"
    assert (len(calls), len(set(calls)), len(out.read_text().splitlines())) == (13, 12, 13)
    summary(folder, *SOLVERS, "-o", out, "--seed", 1)
    assert len(calls) == 25  # other settings are other runs


def test_another_file_is_not_taken_for_results(folder, tmp_path):
    (tmp_path / "mine.csv").write_text("my,data")
    assert run("bench", folder, "-o", tmp_path / "mine.csv").exit_code == 2
    assert (tmp_path / "mine.csv").read_text() == "my,data"


def test_a_solver_that_declines_is_counted_and_reported(folder):
    result = run("bench", folder, "--solver", "midpoint", "--blocks", 2, "--sample", 1)
    assert (result.exit_code, "gave no route in 2 runs" in result.stderr) == (0, True)


def test_a_contenders_own_settings_win():
    contender = Contender.parse("lkh, plain,runs=10,MAX_TRIALS=5", runs=2, seed=3)
    assert contender.settings == {
        "plain": True,
        "runs": 10,
        "seed": 3,
        "parameters": {"MAX_TRIALS": "5"},
    }


@pytest.mark.parametrize("name", PRESETS)
def test_every_preset_draws_its_instances_and_names_known_solvers(name):
    cases = preset_cases(PRESETS[name], 1, None)
    assert len({case[:2] for case in cases}) == len(cases)
    assert all(case.load().demand for case in cases)
    named = {Contender.parse(text).solver for text in PRESETS[name].solvers}
    assert named <= {solver.name for solver in all_solvers()}


def test_a_preset_runs_on_the_published_instances(published):
    folder = published("hessler-irnich") / "instances"
    flags = ("--match", "m5_C30_r2", "--solver", "search,split=full,plain")
    rows = summary(folder, "--preset", "wildt-4", *flags)
    assert [row["solved"] for row in rows.values()] == ["4", "4"]


def saved_runs(path):
    return list(csv.DictReader(path.read_text().splitlines()))


@pytest.mark.parametrize("flags", [("--plain",), ("--times",)], ids=str)
def test_a_program_that_gives_no_tour_has_solved_nothing(tmp_path, flags):
    problem = tt.generate(picks=4, demand="general")
    tt.write(
        problem.replace(times={"stop": 2}) if "--times" in flags else problem, tmp_path / "p.json"
    )
    sleeper = program([sys.executable, "-c", "import time; time.sleep(600)", "{problem}"])
    flags = (
        "--time-limit",
        0.05,
        "-o",
        tmp_path / "runs.csv",
        *(f for f in flags if f != "--times"),
    )
    (row,) = summary(tmp_path / "p.json", "--command", sleeper, *flags).values()
    (saved,) = saved_runs(tmp_path / "runs.csv")
    assert (row["solved"], row["gap_%"], saved["length"], saved["calls"]) == ("0", "", "", "0")
    assert "no tour" in saved["error"]


def test_a_run_does_not_pay_for_the_worker_that_was_killed_before_it(tmp_path):
    for number in (1, 2):
        tt.write(tt.generate(picks=3, scatter=1, seed=number), tmp_path / f"p_{number}.json")
    log = tmp_path / "sizes.log"
    read = "import sys, time; n = int(open(sys.argv[1]).read().split('DIMENSION :')[1].split()[0])"
    sleeps = f"{read}; time.sleep(600 * (n < 10)); print(*range(n))"  # but not in an untimed call
    logs = f"{read}; print(n, file=open({str(log)!r}, 'a')); print(*range(n))"
    commands = [program([sys.executable, "-c", code, "{problem}"]) for code in (sleeps, logs)]
    summary(tmp_path, *(f"--command={command}" for command in commands), "--time-limit", 0.1)
    assert log.read_text().split().count("10") == 2


def test_a_run_tells_the_solvers_work_from_ours(tmp_path):
    tt.write(problem := tt.generate(picks=5, scatter=3, seed=1), tmp_path / "p.json")
    size = len(problem.candidates)
    scramble = f"print(*range(0, {size}, 2), *range(1, {size}, 2))"  # which breaks clusters
    command = ("--command", program([sys.executable, "-c", scramble, "{problem}"]))
    for more in ((), ("--without", "polish", "--without", "start"), ("--without", "repair")):
        summary(tmp_path / "p.json", *command, *more, "-o", tmp_path / "runs.csv")
    aided, bare, strict = saved_runs(tmp_path / "runs.csv")
    assert (aided["calls"], aided["repaired"], aided["rounded"]) == ("1", "1", "0")
    assert float(aided["length"]) <= float(aided["start_length"]) < float(aided["raw_length"])
    assert (bare["length"], bare["start_length"]) == (aided["raw_length"], "")
    assert (strict["length"], "breaks cluster" in strict["error"]) == ("", True)


def test_runs_that_were_stored_without_the_later_columns_go_on(folder, tmp_path):
    out = shutil.copy(Path(__file__).parents[1] / "formats/version_1/runs.csv", tmp_path)
    summary(min(folder.iterdir()), "--solver", "or-opt", "-o", out)
    old, new = bench.Journal(out).runs.values()
    assert (old.length, old.calls, new.calls, new.repaired) == (82, None, 1, False)


def test_the_ranking_has_every_installed_solver_of_the_chain_and_sorts_them(tmp_path):
    named = {Contender.parse(text).solver for text in preset_solvers("ranking")}
    assert {"or-opt", "highs"} <= named <= {s.name for s in all_solvers() if s.is_available()}
    flags = ("--match", "unit*a7", "--sample", 1, "--solver", "return", "--solver", "midpoint")
    rows = summary("--preset", "ranking", *flags, "--plot", tmp_path / "gaps.svg")
    gaps = [float(row["gap_%"]) for row in rows.values()]
    assert gaps == sorted(gaps) and gaps[1] < gaps[2]  # noqa: PT018
    assert "midpoint" in (tmp_path / "gaps.svg").read_text()
