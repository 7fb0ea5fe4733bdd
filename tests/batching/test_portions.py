import pytest

import tsptransform as tt
from tests.batching.brute_force import optimum
from tests.batching.support import LAYOUT, verify

STOCK = [(f"{1 + index % 5}-{1 + index}", sku, 50) for index, sku in enumerate("ABCDEFG")]


def planned(demand, cart, **more):
    problem = tt.BatchingProblem(LAYOUT, STOCK, {"big": demand, "small": {"G": 1}}, cart, **more)
    verify(problem, plan := tt.batch(problem))
    return plan


def weighing(*weights):
    return {sku: {"weight": w} for sku, w in zip("ABCDEFG", [*weights, *[0] * 7], strict=False)}


@pytest.mark.parametrize(
    ("demand", "cart", "more", "trips"),
    [
        ({"A": 25}, {"pieces": 10}, {}, 3),
        (dict.fromkeys("ABCDE", 1), {"lines": 2}, {}, 3),
        ({"A": 3}, {"weight": 10}, {"items": weighing(6)}, 3),
        ({"A": 5, "B": 5}, {"boxes": 8}, {"loads": {"big": {"boxes": 10}}}, 2),
    ],
)
def test_a_large_order_is_split_over_as_few_trips_as_fit(demand, cart, more, trips):
    assert planned(demand, cart, **more).split == {"big": trips}


def test_an_order_is_cut_for_the_shortest_walk_and_not_for_the_fewest_trips():
    plan = planned(dict.fromkeys("ABCDEF", 1), {"weight": 10}, items=weighing(5, 4, 4, 3, 2, 2))
    assert (plan.split, plan.length) == ({"big": 3}, optimum(plan.problem).cost)


def test_an_order_that_only_just_fills_its_carts_is_packed_into_them():
    stock = [("3-5", sku, 1) for sku in "ABCDEF"]
    orders, items = {"x": dict.fromkeys("ABCDEF", 1)}, weighing(5, 4, 4, 3, 2, 2)
    problem = tt.BatchingProblem(LAYOUT, stock, orders, {"weight": 10}, items=items)
    assert tt.batch(problem, method="first-come").split == {"x": 3}
    assert tt.batch(problem).split == {"x": 2}


def test_a_load_that_just_fits_is_not_split():
    assert planned({"A": 1, "B": 1}, {"weight": 0.3}, items=weighing(0.1, 0.2)).split == {}


def test_an_order_that_fits_no_cart_is_named_and_takes_no_stock():
    plan = planned({"A": 1, "G": 50}, {"weight": 10}, items=weighing(11))
    assert "one piece of SKU 'A' alone has weight 11" in plan.errors["big"]
    assert [trip.orders for trip in plan.trips] == [("small",)]


def test_an_absurd_order_is_refused_at_once():
    problem = tt.BatchingProblem(
        LAYOUT, [("1-1", "A", 10**12)], {"x": {"A": 10**12}}, {"pieces": 5}
    )
    assert "200,000,000,000 carts" in tt.batch(problem).errors["x"]


def test_a_sku_without_its_weight_gets_a_warning():
    with pytest.warns(tt.TspTransformWarning, match="no weight for SKU 'G'"):
        planned({"A": 1}, {"weight": 10}, items={"A": {"weight": 1}})


def test_weights_of_many_digits_far_below_the_limit_share_a_cart():
    items = weighing(1 / 2.20462262, *[3.3 / 2.20462262] * 6)
    assert len(planned({"A": 1}, {"weight": 150}, items=items).trips) == 1
