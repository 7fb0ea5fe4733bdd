"""The search of large plans, in which carts are overloaded for a while."""

import math

import numpy as np
import pytest
from hypothesis import assume, given, settings

import tsptransform as tt
from tests.batching.searches import assert_feasible, day_of, searched, whole
from tests.batching.support import day, small_problems
from tsptransform.planning.batching import solutions
from tsptransform.planning.batching.distances import GRID
from tsptransform.planning.batching.search.annealer import AnnealingRun
from tsptransform.planning.batching.search.driver import perform
from tsptransform.planning.batching.search.models import CostModels
from tsptransform.planning.batching.search.parameters import Phase, Relocating, Tuning
from tsptransform.runtime.compiler.kernels import forced

WIDE = tt.Blocks(40, 100, 4, start="X1-1")


def relocated(workload, work, stiffness=0.05, **tuning):
    first = solutions.first_come(workload)
    each = first.cost / len(workload) + 1e-9
    phase = Phase(0.1 * each, 0.02 * each, stiffness=stiffness * each)
    run = AnnealingRun(whole(workload, first), phase, work, math.inf, 0, Tuning(**tuning))
    return perform(CostModels(workload), run)


@settings(max_examples=60)
@given(small_problems())
def test_any_problem_ends_within_its_limits_and_its_stock(problem):
    assume(problem.layout.is_connected)
    assume((today := day_of(problem)).names)
    assert_feasible(today.workload, relocated(today.workload, 1e5))


@pytest.mark.parametrize("held", [None, 50])
@pytest.mark.parametrize("cart", [{"orders": 8}, {"pieces": 35}, {"orders": 9, "weight": 20}])
def test_overloads_are_settled_without_many_more_carts(cart, held):
    weights = np.random.default_rng(0).uniform(0.01, 1, 100).round(4).tolist()
    items = {f"S{number}": {"weight": weight} for number, weight in enumerate(weights)}
    more = {"items": items} if "weight" in cart else {}
    workload = day_of(day(200, layout=WIDE, held=held, cart=cart, **more)).workload
    first, found = solutions.first_come(workload), relocated(workload, 1e8)
    assert_feasible(workload, found)
    assert all(cart.prices for cart in found.carts)  # so none was split
    assert len(found.carts) <= len(first.carts) + 2
    assert found.cost < 0.6 * first.cost


def test_a_cart_that_stays_overloaded_is_split():
    workload = day_of(day(60, layout=WIDE)).workload
    found = relocated(workload, 1e7, stiffness=1e-4, relaxation=Relocating(repair_stages=0))
    assert not all(cart.prices for cart in found.carts)
    assert_feasible(workload, found)


def test_orders_that_weigh_nothing_share_one_cart():
    items = {f"S{number}": {"weight": 0} for number in range(10)}
    workload = day_of(day(20, cart={"weight": 5}, items=items)).workload
    found = relocated(workload, 1e6)
    assert_feasible(workload, found)
    assert len(found.carts) == 1


def test_python_and_machine_code_relocate_alike():
    workload = day_of(day(24, layout=WIDE, bins=200, held=1)).workload
    assert CostModels(workload).distances.kind == GRID
    found = []
    for mode in ("python", "compiled"):
        with forced(mode):
            found.append(relocated(workload, 3e5))
    assert found[0].allocation.tolist() == found[1].allocation.tolist()
    assert len({str([cart.orders.tolist() for cart in solution.carts]) for solution in found}) == 1


def test_a_large_day_does_better_than_by_ruin_and_recreate():
    workload = day_of(day(1500, layout=WIDE, held=50, cart={"orders": 20})).workload
    relaxed = searched(workload, 6e8).best
    assert_feasible(workload, relaxed)
    control = searched(workload, 6e8, tuning=Tuning(orders_to_relax=10**9)).best
    assert relaxed.cost < 0.97 * control.cost


def test_parts_give_the_same_plan_on_any_number_of_workers():
    workload = day_of(day(500, layout=WIDE, cart={"orders": 8})).workload
    tuning = Tuning(part_by_relocations=250)
    one, two = (searched(workload, 3e8, jobs, tuning).best for jobs in (1, 2))
    assert_feasible(workload, two)
    assert [c.orders.tolist() for c in one.carts] == [c.orders.tolist() for c in two.carts]


def test_relocations_keep_groups_ranks_and_orders_that_overfill_a_cart():
    groups, ranks = {f"o{n}": "AB"[n % 2] for n in range(120)}, {"S1": -1, "S2": 1, "S3": 1}
    problem = day(120, cart={"pieces": 25}, held=50, groups=groups, ranks=ranks)
    orders = {**problem.orders, "large": dict.fromkeys(problem.orders["o1"], 30)}
    workload = day_of(problem.replace(orders=orders)).workload
    found = relocated(workload, 2e7)
    assert_feasible(workload, found)
    assert found.cost < 0.8 * solutions.first_come(workload).cost
