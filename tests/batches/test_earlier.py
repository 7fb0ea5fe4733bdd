import dataclasses

import pytest

import tsptransform as tt
from tests.batches.support import LAYOUT, day, verify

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
    with pytest.warns(tt.TspTransformWarning, match="trip 2 takes SKU 'A' from '1-2' too"):
        plan = tt.batch(problem, earlier=tt.batch(problem), empty=(1, 1))
    again = tt.batch(problem, earlier=plan, begun=[1])
    assert [trip.stops[0].location for trip in again.trips] == ["3-4", "3-4"]
