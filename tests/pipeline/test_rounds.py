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
