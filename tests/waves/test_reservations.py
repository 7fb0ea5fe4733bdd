"""An earlier order leaves what a later one names, where it can do without."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import tsptransform as tt
from tests.batching.support import LAYOUT, rows


def lots(wave):
    return {o: sorted(row.lot for stop in wave.lots(o) for row in stop) for o in wave.routes}


@pytest.mark.parametrize("single_lot", [False, True])
def test_the_nearest_lot_is_left_for_the_order_that_names_it(single_lot):
    stock = rows("location sku quantity lot", ("1-1", "A", 1, "near"), ("5-9", "A", 1, "far"))
    orders = rows("order sku quantity lot", ("any", "A", 1, ""), ("named", "A", 1, "near"))
    wave = tt.wave(LAYOUT, stock, orders, single_lot=single_lot)
    assert lots(wave) == {"any": ["far"], "named": ["near"]}


def test_fefo_comes_before_a_later_orders_wish():
    stock = rows(
        "location sku quantity lot expiry",
        ("1-1", "A", 1, "old", "2090-01-01"),
        ("5-9", "A", 1, "new", "2091-01-01"),
    )
    orders = rows("order sku quantity lot", ("any", "A", 1, ""), ("named", "A", 1, "old"))
    assert lots(tt.wave(LAYOUT, stock, orders, rule="fefo")) == {"any": ["old"]}


def test_an_ample_lot_costs_the_earlier_order_nothing():
    stock = rows("location sku quantity lot", ("1-1", "A", 5, "near"), ("5-9", "A", 5, "far"))
    orders = rows("order sku quantity lot", ("any", "A", 2, ""), ("named", "A", 3, "near"))
    route = tt.wave(LAYOUT, stock, orders).routes["any"]
    assert (route.length, route.optimal) == (2, True)


@settings(max_examples=40)
@given(
    st.lists(st.tuples(st.sampled_from("KLM"), st.integers(1, 3)), min_size=1, max_size=4),
    st.lists(st.tuples(st.integers(1, 3), st.sampled_from(["", "", *"KLM"])), max_size=4),
)
def test_where_the_stock_can_serve_all_orders_it_does(held, wanted):
    stock = [(f"{n + 1}-{n + 2}", "A", count, lot) for n, (lot, count) in enumerate(held)]
    orders = [(f"o{n}", "A", *line) for n, line in enumerate([(1, ""), *wanted])]
    tables = rows("location sku quantity lot", *stock), rows("order sku quantity lot", *orders)
    wave = tt.wave(LAYOUT, *tables, match="lot")
    is_enough = all(
        sum(row[2] for row in stock if lot in ("", row[3]))
        >= sum(line[2] for line in orders if lot in ("", line[3]))
        for lot in ("", *"KLM")
    )
    assert is_enough == (not wave.errors)
