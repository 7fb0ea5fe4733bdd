import random
from collections import Counter
from concurrent.futures import Future

from hypothesis import given, settings
from hypothesis import strategies as st

import tsptransform as tt
from tests.support.tables import day_of
from tests.waves.samples import LAYOUT, contended, timeless
from tsptransform.inventory.ledger import Inventory
from tsptransform.planning.waves.results import Books, wave_of
from tsptransform.planning.waves.router import Router
from tsptransform.planning.waves.schedule import Schedule
from tsptransform.runtime.pool import WorkerLost


class Shuffled:
    """Many workers in make-believe, which finish in a random order and may die once."""

    has_workers = True

    def __init__(self, router, workers, seed=0, deaths=0):
        self.router, self.workers = router, workers
        self.random, self.deaths = random.Random(seed), deaths
        self.routed = self.busiest = 0

    def size(self):
        return self.workers

    def submit(self, requests):
        self.routed += len(requests)
        future = Future()
        if self.deaths and self.random.random() < 0.2:
            self.deaths -= 1
            future.set_exception(WorkerLost())
        else:
            future.set_result(self.router.route_all(requests))
        return future

    def finished(self, running):
        self.busiest = max(self.busiest, len(running))
        return {self.random.choice(list(running))}

    def result(self, future):
        return future.result()


def shuffled_wave(stock, lines, partial=False, **manner):
    inputs = day_of(LAYOUT, stock, lines)
    router = Router(inputs.site, {"solver": None, "time_limit": None})
    inventory, orders = Inventory(inputs.stock), inputs.orders
    pool = Shuffled(router, **manner)
    settled = dict(Schedule(list(orders.values()), inventory, partial, pool).run())
    results = {name: settled[index] for index, name in enumerate(orders)}
    return wave_of(results, router.site, Books(inventory, router.settings)), pool


@settings(max_examples=40)
@given(st.integers(1, 9), st.integers(2, 12), st.integers(0, 999), st.booleans(), st.integers(0, 2))
def test_any_timing_gives_the_routes_of_one_order_after_another(
    workers, skus, seed, partial, deaths
):
    stock, lines = contended(18, skus, seed)
    manner = {"workers": workers, "seed": seed, "deaths": deaths}
    wave, _ = shuffled_wave(stock, lines, partial, **manner)
    left, expected = Counter(), []
    for location, sku, quantity in stock:
        left[location, sku] += quantity
    for first in range(0, len(lines), 2):
        rows = [(*key, quantity) for key, quantity in left.items()]
        alone = tt.wave(LAYOUT, rows, lines[first : first + 2], partial=partial)
        left.subtract({stop[:2]: stop.quantity for r in alone.routes.values() for stop in r.stops})
        expected += timeless(alone)
    assert timeless(wave) == expected


def test_a_fight_over_the_same_bins_routes_no_order_more_than_twice():
    stock = [(f"{aisle}-{cell}", "A", 2) for aisle in range(1, 5) for cell in range(1, 9)]
    lines = [(order, "A", 2) for order in range(32)]
    wave, pool = shuffled_wave(stock, lines, workers=8)
    assert len({route.stops for route in wave.routes.values()}) == 32
    assert pool.routed <= 2 * 32


def test_orders_that_share_ample_stock_keep_all_workers_busy_and_are_routed_once():
    lines = [(order, "A", 1) for order in range(50)]
    _, pool = shuffled_wave([("1-1", "A", 99)], lines, workers=4)
    assert (pool.busiest, pool.routed) == (4, 50)
