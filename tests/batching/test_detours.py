"""The tables of detours, against cheapest insertion measured on the layout."""

import numpy as np
import pytest

import tsptransform as tt
from tests.batching.searches import day_of
from tsptransform.planning.batching import solutions
from tsptransform.planning.batching.search import arrays, zones
from tsptransform.planning.batching.search.detours import rough_detour, rough_detours, survey
from tsptransform.planning.batching.search.local_search import shorten
from tsptransform.planning.batching.search.models import Models
from tsptransform.planning.batching.search.tours import measure


def detours_in(layout):
    """The rough and the true detours of some carts to each order's one stop, and the zones."""
    random, places = np.random.default_rng(0), [p for p in layout.storage() if p != "depot"]
    wanted = random.choice(len(places), 60, replace=False)
    orders = {str(index): {str(index): 1} for index in wanted}
    orders["rest"] = {str(index): 1 for index in range(0, len(places), 2) if index not in wanted}
    stock = [(place, str(index), 1) for index, place in enumerate(places)]
    start = "depot" if isinstance(layout, tt.Fishbone) else "X1-2"
    workload = day_of(tt.BatchingProblem(layout, stock, orders, {"orders": 10}, start)).workload
    models, own, allocation = (
        Models(workload),
        np.arange(60),
        solutions.allocation_in_code_order(workload),
    )
    solution = solutions.walked_in_code_order(workload, np.split(own, 6), allocation)
    left = solutions.spare_stock(workload, allocation)
    tours, slots = (
        models.tours(allocation, left, random),
        arrays.new_takes(workload, allocation, left),
    )
    carts = arrays.new_carts(workload, own, 6, workload.orders.limit, slots)
    arrays.fill_carts(workload, carts, solution, with_tours=True)
    detours = arrays.new_detours(workload, own, 6, tours, models.zones(tours))
    stops = [workload.locations[stop] for stop in workload.bins.stop[allocation[own, 1]]]
    true = []
    for cart in range(6):
        measure(workload.orders, tours, carts, cart)
        shorten(tours, carts, arrays.new_scratch(carts), cart)
        survey(tours, carts, detours, cart)
        inner = [workload.locations[stop] for stop in carts.stops[cart, 1 : carts.legs[cart]]]
        walk = [start, *inner, start]
        added = layout.ticks(walk[:-1], stops) + layout.ticks(stops, walk[1:]).T
        true.append((added - np.array(layout.legs(walk))[:, None]).min(axis=0))
    rough = [[rough_detour(workload.orders, detours, c, o) for o in own] for c in range(6)]
    at_once = np.zeros((len(own), 6), np.float32)
    for order in own:
        rough_detours(workload.orders, detours, order, None, at_once[order])
    assert pytest.approx(np.array(rough), rel=1e-6) == at_once.T
    return np.array(rough), np.array(true) * workload.walk_cost, detours.zones


@pytest.mark.parametrize(
    ("layout", "has_two_ends"),
    [
        (tt.Blocks(8, 20, 2), False),
        (tt.Blocks(8, 20, one_way={"3": "to-back"}), False),
        (tt.Blocks(40, 100, 3), True),
        (tt.Blocks(40, 100, 3, closed=["X2/3"]), True),
        (tt.Fishbone(41, 100), True),
    ],
)
def test_a_single_lines_detour_is_exact_but_for_rounding(layout, has_two_ends):
    rough, true, found = detours_in(layout)
    assert bool(len(found.length)) is has_two_ends
    assert rough == pytest.approx(true, abs=6 * found.unit)
    assert true.mean() > 100 * found.unit


def test_corridors_that_share_a_zone_still_tell_near_from_far(monkeypatch):
    monkeypatch.setattr(zones, "_MOST_ZONES", 200)
    rough, true, found = detours_in(tt.Blocks(40, 100, 10))
    assert (found.number, len(found.length)) == (200, 0)
    assert np.corrcoef(rough.ravel(), true.ravel())[0, 1] > 0.7
