import json
import subprocess
import sys

import pytest

import tsptransform as tt
from tests.support.command_line import run, run_json
from tests.support.samples import scattered

PROBLEM = scattered(3, 6)


@pytest.fixture
def file(tmp_path):
    tt.write(PROBLEM, tmp_path / "problem.json")
    return tmp_path / "problem.json"


def test_solve_prints_a_route_that_check_accepts(file, tmp_path):
    route = run_json("solve", file, "--blocks", 2)
    (tmp_path / "route.json").write_text(json.dumps(route))
    contract = {"version", "length", "optimal", "lower_bound", "solver", "seconds", "stops", "walk"}
    assert contract <= set(route)
    assert (route["solver"], route["optimal"]) == ("exact", True)
    assert (
        run_json("check", file, tmp_path / "route.json", "--blocks", 2)["length"] == route["length"]
    )
    (tmp_path / "route.json").write_text(json.dumps(route | {"stops": route["stops"][1:]}))
    refused = run("check", file, tmp_path / "route.json", "--blocks", 2)
    assert (refused.exit_code, "route.json: the route picks 0" in refused.stderr) == (2, True)


def test_the_table_lists_the_stops_in_order(file):
    lines = run("solve", file).stdout.splitlines()
    stops = [line.split()[1:4] for line in lines[2:5]]
    assert stops == [[*stop[:2], str(stop[2])] for stop in tt.solve(PROBLEM).stops]


def test_decode_works_in_a_later_process(file, tmp_path):
    out, tour = tmp_path / "out.tsp", tmp_path / "out.sol"
    assert run("export", file, "--to", "tsp", "-o", out).exit_code == 0
    nodes = [node - 1 for node in run_json("solve", out)["tour"]]
    tour.write_text(f"{len(nodes)}\n{' '.join(map(str, nodes))}\n")
    command = [sys.executable, "-m", "tsptransform", "decode", out, tour, "--json"]
    route = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
    assert route["length"] == tt.solve(PROBLEM).length
    assert run("check", out, tour).stdout.startswith("The route is valid")


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        (["--runs", 0], 2, "runs must be at least 1"),
        (["--time-limit", 0], 2, "above 0 seconds"),
        (["--time-limit", "nan"], 2, "finite"),
        (["--blocks", 99], 2, "cannot be cut"),
        (["--param", "X=1"], 2, "unknown parameter of auto"),
        (["--solver", "s-shape", "--param", "X=1"], 2, "takes no parameters"),
        (["--solver", "exakt"], 4, "did you mean 'exact'"),
        (["--command", "no-such-program {problem}"], 4, "not an executable"),
        (["--command", "cat"], 2, "with {problem}"),
    ],
)
def test_a_failure_is_one_line_and_its_exit_status(file, arguments, status, message):
    result = run("solve", file, *arguments)
    assert (result.exit_code, result.stdout) == (status, "")
    assert message in result.stderr
    assert len(result.stderr.splitlines()) == 1


def test_no_feasible_route_exits_with_3(file):
    problem = json.loads(file.read_text())
    file.write_text(json.dumps(problem | {"demand": {"S1": 9}}))
    assert run("solve", file).exit_code == 3
    assert run("solve", file, "--partial", "--split", "no").exit_code == 3
    assert run_json("solve", file, "--partial")["shortages"][0]["wanted"] == 9


def test_export_does_not_overwrite_its_input(file):
    before = file.read_text()
    assert run("export", file, "--to", "atsp", "-o", file).exit_code == 2
    assert file.read_text() == before


def test_solvers_tells_how_to_get_what_is_missing(monkeypatch):
    monkeypatch.setenv("TSPTRANSFORM_CONCORDE", "no-such-program")
    listed = {solver["name"]: solver for solver in run_json("solvers")}
    assert (listed["highs"]["available"], listed["highs"]["proves"]) == (True, True)
    assert not listed["concorde"]["available"]
    assert "academic use only  " in run("solvers").stdout
    with pytest.raises(tt.MissingSolverError, match=r"put concorde on the PATH.*academic"):
        tt.solve(PROBLEM, "concorde")


def test_help_and_export_import_nothing_heavy(file, tmp_path):
    heavy = "{'numba', 'scipy', 'matplotlib', 'pyscipopt', 'dask', 'pandas', 'openpyxl'}"
    commands = [["--help"], ["export", str(file), "--to", "tsp", "-o", str(tmp_path / "out.tsp")]]
    code = "import sys; from tsptransform.cli import main\n"
    code += f"for words in {commands}: main(words, standalone_mode=False)\n"
    code += f"sys.exit(' '.join({heavy} & set(sys.modules)) or None)"
    result = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
