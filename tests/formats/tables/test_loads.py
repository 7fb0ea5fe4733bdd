"""The columns that only batching reads."""

import pytest

import tsptransform as tt
from tests.formats.tables.days import LAYOUT, rows
from tests.support.tables import day_of

STOCK = [("1-1", "A", 99), ("1-1", "B", 99)]
pytestmark = pytest.mark.filterwarnings("error")


def orders_with(header, *cells):
    lines = zip("112", "ABA", cells, strict=True)
    return [{"order": order, "sku": sku, "qty": 1, header: cell} for order, sku, cell in lines]


@pytest.mark.parametrize(
    ("cells", "first"), [((2, 2, 1), 2), ((2, None, 1), 2), (("0,5", "2", "1"), 2.5)]
)
def test_an_orders_load_stands_once_or_is_the_sum_of_its_lines(cells, first):
    inputs = day_of(LAYOUT, STOCK, orders_with("Boxes", *cells), loads=["boxes"])
    assert inputs.order_loads == {"1": {"boxes": first}, "2": {"boxes": 1}}


def test_an_items_load_is_that_of_a_base_unit():
    items = [
        {"sku": "A", "unit": "box", "factor": 4, "Weight (kg)": 2.4},
        {"sku": "A", "unit": "pcs", "factor": 1, "Weight (kg)": 0.5},
        {"sku": "B", "unit": "box", "factor": 4, "Weight (kg)": 1},
    ]
    orders = {"1": {"A": 1, "B": 1}}
    inputs = day_of(LAYOUT, STOCK, orders, items=items, loads=["weight"])
    assert inputs.item_loads == {"A": {"weight": 0.5}, "B": {"weight": 0.25}}
    with pytest.raises(tt.InputError, match="no 'weight' for 'B'"):
        day_of(LAYOUT, STOCK, orders, items=items[:2], loads=["weight"], strict=True)
    with pytest.raises(tt.InputError, match="the cart limits 'volume'"):
        day_of(LAYOUT, STOCK, orders, items=items, loads=["volume"])


@pytest.mark.parametrize(
    ("cell", "seconds"),
    [(90, 90), ("2026-03-31 07:00", 3600), ("31.03.2026 05:59", -60), ("6:30", 1800)]
    + [(day, 18 * 3600) for day in ("2026-03-31", "20260331")],
)
def test_due_times_count_from_the_begin(cell, seconds):
    orders = orders_with("Due", cell, 10**6, None)
    inputs = day_of(LAYOUT, STOCK, orders, with_due=True, begin="2026-03-31T06:00")
    assert inputs.due == {"1": seconds}


def test_due_dates_need_a_begin():
    with pytest.warns(tt.TspTransformWarning, match="'Due' is not used, since --begin"):
        assert not day_of(LAYOUT, STOCK, orders_with("Due", *["2026-03-31"] * 3), with_due=True).due


@pytest.mark.parametrize(
    "items",
    [
        "sku,weight,Weight UOM / A,1.5,Kg / B,900,Gram",
        "sku,Gewichtseinheit,weight / A,KG,1.5 / B,G,900",
        "sku,weight,单位 / A,1.5,千克 / B,900,克",
        "sku,weight / A,1.5 kg / B,900g",
    ],
)
def test_loads_in_several_units_need_the_limits_unit(items):
    orders = {"1": {"A": 1, "B": 1}}
    with pytest.raises(tt.InputError, match="--cart weight_kg=20"):
        day_of(LAYOUT, STOCK, orders, items=rows(items), loads=["weight"])
    found = day_of(LAYOUT, STOCK, orders, items=rows(items), loads=["weight_kg"]).item_loads
    assert found == {"A": {"weight_kg": 1.5}, "B": {"weight_kg": 0.9}}
