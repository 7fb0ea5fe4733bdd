"""Bounds and proofs under the rules of the floor, with no help from the search."""

import dataclasses
import math

import pytest

import tsptransform as tt
from tests.batching.brute_force import optimum
from tests.batching.proofs.support import EXACT, first_solution, workload_of
from tests.batching.tiny_days import some_rules, tiny_day
from tsptransform.planning.batching import solutions
from tsptransform.planning.batching.proofs import Prover
from tsptransform.solvers.base import Options
from tsptransform.solvers.monitor import Monitor

LINE = tt.Graph([("door", "a", 1), ("a", "b", 2), ("b", "c", 4)], start="door")


def after_proof(problem, method=None):
    workload = workload_of(problem)
    prover = Prover(workload, method)
    solution = prover.improve(first_solution(workload), Monitor(Options()), math.inf)
    return workload, prover, solution


@pytest.mark.parametrize("seed", range(200, 260))
def test_no_bound_is_above_the_optimum_and_no_other_plan_is_called_optimal(seed):
    problem = tiny_day(seed, some_rules(seed))
    if problem.goal:  # a workload has one measure
        problem = problem.replace(goal=dict([*problem.goal.items()][:1]))
    workload, prover, solution = after_proof(problem, [None, *EXACT][seed % 4])
    best, found = optimum(problem), solutions.objective(workload, solution)
    if not best.left_out:
        lateness, cost = best.lateness / workload.unit, best.cost / workload.unit
        assert prover.bound <= cost
        assert not prover.is_optimal(lateness, cost + 1)
        assert not prover.is_optimal(lateness + 1, cost)
        is_called_optimal = not any(found[:3]) and prover.is_optimal(found.lateness, found.cost)
        assert (found.lateness, found.cost) == (lateness, cost) or not is_called_optimal


@pytest.mark.parametrize("rules", ["ranks", "ranks ends", "ranks due pickers", "stations ranks"])
@pytest.mark.parametrize("seed", range(4))
def test_the_bound_is_the_optimum_where_nothing_is_relaxed(seed, rules):
    problem = tiny_day(seed, set(rules.split()))
    if problem.groups:  # which must not compete for stock
        problem = problem.replace(stock=[(place, sku, 9) for place, sku, _ in problem.stock])
    workload, prover, _ = after_proof(problem)
    _, lateness, cost = optimum(problem)
    assert prover.bound * workload.unit == cost
    assert prover.is_optimal(lateness / workload.unit, prover.bound)


def test_each_zone_adds_its_own_trips():
    zones = {"far": {"locations": ["c"], "start": "b", "cart": {"orders": 1}}}
    orders = {name: {"A": 1, "C": 1} for name in "123"}
    problem = tt.BatchingProblem(
        LINE, [("a", "A", 3), ("c", "C", 3)], orders, {"orders": 3}, zones=zones
    )
    assert after_proof(problem)[1].bound == 2 + 3 * 8


def test_a_wall_lets_the_far_pieces_share_a_trip():
    orders = {name: {"A": 1, "C": 1} for name in "12"}
    problem = tt.BatchingProblem(LINE, [("a", "A", 2), ("c", "C", 2)], orders, {"pieces": 2})
    assert after_proof(problem)[1].bound == 14 + 14
    assert after_proof(problem.replace(wall=2))[1].bound == 14 + 2


def test_a_goal_is_bounded_by_its_cheapest_orders():
    stock, orders = [(place, place, 9) for place in "abc"], {sku: {sku: 1} for sku in "abc"}
    problem = tt.BatchingProblem(LINE, stock, orders, {"orders": 1}, goal={"orders": 2})
    assert after_proof(problem)[1].bound == 2 + 6
    assert after_proof(problem.replace(due={"c": 99}))[1].bound == 14 + 2


def test_the_walk_between_trips_counts_towards_lateness():
    orders, due = {"1": {"A": 1}, "2": {"A": 1}}, {"1": 7, "2": 7}
    problem = tt.BatchingProblem(
        LINE, [("a", "A", 2)], orders, {"orders": 1}, end="c", pickers=1, due=due
    )
    prover = after_proof(problem)[1]
    assert prover.is_optimal(7 + 7, 14)
    assert not prover.is_optimal(7 + 7 + 1, 14)


def test_a_rule_that_it_does_not_know_is_declined():
    workload = workload_of(tiny_day(0, set()))
    with pytest.raises(tt.SolverError, match="no bound is known for a plan with lifts"):
        Prover(dataclasses.replace(workload, features=frozenset({"lifts"})))
