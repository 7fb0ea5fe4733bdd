"""The tables of detours, against cheapest insertion measured on the layout."""

import numpy as np
import pytest

import tsptransform as tt
from tests.batching.searches import day_of
from tsptransform.planning.batching import solutions
from tsptransform.planning.batching.search import arrays
from tsptransform.planning.batching.search.detours import (
    new_detours,
    rough_detour,
    rough_detours,
    sectors_of,
    survey,
)
from tsptransform.planning.batching.search.models import CostModels
from tsptransform.planning.batching.search.tours import measure, shorten


def detours_in(layout, most_sectors=3000):
    """The rough and the true detours of some carts to each order's one stop, and the sectors."""
    random, places = np.random.default_rng(0), [p for p in layout.storage() if p != "depot"]
    wanted = random.choice(len(places), 60, replace=False)
    orders = {str(index): {str(index): 1} for index in wanted}
    orders["rest"] = {str(index): 1 for index in range(0, len(places), 2) if index not in wanted}
    stock = [(place, str(index), 1) for index, place in enumerate(places)]
    start = "depot" if isinstance(layout, tt.Fishbone) else "X1-2"
    workload = day_of(tt.BatchingProblem(layout, stock, orders, {"orders": 10}, start)).workload
    models, own = CostModels(workload), np.arange(60)
    allocation = solutions.allocation_in_code_order(workload)
    given = [solutions.cart_of(workload, picks) for picks in np.split(allocation[own], 6)]
    left = solutions.spare_stock(workload, allocation)
    tours, picks = (
        models.tours(allocation, left, random),
        arrays.new_picks(workload, given, own, left),
    )
    carts = arrays.new_carts(workload, given, own, picks, 6, 1, np.zeros(1, np.int64))
    arrays.fill_carts(workload, carts, given, np.full((6, 1), 10), with_tours=True)
    sectors = sectors_of(workload, tours.distances, models.round_trips.max(), most_sectors)
    detours = new_detours(workload, own, 6, tours, sectors)
    stops = [workload.locations[stop] for stop in workload.bins.stop[allocation[own, 1]]]
    true = []
    for cart in range(6):
        carts.cost[cart] = measure(tours, carts, cart)
        shorten(tours, carts, cart)
        survey(workload.rules, tours, carts, detours, cart, 0)
        inner = [workload.locations[stop] for stop in carts.stops[cart, 1 : carts.legs[cart]]]
        walk = [start, *inner, start]
        added = layout.ticks(walk[:-1], stops) + layout.ticks(stops, walk[1:]).T
        true.append((added - np.array(layout.legs(walk))[:, None]).min(axis=0))
    rough = [
        [rough_detour(workload.orders, picks, detours, c, o, -1) for o in own] for c in range(6)
    ]
    at_once = np.zeros((len(own), 6), np.float32)
    for order in own:
        rough_detours(workload.orders, picks, detours, order, -1, False, at_once[order])
    assert pytest.approx(np.array(rough), rel=1e-6) == at_once.T
    return np.array(rough), np.array(true) * workload.walk_cost, sectors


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
    assert bool(found.length.size) is has_two_ends
    assert rough == pytest.approx(true, abs=6 * found.unit)
    assert true.mean() > 100 * found.unit


def test_corridors_that_share_a_sector_still_tell_near_from_far():
    rough, true, found = detours_in(tt.Blocks(40, 100, 10), 200)
    assert (found.number, found.length.size) == (200, 0)
    assert np.corrcoef(rough.ravel(), true.ravel())[0, 1] > 0.7
