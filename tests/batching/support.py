"""Small batching problems, and a verdict on plans that shares no code with the library's."""

import dataclasses
import json
import warnings
from collections import Counter
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import reject
from hypothesis import strategies as st

import tsptransform as tt
from tests.support.strategies import any_layouts

LAYOUT = tt.Blocks(5, 10, start="X1-1")


def day(orders, *, layout=LAYOUT, bins=3, held=None, cart=None, seed=0, **more):
    """Orders of up to three lines. Without `held`, the stock has no piece to spare."""
    random, places = np.random.default_rng(seed), layout.storage()
    skus = [f"S{number}" for number in range(max(4, orders // 2))]
    demands = {
        f"o{number}": {str(sku): int(random.integers(1, 3)) for sku in random.choice(skus, 3)}
        for number in range(orders)
    }
    wanted, stock = sum(map(Counter, demands.values()), Counter()), []
    for sku, total in wanted.items():
        amounts = [held] * bins if held else random.multinomial(total, [1 / bins] * bins).tolist()
        stock += [(str(random.choice(places)), sku, amount) for amount in amounts]
    return tt.BatchingProblem(layout, stock, demands, cart or {"orders": 4}, **more)


@st.composite
def small_problems(draw, timed=False):
    layout, locations = draw(any_layouts)
    location, sku = st.sampled_from(locations), st.sampled_from("ABC")
    stock = draw(st.lists(st.tuples(location, sku, st.integers(1, 3)), min_size=2, max_size=6))
    demand = st.dictionaries(
        st.sampled_from([row[1] for row in stock]), st.integers(1, 2), min_size=1, max_size=2
    )
    orders = {str(n): one for n, one in enumerate(draw(st.lists(demand, min_size=1, max_size=4)))}
    limits = st.dictionaries(
        st.sampled_from(["orders", "lines", "pieces"]), st.integers(1, 4), min_size=1
    )
    more = {}
    if timed:
        seconds = st.sampled_from([0, 1, 2.5, 10])
        more["times"] = {key: draw(seconds) for key in ("walk", "trip", "stop", "piece")}
        more["pickers"] = draw(st.sampled_from([None, 1, 2]))
        more["due"] = draw(st.dictionaries(st.sampled_from(list(orders)), st.integers(0, 60)))
    try:
        ends = draw(st.none() | st.lists(location, min_size=1, max_size=2))
        return tt.BatchingProblem(layout, stock, orders, draw(limits), draw(location), ends, **more)
    except tt.InfeasibleError:
        reject()


def quietly(problem, **settings):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", tt.TspTransformWarning)
        return tt.batch(problem, **settings)


def verify(problem, plan):
    """For plans in which each order is served whole or not at all."""
    assert json.loads(json.dumps(plan.to_dict()))["optimal"] is plan.optimal
    taken, given = Counter(), {}
    for trip in plan.trips:
        load = Counter(orders=len(trip.orders), lines=len({(p.order, p.sku) for p in trip.stops}))
        for pick in trip.stops:
            taken[pick.location, pick.sku] += pick.quantity
            given.setdefault(pick.order, Counter())[pick.sku] += pick.quantity
            weights = {"pieces": 1, **problem.items.get(pick.sku, {})}
            load.update({name: float(pick.quantity) * each for name, each in weights.items()})
        for order in set(trip.orders) - set(plan.split):
            load.update(problem.loads.get(order, {}))
        assert all(load[name] <= limit + 1e-9 for name, limit in problem.cart.items())
        assert (trip.walk[0], trip.walk[-1] in problem.end) == (problem.start, True)
        assert {pick.location for pick in trip.stops} <= set(trip.walk)
        legs = [problem.layout.distance(*pair) for pair in pairwise(trip.walk)]
        assert trip.length == pytest.approx(sum(legs))
    assert given == {o: d for o, d in problem.orders.items() if d and o not in plan.errors}
    assert taken <= Counter({row[:2]: row.quantity for row in problem.stock})
    assert plan.length == pytest.approx(sum(trip.length for trip in plan.trips))
    assert plan.lower_bound <= (plan.time if problem.times else plan.length) + 1e-9


def with_trip(plan, index, **changes):
    trips = list(plan.trips)
    trips[index] = dataclasses.replace(trips[index], **changes)
    return dataclasses.replace(plan, trips=tuple(trips))


def rows(header, *lines):
    return [dict(zip(header.split(), line, strict=True)) for line in lines]
