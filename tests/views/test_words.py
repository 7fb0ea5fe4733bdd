import dataclasses
from decimal import Decimal
from itertools import pairwise

import pytest
from hypothesis import given, settings

import tsptransform as tt
from tests.support import strategies
from tsptransform.views import words
from tsptransform.views.sheet import Sheet, SheetStop, legs_of, sheet_of
from tsptransform.views.text import amount, duration, printable


def column(sheet, name):
    header, rows, _ = words.table(sheet)
    return [row[header.index(name)] for row in rows]


def fetching(layout, start, location):
    problem = tt.Problem(layout, [(location, "x", 1)], {"x": 1}, start)
    return sheet_of(problem, tt.solve(problem))


@pytest.mark.parametrize("closed", [[], ["X2/1"]])
@pytest.mark.parametrize("walk_given", [True, False])
def test_via_names_the_turns_and_no_junction_that_is_crossed(closed, walk_given):
    sheet = fetching(tt.Blocks(9, 9, closed=closed), "X1-1", "8-2")
    if not walk_given:
        sheet = sheet._replace(route=dataclasses.replace(sheet.route, walk=()))
    assert column(sheet, "Via") == ["", "X1-8", "X1-8"]


def test_a_slight_bend_is_drawn_but_not_named():
    points = {"a": (0, 0), "b": (10, 0.5), "c": (20, 0), "d": (20, 10), "e": (20, 20)}
    layout = tt.Graph(list(zip("abcd", "bcde", strict=True)), points)
    there = legs_of(fetching(layout, "a", "e"))[0]
    assert (list(there.corners), list(there.via)) == (list("abce"), ["c"])


def test_stairs_are_named_at_both_ends_even_if_they_lie_straight_ahead():
    layout = tt.Floors({"0": tt.Blocks(3, 5), "1": tt.Blocks(3, 5)}, [("0:X1-3", "1:X1-1", 7)])
    assert column(fetching(layout, "0:X1-1", "1:3-1"), "Via")[1] == "0:X1-3 > 1:X1-1 > 1:X1-3"


def test_without_coordinates_any_junction_may_be_a_turn():
    layout = tt.Graph([(a, b, 1) for a, b in zip("abc", "bcd", strict=True)])
    assert column(fetching(layout, "a", "d"), "Via") == ["", "b > c", "c > b"]


@settings(max_examples=40)
@given(strategies.problems(strategies.block_layouts()))
def test_going_straight_from_turn_to_turn_is_as_long_as_the_route(problem):
    route = tt.solve(problem)
    names = [problem.start]
    for step in legs_of(sheet_of(problem, route)):
        names += [*step.via, step.location]
    assert sum(map(problem.layout.distance, names, names[1:])) == pytest.approx(route.length)
    points = [complex(*problem.layout.point(name)) for name in names]
    hops = [after - before for before, after in pairwise(points)]
    assert [hop.real * hop.imag for hop in hops] == pytest.approx([0] * len(hops))


def test_names_units_and_lots_get_columns_only_where_there_are_some(problem, route):
    plain = ["Stop", "Location", "SKU", "Quantity", "Walked", "Via"]
    assert words.table(sheet_of(problem, route))[0] == plain
    lots = ({"lot": "7", "date": "2027-01-31", "quantity": 2, "Size": "XL"}, {"quantity": 0.5})
    stops = [SheetStop("1-2", "tea", Decimal("2.50"), "kg", "Green tea", lots=lots)]
    assert words.table(Sheet(problem, route, "", stops))[1][1][2:6] == [
        *("tea", "Green tea", "2 kg of lot 7, 2027-01-31, Size XL; 0.5 kg of no lot", "2.5 kg")
    ]


@pytest.mark.parametrize(
    ("figures", "sentences"),
    [
        ({"optimal": True}, "Length 74, proven optimal."),
        ({}, "Length 74, not proven optimal."),
        ({"lower_bound": 0}, "Length 74, not proven optimal."),
        ({"lower_bound": 70}, "no route is below 70, a gap of 5.5%."),
        ({"lower_bound": 73.9999}, "a gap of 0.1%."),
        ({"time": 221.2, "optimal": True}, "221.2 s (3 min 41 s), proven optimal.\nLength 74."),
        ({"time": 55, "lower_bound": 50}, "no route is below 50 s, a gap of 9.1%.\nLength 74."),
    ],
)
def test_the_proof_and_the_gap_speak_of_the_objective(figures, sentences):
    assert words.route_summary(tt.Route(length=74, **figures)).endswith(sentences)


def test_quantities_keep_every_digit_and_get_no_exponent():
    quantities = [100, Decimal("1E+2"), Decimal("0.0000001"), Decimal("999999999999.000001"), 2.0]
    assert list(map(amount, quantities)) == ["100", "100", "0.0000001", "999999999999.000001", "2"]


def test_durations_carry_over_when_rounded():
    seconds = [0, 7.25, 59.97, 119.6, 3599.7, 7500]
    assert list(map(duration, seconds)) == ["0 s", "7.2 s", "1 min", "2 min", "1 h", "2 h 05 min"]


def test_control_characters_are_spelled_out_but_a_names_fixed_space_is_not():
    assert printable("250\u00a0g\x1b") == "250\u00a0g\\x1b"
