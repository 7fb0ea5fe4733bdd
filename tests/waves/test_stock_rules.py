import json
import re
from collections import Counter
from decimal import Decimal
from itertools import permutations, product

import pytest
from hypothesis import given
from hypothesis import strategies as st

import tsptransform as tt
from tests.formats.tables.days import LAYOUT, Day
from tests.support.tables import day_of
from tsptransform.inventory.allotment import allot
from tsptransform.model.day import plain_day

ITEMS = "sku,unit,factor,name,ean / A,Box,12,,4000000000020 / A,Stk,1,Axe,4 000 000 000 013.0"
ITEMS += " / Total,,13,,"


@pytest.fixture
def day(tmp_path):
    def route(stock, orders, **settings):
        return Day(tmp_path, LAYOUT, stock=stock, orders=orders, **settings)

    return route


@pytest.mark.parametrize(
    ("held", "wanted", "picks"),
    [
        ("1-1,A,40,pcs", "2,Boxes", "24 A at 1-1"),
        ("1-1,A,40,", "2,Box", "24 A at 1-1"),
        ("1-1,A,4,Box", "24,ea", "2 A at 1-1"),
        ("1-1,A,4,Box", "18,", "1.5 A at 1-1"),
        ("1-1,A,4,Box / 2-2,A,30,pcs", "14,pcs", "1 A at 1-1, 2 A at 2-2"),
        ("1-1,A,1,Box / 1-1,A,30,pcs", "2,Box", "1 A at 1-1, 12 A at 1-1"),
    ],
)
def test_a_stop_counts_in_the_unit_of_its_stock(day, held, wanted, picks):
    done = day(f"bin,sku,qty,uom / {held}", f"order,sku,qty,uom / 1,A,{wanted}", items=ITEMS)
    assert done.result == (f"1: {picks}", "", "")
    assert tt.check(done.wave.problem(1), done.wave.routes["1"]) == done.wave.length


@pytest.mark.parametrize(
    ("held", "wanted", "items", "words"),
    [
        ("40,pcs", "2,Karton", None, "ordered in 'Karton', but kept in 'pcs'; .*--items"),
        ("40,pcs", "2,Karton", ITEMS, "ordered in 'Karton'"),
        ("40,kg", "500,g", None, "ordered in 'g'"),
        ("4,Box", "5,pcs", ITEMS, "kept in 'Box' of 12, of which the rest is no exact part"),
        ("4,Box / 1-2,A,9,pcs", "2,", None, "ordered without a unit"),
        ("40,", "2,Caja", None, "count SKU 'A' in 'Caja'.*--items"),
        ("40,", "2,Laatikko", None, "count SKU 'A' in 'Laatikko'"),
        ("40,Box", "2,", None, "counts SKU 'A' in 'Box'"),
    ],
)
def test_units_that_do_not_agree_never_pass_in_silence(day, held, wanted, items, words):
    done = day(f"bin,sku,qty,uom / 1-1,A,{held}", f"order,sku,qty,uom / 1,A,{wanted}", items=items)
    assert re.search(words, done.failed + done.said)


@pytest.mark.parametrize(
    ("items", "message"),
    [
        ("sku,unit,factor / A,Box,0", "line 2: the factor must be above 0"),
        ("sku,unit,factor / A,Box,6 / A,Boxes,12", "line 3: .* holds 12 here, but 6 above"),
        ("sku,factor / A,6", "no column for 'unit'"),
        ("sku,unit,factor / A,Box,many", "line 2: factor must be a number"),
    ],
)
def test_a_bad_table_of_items_is_refused(day, items, message):
    with pytest.raises(tt.InputError, match=f"items.csv: .*{message}"):
        day([("1-1", "A", 1)], {"1": {"A": 1}}, items=items)


def test_items_whose_skus_have_lost_their_zeros_are_pointed_out(day):
    done = day([("1-1", "007", 1)], {"1": {"007": 1}}, items="sku,name / 7,Axe")
    assert "the orders have SKU '007' and the items '7'" in done.said


