import dataclasses

import pytest

import tsptransform as tt
from tests.batching.support import LAYOUT, with_trip

STOCK = [("1-9", "A", 2), ("5-2", "B", 2), ("5-3", "A", 1)]
ORDERS = {"a": {"A": 2}, "b": {"B": 1}, "c": {"B": 1}}
PROBLEM = tt.BatchingProblem(
    LAYOUT, STOCK, ORDERS, {"pieces": 2}, times={"stop": 5}, pickers=1, due={"a": 20}
)


@pytest.fixture(scope="module")
def plan():
    return tt.batch(PROBLEM)


def test_the_plan_itself(plan):
    assert [(t.orders, t.length, t.begin, t.finish) for t in plan.trips] == [
        (("a",), 18, 0, 23),
        (("b", "c"), 28, 23, 56),  # one stop serves both orders
    ]
    assert (tt.check(PROBLEM, plan), plan.time, plan.late) == (46, 56, {"a": 3})


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"stock": [("1-9", "A", 1), *STOCK[1:]]}, "trip 1 takes 2 of SKU 'A' from '1-9', where 1"),
        ({"orders": ORDERS | {"d": {"A": 1}}}, "picks 0 of SKU 'A' for order 'd', not 1"),
        ({"orders": ORDERS | {"a": {"A": 1}}}, "picks 2 of SKU 'A' for order 'a', not 1"),
        ({"orders": {"a": ORDERS["a"], "b": ORDERS["b"]}}, "no order 'c'"),
        ({"cart": {"orders": 1}}, "trip 2 carries orders 2"),
        ({"cart": {"kg": 3}, "items": {"A": {"kg": 1}}, "loads": {"a": {"kg": 1.5}}}, "kg 3.5"),
        ({"start": "X1-2"}, "begins at"),
        ({"times": {"stop": 6}}, "its time"),
        ({"due": {"a": 20, "b": 50}}, "lateness of 'b'"),
    ],
)
def test_it_does_not_fit_another_problem(plan, changes, message):
    with pytest.raises(tt.TourError, match=message):
        tt.check(PROBLEM.replace(**changes), plan)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"length": 27}, "trip 2: its length"),
        ({"walk": ("X1-1",)}, "does not pass"),
        ({"orders": ("b",)}, "does not list"),
        ({"orders": ("a", "b", "c")}, "gets nothing"),
        ({"begin": 22, "finish": 55}, "before trip 1 is over"),
        ({"picker": 2}, "no picker 2"),
        ({"finish": 57}, "its finish"),
    ],
)
def test_a_changed_trip_is_noticed(plan, changes, message):
    with pytest.raises(tt.TourError, match=message):
        tt.check(PROBLEM, with_trip(plan, 1, **changes))


@pytest.mark.parametrize(
    "changes", [{"length": 45}, {"time": 50}, {"lower_bound": 57}, {"late": {}}]
)
def test_a_false_figure_is_noticed(plan, changes):
    with pytest.raises(tt.TourError):
        tt.check(PROBLEM, dataclasses.replace(plan, **changes))


def test_an_order_that_fits_a_cart_is_not_split():
    problem = tt.BatchingProblem(LAYOUT, STOCK, {"a": {"A": 2}}, {"pieces": 1})
    with pytest.raises(tt.TourError, match="several trips"):
        tt.check(problem.replace(cart={"pieces": 2}), tt.batch(problem))


def test_a_shortage_of_what_is_still_there_is_noticed():
    problem = tt.BatchingProblem(LAYOUT, STOCK, {"a": {"A": 2}}, {"pieces": 2})
    with pytest.raises(tt.TourError, match="some is left"):
        tt.check(problem, tt.Plan(length=0, shortages={"a": (tt.Shortage("A", 2, 0),)}))
