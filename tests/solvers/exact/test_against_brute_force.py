import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import tsptransform as tt
from tests.solvers.exact.cases import tree_for
from tests.support import strategies
from tests.support.brute_force import graph_distance, gtsp_optimum, picking_optimum
from tests.support.samples import as_matrix, scattered

corridor_layouts = strategies.graphs() | strategies.block_layouts()


@settings(max_examples=600)
@given(strategies.problems(corridor_layouts, most_rows=9))
def test_the_engine_finds_the_optimum_and_no_bound_exceeds_it(problem):
    optimum = round(picking_optimum(problem) * 10**problem.layout.decimals)
    tree = tree_for(problem)
    for _ in tree.grow():
        assert tree.lower_bound <= optimum <= tree.length
    assert tree.lower_bound == optimum == tree.length


@settings(max_examples=400)
@given(strategies.problems())
def test_exact_proves_the_optimum_on_every_layout(problem):
    optimum = picking_optimum(problem)
    if optimum == math.inf:
        with pytest.raises(tt.InfeasibleError):
            tt.solve(problem, "exact")
        return
    route = tt.solve(problem, "exact")
    assert route.optimal
    assert route.length == route.lower_bound == pytest.approx(optimum)
    assert tt.check(problem, route) == route.length


@given(st.data(), strategies.edge_lists())
def test_exact_agrees_with_distances_computed_elsewhere(data, edges):
    nodes = sorted({name for edge in edges for name in edge[:2]})
    problem = data.draw(strategies.problems(st.just((tt.Graph(edges), nodes))))
    optimum = picking_optimum(problem, graph_distance(edges))
    assert tt.solve(problem, "exact").length == pytest.approx(optimum)


@given(strategies.clustered(most_nodes=7))
def test_exact_proves_small_gtsps(case):
    route = tt.solve(tt.GTSP(*case), "exact")
    assert (route.length, route.optimal) == (gtsp_optimum(*case), True)


@pytest.mark.parametrize(("most", "skus", "positions"), [(1, 10, 70), (3, 3, 15), (3, 5, 15)])
def test_the_engine_agrees_with_subsets_where_it_must_branch(most, skus, positions):
    nodes = 0
    for seed in range(60):
        shape = {"aisles": 2 + seed % 5, "cells": 40, "blocks": 1 + seed % 3}
        problem = scattered(skus, positions, most=most, seed=seed, **shape)
        by_subsets = tt.solve(as_matrix(problem), "exact")
        assert by_subsets.details["method"] == "subsets"
        tree = tree_for(problem)
        for _ in tree.grow():
            assert tree.lower_bound <= by_subsets.length
        assert tree.length == by_subsets.length
        nodes += tree.nodes
    assert nodes > 0
