"""The rules of a floor, as a problem takes them and as `check` holds a plan to them."""

import dataclasses
import json
from fractions import Fraction

import pytest

import tsptransform as tt
from tests.batching.support import LAYOUT, with_trip
from tsptransform.model.plans.checks import checked_plan
from tsptransform.model.plans.timeline import timed

SHIFT = tt.BatchingProblem(
    LAYOUT,
    [("1-2", "EGGS", 5), ("1-4", "ANVIL", 5), ("5-3", "MILK", 5)],
    {"a": {"EGGS": 1, "ANVIL": 1, "MILK": 1}, "b": {"EGGS": 1}, "c": {"ANVIL": 1}},
    {"orders": 2},
    ranks={"ANVIL": -1},
    release={"b": 50},
    groups={"b": "DHL"},
    stations={"DHL": "X1-2"},
    zones={"cold": {"locations": ["5-*"], "start": "X1-5", "cart": {"orders": 1}}},
    pickers=[
        {"name": "Early", "hours": [[0, 40], [60, 100]]},
        {"name": "Late", "hours": [[10, None]], "zones": ["main"]},
    ],
    wall=2,
    goal={"orders": 2},
)


def trip(walk, picks, picker="Early", **more):
    stops = tuple(tt.Pick(location, sku, 1, order) for location, sku, order in picks)
    orders = tuple(dict.fromkeys(pick.order for pick in stops))
    length = sum(LAYOUT.legs(walk))
    return tt.Trip(orders=orders, length=length, stops=stops, walk=walk, picker=picker, **more)


DRY = trip(("X1-1", "1-4", "1-2", "X1-1"), [("1-4", "ANVIL", "a"), ("1-2", "EGGS", "a")], round=1)
COLD = trip(("X1-5", "5-3", "X1-5"), [("5-3", "MILK", "a")], round=1)
DHL = trip(("X1-1", "1-2", "X1-1", "X1-2"), [("1-2", "EGGS", "b")], round=1)
PLAN = checked_plan(SHIFT, timed(SHIFT, [DRY, COLD, DHL], Fraction()), deferred=("c",))


def test_a_picker_walks_between_trips_and_waits_for_a_release_and_through_a_break():
    assert [(t.number, t.zone, t.group, t.begin, t.finish) for t in PLAN.trips] == [
        (1, "main", None, 0, 8),
        (2, "cold", None, 20, 26),
        (3, "main", "DHL", 60, 67),
    ]


def test_problem_and_plan_come_back_from_their_files(tmp_path):
    tt.write(SHIFT, tmp_path / "day.json")
    tt.write(PLAN, tmp_path / "plan.json")
    problem, plan = tt.read(tmp_path / "day.json"), tt.read(tmp_path / "plan.json")
    assert json.dumps(problem.to_dict()) == json.dumps(SHIFT.replace().to_dict())
    assert (problem.pickers, problem.zones) == (SHIFT.pickers, SHIFT.zones)
    assert (plan.to_dict(), tt.check(problem, plan)) == (PLAN.to_dict(), 21)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"ranks": {"ANVIL": 1}}, "trip 1: stop 2 takes SKU 'EGGS' of rank 0 after"),
        ({"release": {"b": 61}}, "before the release of order 'b' at 61"),
        ({"release": {"a": 1}}, "trip 1: it begins at 0"),
        ({"stations": {"DHL": "X1-3"}}, "trip 3: the walk ends at 'X1-2'"),
        ({"zones": {"cold": {"locations": ["5-*"]}}}, "trip 2: the walk begins at 'X1-5'"),
        ({"zones": {**SHIFT.zones, "top": {"locations": ["01-04"]}}}, "two zones"),
        ({"pickers": [{"name": "Early", "hours": [[0, 25], [25, 99]]}]}, "in no span"),
        ({"pickers": [{"name": "Early", "zones": ["main"]}]}, "does not work in zone 'cold'"),
        ({"pickers": [{"name": "Other"}]}, "no picker 'Early'"),
        ({"wall": 1}, "round 1 has 2 orders, where the wall holds 1"),
        ({"wall": None}, "there is no wall"),
        ({"goal": {"pieces": 5}}, "serves 4 pieces, and the goal is 5"),
        ({"goal": None}, "the problem has no goal"),
        ({"due": {"c": 999}}, "deferred, but it has a due time"),
    ],
)
def test_each_rule_is_verified(changes, message):
    with pytest.raises(tt.TourError, match=message):
        tt.check(SHIFT.replace(**changes), PLAN)


def test_a_trip_carries_one_group_and_keeps_its_zones_cart():
    both = trip(DRY.walk, [("1-4", "ANVIL", "c"), ("1-2", "EGGS", "b")], round=1)
    with pytest.raises(tt.TourError, match="different groups"):
        checked_plan(SHIFT, timed(SHIFT, [both], Fraction()), deferred=("a",))
    milk = SHIFT.replace(orders={order: {"MILK": 1} for order in "abc"}, groups={})
    both = trip(COLD.walk, [("5-3", "MILK", "a"), ("5-3", "MILK", "c")], round=1)
    with pytest.raises(tt.TourError, match="carries orders 2, where the cart takes 1"):
        checked_plan(milk, timed(milk, [both], Fraction()), deferred=("b",))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"begin": 19, "finish": 25}, "cannot reach the start of trip 2 in time"),
        ({"round": 2}, "order 'a' is in rounds 1 and 2"),
        ({"zone": "main"}, "says otherwise"),
        ({"number": 1}, "two trips have the number 1"),
    ],
)
def test_a_changed_trip_is_noticed(changes, message):
    with pytest.raises(tt.TourError, match=message):
        tt.check(SHIFT, with_trip(PLAN, 1, **changes))


