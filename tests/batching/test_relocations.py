"""The search of large plans, in which carts are overloaded for a while."""

import math

import numpy as np
import pytest
from hypothesis import assume, given, settings

import tsptransform as tt
from tests.batching.searches import assert_lawful, day_of, searched
from tests.batching.support import day, small_problems, verify
from tsptransform.planning.batching import solutions
from tsptransform.planning.batching.distances import GRID
from tsptransform.planning.batching.search import phases, relocator
from tsptransform.planning.batching.search.annealer import Cooling
from tsptransform.planning.batching.search.coolings import cooled
from tsptransform.planning.batching.search.models import Models
from tsptransform.planning.batching.search.parts import whole
from tsptransform.runtime.compiler.kernels import forced

WIDE = tt.Blocks(40, 100, 4, start="X1-1")


def relocated(workload, work, stiffness=0.05):
    first = solutions.first_come(workload)
    part, each = whole(workload, first, np.random.default_rng(0)), phases.scale(workload, first)
    cooling = Cooling(part, 0.1 * each, 0.02 * each, work, math.inf, (0,), by_sweep=False)
    return cooled(Models(workload), cooling._replace(stiffness=stiffness * each), lambda _: None)


def is_relaxed(workload):
    return phases.phases_of(Models(workload), solutions.first_come(workload))[0][0].stiffness > 0


@settings(max_examples=60)
@given(small_problems())
def test_any_problem_ends_within_its_limits_and_its_stock(problem):
    assume(problem.layout.is_connected)
    workload = day_of(problem).workload
    assume(len(workload))
    assert_lawful(workload, relocated(workload, 1e5))


@pytest.mark.parametrize("held", [None, 50])
@pytest.mark.parametrize("cart", [{"orders": 8}, {"pieces": 35}, {"orders": 9, "weight": 20}])
def test_overloads_are_settled_without_many_more_carts(cart, held):
    weights = np.random.default_rng(0).uniform(0.01, 1, 100).round(4).tolist()
    items = {f"S{number}": {"weight": weight} for number, weight in enumerate(weights)}
    more = {"items": items} if "weight" in cart else {}
    workload = day_of(day(200, layout=WIDE, held=held, cart=cart, **more)).workload
    first, found = solutions.first_come(workload), relocated(workload, 1e8)
    assert_lawful(workload, found)
    assert all(cart.prices for cart in found.carts)  # so none was split
    assert len(found.carts) <= len(first.carts) + 2
    assert found.cost < 0.6 * first.cost


def test_a_cart_that_stays_overloaded_is_split(monkeypatch):
    monkeypatch.setattr(relocator, "_SETTLING_STAGES", 0)
    workload = day_of(day(60, layout=WIDE)).workload
    found = relocated(workload, 1e7, stiffness=1e-4)
    assert not all(cart.prices for cart in found.carts)
    assert_lawful(workload, found)


def test_orders_that_weigh_nothing_share_one_cart():
    items = {f"S{number}": {"weight": 0} for number in range(10)}
    workload = day_of(day(20, cart={"weight": 5}, items=items)).workload
    found = relocated(workload, 1e6)
    assert_lawful(workload, found)
    assert len(found.carts) == 1


def test_python_and_machine_code_relocate_alike():
    workload = day_of(day(24, layout=WIDE, bins=200, held=1)).workload
    assert Models(workload).distances.kind == GRID
    found = []
    for mode in ("python", "compiled"):
        with forced(mode):
            found.append(relocated(workload, 3e5))
    assert found[0].allocation.tolist() == found[1].allocation.tolist()
    assert len({str([cart.orders.tolist() for cart in solution.carts]) for solution in found}) == 1


def test_a_large_day_does_better_than_by_ruin_and_recreate(monkeypatch):
    workload = day_of(day(1500, layout=WIDE, held=50, cart={"orders": 20})).workload
    relaxed = searched(workload, 6e8).best
    monkeypatch.setattr(phases, "_ORDERS_TO_RELAX", math.inf)
    assert_lawful(workload, relaxed)
    assert relaxed.cost < 0.97 * searched(workload, 6e8).best.cost


def test_parts_give_the_same_plan_on_any_number_of_workers(monkeypatch):
    monkeypatch.setattr(phases, "_RELAXED_PART", 250)
    workload = day_of(day(500, layout=WIDE, cart={"orders": 8})).workload
    one, two = (searched(workload, 5e8, jobs).best for jobs in (1, 2))
    assert is_relaxed(workload)
    assert_lawful(workload, two)
    assert [c.orders.tolist() for c in one.carts] == [c.orders.tolist() for c in two.carts]


def test_due_times_keep_the_limits_hard():
    assert not is_relaxed(day_of(day(500, cart={"orders": 8}, due={"o1": 100})).workload)


def test_workers_share_one_part_under_a_time_limit():
    problem, costs = day(500, layout=WIDE, cart={"orders": 8, "pieces": 40}), []
    plan = tt.batch(problem, time_limit=4, jobs=2, progress=lambda best, _: costs.append(best))
    verify(problem, plan)
    assert costs == sorted(costs, reverse=True)
