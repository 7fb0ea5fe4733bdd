import threading
from decimal import Decimal

import pytest
from hypothesis import given, settings

import tsptransform as tt
from tests.batching.support import LAYOUT, day, quietly, small_problems, verify


@settings(max_examples=50)
@given(small_problems() | small_problems(timed=True))
def test_every_plan_is_valid_on_any_layout(problem):
    verify(problem, quietly(problem))


@pytest.mark.parametrize("method", ["first-come", "seed", "savings"])
@settings(max_examples=15)
@given(problem=small_problems() | small_problems(timed=True))
def test_the_baselines_are_valid_too(problem, method):
    verify(problem, quietly(problem, method=method))


def test_bins_are_chosen_together_with_carts():
    stock = [("1-9", "A", 1), ("5-2", "A", 1), ("1-10", "B", 1), ("5-1", "C", 1)]
    orders = {"a1": {"A": 1}, "a2": {"A": 1}, "b": {"B": 1}, "c": {"C": 1}}
    plan = tt.batch(tt.BatchingProblem(LAYOUT, stock, orders, {"orders": 2}))
    assert sorted([p.location for p in t.stops] for t in plan.trips) in (
        [[a, b], [c, d]]
        for a, b in (("1-9", "1-10"), ("1-10", "1-9"))
        for c, d in (("5-1", "5-2"), ("5-2", "5-1"))
    )
    # First-come carts: 1-9 and 5-2, then 1-10 and 5-1. Alone: 18, 18, 20 and 26.
    assert (plan.length, plan.baseline, plan.unbatched) == (48, 92, 82)


def test_the_search_beats_the_baselines_with_no_piece_to_spare():
    problem = day(9, cart={"orders": 3})
    lengths = {}
    for method in ("search", "savings", "first-come"):
        verify(problem, plan := tt.batch(problem, method=method))
        lengths[method] = plan.length
    assert lengths["search"] < min(lengths["savings"], lengths["first-come"]) < plan.baseline


def test_earlier_orders_go_first_and_a_failure_loses_no_other():
    orders = {"a": {"A": 2}, "b": {"A": 2, "B": 1}, "c": {"A": 1}, "d": {"Z": 1}, "e": {}}
    problem = tt.BatchingProblem(LAYOUT, [("1-1", "A", 3), ("2-2", "B", 1)], orders, {"orders": 9})
    plan = tt.batch(problem)
    assert (plan.trips[0].orders, list(plan.errors)) == (("a", "c"), ["b", "d"])
    assert "'A' is 1 short" in plan.errors["b"]
    plan = tt.batch(problem, partial=True)
    assert (plan.trips[0].orders, plan.errors) == (("a", "b"), {})
    assert plan.shortages["b"] == (tt.Shortage("A", 2, 1),)
    assert list(plan.shortages) == ["b", "c", "d"]


def test_no_orders_make_an_empty_plan():
    plan = tt.batch(tt.BatchingProblem(LAYOUT, [], {}, {"orders": 1}, pickers=2))
    assert (plan.trips, plan.length, plan.time, plan.optimal) == ((), 0, 0, True)


def test_decimal_quantities_are_exact():
    stock = [("1-1", "A", 0.3), ("5-9", "A", 7)]
    plan = tt.batch(
        tt.BatchingProblem(LAYOUT, stock, {"x": {"A": 0.1}, "y": {"A": 0.2}}, {"pieces": 0.3})
    )
    assert [pick.quantity for pick in plan.trips[0].stops] == [Decimal("0.1"), Decimal("0.2")]
    assert plan.length == 2


def test_a_cart_that_one_way_corridors_forbid_is_broken_up():
    edges = [("s", "a", 1, True), ("s", "b", 1, True), ("a", "e", 1, True), ("b", "e", 1, True)]
    orders = {"x": {"A": 1}, "y": {"B": 1}, "z": {"A": 1, "B": 1}}
    problem = tt.BatchingProblem(
        tt.Graph(edges), [("a", "A", 5), ("b", "B", 5)], orders, {"orders": 3}, "s", "e"
    )
    for method in ("search", "first-come"):
        plan = tt.batch(problem, method=method)
        assert (sorted(t.orders for t in plan.trips), list(plan.errors)) == (
            [("x",), ("y",)],
            ["z"],
        )


