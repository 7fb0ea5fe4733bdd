import csv
import math
import signal
import threading
import warnings
from itertools import islice

import numpy as np
import pytest

import tsptransform as tt
from tests.solvers.exact.cases import engine_for, grown
from tests.support.samples import as_matrix, scattered
from tsptransform.model.walks import in_code_order, route_through
from tsptransform.solvers.exact.branch_and_bound import improve
from tsptransform.solvers.exact.state_space import estimated_arcs, state_space, without_dead_ends
from tsptransform.solvers.exact.states import WAYS, StateRules

HARD = scattered(40, 1200, aisles=40, cells=150, blocks=2, most=3, seed=3)


def whole_grid(aisles, blocks):
    layout = tt.Blocks(aisles, 2 * blocks, blocks)
    return layout.grid.corridor_graph([], layout.grid_points(["X1-1"] * 2), whole=True)


def most_states(arcs):
    return max(len(set(arcs[arcs[:, 2] // WAYS == s, 0])) for s in range(arcs[-1, 2] // WAYS))


@pytest.mark.parametrize(("blocks", "classical", "relaxed"), [(1, 6, 5), (2, 24, 14), (3, 112, 41)])
def test_the_generated_states_are_the_literatures(blocks, classical, relaxed):
    graph = whole_grid(8, blocks)
    for rules, count in (
        (StateRules(dominance=False), classical),
        (StateRules(False, False), relaxed),
    ):
        assert most_states(without_dead_ends(state_space(graph, math.inf, rules))) == count


def test_the_state_space_grows_linearly_with_the_aisles_and_as_estimated():
    sizes = [len(state_space(whole_grid(aisles, 2), math.inf)) for aisles in (10, 20, 30)]
    assert sizes[2] - sizes[1] == sizes[1] - sizes[0]
    assert 0.5 < sizes[2] / estimated_arcs(whole_grid(30, 2)) < 2


def test_few_aisles_and_many_blocks_are_swept_the_other_way():
    assert tt.solve(scattered(40, 80, aisles=3, cells=100, blocks=25), "exact").optimal


def test_one_position_a_sku_needs_no_branching():
    route = tt.solve(scattered(300, 300, aisles=200, blocks=2), "exact")
    assert (route.optimal, route.details["branches"]) == (True, 0)


def test_what_is_too_wide_for_the_state_space_goes_to_branch_and_cut():
    problem = scattered(25, 40, aisles=14, cells=28, blocks=14)
    proven, quick = tt.solve(problem, "exact"), tt.solve(problem)
    assert (proven.optimal, proven.details["method"]) == (True, "branch and cut")
    assert 0.8 * proven.length < quick.lower_bound <= proven.length <= quick.length
    assert quick == tt.solve(problem)


def test_exact_declines_a_large_matrix_unless_it_has_a_time_limit():
    on_corridors = scattered(30, 410, aisles=30, cells=60)
    problem = as_matrix(on_corridors)
    with pytest.raises(tt.UnsuitableSolverError, match="Give it a time limit"):
        tt.solve(problem, "exact")
    cancel = threading.Event()

    def stop_at_a_bound(length, bound):
        if bound:
            cancel.set()

    route = tt.solve(problem, "exact", time_limit=3600, progress=stop_at_a_bound, cancel=cancel)
    assert (route.solver, route.details["method"]) == ("exact", "branch and cut")
    assert 0 < route.lower_bound <= tt.solve(on_corridors).length <= route.length


@pytest.mark.parametrize(("skus", "positions", "most"), [(15, 45, 1), (4, 16, 3)])
def test_subsets_reach_the_stated_sizes(skus, positions, most):
    problem = scattered(skus, positions, most=most)
    route = tt.solve(as_matrix(problem))
    assert (route.length, route.optimal) == (tt.solve(problem).length, True)


def test_a_budget_of_work_ends_auto_with_a_repeatable_route_and_a_bound():
    route = tt.solve(HARD, parameters={"work": 0.03})
    assert 0 < route.lower_bound < route.length
    assert route == tt.solve(HARD, parameters={"work": 0.03})


@pytest.mark.parametrize("solver", ["exact", "search"])
def test_ctrl_c_returns_the_best_route_so_far(solver):
    endless = scattered(200, 1000, aisles=50, cells=60, blocks=2, most=3)
    previous, seen = signal.signal(signal.SIGINT, signal.default_int_handler), []

    def progress(length, bound):
        seen.append(length)
        signal.raise_signal(signal.SIGINT)

    route = tt.solve(endless, solver, time_limit=3600, progress=progress)
    assert signal.signal(signal.SIGINT, previous) is signal.default_int_handler
    assert route.interrupted
    assert tt.check(endless, route) <= seen[0]
    assert (route.lower_bound is not None) == (solver == "exact")


def test_neighbourhoods_better_a_poor_route_and_keep_it_valid():
    problem = scattered(60, 300, aisles=20, cells=40, blocks=2, most=2)
    engine = engine_for(problem)
    engine.offer(in_code_order(problem))
    first = engine.tree.length
    list(islice(improve(engine.tree, 0), 150))
    assert route_through(problem, engine.tour())[1] <= engine.tree.length < first
    assert engine.tree.length <= 1.05 * grown(problem).length


@pytest.mark.parametrize("seed", range(8))
def test_the_decomposition_proves_the_same_without_stop_costs(seed):
    problem = scattered(14, 70, aisles=9, cells=30, blocks=1 + seed % 2, most=4, seed=seed)
    tree = engine_for(problem, decomposed=True).tree
    bounds = [tree.lower_bound for _ in tree.grow()]
    assert max(bounds, default=0) <= tree.lower_bound == tree.length == grown(problem).length


def test_going_depth_first_when_memory_is_short_proves_the_same():
    problems = [scattered(15, 150, aisles=12, cells=40, most=3, seed=seed) for seed in range(10)]
    usual = [tt.solve(problem, "exact") for problem in problems]
    assert sum(route.details["branches"] for route in usual) > 10
    for problem, route in zip(problems, usual, strict=True):
        assert grown(problem, memory=0).lower_bound == route.length


@pytest.mark.parametrize("seed", range(15))
def test_huge_quantities_and_endless_decimals_keep_the_proof_true(seed):
    base, random = scattered(4, 14, aisles=4, seed=seed), np.random.default_rng(seed)
    layout = tt.Blocks(4, 20, 2, aisle_pitch=math.pi * 1000, cell_pitch=math.e * 100)
    stock = [(*row[:2], int(random.integers(10**11))) for row in base.stock]
    demand = {sku: sum(row[2] for row in stock if row[1] == sku) // 2 for sku in base.demand}
    problem = tt.Problem(layout, stock, demand, "X1-1", "X3-4")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", tt.TspTransformWarning)  # rounding makes tiny short cuts
        by_subsets = tt.solve(as_matrix(problem), "exact")
    route = tt.solve(problem, "exact")
    assert (route.length, route.optimal) == (pytest.approx(by_subsets.length, rel=1e-10), True)


@pytest.mark.parametrize("blocks", [1, 2])
def test_one_published_instance_of_every_class(benchmark_files, blocks):
    for path, optima in benchmark_files("*_0"):
        route = tt.solve(tt.read(path, blocks=blocks), "exact")
        assert (route.length, route.optimal) == (optima[blocks], True), path.name


def test_the_foodmart_problems(published):
    with open(published("foodmart") / "optima.csv") as file:
        optima = {row["file"]: float(row["optimum"]) for row in csv.DictReader(file)}
    routes = {name: tt.solve(tt.read(published("foodmart") / name)) for name in optima}
    assert len(routes) == 5
    assert {name: route.length for name, route in routes.items() if route.optimal} == optima
