import random
from collections import Counter
from concurrent.futures import Future
from types import SimpleNamespace

from hypothesis import given, settings
from hypothesis import strategies as st

import tsptransform as tt
from tests.waves.samples import LAYOUT, contended, timeless
from tsptransform.waves import api, schedule
from tsptransform.waves.pool import Pool, WorkerLost


class Shuffled(Pool):
    """Many workers in make-believe, which finish in a random order and may die once."""

    most_per_batch = 4

    def __init__(self, router, workers, seed=0, deaths=0):
        super().__init__(router)
        self.workers, self.random, self.deaths = workers, random.Random(seed), deaths
        self.routed = self.busiest = 0

    def size(self):
        return self.workers

    def submit(self, requests):
        self.routed += len(requests)
        if self.deaths and self.random.random() < 0.2:
            self.deaths -= 1
            future = Future()
            future.set_exception(WorkerLost())
            return future
        return super().submit(requests)

    def wait(self, running, *_):
        self.busiest = max(self.busiest, len(running))
        return SimpleNamespace(done=[self.random.choice(list(running))])


def shuffled_wave(monkeypatch, stock, lines, partial=False, **manner):
    pools = []

    def pool_for(router, *_):
        pools.append(Shuffled(router, **manner))
        patch.setattr(schedule, "wait", pools[0].wait)
        return pools[0]

    with monkeypatch.context() as patch:
        patch.setattr(api, "_pool", pool_for)
        return tt.wave(LAYOUT, stock, lines, partial=partial), pools[0]


@settings(max_examples=40)
@given(st.integers(1, 9), st.integers(2, 12), st.integers(0, 999), st.booleans(), st.integers(0, 2))
def test_any_timing_gives_the_routes_of_one_order_after_another(
    monkeypatch, workers, skus, seed, partial, deaths
):
    stock, lines = contended(18, skus, seed)
    manner = {"workers": workers, "seed": seed, "deaths": deaths}
    wave, _ = shuffled_wave(monkeypatch, stock, lines, partial, **manner)
    left, expected = Counter(), []
    for location, sku, quantity in stock:
        left[location, sku] += quantity
    for first in range(0, len(lines), 2):
        rows = [(*key, quantity) for key, quantity in left.items()]
        alone = tt.wave(LAYOUT, rows, lines[first : first + 2], partial=partial)
        left.subtract({stop[:2]: stop.quantity for r in alone.routes.values() for stop in r.stops})
        expected += timeless(alone)
    assert timeless(wave) == expected


def test_a_fight_over_the_same_bins_routes_no_order_more_than_twice(monkeypatch):
    stock = [(f"{aisle}-{cell}", "A", 2) for aisle in range(1, 5) for cell in range(1, 9)]
    lines = [(order, "A", 2) for order in range(32)]
    wave, pool = shuffled_wave(monkeypatch, stock, lines, workers=8)
    assert len({route.stops for route in wave.routes.values()}) == 32
    assert pool.routed <= 2 * 32


def test_orders_that_share_ample_stock_keep_all_workers_busy_and_are_routed_once(monkeypatch):
    lines = [(order, "A", 1) for order in range(50)]
    _, pool = shuffled_wave(monkeypatch, [("1-1", "A", 99)], lines, workers=4)
    assert (pool.busiest, pool.routed) == (4, 50)
