import dataclasses

import pytest

import tsptransform as tt
from tests.batching.support import LAYOUT, day, rows, verify

PROBLEM = day(8, bins=2, cart={"orders": 2}, times={"trip": 30}, pickers=2)


@pytest.fixture(scope="module")
def plan():
    return tt.batch(PROBLEM)


def unmarked(trips):
    return [dataclasses.replace(trip, begun=False, booked=False) for trip in trips]


def test_begun_trips_keep_their_stock_and_their_picker(plan):
    more = PROBLEM.replace(
        stock=[*PROBLEM.stock, ("3-3", "new", 1)],
        orders={"rush": {"new": 1}, **PROBLEM.orders},
        due={"rush": 200},
    )
    again = tt.batch(more, earlier=plan, now=10)
    verify(more, again)
    assert unmarked(again.trips[:2]) == list(plan.trips[:2])
    assert [trip.begun for trip in again.trips] == [True, True, False, False, False]
    assert again.trips[2].begin == min(trip.finish for trip in plan.trips[:2])
    assert again.late == {}


def test_an_earlier_order_cannot_take_what_a_begun_trip_has(plan):
    sku = plan.trips[0].stops[0].sku
    everything = sum(row.quantity for row in PROBLEM.stock if row.sku == sku)
    more = PROBLEM.replace(orders={"greedy": {sku: everything}, **PROBLEM.orders})
    assert list(tt.batch(more, earlier=plan, begun=[1]).errors) == ["greedy"]


def test_fresh_stock_no_longer_holds_what_booked_trips_took(plan):
    done, left = plan.trips[0], {row[:2]: row.quantity for row in PROBLEM.stock}
    for pick in done.stops:
        left[pick.location, pick.sku] -= pick.quantity
    fresh = PROBLEM.replace(
        stock=[(*key, quantity) for key, quantity in left.items()],
        orders={
            order: demand for order, demand in PROBLEM.orders.items() if order not in done.orders
        },
    )
    again = tt.batch(fresh, earlier=plan, begun=[], booked=[1], now=500)
    assert (again.errors, again.trips[0].booked, again.trips[1].begin) == ({}, True, 500)
    assert tt.batch(fresh, earlier=plan, begun=[1]).errors


@pytest.mark.parametrize("wanted", [5, 2])
def test_the_rest_of_a_split_order_is_picked_whether_or_not_the_export_is_net(wanted):
    problem = tt.BatchingProblem(LAYOUT, [("1-1", "A", 5)], {"x": {"A": 5}}, {"pieces": 3})
    first = tt.batch(problem)
    fresh = problem.replace(stock=[("1-1", "A", 9)], orders={"x": {"A": wanted}})
    again = tt.batch(fresh, earlier=first, booked=[1])
    assert [trip.stops[0].quantity for trip in again.trips] == [3, 2]


def test_a_dropped_order_gets_a_warning(plan):
    gone = plan.trips[-1].orders[0]
    fewer = PROBLEM.replace(orders={o: d for o, d in PROBLEM.orders.items() if o != gone})
    with pytest.warns(tt.TspTransformWarning, match=f"{gone!r} was on a trip"):
        tt.batch(fewer, earlier=plan, begun=[])


def test_it_must_be_told_which_trips_have_begun(plan):
    with pytest.raises(tt.InputError, match="which trips"):
        tt.batch(PROBLEM, earlier=plan)
    with pytest.raises(tt.InputError, match="no trip 9"):
        tt.batch(PROBLEM, earlier=plan, begun=[9])


def test_after_an_empty_bin_the_trip_goes_on_and_takes_nothing_of_another():
    stock = [("1-2", "A", 2), ("1-4", "A", 2), ("1-9", "A", 1), ("2-9", "A", 0)]
    problem = tt.BatchingProblem(
        LAYOUT, stock, {"x": {"A": 2}, "y": {"A": 2}}, {"orders": 1}, pickers=1
    )
    plan = tt.batch(problem)
    assert [trip.length for trip in plan.trips] == [8, 4]
    again = tt.batch(problem, earlier=plan, empty=(1, 1, 1))
    assert [(pick.location, pick.quantity) for pick in again.trips[0].stops] == [
        ("1-4", 1),
        ("1-9", 1),
    ]
    assert (again.trips[1].stops, again.trips[1].begin) == (plan.trips[1].stops, 18)
    assert again.empty == (("1-4", "A"),)

    with pytest.raises(tt.InfeasibleError, match="1 short"):
        tt.batch(problem, earlier=again, empty=(1, 2))
    short = tt.batch(problem, earlier=again, empty=(1, 2), partial=True)
    assert list(short.shortages.values()) == [(tt.Shortage("A", 2, 1),)]
    assert short.trips[0].length == 18


