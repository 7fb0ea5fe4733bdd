import math
from itertools import pairwise, product

import pytest
from hypothesis import given
from hypothesis import strategies as st

import tsptransform as tt
from tests.support.brute_force import graph_distance
from tests.support.strategies import block_layouts
from tsptransform.layouts.network.corridors import CorridorLayout

STRETCHES = [f"{x}{whole}/{part}" for x in ("", "X") for whole in (1, 2, 3) for part in (1, 2)]


def test_distances_follow_the_pitches_and_gaps():
    layout = tt.Blocks(3, 7, 2, aisle_pitch=4, cell_pitch=1.5, end_gap=2)
    assert layout.distance("X1-1", "1-1") == 2
    assert layout.distance("X1-1", "X2-1") == 8.5  # the first block gets the spare cell
    assert layout.distance("1-4", "1-5") == 4
    assert layout.distance("1-3", "3-3") == 3.5 + 8 + 3.5
    assert layout.distance("X1-1", "X3-3") == 8.5 + 7 + 8


@given(block_layouts())
def test_the_arithmetic_agrees_with_a_search_of_the_drawing(case):
    layout, locations = case
    searched = CorridorLayout.ticks(layout, locations, locations)
    assert (layout.ticks(locations, locations) == searched).all()
    for (row, source), (column, target) in product(list(enumerate(locations))[::2], repeat=2):
        walk = [source, *layout.path(source, target), target]
        assert layout.legs([source, target]) == [searched[row, column]] == [sum(layout.legs(walk))]
        for here, there in pairwise(layout.grid_points(walk)):
            along = here.aisle == there.aisle and max(here.back, there.back) <= (
                min(here.front, there.front) + 1
            )
            across = abs(here.aisle - there.aisle) == 1 and here[2:] == there[2:] == (here[2],) * 2
            assert along or across


def test_cutting_anew_keeps_a_start_on_the_back_cross_aisle():
    layout = tt.Blocks(2, 6, start="X2-1", end=["X1-2", "1-3"]).with_blocks(3)
    assert (layout.blocks, layout.start, layout.end) == (3, "X4-1", ("X1-2", "1-3"))
    with pytest.raises(tt.InputError, match="cross aisle that 1 blocks do not have"):
        tt.Blocks(2, 6, 2, start="X2-1").with_blocks(1)


def test_a_depot_may_lie_off_the_grid():
    layout = tt.Blocks(2, 4, depot={"at": "X1-2", "distance": 1.5})
    assert layout.distance("depot", "1-2") == 1.5 + 3 + 2


def test_cross_aisles_may_hold_storage():
    layout = tt.Blocks(2, 4, cross_cells=2)
    assert layout.distance("X1-1", "X1-1+2") == 2
    assert layout.distance("X1-1+1", "X2-1+1") == 1 + 5 + 1
    assert "X1-2+1" not in layout


def test_one_way_aisles_are_left_at_their_far_end():
    layout = tt.Blocks(2, 4, one_way={"1": "to-back", "2": "to-front"})
    assert (layout.distance("1-1", "1-2"), layout.distance("1-2", "1-1")) == (1, 15)
    assert layout.distance("2-4", "2-1") == 3


def test_closed_stretches_are_walked_around_and_their_stock_is_out_of_reach():
    layout = tt.Blocks(3, 4, 2, closed=["2/1", "X2/2"])
    assert layout.distance("X1-2", "X2-2") == 9
    assert layout.distance("X2-2", "X2-3") == 3 + 3 + 3
    assert layout.distance("X1-1", "2-1") == math.inf
    with pytest.raises(tt.InfeasibleError, match="unreachable: '2-1'"):
        tt.Problem(layout, [("2-1", "A", 1)], {"A": 1}, "X1-1")


@given(st.dictionaries(st.sampled_from(STRETCHES), st.sampled_from(["closed", 0, 1])))
def test_any_mix_of_rules_agrees_with_the_same_graph_written_out(rules):
    edges, closed, one_way = [("depot", "X3-3", 2, False)], [], {}
    for name in STRETCHES:
        first, second = map(int, name.lstrip("X").split("/"))
        if name.startswith("X"):
            ends, senses = (f"X{first}-{second}", f"X{first}-{second + 1}"), ("to-right", "to-left")
        else:
            ends, senses = (f"X{second}-{first}", f"X{second + 1}-{first}"), ("to-back", "to-front")
        if rules.get(name) == "closed":
            closed.append(name)
            continue
        if name in rules:
            one_way[name] = senses[rules[name]]
        edges.append((*(ends[::-1] if rules.get(name) else ends), 3, name in rules))
    layout = tt.Blocks(3, 4, 2, closed=closed, one_way=one_way, depot={"at": "X3-3", "distance": 2})
    expected = graph_distance(edges)
    for source, target in product({name for edge in edges for name in edge[:2]}, repeat=2):
        assert layout.distance(source, target) == expected(source, target)


