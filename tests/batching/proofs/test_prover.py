import csv
import math
import random
import threading
from fractions import Fraction

import pytest

import tsptransform as tt
from tests.batching.proofs.support import EXACT, first_solution, proven, random_problem, workload_of
from tsptransform.planning.batching.proofs import Prover
from tsptransform.planning.batching.proofs.prover import ProofMethod
from tsptransform.runtime.compiler.kernels import forced
from tsptransform.runtime.interrupts import cancellable
from tsptransform.solvers.base import Options
from tsptransform.solvers.monitor import Monitor

LINE = tt.Graph([("door", "a", 1), ("a", "b", 2), ("b", "c", 4)], start="door")


def test_far_orders_fill_whole_carts():
    stock = [(place, place, 9) for place in "abc"]
    orders = {str(number): {sku: 1} for number, sku in enumerate("cccbba")}
    problem = tt.BatchingProblem(LINE, stock, orders, {"orders": 2})
    assert Prover(workload_of(problem)).bound == 14 + 14 + 6
    timed = problem.replace(times={"trip": 100, "stop": 10, "piece": 1})
    assert Prover(workload_of(timed)).bound == 34 + 3 * 100 + (2 + 1 + 1) * 10 + 6


def test_a_split_order_counts_with_all_its_trips():
    problem = tt.BatchingProblem(LINE, [("c", "A", 10)], {"1": {"A": 10}}, {"pieces": 4})
    plan = tt.batch(problem)
    assert (plan.length, plan.lower_bound, plan.optimal) == (42, 42, True)


def test_scarce_stock_sends_a_cart_to_the_far_bin():
    stock = [("a", "A", 1), ("c", "A", 1)]
    problem = tt.BatchingProblem(LINE, stock, {"1": {"A": 1}, "2": {"A": 1}}, {"orders": 1})
    assert Prover(workload_of(problem)).bound == 2 + 2
    plan = tt.batch(problem)
    assert (plan.length, plan.lower_bound, plan.optimal) == (2 + 14, 2 + 14, True)


def test_loads_that_were_rounded_up_prove_no_needless_trip():
    loads = {"1": 0.12345678901234, "2": 0.37654321098766, "3": 0.5, "4": 1}
    assert sum(Fraction(str(load)) for load in loads.values()) == 2
    problem = tt.BatchingProblem(
        LINE,
        [("c", "A", 9)],
        {order: {"A": 1} for order in loads},
        {"volume": 1},
        loads={order: {"volume": load} for order, load in loads.items()},
    )
    for method in EXACT:
        assert proven(workload_of(problem), method)[0].bound == 2 * 14


@pytest.mark.parametrize("method", EXACT)
def test_bins_that_no_trip_can_join_get_a_cart_each(method):
    edges = [("in", "a", 1), ("a", "out", 1), ("in", "b", 2), ("b", "out", 2)]
    layout = tt.Graph([(*edge, True) for edge in edges], start="in", end="out")
    orders = {"1": {"A": 1}, "2": {"B": 1}, "3": {"A": 1}}
    problem = tt.BatchingProblem(layout, [("a", "A", 2), ("b", "B", 1)], orders, {"orders": 3})
    prover, solution = proven(workload_of(problem), method)
    assert solution.cost == prover.bound == 2 + 4


@pytest.mark.parametrize("seed", range(6))
def test_the_methods_agree_beyond_brute_force(seed):
    workload = workload_of(random_problem(seed, ["fixed", "ample"][seed % 2], orders=13))
    results = [proven(workload, method) for method in EXACT]
    assert (
        len({solution.cost for _, solution in results} | {prover.bound for prover, _ in results})
        == 1
    )


@pytest.mark.parametrize("times", [None, {"walk": 0.8, "stop": 3}])
def test_a_cart_too_long_for_insertion_costs_what_solve_proves(times):
    dice, layout = random.Random(0), tt.Blocks(10, 30, 2, start="X1-1")
    skus = [f"S{number}" for number in range(36)]
    stock = [(place, sku, 1) for sku in skus for place in dice.sample(layout.storage(), 2)]
    orders = {"1": dict.fromkeys(skus[:18], 1), "2": dict.fromkeys(skus[18:], 1)}
    workload = workload_of(tt.BatchingProblem(layout, stock, orders, {"orders": 2}, times=times))
    route = tt.solve(tt.Problem(layout, stock, dict.fromkeys(skus, 1), times=times))
    prover, solution = proven(workload)
    assert route.optimal
    assert prover.bound == solution.cost == Fraction(str(route.objective)) / workload.unit


def test_many_orders_are_bounded_by_their_own_trips():
    layout = tt.Graph([("door", "a", 1), ("door", "b", 2)], start="door")
    orders = {str(number): {"A": 1, "B": 1} for number in range(1200)}
    stock = [("a", "A", 1200), ("b", "B", 1200)]
    workload = workload_of(tt.BatchingProblem(layout, stock, orders, {"orders": 12}))
    assert Prover(workload).bound == 100 * 4
    assert proven(workload)[0].bound == 100 * 6


def test_pauses_and_python_change_nothing():
    workload = workload_of(random_problem(4, "ample", orders=9))
    with forced("python"):
        _, at_once = proven(workload, ProofMethod.GENERATION)
    prover, solution = Prover(workload, ProofMethod.GENERATION), first_solution(workload)
    while not prover.is_optimal(0, solution.cost):
        solution = prover.improve(solution, Monitor(Options()), 1)
    assert [c.orders.tolist() for c in solution.carts] == [c.orders.tolist() for c in at_once.carts]


def test_a_deadline_or_a_cancel_leaves_the_solution_as_it_is():
    workload = workload_of(random_problem(1, "ample", orders=9))
    prover, solution, cancel = Prover(workload), first_solution(workload), threading.Event()
    assert prover.improve(solution, Monitor(Options(deadline=0)), math.inf) is solution
    cancel.set()
    with cancellable(cancel):
        assert prover.improve(solution, Monitor(Options()), math.inf) is solution
    assert (
        prover.improve(solution, Monitor(Options()), math.inf).cost == prover.bound < solution.cost
    )
    assert prover.budget_share(1e10) == 0


@pytest.mark.parametrize(
    ("name", "orders", "count"),
    [
        ("bahceci-oncan", 12, 10),
        ("kris-small", 12, 5),
        ("henn-waescher", 20, 5),
        ("muter-oncan", 20, 3),
    ],
)
def test_published_optima_are_proven(published, name, orders, count):
    folder = published("batching")
    with open(folder / "best-known.csv") as file:
        rows = [r for r in csv.DictReader(file) if (r["set"], int(r["orders"])) == (name, orders)]
    for row in random.Random(0).sample(rows, count):
        workload = workload_of(tt.read(folder / row["file"]))
        prover, solution = proven(workload)
        assert prover.is_optimal(0, solution.cost)
        assert prover.bound == solution.cost == Fraction(row["best_known"]) / workload.unit