def test_decimals_are_exact_and_whole_quantities_stay_integers(day, tmp_path):
    orders = {order: {"A": 0.1} for order in "123"} | {"4": {"A": 2.0}, "5": {"A": 0.25}}
    done = day("bin;sku;qty / 1-1;A;0,3 / 5-9;A;2,0", orders)
    assert done.picks.endswith("3: 0.1 A at 1-1; 4: 2 A at 5-9")
    assert done.failed == "5: short stock: SKU 'A' is 0.25 short (0.25 wanted, 0 available)"
    assert '"quantity": 2}' in json.dumps(list(done.wave.to_dicts()))
    assert [pick["missing"] for pick in done.wave.picks()][-1] == 0.25
    assert done.wave.replan(1, 1, Decimal("0.04"), partial=True).routes["1"].shortages == (
        ("A", Decimal("0.06"), 0),
    )


DATED = (
    "bin,sku,qty,lot,expiry,received,priority / 1-1,A,2,L1,2020-03-30,2020-01-02,2"
    " / 2-2,A,2,L2,2020-03-31,2020-01-03,2 / 3-3,A,3,L3,,,1 / 4-4,A,2,L4,2020-03-31,2020-01-01,1"
)


@pytest.mark.parametrize(
    ("settings", "picks"),
    [
        ({"rule": "lifo", "as_of": "2020-01-01"}, "1 A at 1-1, 2 A at 2-2"),
        ({"rule": "fefo", "as_of": "2020-03-30"}, "2 A at 1-1, 1 A at 4-4"),
        ({"rule": "fefo", "as_of": "2020-03-01", "shelf_life": 30}, "1 A at 2-2, 2 A at 4-4"),
        ({"rule": "fifo", "as_of": "today"}, "3 A at 3-3"),
        ({"rule": "fifo", "shelf_life": 0}, "3 A at 3-3"),
        ({"rule": "fefo", "single_lot": True}, "3 A at 3-3"),
        ({}, "3 A at 3-3"),
    ],
)
def test_dates_and_priorities(day, settings, picks):
    assert day(DATED, {"1": {"A": 3}}, **settings).result == (f"1: {picks}", "", "")


@pytest.mark.parametrize("rule", [None, "fefo"])
def test_picking_an_expired_lot_gets_a_warning(day, rule):
    assert "though it expired on 2020-03-3" in day(DATED, {"1": {"A": 4}}, rule=rule).said
    with pytest.raises(tt.InputError, match="--as-of"):
        day(DATED, {"1": {"A": 4}}, rule=rule, strict=True)


def test_a_single_lot_may_span_bins_and_binds_the_rest_of_its_line(day):
    stock = "bin,sku,qty,lot / 1-1,A,2,L2 / 1-2,A,2,L1 / 2-2,A,2,L2 / 5-9,A,1,L2"
    done = day(stock, {"1": {"A": 3}, "2": {"A": 3}}, single_lot=True)
    assert [row.lot for rows in done.wave.lots(1) for row in rows] == ["L2", "L2"]
    assert done.failed.endswith("(3 wanted, 2 available); 'A' must come from one lot")
    assert {row.lot for rows in done.wave.replan(1, 2).lots(1) for row in rows} == {"L2"}


def test_a_replanned_line_keeps_to_its_owner(day):
    stock = "bin,sku,qty,owner / 1-1,A,2,X / 1-2,A,2,Y / 5-9,A,2,X"
    wave = day(stock, "order,sku,qty,owner / 1,A,2,X").wave
    assert wave.replan(1, 1, 1).routes["1"].stops == (("5-9", "A", 1),)


def test_sheets_get_names_units_and_matched_values(day, tmp_path):
    stock = "bin,sku,qty,uom,Size / 1-1,A,9,Stk,S / 1-1,A,9,Stk,XL"
    day(stock, "order,sku,qty,Size / 1,A,2,XL", items=ITEMS).wave.plot(None, tmp_path / "all.html")
    page = (tmp_path / "all.html").read_text("utf-8")
    assert all(words in page for words in ("Axe", "Stk", "Size XL", "4000000000013"))


