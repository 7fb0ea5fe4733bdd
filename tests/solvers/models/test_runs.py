"""What all models share: bounds, time limits, seeds, silence and model files."""

import subprocess
import sys

import pytest
from pyscipopt import Model

import tsptransform as tt
from tests.solvers.models.cases import assert_proves_the_optimum, one_each
from tests.support.brute_force import picking_optimum
from tests.support.command_line import run
from tests.support.samples import scattered

PICKS = ["1-1", "2-9", "3-2", "3-8", "4-9"]
DECIMAL = one_each(tt.Blocks(4, 9, cell_pitch=0.25, aisle_pitch=2.7), PICKS, "X1-1")


def test_listing_the_models_imports_neither_scip_nor_numba():
    code = (
        "import sys; from tsptransform.solvers import models, registry;"
        "[registry.find_solver(name) for name in models.SOLVERS];"
        "print({'pyscipopt', 'numba'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


@pytest.mark.parametrize("solver", ["mtz", "network-flow", "gtsp-cut"])
def test_endless_decimals_get_a_close_bound_and_no_proof(solver):
    problem = one_each(tt.Blocks(4, 9, cell_pitch=2**0.5, aisle_pitch=7**0.5), PICKS, "X1-1")
    route, optimum = tt.solve(problem, solver), picking_optimum(problem)
    assert optimum * (1 - 1e-5) < route.lower_bound < optimum
    assert route.details["weights_rounded"]
    assert not route.optimal


def test_a_prohibitive_weight_does_not_spoil_the_proof():
    weights = [[0, 1, 10**13, 3], [2, 0, 4, 10**13], [5, 7, 0, 1], [1, 9, 6, 0]]
    assert_proves_the_optimum(tt.ATSP(weights), "mtz", 7)


@pytest.mark.parametrize("seconds", [0.001, 1])
def test_a_time_limit_gives_a_route_and_no_false_bound(seconds):
    problem = scattered(15, 50, most=3)
    route, optimum = (
        tt.solve(problem, "weidinger", time_limit=seconds),
        tt.solve(problem, "exact").length,
    )
    assert (route.lower_bound or 0) < optimum <= tt.check(problem, route)


def test_plain_has_no_route_to_fall_back_on():
    with pytest.raises(tt.SolverError, match="no tour within the time limit"):
        tt.solve(scattered(15, 50), "weidinger", plain=True, time_limit=0.001)


def test_a_seed_repeats_and_nothing_is_printed(capfd):
    problem = scattered(5, 12, aisles=4, blocks=2)
    one, other = (tt.solve(problem, "relaxed-flow", seed=2**40 + 1) for _ in range(2))
    assert (one.walk, one.details) == (other.walk, other.details)
    assert one.details["cuts"] > 0
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("solver", "name"),
    [
        ("weidinger", "model.lp"),
        ("steiner", "model.MPS"),
        ("scholz-reduced", "model.lp"),
        ("relaxed-flow", "model.mps"),
    ],
)
def test_a_written_model_has_the_routes_length_as_its_optimum(solver, name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    route = tt.solve(DECIMAL, solver, parameters={"write": name})
    assert [path.name for path in tmp_path.iterdir()] == [name]
    model = Model()
    model.hideOutput()
    model.readProblem(name, name[6:].lower())
    assert model.getNVars() == route.details["variables"]
    assert model.getNConss() == route.details["constraints"] + route.details.get("cuts", 0)
    model.optimize()
    assert model.getObjVal() == pytest.approx(route.length)


@pytest.mark.parametrize("name", ["model.txt", "missing/model.lp", "", "a\0.lp", 3])
def test_a_bad_model_file_is_bad_input(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(tt.InputError):
        tt.solve(DECIMAL, "mtz", parameters={"write": name})
    assert not list(tmp_path.iterdir())


def test_a_folder_is_no_model_file(tmp_path):
    (tmp_path / "model.lp").mkdir()
    with pytest.raises(tt.InputError, match="cannot be written"):
        tt.solve(DECIMAL, "mtz", parameters={"write": tmp_path / "model.lp"})


def test_a_failed_run_leaves_an_earlier_model_file_alone(tmp_path):
    file = tmp_path / "model.lp"
    file.write_text("earlier")
    with pytest.raises(tt.UnsuitableSolverError):
        tt.solve(scattered(aisles=20, blocks=12), "relaxed-flow", parameters={"write": file})
    assert [path.read_text() for path in tmp_path.iterdir()] == ["earlier"]


def test_the_command_line_passes_parameters_and_reports_scope(tmp_path):
    order, file = tmp_path / "order.json", tmp_path / "model.lp"
    tt.write(scattered(3, 6), order)
    assert (
        run("solve", order, "--solver", "network-flow", "--param", f"write={file}").exit_code == 0
    )
    assert "Minimize" in file.read_text()
    assert run("solve", order, "--solver", "scholz").exit_code == 4