@pytest.mark.parametrize("slots", [{"a": 1}, {"a": 2, "b": 2}, {"a": 1, "b": 3}])
def test_each_order_has_a_slot_of_its_own_in_the_wall(slots):
    assert PLAN.slots == {"a": 1, "b": 2}
    with pytest.raises(tt.TourError, match="slot"):
        tt.check(SHIFT, dataclasses.replace(PLAN, slots=slots))


def test_a_plan_from_before_trips_had_numbers_only_warns_of_a_leap():
    problem = tt.BatchingProblem(
        LAYOUT, [("1-2", "A", 2)], {"a": {"A": 1}, "b": {"A": 1}}, {"orders": 1}, end="X1-3"
    ).replace(pickers=1)
    walk = ("X1-1", "1-2", "X1-1", "X1-3")
    trips = [
        trip(walk, [("1-2", "A", order)], 1, time=10, begin=begin, finish=begin + 10)
        for order, begin in (("a", 0), ("b", 10))
    ]
    plan = tt.Plan(length=20, time=20, trips=tuple(trips))
    with pytest.warns(tt.TspTransformWarning, match="cannot reach the start of trip 2"):
        assert tt.check(problem, plan) == 20
    numbered = tuple(dataclasses.replace(t, number=n) for n, t in enumerate(trips, 1))
    with pytest.raises(tt.TourError, match="takes 6 s"):
        tt.check(problem, dataclasses.replace(plan, trips=numbered))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"ranks": {"EGGS": 0.5}}, "rank of 'EGGS' must be a whole number"),
        ({"release": {"z": 1}}, "release names the order 'z'"),
        ({"groups": {"a": 7}}, "order 'a': its group must be text"),
        ({"stations": {"DHL": "X9-9"}}, "station of group 'DHL': location 'X9-9' is unknown"),
        ({"zones": {"cold": {"locations": ["9-9"]}}}, "zone 'cold': location '9-9' is unknown"),
        ({"zones": {"cold": {"location": ["5-*"]}}}, "did you mean 'locations'"),
        ({"zones": {"cold": {}}}, "zone 'cold' lists no locations"),
        ({"zones": {"a": {"locations": ["1-2"]}, "b": {"locations": ["01-2"]}}}, "two zones"),
        ({"zones": {"cold": {"locations": "5-*", "cart": {"kg": 1}}}}, "no item or load has"),
        ({"pickers": [{"name": "P", "zones": ["colt"]}]}, "picker 'P'.*did you mean 'cold'"),
        ({"pickers": [{"name": "P", "hours": [0, 60]}]}, "spans of two seconds"),
        ({"pickers": [{"name": "P", "hours": [[9, 9]]}]}, "does not end after it begins"),
        ({"pickers": [{"name": "P", "hours": [[0, 9], [8, 20]]}]}, "overlap at second 8"),
        ({"pickers": [{"name": "P"}, {"name": "P"}]}, "given twice"),
        ({"pickers": []}, "at least 1"),
        ({"wall": 0}, "at least 1"),
        ({"goal": {"weight": 5}}, "unknown key 'weight'"),
        ({"goal": {}}, "the goal is empty"),
    ],
)
def test_a_malformed_rule_is_named(changes, message):
    with pytest.raises(tt.InputError, match=message):
        SHIFT.replace(**changes)


def test_a_code_goes_before_a_pattern_and_two_patterns_may_not_meet():
    zones = {"cold": {"locations": ["5-*"]}, "safe": {"locations": ["05-03", "*-9"]}}
    problem = SHIFT.replace(zones=zones)
    assert list(map(problem.zone_of, ["5-2", "5-3", "4-9", "4-8"])) == [
        "cold",
        "safe",
        "safe",
        "main",
    ]
    with pytest.raises(tt.InputError, match="'5-9' lies in two zones, 'cold' and 'safe'"):
        problem.zone_of("5-9")


def test_a_rule_that_cannot_hold_is_an_error():
    with pytest.raises(tt.InfeasibleError, match="nobody may work in zone 'cold'"):
        tt.batch(SHIFT, pickers=SHIFT.pickers[1:])
    walled = SHIFT.replace(layout=LAYOUT.replace(closed=["3"]), stations={"DHL": "3-5"})
    with pytest.raises(tt.InfeasibleError, match=r"the station of group 'DHL'.*unreachable"):
        tt.batch(walled)


@pytest.mark.parametrize(("limit", "trips"), [(10, 0), (1e308, 3)])
def test_a_huge_weight_is_no_crash(limit, trips):
    problem = tt.BatchingProblem(
        LAYOUT, [("1-1", "A", 9)], {"x": {"A": 3}}, {"kg": limit}, items={"A": {"kg": 1e308}}
    )
    plan = tt.batch(problem)
    assert (len(plan.trips), list(plan.errors)) == (trips, [] if trips else ["x"])
