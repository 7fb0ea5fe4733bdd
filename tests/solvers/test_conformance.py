"""What every installed solver of tour problems must do. The others are skipped."""

import os
import sys
import tempfile

import numpy as np
import pytest

import tsptransform as tt
from tests.support.brute_force import best_tour, cycle_length, picking_optimum
from tests.support.samples import scattered
from tsptransform.solvers import Solver
from tsptransform.solvers.registry import all_solvers

SOLVERS = [solver for solver in all_solvers() if set(solver.accepts) - {"picking"}]
CANNOT_CHOOSE = ("mtz", "gavish-graves", "claus")  # among a SKU's positions
WEIGHTS = {
    "zero": lambda numbers: numbers * 0,
    "small": lambda numbers: numbers % 20,
    "decimal": lambda numbers: numbers % 1000 / 100,
    "huge": lambda numbers: numbers * 1_000_003,
}


@pytest.fixture(params=SOLVERS, ids=lambda solver: solver.name)
def solver(request):
    if not request.param.is_available():
        pytest.skip(f"{request.param.name} is not installed")
    return request.param


def sample(solver, skus, positions, **shape):
    return scattered(skus, skus if solver.name in CANNOT_CHOOSE else positions, **shape)


@pytest.mark.parametrize("weights", WEIGHTS)
def test_one_to_nine_nodes(solver, weights):
    for size in range(1, 10):
        numbers = np.random.default_rng(size).integers(10**6, size=(size, size))
        symmetric = size % 2 or solver.name == "gtsp-cut"
        matrix = WEIGHTS[weights](np.minimum(numbers, numbers.T) if symmetric else numbers)
        problem = (tt.TSP if symmetric else tt.ATSP)(matrix)
        optimum = problem.length(best_tour(matrix))
        route = tt.solve(problem, solver)
        assert route.length == pytest.approx(cycle_length(matrix, [n - 1 for n in route.tour]))
        assert optimum <= route.length <= optimum * (1 if solver.proves else 1.1) * 1.0001
        assert route.lower_bound is None or route.lower_bound <= optimum
        assert route.optimal or not solver.proves or route.details["weights_rounded"]


def test_a_picking_problem_and_no_trace_of_the_solver(solver, tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    problem = sample(solver, 3, 6)
    route = tt.solve(problem, solver)
    assert tt.check(problem, route) == picking_optimum(problem)
    assert route.optimal == solver.proves
    assert (os.listdir(tmp_path), *capfd.readouterr()) == ([], "", "")


def test_times_are_honoured_or_declined(solver):
    untimed = sample(solver, 3, 6)
    slow = {stop.location: 90 for stop in tt.solve(untimed).stops}
    problem = untimed.replace(times={"walk": 0.5, "stop": 3, "trip": 7, "at": slow})
    try:
        route = tt.solve(problem, solver)
    except tt.UnsuitableSolverError as error:
        assert "declines" in str(error)  # noqa: PT017
    else:
        assert (route.time, route.optimal) == (picking_optimum(problem), solver.proves)


def test_the_same_seed_gives_the_same_route(solver):
    problem = sample(solver, 4, 8, aisles=2, cells=4)
    for seed in (0, sys.maxsize):
        first, again = (tt.solve(problem, solver, seed=seed) for _ in range(2))
        # Older releases of pyconcorde take the clock for any seed.
        assert first.length == again.length if solver.name == "pyconcorde" else first == again


def first_route_in_time(problem, solver, **settings):
    """A slow machine only needs more tries, but a solver that never hands in fails."""
    for limit in (0.25, 1, 4, 16, 64):
        try:
            route = tt.solve(problem, solver, time_limit=limit, **settings)
        except tt.SolverError as error:
            assert "time limit" in str(error)  # noqa: PT017
        else:
            if route.details.get("solver_length", route.length) is not None:
                return route
    pytest.fail(f"{solver.name} has no tour of its own under any time limit")


@pytest.mark.filterwarnings("ignore::tsptransform.TspTransformWarning")
def test_a_time_limit_that_suffices_gives_a_route(solver):
    problem = sample(solver, 3, 6)
    assert tt.check(problem, first_route_in_time(problem, solver)) >= picking_optimum(problem)


@pytest.mark.filterwarnings("ignore::tsptransform.TspTransformWarning")
def test_a_solver_that_always_times_out_does_not_conform():
    class Late(Solver):
        isolation = "never"

        def solve(self, problem, options):
            raise tt.SolverError("found no tour within the time limit")

    with pytest.raises(pytest.fail.Exception, match="no tour of its own"):
        first_route_in_time(scattered(3, 6), Late())


@pytest.mark.filterwarnings("ignore::tsptransform.TspTransformWarning")
def test_a_time_limit_ends_endless_work_with_a_route(solver):
    problem = sample(solver, 12, 36, aisles=10, cells=40)
    optimum = tt.solve(problem, "exact").length
    route = first_route_in_time(problem, solver, runs=10**6)
    assert (route.lower_bound or 0) <= optimum <= tt.check(problem, route)


@pytest.mark.filterwarnings("ignore::tsptransform.TspTransformWarning")
def test_no_time_at_all_gives_a_true_answer_or_says_so(solver):
    problem = sample(solver, 30, 90, aisles=10, cells=40)
    optimum = tt.solve(problem, "exact").length
    try:
        route = tt.solve(problem, solver, time_limit=0.001)
    except tt.SolverError as error:
        assert "time limit" in str(error)  # noqa: PT017
    else:
        assert (route.lower_bound or 0) <= optimum <= tt.check(problem, route)


def test_ranks_are_kept(solver):
    problem = sample(solver, 4, 7).replace(ranks={"S0": 1, "S2": -1})
    route = tt.solve(problem, solver)
    assert (tt.check(problem, route), route.optimal) == (picking_optimum(problem), solver.proves)


@pytest.mark.parametrize("name", ["concorde", "pyconcorde", "highs"])
@pytest.mark.parametrize("plain", [False, True])
def test_proven_lengths_equal_the_published_optima(benchmark_files, name, plain):
    for path, optima in benchmark_files("unit_F2_m5_C30_a3_[0-3]"):
        try:
            route = tt.solve(tt.read(path), name, plain=plain)
        except tt.MissingSolverError:
            pytest.skip(f"{name} is not installed")
        assert (route.length, route.optimal) == (optima[1], True)
