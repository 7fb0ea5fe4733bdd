"""The day changes, and the paper stays true."""

import dataclasses
import warnings

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import tsptransform as tt
from tests.batching.support import LAYOUT, day, quietly
from tests.batching.tiny_days import some_rules, tiny_day

PROBLEM = day(12, bins=2, held=9, cart={"orders": 2}, times={"trip": 30}, pickers=2)


@pytest.fixture(scope="module")
def plan():
    return tt.batch(PROBLEM)


def sheets(plan):
    return {trip.number: (trip.orders, trip.stops, trip.walk) for trip in plan.trips}


def with_order(problem, name, demand, **changes):
    return problem.replace(orders={**problem.orders, name: demand}, **changes)


def test_a_day_that_has_not_changed_keeps_every_sheet(plan):
    again = tt.batch(PROBLEM, earlier=plan, begun=[1, 2], seed=7)
    assert (sheets(again), again.withdrawn, again.issued) == (sheets(plan), (), ())


def test_a_rush_order_goes_first_and_renumbers_nothing(plan):
    free = min(trip.finish for trip in plan.trips[:2])
    stock = [*PROBLEM.stock, ("1-1", "new", 1)]
    rush = with_order(PROBLEM, "rush", {"new": 1}, stock=stock, due={"rush": free + 32})
    again = tt.batch(rush, earlier=plan, now=1)
    assert (again.late, again.withdrawn, again.issued) == ({}, (), (7,))
    assert sheets(plan).items() < sheets(again).items()


def test_a_printed_trip_with_room_takes_a_new_order_on_its_way():
    stock = [("5-9", "far", 9), ("1-1", "near", 9)]
    orders = {name: {"near": 1} for name in "abef"} | {"c": {"far": 1}}
    problem = tt.BatchingProblem(LAYOUT, stock, orders, {"orders": 2})
    plan = tt.batch(problem)
    (far,) = (trip.number for trip in plan.trips if "c" in trip.orders)
    again = tt.batch(with_order(problem, "d", {"far": 1}), earlier=plan, begun=[])
    assert (again.length, far in again.withdrawn) == (plan.length, True)
    assert len(again.withdrawn) == len(again.issued) < len(plan.trips)


def test_a_poor_plan_is_replaced_for_a_real_gain():
    problem = day(24, bins=3, held=9)
    poor = tt.batch(problem, method="first-come")
    again = tt.batch(problem, earlier=poor, begun=[])
    assert again.length < 0.9 * poor.length
    assert min(again.issued) == len(poor.trips) + 1


def test_a_number_is_not_given_out_again_after_its_trip_is_gone(plan, tmp_path):
    last = plan.trips[-1]
    fewer = PROBLEM.replace(
        orders={o: d for o, d in PROBLEM.orders.items() if o not in last.orders}
    )
    tt.write(quietly(fewer, earlier=plan, begun=[1]), tmp_path / "noon.json")
    noon = tt.read(tmp_path / "noon.json")
    assert (noon.withdrawn, tt.batch(PROBLEM, earlier=noon, begun=[]).issued) == ((6,), (7,))
    with pytest.raises(tt.InputError, match=r"no trip 6 .*withdrawn"):
        tt.batch(PROBLEM, earlier=noon, begun=[6])


def test_an_aisle_closes_and_finished_work_stands():
    stock = [("3-5", "A", 9), ("5-5", "A", 9), ("1-1", "B", 9)]
    orders = {"x": {"A": 1}, "y": {"A": 1}, "z": {"B": 1}}
    problem = tt.BatchingProblem(LAYOUT, stock, orders, {"orders": 1})
    plan = tt.batch(problem)
    closed = problem.replace(layout=LAYOUT.replace(closed=["3"]))
    with pytest.warns(tt.TspTransformWarning, match="unreachable"):
        again = tt.batch(closed, earlier=plan, finished=[1])
    assert [(t.number, t.stops[0].location) for t in again.trips] == [
        (1, "3-5"),
        (3, "1-1"),
        (4, "5-5"),
    ]
    assert (again.trips[0].length, tt.check(closed, again)) == (plan.trips[0].length, again.length)
    with pytest.warns(tt.TspTransformWarning, match="trip 1 is under way, and passes"):
        tt.batch(closed, earlier=plan, begun=[1])


def test_one_report_mends_every_trip_that_would_stop_at_the_bin():
    stock = [("1-2", "A", 9), ("3-4", "A", 3), ("2-1", "B", 1)]
    orders = {name: {"A": 1} for name in "vwxyz"} | {"other": {"B": 1}}
    problem = tt.BatchingProblem(LAYOUT, stock, orders, {"orders": 1})
    plan = tt.batch(problem)
    with pytest.warns(tt.TspTransformWarning, match="trip 3 is under way and stops at '1-2' too"):
        again = tt.batch(problem, earlier=plan, finished=[1], begun=[3], empty=(2, 1))
    places = {trip.orders[0]: trip.stops[0].location for trip in again.trips}
    assert places == {"v": "1-2", "w": "3-4", "x": "3-4", "y": "3-4", "other": "2-1"}
    assert (list(again.errors), again.withdrawn, again.issued) == (["z"], (2, 3, 4, 5), (7, 8, 9))


