import math
from statistics import fmean

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import tsptransform as tt
from tests.support import strategies
from tests.support.brute_force import best_tour, picking_optimum
from tests.support.samples import scattered
from tsptransform.solvers import Answer, FunctionSolver, Solver
from tsptransform.transforms import FullSplit

PROVER = FunctionSolver(best_tour, proves=True)
LAYOUT = tt.Blocks(3, 5, start="X1-1")


def counting(calls):
    return lambda matrix: calls.append(len(matrix)) or tt.ATSP(matrix).quick_tour()


@given(
    strategies.problems(most_rows=5), st.sampled_from(["best", "full", "position"]), st.booleans()
)
def test_a_proof_or_bound_through_the_chain_holds_for_the_users_problem(problem, split, plain):
    optimum = picking_optimum(problem)
    assume(FullSplit().size(problem) <= 9 and problem.layout.is_connected)
    route = tt.solve(problem, PROVER, split=split, plain=plain)
    assert tt.check(problem, route) >= optimum - 1e-9
    assert route.lower_bound is None or route.lower_bound <= optimum + 1e-9
    found = problem.candidates
    assert route.optimal or (found.quantity < found.demand[found.sku]).any()
    assert not route.optimal or route.length == pytest.approx(optimum)


def test_an_exact_solver_behind_a_lossy_split_proves_nothing():
    stock = [("1-1", "A", 1), ("1-2", "A", 1), ("3-5", "A", 2)]
    route = tt.solve(tt.Problem(LAYOUT, stock, {"A": 2}), PROVER, split="no")
    assert (route.length, route.optimal, route.lower_bound) == (22, False, None)


def test_an_exact_solver_behind_rounded_weights_gives_only_a_bound():
    layout = tt.Blocks(6, 20, cell_pitch=1.001)
    problem = tt.Problem(layout, scattered(3, 6).stock, scattered(3, 6).demand, "X1-1")
    route = tt.solve(problem, FunctionSolver(best_tour, proves=True, max_weight=500))
    assert route.details["weights_rounded"]
    assert not route.optimal
    assert 0 < route.lower_bound < picking_optimum(problem)


def test_where_every_position_meets_its_demand_the_solver_runs_once():
    calls = []
    stock = [("1-1", "A", 3), ("2-2", "A", 2), ("3-3", "B", 1)]
    tt.solve(tt.Problem(LAYOUT, stock, {"A": 2, "B": 1}), counting(calls))
    assert calls == [4]


def test_best_re_splits_unless_plain():
    problem, plain, default = scattered(5, 20, most=3, seed=1), [], []
    tt.solve(problem, counting(plain), plain=True)
    tt.solve(problem, counting(default))
    assert 2 <= len(plain) <= 4 < len(default)


def test_large_quantities_go_through_the_chain():
    stock = [("1-1", "A", 700_000), ("2-2", "A", 500_000), ("3-5", "A", 900_000)]
    route = tt.solve(tt.Problem(LAYOUT, stock, {"A": 10**6}), best_tour)
    assert sum(stop.quantity for stop in route.stops) == 10**6


@pytest.mark.parametrize("solver", ["auto", "search", "highs"])
@pytest.mark.parametrize(
    ("stock", "demand", "end", "length"),
    [
        ([], {}, None, 0),
        ([("1-1", "A", 1)], {"A": 0}, ["X2-3", "X1-2"], 3),
        ([("X1-1", "A", 1)], {"A": 1}, None, 0),
        ([("2-2", "A", 1), ("2-2", "B", 1)], {"A": 1, "B": 1}, "X2-2", 9),
    ],
)
def test_empty_and_tiny_pick_lists_are_ordinary(solver, stock, demand, end, length):
    assert tt.solve(tt.Problem(LAYOUT, stock, demand, end=end), solver).length == length


@pytest.mark.parametrize("tour", [None, "tour", [0, 1], [0] * 7, range(1, 8), [math.nan] * 7])
def test_a_garbage_tour_is_the_solvers_failure(tour):
    with pytest.raises(tt.SolverError):
        tt.solve(scattered(3, 6), lambda matrix: tour)


def test_a_solvers_exception_is_its_failure():
    with pytest.raises(tt.SolverError, match="ZeroDivisionError"):
        tt.solve(scattered(3, 6), lambda matrix: 1 / 0)


def test_a_tour_that_breaks_a_cluster_is_repaired_unless_plain_and_proves_nothing():
    stock = [("1-1", "A", 1), ("2-2", "A", 1), ("3-3", "B", 1)]
    problem = tt.Problem(LAYOUT, stock, {"A": 1, "B": 1})
    liar = FunctionSolver(lambda matrix: [0, 1, 3, 2], proves=True)
    with pytest.warns(tt.TspTransformWarning, match="had to be repaired"):
        assert tt.solve(problem, liar).lower_bound is None
    with pytest.raises(tt.SolverError, match="breaks cluster 2"):
        tt.solve(problem, liar, plain=True)


def test_claims_are_believed_only_of_solvers_that_prove_and_only_if_plausible():
    class Boaster(Solver):
        def solve(self, problem, options):
            return Answer([0, 2, 1], optimal=True)

    problem, solver = tt.ATSP([[0, 1, 9], [9, 0, 1], [1, 9, 0]]), Boaster()
    assert not tt.solve(problem, solver).optimal
    solver.proves = True
    with pytest.warns(tt.TspTransformWarning, match="ignored"):
        assert not tt.solve(problem, solver).optimal


@pytest.mark.parametrize(
    ("pattern", "settings", "limit"),
    [
        ("unit_F2_m5_C30_a[37]_?", {"plain": True, "runs": 10}, 0.001),
        ("varying_F2_m5_C30_a[37]_?", {}, 0.005),
    ],
)
def test_lkh_comes_close_to_the_published_optima(benchmark_files, pattern, settings, limit):
    pytest.importorskip("elkai")
    gaps = [
        tt.solve(tt.read(path), "elkai", **settings).length / optima[1] - 1
        for path, optima in benchmark_files(pattern)
    ]
    assert min(gaps) >= 0
    assert fmean(gaps) <= limit