def test_the_named_solver_routes_each_trip():
    problem, sizes = day(8, bins=1), []

    def as_they_come(weights):
        sizes.append(len(weights))
        return range(len(weights))

    plan = tt.batch(problem, solver=as_they_come)
    verify(problem, plan)
    assert len(sizes) >= len(plan.trips)
    returning = tt.batch(problem, solver="return")
    assert returning.length > tt.batch(problem).length
    assert not returning.optimal


def test_cancelling_gives_the_best_plan_so_far():
    problem, cancel, seen = day(60), threading.Event(), []

    def progress(best, bound):
        seen.append(best)
        cancel.set()

    plan = tt.batch(problem, time_limit=3600, progress=progress, cancel=cancel, jobs=1)
    verify(problem, plan)
    assert plan.interrupted
    assert plan.length <= seen[0]


@pytest.mark.filterwarnings("ignore::tsptransform.TspTransformWarning")
@pytest.mark.parametrize("bins", [1, 3])
def test_any_time_limit_gives_a_plan(bins):
    verify(problem := day(30, bins=bins), tt.batch(problem, time_limit=1e-6))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"cart": {}}, "no limit"),
        ({"cart": {"orders": 0}}, "at least 1"),
        ({"cart": {"orders": 1.5}}, "whole number"),
        ({"cart": {"weight": -1}}, "above 0"),
        ({"cart": {"order": 3}}, "did you mean 'orders'"),
        ({"cart": {"wieght": 3}, "items": {"S0": {"weight": 1}}}, "did you mean 'weight'"),
        ({"items": {"S0": {"weight": "heavy"}}}, "item 'S0'"),
        ({"loads": {"o9": {"boxes": 1}}}, "'o9'"),
        ({"due": {"o1": "noon"}}, "order 'o1'"),
        ({"orders": {"o1": {"S0": -1}}}, "order 'o1'"),
        ({"orders": None}, "orders must be"),
        ({"pickers": 0}, "pickers"),
    ],
)
def test_a_bad_problem_is_refused(changes, message):
    with pytest.raises(tt.InputError, match=message):
        day(3).replace(**changes)


@pytest.mark.parametrize(
    "settings",
    [
        {"partial": "no"},
        {"method": "best"},
        {"time_limit": 0},
        {"rule": "fefo"},
        {"now": 5},
        {"earlier": "plan.json"},
        {"jobs": 0},
        {"cancel": True},
    ],
)
def test_a_bad_argument_is_refused(settings):
    with pytest.raises(tt.InputError):
        tt.batch(day(3), **settings)


def test_a_problem_cannot_be_changed():
    problem = day(3)
    with pytest.raises(tt.TspTransformError, match="replace"):
        problem.orders["o1"]["S0"] = 5
    with pytest.raises(tt.TspTransformError, match="replace"):
        problem.cart = {"orders": 1}


@pytest.mark.parametrize("cell", range(1, 8))
def test_a_proof_survives_times_with_endless_decimals(cell):
    layout, times = tt.Blocks(5, 30, cell_pitch=1.2, start="X1-1"), {"walk": 1 / 1.2, "stop": 6}
    stock, orders = [(f"2-{cell}", "A", 1)], {"x": {"A": 1}}
    assert tt.batch(tt.BatchingProblem(layout, stock, orders, {"orders": 1}, times=times)).optimal


def test_a_split_order_without_a_route_loses_no_other():
    edges = [(*pair, 1, True) for pair in ("sa", "ab", "be", "sc", "cd", "de")]
    stock, orders = [("d", "A", 9), ("b", "B", 6)], {"0": {"B": 2, "A": 2}, "1": {"A": 1}}
    problem = tt.BatchingProblem(tt.Graph(edges), stock, orders, {"pieces": 3}, "s", "e")
    verify(problem, plan := tt.batch(problem))
    assert "1" not in plan.errors