def test_a_mended_trip_knows_what_is_done():
    stock = [("1-2", "A", 1), ("1-4", "B", 2), ("2-9", "B", 2)]
    problem = tt.BatchingProblem(LAYOUT, stock, {"x": {"A": 1, "B": 2}}, {"orders": 1})
    plan = tt.batch(problem)
    stop = 1 + [pick.sku for pick in plan.trips[0].stops].index("B")
    (trip,) = tt.batch(problem, earlier=plan, empty=(1, stop, 1)).trips
    assert (trip.number, trip.replaces, trip.done) == (2, (1,), stop)
    assert trip.stops[stop - 1] == tt.Pick("1-4", "B", 1, "x")


def test_an_order_that_shrinks_after_its_trip_began_is_named():
    problem = tt.BatchingProblem(LAYOUT, [("1-2", "A", 9)], {"x": {"A": 3}}, {"orders": 1})
    with pytest.warns(tt.TspTransformWarning, match="put the rest back"):
        again = tt.batch(
            problem.replace(orders={"x": {"A": 1}}), earlier=tt.batch(problem), begun=[1]
        )
    assert again.surplus == {"x": {"A": 2}}


def test_another_picker_comes_and_takes_over_printed_sheets(plan):
    again = tt.batch(PROBLEM, earlier=plan, now=1, pickers=3)
    assert sheets(again) == sheets(plan)
    assert {t.number for t in again.trips if t.picker == 3} == set(again.reassigned) != set()
    assert max(t.finish for t in again.trips) < max(t.finish for t in plan.trips)


@settings(max_examples=25)
@given(st.data())
def test_whatever_happens_a_number_keeps_its_meaning_and_begun_trips_stand(data):
    problem = day(
        6, bins=2, held=4, cart={"pieces": 6}, pickers=data.draw(st.sampled_from([None, 2]))
    )
    plan = tt.batch(problem)
    known = sheets(plan)
    for step in range(3):
        trip, changes = data.draw(st.sampled_from(plan.trips)), {}
        event = data.draw(st.sampled_from(["order", "cancel", "aisle", "empty"]))
        if event == "order":
            problem = with_order(problem, f"new{step}", {"S1": 1, "S2": 2})
        elif event == "cancel" and not trip.begun:
            others = {o: d for o, d in problem.orders.items() if o != trip.orders[0]}
            problem = problem.replace(orders=others)
        elif event == "aisle":
            problem = problem.replace(layout=LAYOUT.replace(closed=[str(2 + step)]))
        elif event == "empty" and len(trip.stops) > trip.done == 0:
            changes = {"empty": (trip.number, 1), "partial": True}
        begun = [t.number for t in plan.trips[: step + 1]]
        try:
            again = quietly(problem, earlier=plan, begun=begun, **changes)
        except tt.InputError as error:
            assert "no longer asks" in str(error)  # noqa: PT017
            return
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", tt.TspTransformWarning)
            tt.check(again.problem, dataclasses.replace(again, problem=None))
        for number, sheet in sheets(again).items():
            assert known.setdefault(number, sheet) == sheet
        assert sheets(again).keys() == sheets(plan).keys() - {*again.withdrawn} | {*again.issued}
        assert changes or not {*begun} & {*again.withdrawn}
        plan = again
        if not plan.trips:
            return


@pytest.mark.parametrize("seed", range(6))
def test_a_shift_with_any_rules_survives_a_new_order_and_an_empty_bin(seed):
    problem = tiny_day(seed, some_rules(seed)).replace(partial=True)
    plan = quietly(problem)
    more = with_order(problem, "new", {problem.stock[0].sku: 1})
    again = quietly(more, earlier=plan, begun=[1])
    assert sheets(again)[1] == sheets(plan)[1]
    last = again.trips[-1]
    mended = quietly(more, earlier=again, begun=[1], empty=(last.number, 1))
    assert tt.check(more, mended) == mended.length
    assert last.number in mended.withdrawn
    assert min(mended.issued) > again.last_number
    bin_ = last.stops[0].location, last.stops[0].sku
    assert all((p.location, p.sku) != bin_ for t in mended.trips if not t.begun for p in t.stops)


def test_a_picker_leaves_early_and_the_other_takes_their_sheets():
    staff = [{"name": "Stays"}, {"name": "Leaves"}]
    morning = tt.batch(PROBLEM, pickers=staff)
    staff[1]["hours"] = [[0, 10]]
    again = tt.batch(PROBLEM, earlier=morning, now=10, pickers=staff)
    assert {trip.picker for trip in again.trips if not trip.begun} == {"Stays"}
    theirs = [t.number for t in morning.trips if t.picker == "Leaves" and t.begin >= 10]
    assert (sheets(again), list(again.reassigned)) == (sheets(morning), theirs)
