"""The default chain on high scatter, and what it returns when time runs out."""

import threading
import time
from statistics import fmean

import pytest

import tsptransform as tt
from tests.support.samples import scattered
from tsptransform.solvers import Answer, Solver

HIGH_SCATTER = [tt.generate(aisles=15, cells=40, picks=15, scatter=10, seed=s) for s in range(2)]


class Idle(Solver):
    """Hands its start back."""

    isolation = "never"

    def solve(self, problem, options):
        return Answer(options.start)


class Late(Solver):
    isolation = "never"

    def solve(self, problem, options):
        raise tt.SolverError("found no tour within the time limit")


def mean_gap(solver):
    routes = [(tt.solve(problem, solver), tt.solve(problem)) for problem in HIGH_SCATTER]
    return fmean(route.length / best.length - 1 for route, best in routes)


@pytest.mark.parametrize("solver", ["or-opt", "elkai"])
def test_the_solver_closes_a_gap_that_the_rounds_alone_do_not(solver):
    if solver == "elkai":
        pytest.importorskip("elkai")
    assert mean_gap(solver) <= 0.01 < 0.03 <= mean_gap(Idle())


def test_details_keep_the_start_apart_from_the_solvers_route():
    route = tt.solve(HIGH_SCATTER[0], "or-opt")
    assert route.length == route.details["solver_length"] < route.details["start_length"]
    assert route == tt.solve(HIGH_SCATTER[0], "or-opt")


@pytest.mark.parametrize("settings", [{"plain": True}, {"split": "no"}], ids=str)
def test_the_plain_chain_and_a_named_split_are_not_narrowed_or_helped(settings):
    problem, sizes = HIGH_SCATTER[0], []

    def in_order(matrix):
        sizes.append(len(matrix))
        return range(len(matrix))

    route = tt.solve(problem, in_order, **settings)
    assert sizes == [len(problem.candidates)]
    assert route.length > tt.solve(problem, Idle()).details["start_length"]


@pytest.mark.parametrize("settings", [{}, {"plain": True}, {"split": "full"}], ids=str)
@pytest.mark.parametrize("solver", [Late(), lambda matrix: time.sleep(600)], ids=["late", "hangs"])
def test_a_time_limit_ends_with_a_route_that_is_not_called_the_solvers(solver, settings):
    problem = scattered(5, 70, most=3)
    with pytest.warns(tt.TspTransformWarning, match="no tour within the time limit"):
        route = tt.solve(problem, solver, time_limit=0.01, **settings)
    assert tt.check(problem, route) == route.length
    assert (route.details["solver_length"], route.optimal) == (None, False)


def test_so_does_a_gtsp():
    problem = tt.GTSP([[abs(a - b) for a in range(5)] for b in range(5)], [[0], [1, 2], [3, 4]])
    with pytest.warns(tt.TspTransformWarning, match="first guess"):
        assert tt.solve(problem, Late(), time_limit=9).length == 6


def test_a_chain_too_large_for_the_time_limit_is_not_built():
    problem = scattered(40, 4000, aisles=50, cells=100)
    with pytest.warns(tt.TspTransformWarning, match="first guess"):
        route = tt.solve(problem, lambda matrix: 1 / 0, plain=True, time_limit=0.01)
    assert tt.check(problem, route) == route.length


def test_a_solver_that_fails_is_not_covered_up_by_the_start():
    with pytest.raises(tt.SolverError, match="ZeroDivisionError"):
        tt.solve(HIGH_SCATTER[0], lambda matrix: 1 / 0, time_limit=60)


def test_cancelling_keeps_the_best_route_so_far():
    cancel = threading.Event()
    route = tt.solve(HIGH_SCATTER[0], Idle(), cancel=cancel, progress=lambda *_: cancel.set())
    assert (route.interrupted, route.details["solver_calls"]) == (True, 1)


def seen_without(problem, *aids):
    """What a solver is handed, and the route's details."""
    calls = []

    class Recorder(Solver):
        isolation, takes_start = "never", True

        def solve(self, problem, options):
            calls.append((len(problem), int(problem.weights.max()), options.start is not None))
            return Answer(problem.quick_tour())

    return calls, tt.solve(problem, Recorder(), without=aids).details


def test_each_aid_is_switched_off_by_itself():
    large, whole = HIGH_SCATTER[0], len(HIGH_SCATTER[0].candidates)
    calls, details = seen_without(large)
    assert all(size < whole and has_start for size, _, has_start in calls)
    assert "start_length" in details
    assert "start_length" not in seen_without(large, "start")[1]
    assert not any(has_start for *_, has_start in seen_without(large, "warm-start")[0])
    ((size, heaviest, _),), details = seen_without(large, "narrowing")
    assert size == whole
    unpolished = seen_without(large, "narrowing", "polish")[1]
    assert details["solver_length"] < details["raw_length"] == unpolished["solver_length"]
    assert seen_without(large, "narrowing", "penalties")[0][0][1] > heaviest


def test_so_are_the_aids_for_quantities():
    problem = scattered(5, 20, most=3, seed=1)
    aids = [(), ("re-splits",), ("re-splits", "covers")]
    every, fewer, fewest = (len(seen_without(problem, *off)[0]) for off in aids)
    assert every > fewer > fewest
    stock = [(f"1-{cell}", "A", held) for cell, held in enumerate([3, 3, 2, 1, 1], 1)]
    problem = tt.Problem(tt.Blocks(1, 5), stock, {"A": 7}, "X1-1")
    lengths = [
        tt.solve(problem, "or-opt", split="position", without=["polish", *more]).length
        for more in ([], ["uniting"])
    ]
    assert lengths == [6, 8]
    with pytest.raises(tt.InputError, match="polish"):
        tt.solve(problem, without=["polisch"])
