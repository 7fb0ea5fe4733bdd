from itertools import groupby

import pytest
from hypothesis import given
from hypothesis import strategies as st

import tsptransform as tt
from tests.support import strategies
from tests.support.brute_force import picking_optimum
from tsptransform.model.walks import in_sensible_order

LAYOUT = tt.Blocks(4, 400, codes="{aisle}-{cell}-{level}", start="X1-1")
HOW = [{}, {"solver": "search"}, {"solver": "exact", "split": "full"}, {"solver": "return"}]


def all_wanted(*rows):
    stock = [(*row.split(), 1) for row in rows]
    skus = [sku for _, sku, _ in stock]
    return tt.Problem(LAYOUT, stock, {sku: skus.count(sku) for sku in skus})


def comes_back(stops, field):
    runs = [name for name, _ in groupby(getattr(stop, field) for stop in stops)]
    return len(runs) > len(set(runs))


@pytest.mark.parametrize("how", HOW)
@pytest.mark.parametrize(
    "rows",
    [
        ("3-7-1 CUP", "3-7-2 JUG", "3-7-1 LID"),
        ("1-1-1 LID", "3-5-1 CUP", "3-5-1 LID"),
        ("1-1-1 LID", "1-3-1 CUP", "1-5-1 LID"),
        ("2-1-1 A", "2-2-1 B", "2-5-1 C", "2-4-1 A", "2-4-1 D", "2-4-2 B"),
    ],
)
def test_no_location_and_no_sku_is_come_back_to(rows, how):
    problem = all_wanted(*rows)
    route = tt.solve(problem, **how)
    assert tt.check(problem, route) == picking_optimum(problem)
    assert not comes_back(route.stops, "location")
    assert not comes_back(route.stops, "sku")


def test_a_long_route_gets_its_locations_together():
    rows = [
        f"1-{cell}-{row}"
        for cell in range(1, 200)
        for row in (f"1 A{cell}", f"2 B{cell}", f"1 C{cell}")
    ]
    route = tt.solve(all_wanted(*rows), "s-shape")
    assert route.length == 2 * 199
    assert not comes_back(route.stops, "location")


@given(strategies.problems(), st.randoms())
def test_any_order_keeps_its_stops_and_its_length(problem, random):
    stops = [tt.Stop(*row) for row in problem.stock]
    random.shuffle(stops)

    def ticks(order):
        names = [problem.start, *(stop.location for stop in order)]
        return min(sum(problem.layout.legs([*names, end])) for end in problem.end)

    order = in_sensible_order(problem, stops)
    assert (sorted(order), ticks(order)) == (sorted(stops), ticks(stops))