def test_a_bin_found_empty_is_not_planned_with_again():
    stock = [("1-2", "A", 9), ("3-4", "A", 9)]
    problem = tt.BatchingProblem(LAYOUT, stock, {"x": {"A": 1}, "y": {"A": 1}}, {"orders": 1})
    plan = tt.batch(problem, earlier=tt.batch(problem), empty=(1, 1))
    again = tt.batch(problem, earlier=plan, begun=[1])
    assert [trip.stops[0].location for trip in again.trips] == ["3-4", "3-4"]


def quantities(trips):
    return [[(pick.location, pick.quantity) for pick in trip.stops] for trip in trips]


def test_a_booked_lot_is_not_picked_again_when_its_row_is_gone():
    stock = rows("location sku quantity lot", ("1-1", "A", 3, "L1"), ("2-2", "A", 3, "L2"))
    orders = rows("order sku quantity lot", ("x", "A", 3, "L1"), ("x", "A", 3, "L2"))
    first = tt.batch(LAYOUT, stock, orders, cart={"pieces": 3})
    for booked in (1, 2):
        gone, other = (first.trips[index].stops[0].location for index in (booked - 1, 2 - booked))
        lots = {row["location"]: row["lot"] for row in stock}
        fresh = [row for row in stock if row["location"] != gone]
        fresh += rows("location sku quantity lot", ("1-2", "A", 9, lots[gone]))
        again = tt.batch(LAYOUT, fresh, orders, cart={"pieces": 3}, earlier=first, booked=[booked])
        assert quantities(again.trips[1:]) == [[(other, 3)]]


@pytest.mark.parametrize(("wanted", "rest"), [(10, 6), (6, 6), (7, 7), (12, 8)])
def test_what_a_booked_trip_was_short_of_is_picked_later(wanted, rest, recwarn):
    problem = tt.BatchingProblem(LAYOUT, [("1-1", "A", 4)], {"x": {"A": 10}}, {"orders": 1})
    fresh = problem.replace(stock=[("1-1", "A", 50)], orders={"x": {"A": wanted}})
    again = tt.batch(fresh, earlier=tt.batch(problem, partial=True), booked=[1])
    assert quantities(again.trips[1:]) == [[("1-1", rest)]]
    assert any("now asks for" in str(w.message) for w in recwarn) == (wanted in (7, 12))


def test_an_empty_bin_after_a_booked_trip_still_serves_the_rest():
    stock = [("1-1", "A", 10), ("5-7", "A", 10)]
    problem = tt.BatchingProblem(LAYOUT, stock, {"x": {"A": 10}}, {"pieces": 5})
    fresh = problem.replace(stock=[("1-1", "A", 5), stock[1]], orders={"x": {"A": 5}})
    again = tt.batch(fresh, earlier=tt.batch(problem), booked=[1], empty=(2, 1))
    assert quantities(again.trips) == [[("1-1", 5)], [("5-7", 5)]]


def test_the_rest_of_an_order_carries_only_its_share_of_the_load():
    problem = tt.BatchingProblem(
        LAYOUT, [("1-1", "A", 3)], {"x": {"A": 3}}, {"boxes": 4}, loads={"x": {"boxes": 9}}
    )
    again = tt.batch(problem, earlier=tt.batch(problem), begun=[1, 2])
    assert (again.errors, len(again.trips), again.lower_bound) == ({}, 3, 6)


def test_a_single_lot_stays_single():
    stock = rows(
        "location sku quantity lot expiry",
        ("1-1", "A", 4, "old", "2090-01-01"),
        ("2-2", "A", 10, "new", "2091-01-01"),
    )
    given = {"stock": stock, "orders": {"x": {"A": 8}}, "rule": "fefo", "single_lot": True}
    first = tt.batch(LAYOUT, **given, cart={"pieces": 5})
    again = tt.batch(LAYOUT, **given, cart={"pieces": 5}, earlier=first, begun=[1])
    assert quantities(again.trips) == [[("2-2", 5)], [("2-2", 3)]]
    whole = tt.batch(LAYOUT, **given, cart={"orders": 1})
    with pytest.raises(tt.InfeasibleError, match="3 short"):
        tt.batch(LAYOUT, **given, cart={"orders": 1}, earlier=whole, empty=(1, 1, 5))


def test_a_trip_that_began_early_frees_its_picker_early():
    orders = {name: {"A": 1} for name in "wxyz"}
    problem = tt.BatchingProblem(LAYOUT, [("1-5", "A", 4)], orders, {"orders": 1}, pickers=1)
    again = tt.batch(problem, earlier=tt.batch(problem), begun=[1, 4], now=11)
    assert [trip.begin for trip in again.trips] == [0, 11, 21, 31]


def test_the_clock_never_runs_backwards(plan):
    later = tt.batch(PROBLEM, earlier=plan, begun=[1], now=1000)
    assert tt.batch(PROBLEM, earlier=later, begun=[1]).trips[1].begin == 1000
