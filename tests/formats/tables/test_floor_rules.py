"""Ranks, groups, zones and pickers from tables."""

import pytest

import tsptransform as tt
from tests.formats.tables.days import LAYOUT, rows
from tests.support.tables import day_of
from tsptransform.formats.tables.pickers import read_pickers

STOCK = rows("bin,sku,qty / 1-1,A,9 / 1-2,B,9 / 1-3,C,9")
ORDERS = rows("order,sku,qty / 1,A,1 / 1,B,1 / 2,C,1")
HOUR = 3600
pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize(
    ("items", "rank_by", "ranks"),
    [
        ("sku,Class / A,-1 / B, / C,2", "class", {"A": -1, "C": 2}),
        ("sku,Weight (kg) / A,0.25 / B,12 / C,0.5", "-weight", {"A": -1, "B": -3, "C": -2}),
        ("sku,weight / A,900 g / B,1.5 kg / C,1 lb", "weight", {"A": 2, "B": 3, "C": 1}),
        ("sku,Fragile / A,no / B,yes / C,", "Fragile", {"B": 1}),
        ("sku,Layer / A,c / B,A / C,B", "Layer", {"A": 3, "B": 1, "C": 2}),
        ("sku,unit,factor,Class / A,box,6,3 / B,,,2 / C,,,1", "Class", {"A": 3, "B": 2, "C": 1}),
    ],
)
def test_ranks_come_from_a_column_of_the_items(items, rank_by, ranks):
    assert day_of(LAYOUT, STOCK, ORDERS, items=rows(items), rank_by=rank_by).ranks == ranks


@pytest.mark.parametrize(
    ("items", "message"),
    [
        ("sku,weight / A,1 / B, / C,2", "no 'weight' for 'B'"),
        ("sku,weight / A,1 / B,heavy / C,2", "row 2: weight must be a number"),
        ("sku,weight / A,1 / B,1 / C,2 / A,3", "row 4: 'weight' of SKU 'A' is 3 here"),
        ("sku,wieght / A,1", "did you mean 'wieght'"),
    ],
)
def test_a_rank_that_is_not_known_is_named(items, message):
    with pytest.raises(tt.InputError, match=message):
        day_of(LAYOUT, STOCK, ORDERS, items=rows(items), rank_by="-weight", strict=True)


def test_an_order_has_one_group():
    orders = rows("order,sku,qty,Via / 1,A,1,Post / 1,B,1, / 2,A,1,POST / 3,A,1,Post / 4,B,1,")
    day = day_of(LAYOUT, STOCK, orders + rows("order,sku,qty,Via / 3,C,1,Van"), group_by="via")
    assert day.groups == dict.fromkeys("123", "Post")
    assert "row 6: 'Via' is 'Van' here, but 'Post'" in str(day.orders["3"])


def test_a_bin_has_one_zone_even_if_it_is_empty_today():
    stock = "bin,sku,qty,Area / 1-1,A,9,cold / 1-1,B,9, / 1-3,C,9, / 2-2,C,0,frozen"
    zones = day_of(LAYOUT, rows(stock), ORDERS, zone_by="Area").zones
    assert zones == {"1-1": "cold", "2-2": "frozen"}
    with pytest.raises(tt.InputError, match="row 5: '1-1' is in the zone 'dry' here"):
        day_of(LAYOUT, rows(stock + " / 1-1,C,1,dry"), ORDERS, zone_by="Area")


@pytest.mark.parametrize(
    ("table", "header", "flag"),
    [
        ("orders", "Carrier", "group_by"),
        ("orders", "Spediteur", "group_by"),
        ("stock", "Temperature", "zone_by"),
        ("items", "Fragile", "rank_by"),
    ],
)
def test_a_column_that_looks_like_a_rule_is_used_or_named(table, header, flag):
    tables = {"stock": STOCK, "orders": ORDERS, "items": rows("sku / A / B / C")}
    tables[table] = [row | {header: cell} for row, cell in zip(tables[table], "aab", strict=True)]
    with pytest.warns(tt.TspTransformWarning, match=f"--{flag.replace('_', '-')} '{header}'"):
        day_of(LAYOUT, **tables, with_due=True, strict=True)
    for setting in (flag, "ignore"):
        day_of(LAYOUT, **tables, with_due=True, **{setting: header})


@pytest.mark.parametrize(
    ("spans", "begin", "hours"),
    [
        ("06:00,10:00 / P,10:30,14:00", "06:00", [[0, 4], [4.5, 8]]),
        ("10.30,14.00 / p,6.00,10.00", "08:00", [[0, 2], [2.5, 6]]),
        ("6 am,2 pm / P,2 pm,3:30 PM", "06:00", [[0, 9.5]]),
        ("22:00,02:00 / P,02:30,06:00", "22:00", [[0, 4], [4.5, 8]]),
        ("22:00,02:00 / P,02:30,06:00", "06:00", [[16, 20], [20.5, 24]]),
        ("22:00,06:00", "01:00", [[0, 5]]),
        ("16:00,24:00", "12:00", [[4, 12]]),
        ("06:00,10:00 / P,13:00,14:00", "12:00", [[1, 2]]),
        ("0,7200 / P,9000,14400", None, [[0, 2], [2.5, 4]]),
        ("2026-03-28 22:00,06:00", "22:00 Europe/Berlin", [[0, 7]]),
    ],
)
def test_a_pickers_hours_count_from_the_begin(spans, begin, hours):
    found = read_pickers(rows(f"name,from,to / P,{spans}"), begin and f"2026-03-28T{begin}")
    assert found == [{"name": "P", "hours": [[HOUR * a, HOUR * b] for a, b in hours]}]


def test_a_pickers_zones():
    table = rows("Mitarbeiter,Bereich / P,Cold store; MAIN / P, / Q,dry main / R, / S,all")
    assert read_pickers(table, zones=["cold store", "dry"]) == [
        {"name": "P", "zones": ["cold store", "main"]},
        {"name": "Q", "zones": ["dry", "main"]},
        {"name": "R"},
        {"name": "S"},
    ]


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("name,from,to / P,6,14", "plain numbers count seconds"),
        ("name,from,to / P,900,600", "row 1: the work does not end after"),
        ("name,from,to / P,06:00,late", "row 1: 'late' is not a date"),
        ("name,from,to / ,06:00,14:00", "row 1: the name is missing"),
        ("name,from,to / P,06:00,14:00 / Q,,", "row 2 gives no hours"),
        ("name,zones / P,cold / P,dry", "row 2: the zones are 'dry' here"),
        ("name,from,to,Przerwa / P,06:00,14:00,10:00", "'Przerwa' may say when"),
        ("name,from,to,Break / P,06:00,14:00,30", "'Break' may say when"),
    ],
)
def test_a_table_of_pickers_that_leaves_doubt_is_named(table, message):
    with pytest.raises(tt.InputError, match=message):
        read_pickers(rows(table), "2026-03-28T06:00", strict=True)


def test_clock_times_of_pickers_need_a_begin():
    with pytest.raises(tt.InputError, match="clock times need --begin"):
        read_pickers(rows("name,from,to / P,06:00,14:00"))