@pytest.mark.parametrize(
    ("codes", "code", "same_as"),
    [
        ("A-{aisle}-{cell}-{level}", "A-03-12-2", "3-12"),
        ("A{aisle:2}{cell:2}{slot:3}", "A0207504", "2-7"),
        ({"pattern": "{aisle}{cell}", "aisles": ["A", "B", "AB"]}, "AB9", "3-9"),
        ({"codes_per_cell": 2}, "1-24", "1-12"),
        ({"first_aisle": 0, "first_cell": 0, "cells_from": "back"}, "0-0", "1-12"),
    ],
)
def test_users_codes_map_onto_cells(codes, code, same_as):
    layout = tt.Blocks(3, 12, codes=codes)
    assert layout.point(code) == tt.Blocks(3, 12).point(same_as)
    assert len({layout.point(name) for name in layout.storage()}) == 36


@pytest.mark.parametrize(
    ("code", "reason"),
    [("B-01-01-1", "fit the pattern"), ("A-04-01-1", "aisles run"), ("A-01-13-1", "cells run")],
)
def test_a_code_that_fits_nowhere_is_reported(code, reason):
    layout = tt.Blocks(3, 12, codes="A-{aisle}-{cell}-{level}")
    with pytest.raises(tt.InputError, match=f"'{code}' is unknown: .*{reason}"):
        layout.distance("X1-1", code)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"aisles": 0}, "aisles must be at least 1"),
        ({"aisles": 10**9}, "beyond the limit"),
        ({"cells": 2.5}, "whole number"),
        ({"blocks": 9}, "cannot be cut"),
        ({"end_gap": -1}, "end_gap must not be negative"),
        ({"codes": "{aisle}{cell}"}, "give widths"),
        ({"codes": "{row}-{cell}"}, "must hold"),
        ({"closed": ["7"]}, "the aisles run from 1 to 3"),
        ({"one_way": {"X1": "to-back"}}, "unknown direction"),
        ({"depot": {"at": "1-1", "distance": 1}}, "at a junction"),
    ],
)
def test_bad_dimensions_are_named(settings, message):
    with pytest.raises(tt.InputError, match=message):
        tt.Blocks(**{"aisles": 3, "cells": 4} | settings)


@pytest.mark.parametrize("more", [{}, {"closed": ["2"]}])
def test_junctions_keep_their_names_where_the_pattern_fits_them(more):
    layout = tt.Blocks(3, 30, codes="{zone:1}{aisle}-{cell}", **more)
    route = tt.solve(tt.Problem(layout, [("A3-9", "A", 1)], {"A": 1}, "X1-3"))
    assert (route.length, route.optimal) == (18, True)
    assert "X3-9" not in layout


def test_codes_that_are_junctions_names_are_refused():
    with pytest.raises(tt.InputError, match="'X1-1' cannot be told from junctions"):
        tt.Blocks(3, 30, codes="X{aisle}-{cell}")
    with pytest.raises(tt.InputError, match="'V-1' cannot be told from the junction"):
        tt.FlyingV(3, 30, codes={"aisles": ["1", "U", "V"]})


def test_cells_in_a_cross_aisle_lie_exactly_where_their_spacing_ends():
    assert tt.Blocks(2, 4, aisle_pitch=7.05, cross_cells=3).distance("X1-1", "X1-1+1") == 1.7625


def test_bays_may_be_letters():
    codes = {"pattern": "A-{aisle}-{cell}-{level}"}
    with pytest.raises(tt.InputError, match=r'for letters, list the labels .* "cells"'):
        tt.Blocks(4, 4, codes=codes).distance("A-03-C-2", "X1-1")
    layout = tt.Blocks(4, 4, codes=codes | {"cells": ["G", "H", "J", "AA"]})
    assert [layout.distance("X1-3", f"A-03-{bay}-2") for bay in ("G", "J", "AA")] == [1, 3, 4]
    assert layout.storage()[3] == "A-1-AA-1"
    with pytest.raises(tt.InputError, match="whose cells are G to AA"):
        layout.distance("A-03-I-2", "X1-1")
