"""SKUs in more bins than a matrix holds."""

import pytest
from hypothesis import given, settings

import tsptransform as tt
from tests.support import strategies
from tests.support.brute_force import picking_optimum
from tsptransform.model.detours import DetourBounds

LAYOUT = tt.Blocks(70, 200, start="X1-1")
CROWD = [(f"{aisle}-{cell}", "X", 1) for aisle in range(11, 71) for cell in range(1, 201)]
ALONE = tt.Problem(LAYOUT, CROWD, {"X": 3})


@pytest.mark.parametrize("solver", ["auto", "search", "s-shape"])
def test_a_sku_in_twelve_thousand_bins_is_routed(solver):
    route = tt.solve(ALONE, solver)
    assert tt.check(ALONE, route) == 2 * (30 + 3)
    assert route.optimal == (solver == "auto")


@pytest.mark.parametrize(
    ("other", "length"),
    [("60-150", 2 * (177 + 150)), ("10-200", 2 * 30 + 2 * 201)],  # on the way, and off it
)
def test_the_bin_that_suits_the_other_stops_is_among_them(other, length):
    route = tt.solve(tt.Problem(LAYOUT, [*CROWD, (other, "A", 1)], {"X": 2, "A": 1}))
    assert (route.length, route.optimal) == (length, True)


def test_the_one_quick_bin_is_found_far_away():
    times = {"fields": {"aisle": dict.fromkeys(range(11, 70), 900)}}
    route = tt.solve(ALONE.replace(demand={"X": 1}, times=times))
    assert (route.stops[0].location, route.optimal) == ("70-1", True)


def test_a_wave_takes_from_such_a_sku():
    rows = [dict(zip(tt.Stock._fields, row, strict=True)) for row in CROWD]
    wave = tt.wave(LAYOUT, rows, [{"order": order, "sku": "X", "quantity": 2} for order in "ab"])
    assert [route.length for route in wave.routes.values()] == [64, 68]


def test_what_needs_the_whole_matrix_names_the_sku():
    with pytest.raises(tt.InputError, match="of them of SKU 'X', are beyond the limit"):
        tt.solve(ALONE.replace(demand={"X": 11_000}), "exact")


@pytest.mark.filterwarnings("ignore::tsptransform.TspTransformWarning")
@settings(max_examples=60)
@given(
    strategies.problems(most_rows=5, single_stop=True)
    | strategies.timed(strategies.problems(most_rows=5, single_stop=True))
)
def test_no_route_through_a_position_is_below_its_floor(problem):
    found = problem.candidates
    for node, floor in list(enumerate(DetourBounds(problem).floors().tolist()))[1:]:
        location, sku = found.locations[node], found.sku_names[found.sku[node]]
        stock = [row for row in problem.stock if row.sku != sku or row.location == location]
        assert found.in_units(floor) <= picking_optimum(problem.replace(stock=stock)) + 1e-9