def test_times_make_a_farther_bin_the_quicker(day, tmp_path):
    stock = "bin,sku,qty,time / 1-1,A,9,20 / 1-4,A,9,"
    times = {"walk": 0.5, "trip": 10, "piece": 1}
    done = day(stock, {"1": {"A": 2}, "2": {"A": 8}}, times=times)
    assert done.picks.startswith("1: 2 A at 1-4")
    assert (done.wave.routes["1"].time, done.wave.time, done.wave.length) == (16, 55, 10)
    assert all(route.optimal for route in done.wave.routes.values())
    assert next(done.wave.picks())["time"] == 16
    assert done.wave.replan(2, 1, partial=True).time is not None
    assert day(stock, {"1": {"A": 2}}).wave.time == 8


rows = st.fixed_dictionaries(
    {
        "location": st.sampled_from(["1-2", "2-7", "4-1", "5-8"]),
        "sku": st.just("A"),
        "quantity": st.integers(1, 3),
        "lot": st.sampled_from("KL"),
    }
)
demands = st.dictionaries(st.sampled_from(["", "K", "L"]), st.integers(1, 3), min_size=1)


def lines_of(orders):
    return [
        {"order": order, "sku": "A", "quantity": quantity, "lot": lot}
        for order, demand in enumerate(orders)
        for lot, quantity in demand.items()
    ]


def serves(taken, demand):
    """`taken` counts the pieces by location and lot."""
    has_lots = all(
        sum(taken[k] for k in taken if k[1] == lot) >= demand[lot] for lot in demand if lot
    )
    return has_lots and sum(taken.values()) == sum(demand.values())


def held_in(stock):
    held = Counter()
    for row in stock:
        held[row["location"], row["lot"]] += row["quantity"]
    return held


@given(st.lists(rows, min_size=1, max_size=5), st.lists(demands, min_size=1, max_size=2))
def test_lines_of_one_sku_get_their_lots_and_no_false_proof(stock, orders):
    wave, held = tt.wave(LAYOUT, stock, lines_of(orders), match="lot"), held_in(stock)
    for order, demand in enumerate(orders):
        ways = (
            dict(zip(held, n, strict=True)) for n in product(*(range(h + 1) for h in held.values()))
        )
        visits = {frozenset(k[0] for k in way if way[k]) for way in ways if serves(way, demand)}
        walks = (["X1-1", *stations, "X1-1"] for some in visits for stations in permutations(some))
        best, route = (
            min(map(sum, map(LAYOUT.legs, walks)), default=None),
            wave.routes.get(str(order)),
        )
        assert (best is None) == (route is None)
        if route:
            taken = held_in(row._asdict() for some in wave.lots(order) for row in some)
            held.subtract(taken)
            assert serves(taken, demand)
            assert min(held.values()) >= 0
            assert route.length == best if route.optimal else route.length >= best
            assert route.optimal or ("" in demand and len(demand) > 1)


@given(
    st.lists(rows, min_size=1, max_size=6), st.lists(demands, min_size=1, max_size=4), st.randoms()
)
def test_any_way_to_deal_out_an_allotment_is_lawful(stock, orders, random):
    allotment, held = (
        allot(day_of(LAYOUT, stock, lines_of(orders), match="lot")),
        held_in(stock),
    )
    assert allotment.claims.keys() ^ allotment.errors.keys() == set(map(str, range(len(orders))))
    pieces = [list(Counter(pool.bins).elements()) for pool in allotment.pools]
    for order, claims in allotment.claims.items():
        taken = Counter()
        for _, quantity, pool in claims:
            random.shuffle(pieces[pool])
            for _ in range(quantity):
                (row,) = allotment.take(pool, pieces[pool].pop(), 1)
                taken[row.location, row.lot] += 1
        held.subtract(taken)
        assert serves(taken, orders[int(order)])
    assert min(held.values()) >= 0


def test_an_allotment_serves_earlier_orders_first():
    stock, orders = (
        [("1-1", "A", 2), ("2-2", "A", 1)],
        {"a": {"A": 2}, "b": {"A": 2}, "c": {"A": 1}},
    )
    inputs = plain_day(tt.Problem(LAYOUT, (), {}), stock, orders)
    whole, partial = allot(inputs), allot(inputs, partial=True)
    assert (whole.pools, whole.narrowed) == ([("A", 1, {"1-1": 2, "2-2": 1})], False)
    assert whole.claims == {"a": (("A", 2, 0),), "c": (("A", 1, 0),)}
    assert partial.claims == {"a": (("A", 2, 0),), "b": (("A", 1, 0),), "c": ()}
