import pytest

import tsptransform as tt
from tests.batching.support import LAYOUT, rows


def picks(plan):
    return sorted((p.order, p.location, p.quantity) for trip in plan.trips for p in trip.stops)


def test_fefo_and_blocked_stock_hold_as_in_a_wave():
    stock = rows(
        "location sku quantity lot expiry status",
        ("1-1", "A", 9, "new", "2091-01-01", "ok"),
        ("5-9", "A", 3, "old", "2090-01-01", "ok"),
        ("1-2", "A", 9, "bad", "2089-01-01", "blocked"),
    )
    orders = {"x": {"A": 2}, "y": {"A": 2}}
    plan = tt.batch(LAYOUT, stock, orders, cart={"orders": 1}, rule="fefo")
    assert picks(plan) == [("x", "5-9", 2), ("y", "1-1", 1), ("y", "5-9", 1)]
    assert plan.trips[0].stops[0].lots == ({"lot": "old", "date": "2090-01-01", "quantity": 2},)
    assert tt.check(plan.problem, plan) == plan.length


def test_each_client_gets_only_its_own_goods():
    stock = rows("location sku quantity owner", ("1-1", "A", 9, "North"), ("5-9", "A", 9, "South"))
    orders = rows("order sku quantity owner", ("x", "A", 1, "South"), ("y", "A", 1, "North"))
    assert picks(tt.batch(LAYOUT, stock, orders, cart={"orders": 2})) == [
        ("x", "5-9", 1),
        ("y", "1-1", 1),
    ]


def test_a_box_weighs_what_its_pieces_do():
    stock = rows("location sku quantity unit", ("2-2", "A", 9, "box"))
    orders = rows("order sku quantity unit", ("x", "A", 24, "pcs"), ("y", "A", 1, "box"))
    items = rows(
        "sku unit factor weight name", ("A", "pcs", 1, 0.5, "Nail"), ("A", "box", 12, "", "")
    )
    for limit, trips in ((18, 1), (17, 2)):
        plan = tt.batch(LAYOUT, stock, orders, items=items, cart={"weight": limit})
        assert (len(plan.trips), picks(plan)) == (trips, [("x", "2-2", 2), ("y", "2-2", 1)])
    assert (plan.trips[0].stops[0].unit, plan.trips[0].stops[0].name) == ("box", "Nail")


def test_a_choice_that_the_rules_leave_open_is_never_called_optimal_wrongly():
    stock = rows("location sku quantity lot", ("5-9", "A", 1, "L1"), ("1-1", "A", 2, "L2"))
    orders = rows("order sku quantity lot", ("any", "A", 1, ""), ("named", "A", 1, "L2"))
    plan = tt.batch(LAYOUT, stock, orders, cart={"orders": 2})
    assert plan.lower_bound <= 2
    assert plan.length == 2 or not plan.optimal


def test_due_dates_and_stop_times_come_from_the_tables():
    stock = rows(
        "location sku quantity time", ("1-1", "A", 9, 60), ("1-5", "A", 9, 0), ("1-6", "B", 9, 0)
    )
    orders = rows(
        "order sku quantity due",
        ("x", "A", 1, "2030-01-01 06:05"),
        ("y", "B", 1, "2030-01-01 06:00:15"),
    )
    plan = tt.batch(LAYOUT, stock, orders, cart={"orders": 1}, pickers=1, begin="2030-01-01 06:00")
    assert [(t.orders, t.finish) for t in plan.trips] == [(("y",), 12), (("x",), 22)]


def test_a_bad_line_fails_its_order_alone():
    plan = tt.batch(
        LAYOUT, [("1-1", "A", 9)], [("x", "A", "many"), ("y", "A", 1)], cart={"orders": 2}
    )
    assert (list(plan.errors), picks(plan)) == (["x"], [("y", "1-1", 1)])


def test_a_limit_that_no_table_supplies_is_an_error():
    with pytest.raises(tt.InputError, match="volume"):
        tt.batch(LAYOUT, [("1-1", "A", 9)], {"x": {"A": 1}}, cart={"volume": 2})
    with pytest.raises(tt.InputError, match="cart is missing"):
        tt.batch(LAYOUT, [("1-1", "A", 9)], {"x": {"A": 1}})
