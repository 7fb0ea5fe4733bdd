import math
from concurrent.futures import ThreadPoolExecutor

import highspy
import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import tsptransform as tt
from tests.solvers.branch_and_cut.cases import grown, one_way
from tests.solvers.exact.cases import grown as by_state_space
from tests.support import strategies
from tests.support.brute_force import gtsp_optimum, picking_optimum
from tests.support.samples import as_matrix, scattered
from tsptransform.model.lines import LineProblem
from tsptransform.model.stock import PickLine
from tsptransform.model.walks import route_through
from tsptransform.runtime.compiler.kernels import forced
from tsptransform.solvers.exact.subsets import best_tour
from tsptransform.solvers.task import Task


def assert_proves(problem, optimum, on_matrix=False):
    tree, bounds = grown(problem, on_matrix)
    assert max(bounds) == bounds[-1] == tree.length == optimum
    assert Task(problem).length(tree.tour) == optimum
    if isinstance(problem, tt.Problem):
        assert route_through(problem, tree.tour)[1] == optimum
    return tree


def by_subsets(problem):
    task = Task(problem)
    return task.length(best_tour(task, lambda: True))


@settings(max_examples=200)
@given(strategies.problems(most_rows=8) | strategies.timed(), st.booleans())
def test_both_models_agree_with_brute_force(problem, on_matrix):
    optimum = picking_optimum(problem)
    assume(optimum < math.inf)
    tree = assert_proves(problem, by_subsets(problem), on_matrix)
    assert problem.candidates.in_units(tree.length) == pytest.approx(optimum)


@settings(max_examples=80)
@given(strategies.clustered(most_nodes=8))
def test_gtsps_that_are_not_metric(case):
    assume(len(case[1]) > 1)
    assert_proves(tt.GTSP(*case).in_ticks(), gtsp_optimum(*case))


@pytest.mark.parametrize("on_matrix", [False, True])
@pytest.mark.parametrize(("skus", "positions", "most"), [(16, 64, 1), (9, 32, 4)])
def test_it_agrees_with_the_state_space_where_it_must_branch(skus, positions, most, on_matrix):
    nodes = 0
    for seed in range(6):
        shape = {"aisles": 8, "cells": 30, "blocks": 1 + seed % 3}
        problem = scattered(skus, positions, most=most, seed=seed, **shape)
        problem = problem.replace(end=["X1-8", "4-9"]) if seed % 2 else problem
        nodes += assert_proves(problem, by_state_space(problem).length, on_matrix).nodes
    assert nodes > 6


@pytest.mark.parametrize("times", [None, {"stop": 9, "at": {f"{n}-5": 25 for n in range(1, 9)}}])
@pytest.mark.parametrize(("skus", "positions", "most"), [(11, 44, 1), (4, 15, 3)])
def test_one_way_aisles_agree_with_subsets(skus, positions, most, times):
    for seed in range(6):
        shape = {"aisles": 8, "cells": 9, "blocks": 1 + seed % 3, "most": most, "seed": seed}
        problem = one_way(skus, positions, **shape).replace(times=times)
        assert_proves(problem, by_subsets(problem))


@pytest.mark.parametrize("seed", range(6))
def test_huge_quantities_and_endless_decimals_are_proven_to_the_last_digit(seed):
    base, random = one_way(4, 14, seed=seed), np.random.default_rng(seed)
    layout = base.layout.replace(aisle_pitch=math.pi * 1000, cell_pitch=math.e * 100)
    stock = [(*row[:2], int(random.integers(10**11))) for row in base.stock]
    demand = {sku: sum(row[2] for row in stock if row[1] == sku) // 2 for sku in base.demand}
    problem = tt.Problem(layout, stock, demand, "X1-1", "X2-4")
    assert_proves(problem, by_subsets(problem))


def test_plain_python_takes_the_same_steps_as_machine_code():
    problem, steps = scattered(5, 18, blocks=2, most=3).replace(times={"stop": 3}), []
    for mode in ("python", "compiled"):
        with forced(mode):
            (tree, bounds), timed = grown(problem), by_state_space(problem)
        steps.append((tree.tour, tree.work, bounds, timed.length, timed.work))
    assert steps[0] == steps[1]


def test_lines_that_may_share_a_stop_pay_for_it_once():
    base = one_way(12, 48, aisles=8)
    bins = {sku: tuple((r.location, 1) for r in base.stock if r.sku == sku) for sku in base.demand}
    lines = [PickLine(sku, 1, own) for sku, own in bins.items()]
    single = LineProblem(base.layout, lines, "X1-1", times={"stop": 7})
    double = LineProblem(base.layout, lines + lines[:3], "X1-1", times={"stop": 7})
    assert double.candidates.shares_stops
    assert_proves(double, by_subsets(single))


def test_exact_proves_what_subsets_cannot_reach():
    problem = one_way(30, 120, aisles=12, blocks=2, most=3)
    route = tt.solve(problem, "exact")
    assert (route.optimal, route.details["method"]) == (True, "branch and cut")
    assert tt.check(problem, route) == tt.solve(as_matrix(problem), "exact").lower_bound


def test_a_dive_finds_the_route_of_a_long_list():
    problem = scattered(130, 170, aisles=10, cells=60, most=2)
    assert_proves(problem, tt.solve(problem, "exact").length)


@pytest.mark.parametrize(("name", "best"), [("20kroA100", 9711), ("20kro124p", 11203)])
def test_published_gtsps_are_proven(published, name, best):
    route = tt.solve(tt.read(published("gtsplib") / "instances" / f"{name}.gtsp"), "exact")
    assert (route.length, route.optimal) == (best, True)


def test_the_callers_own_use_of_highs_keeps_its_threads():
    def run_with(threads):
        highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        highs.setOptionValue("threads", threads)
        highs.addVar(0, 1)
        return highs.run().name

    def take_turns():
        problem = one_way(6, 18)
        return [(assert_proves(problem, by_subsets(problem)), run_with(2))[1] for _ in range(2)]

    with ThreadPoolExecutor(1) as thread:  # HiGHS has a scheduler for each thread
        assert thread.submit(take_turns).result() == ["kOk", "kOk"]
