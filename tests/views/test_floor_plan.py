from itertools import combinations

import numpy as np
import pytest

import tsptransform as tt
from tsptransform.views.scenes.floor_plan import aisle_width, floor_plan


def cell_centres(plan):
    return np.array(
        [
            rack.corner + (cell + 0.5) * rack.along + rack.across / 2
            for rack in plan.racks
            for cell in range(rack.cells)
        ]
    )


@pytest.mark.parametrize(
    "layout",
    [
        tt.Blocks(3, 11, 3, front_gap=2.5),
        tt.Blocks(2, 5, codes={"cells_from": "back"}),
        *(kind(*size) for kind in (tt.FlyingV, tt.Fishbone) for size in ((5, 9), (6, 9), (11, 4))),
    ],
)
def test_each_cell_has_a_rack_on_either_side(layout):
    plan = floor_plan(layout)
    centres = cell_centres(plan)
    assert len(centres) == 2 * layout.aisles * layout.cells
    beside = (layout.aisle_pitch + aisle_width(layout)) / 4
    for aisle in range(1, layout.aisles + 1):
        for cell in range(1, layout.cells + 1):
            offsets = centres - plan.locate(f"{aisle}-{cell}").picker
            sides = offsets[np.isclose(np.abs(offsets), beside)]
            assert any(np.isclose(one, -other) for one, other in combinations(sides, 2))


def test_the_users_codes_do_not_move_the_racks():
    coded = tt.Fishbone(3, 8, codes={"pattern": "{aisle}.{cell:2}{side:1}", "aisles": list("ABC")})
    assert floor_plan(coded).racks == floor_plan(tt.Fishbone(3, 8)).racks
    assert [sign.text for sign in floor_plan(coded).signs] == list("ABC")


def test_cells_in_cross_aisles_have_racks():
    plan = floor_plan(tt.Blocks(2, 4, cross_cells=2))
    at = plan.locate("X2-1+2").picker
    assert np.isclose(cell_centres(plan).real, at.real).sum() == 4


@pytest.mark.parametrize("turned", [False, True])
def test_attached_locations_are_racks_at_their_own_coordinates(turned):
    def xy(x, y):
        return (y, x) if turned else (x, y)

    shelves = {
        f"{x}/{y}/{level}": xy(x, y) for x in (1, 2, 3, 7) for y in (-2, 2) for level in "ab"
    }
    plan = floor_plan(tt.Graph([("p", "q")], {"p": xy(0, 0), "q": xy(9, 0)}, locations=shelves))
    assert sorted(rack.cells for rack in plan.racks) == [1, 1, 3, 3]
    assert set(cell_centres(plan).round(6)) == {complex(*point) for point in shelves.values()}
    assert plan.locate("7/2/b") == pytest.approx((complex(*xy(7, 0)), complex(*xy(7, 2))))


def test_floors_stand_apart_and_stairs_join_them():
    layout = tt.Floors({"0": tt.Blocks(1, 5), "1": tt.Blocks(1, 5)}, [("0:X1-1", "1:X2-1", 7)])
    plan = floor_plan(layout)
    outlines = plan.rack_outlines().real
    assert outlines[:2].max() < outlines[2:].min()
    ends = plan.locate("0:X1-1").picker, plan.locate("1:X2-1").picker
    assert tuple(plan.stairs[ends][[0, -1]]) == pytest.approx(ends)
