import numpy as np
import pytest
from hypothesis import given, settings

import tsptransform as tt
from tests.solvers.branch_and_cut.cases import grown as by_cuts
from tests.solvers.exact.cases import engine_for
from tests.support import strategies
from tests.support.brute_force import picking_optimum
from tests.support.samples import as_matrix, scattered
from tsptransform.model.walks import route_through

two_way = strategies.problems(strategies.graphs() | strategies.block_layouts(), most_rows=9)


def proven(problem):
    """The objective in whole units, and the nodes of the tree."""
    engine = engine_for(problem)
    bounds = [engine.tree.lower_bound for _ in engine.tree.grow()]
    assert max(bounds, default=0) <= engine.tree.lower_bound == engine.tree.length
    objective = route_through(problem, engine.tour())[1]
    assert objective == engine.tree.length + engine.constant
    return objective, engine.tree.nodes


def with_times(problem, seed, stop, more):
    random = np.random.default_rng(seed)
    at = {row.location: int(random.integers(more + 1)) for row in problem.stock}
    return problem.replace(times={"walk": 0.8, "stop": stop, "at": at})


@settings(max_examples=150)
@given(strategies.timed(two_way))
def test_the_state_space_finds_the_quickest_route(problem):
    seconds = problem.candidates.in_units(proven(problem)[0])
    assert seconds == pytest.approx(picking_optimum(problem))


@pytest.mark.parametrize(("stop", "more"), [(1, 0), (8, 0), (100, 0), (0, 5), (6, 30)])
@pytest.mark.parametrize(("most", "skus", "positions"), [(1, 9, 60), (3, 3, 14), (9, 3, 14)])
def test_it_agrees_with_subsets_at_any_ratio_to_walking(most, skus, positions, stop, more):
    for seed in range(5):
        shape = {"aisles": 2 + seed % 5, "cells": 30, "blocks": 1 + seed % 2}
        base = scattered(skus, positions, most=most, seed=seed, **shape)
        problem = with_times(base, seed, stop, more)
        by_subsets = tt.solve(with_times(as_matrix(base), seed, stop, more), "exact")
        assert problem.candidates.in_units(proven(problem)[0]) == by_subsets.time


def test_it_agrees_with_branch_and_cut_where_it_must_branch():
    nodes = 0
    for seed in range(3):
        problem = with_times(scattered(10, 50, aisles=8, cells=40, most=3, seed=seed), seed, 3, 6)
        objective, its_nodes = proven(problem)
        assert objective == by_cuts(problem)[0].length
        nodes += its_nodes
    assert nodes > 0


def test_demands_too_large_for_a_knapsacks_table_are_proven_all_the_same():
    base = scattered(9, 40, aisles=8, cells=40, most=3)
    stock = [(*row[:2], 10_000 * row.quantity + index) for index, row in enumerate(base.stock)]
    demand = {sku: 10_000 * pieces for sku, pieces in base.demand.items()}
    large = with_times(base.replace(stock=stock, demand=demand), 0, 6, 9)
    route = tt.solve(large, "exact")
    assert (route.optimal, route.details["method"]) == (True, "branch and cut")
    assert route.time == tt.solve(with_times(base, 0, 6, 9), "exact").time
