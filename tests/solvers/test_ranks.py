import math

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import tsptransform as tt
from tests.solvers.branch_and_cut.cases import grown
from tests.support import strategies
from tests.support.brute_force import picking_optimum
from tests.support.samples import scattered
from tsptransform.model.walks import route_through
from tsptransform.solvers import Options
from tsptransform.solvers.exact.portfolio import Portfolio, Subsets
from tsptransform.solvers.exact.subsets import best_tour, work_by_rank
from tsptransform.solvers.exact.waypoints import Waypoints, suits_waypoints
from tsptransform.solvers.monitor import Monitor
from tsptransform.solvers.native import first_guess
from tsptransform.solvers.task import Task

RANKED = strategies.ranked(strategies.problems(most_rows=8) | strategies.timed())


def with_ranks(problem, *sizes):
    ranks = [rank for rank, size in enumerate(sizes) for _ in range(size)]
    return problem.replace(ranks=dict(zip(problem.demand, ranks, strict=True)))


@settings(max_examples=250)
@given(RANKED, st.sampled_from(["auto", "exact"]))
def test_proofs_agree_with_brute_force(problem, solver):
    optimum = picking_optimum(problem)
    if optimum == math.inf:
        with pytest.raises(tt.InfeasibleError):
            tt.solve(problem, solver)
        return
    route = tt.solve(problem, solver)
    tt.check(problem, route)
    assert route.optimal
    assert route.objective == pytest.approx(optimum)


@settings(max_examples=150)
@given(RANKED)
def test_branch_and_cut_agrees_with_brute_force(problem):
    optimum = picking_optimum(problem)
    assume(problem.candidates.is_ranked and optimum < math.inf)
    tree, bounds = grown(problem)
    assert max(bounds) == tree.length == route_through(problem, tree.tour)[1]
    assert problem.candidates.in_units(tree.length) == pytest.approx(optimum)


@settings(max_examples=150)
@given(RANKED, st.integers(0, 3))
def test_waypoints_agree_with_brute_force(problem, small_ranks):
    assume(problem.candidates.is_ranked and suits_waypoints(problem))
    task, monitor = Task(problem), Monitor(Options())
    limits = [0, *sorted(work_by_rank(task))]

    def by_subsets(part):
        return Portfolio([Subsets(part, Task(part))], monitor, math.inf)

    method = Waypoints(problem, task, by_subsets, limits[small_ranks % len(limits)])
    bounds = [method.lower_bound for _ in method.steps(Portfolio([method], monitor, math.inf))]
    assert max(bounds) == method.length == route_through(problem, method.tour())[1]
    assert problem.candidates.in_units(method.length) == pytest.approx(picking_optimum(problem))


@pytest.mark.parametrize(
    "changes", [{}, {"end": ["X1-6", "3-9"], "times": {"stop": 2, "at": {"2-5": 9}}}]
)
def test_waypoints_agree_with_the_subsets_where_both_reach(changes):
    problem = with_ranks(scattered(21, 70, seed=3), 2, 17, 2).replace(**changes)
    route, task = tt.solve(problem), Task(problem)
    assert (route.optimal, route.details["method"]) == (True, "waypoints")
    by_subsets = task.length(best_tour(task, lambda: True))
    assert route.objective == problem.candidates.in_units(by_subsets)


@pytest.mark.parametrize("work", [0.002, 0.02, 0.06])
def test_a_proof_that_is_cut_short_leaves_a_valid_bound(work):
    problem = with_ranks(scattered(50, 120, most=2, seed=1), 20, 25, 5)
    route, best = tt.solve(problem, parameters={"work": work}), tt.solve(problem)
    assert best.optimal
    assert route.lower_bound <= best.length <= route.length <= 1.15 * best.length


@pytest.mark.parametrize("sizes", [(4, 4, 4), (1, 10, 1), (2,) * 6])
def test_the_search_finds_the_optimum_and_a_first_guess_keeps_the_ranks(sizes):
    problem = with_ranks(scattered(12, 40, most=2, seed=len(sizes)), *sizes)
    best = tt.solve(problem, "exact")
    assert tt.solve(problem, "search").length == best.length
    assert best.length <= route_through(problem, first_guess(problem))[0].length <= best.baseline


def test_a_policy_declines_ranks():
    problem = with_ranks(scattered(4, 6), 2, 2)
    with pytest.raises(tt.UnsuitableSolverError, match=r"s-shape declines.*cannot mind ranks"):
        tt.solve(problem, "s-shape")


def test_a_sku_in_more_bins_than_a_matrix_holds_is_taken_in_its_turn():
    everywhere = [(f"{aisle}-{cell}", "W", 1) for aisle in range(1, 101) for cell in range(1, 121)]
    stock = [*everywhere, ("5-140", "A", 1), ("70-130", "B", 1), ("30-100", "C", 1)]
    ranks = {"B": -2, "W": -1, "A": 1}
    problem = tt.Problem(
        tt.Blocks(100, 150, 2), stock, dict.fromkeys("WABC", 1), "X1-1", ranks=ranks
    )
    route = tt.solve(problem)
    without = tt.solve(problem.replace(demand=dict.fromkeys("ABC", 1)))
    assert [stop.sku for stop in route.stops] == ["B", "W", "C", "A"]
    assert (route.length, route.optimal) == (without.length, True)
