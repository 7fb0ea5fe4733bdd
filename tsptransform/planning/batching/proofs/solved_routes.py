"""Routes a cart with `solve`, which is slower to begin than insertion, but proves longer trips."""

import math
from collections.abc import Generator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from tsptransform.arrays import IntArray
from tsptransform.errors import TspTransformError
from tsptransform.model import Problem
from tsptransform.pipeline import solve
from tsptransform.planning.batching.solutions import walk_ticks
from tsptransform.planning.batching.workload import Workload, spans

_MOST_WORK, _WORK_FOR_A_BIN = 1e8, 1e5
_LEAST_SECONDS = 1e-3


class Route(NamedTuple):
    bound: float  # infinite if there is none
    cost: float
    stops: list[int]


def solved_route(
    workload: Workload, orders: IntArray, seconds: float
) -> Generator[float, None, Route | None]:
    """Yields its work. None unless the route is proven."""
    lines, bins, site = workload.lines_of(orders), workload.bins, workload.site
    pools, pool_of = np.unique(workload.orders.pool[lines], return_inverse=True)
    needs = np.zeros(len(pools), np.int64)
    np.add.at(needs, pool_of, workload.orders.quantity[lines])
    slots = spans(bins.first, pools)
    stops, skus = (
        bins.stop[slots],
        np.repeat(pools, np.diff(bins.first)[pools]).astype(str).tolist(),
    )
    if workload.stop_cost.any() and len(np.unique(stops)) < len(stops):
        return None  # each pool is a SKU here, and two of them would pay twice for one stop
    keys = [(workload.locations[stop], sku) for stop, sku in zip(stops, skus, strict=True)]
    stock = [(*key, held) for key, held in zip(keys, bins.quantity[slots].tolist(), strict=True)]
    demand = dict(zip(pools.astype(str).tolist(), needs.tolist(), strict=True))
    route = None
    with suppress(TspTransformError):
        route = solve(
            Problem(site.layout, stock, demand, site.start, site.end, times=site.times),
            time_limit=max(_LEAST_SECONDS, seconds) if seconds < math.inf else None,
            parameters={"work": _MOST_WORK / 1e9},
        )
    yield 1e6 + _WORK_FOR_A_BIN * len(stock) if route and route.optimal else _MOST_WORK
    if not route or not route.optimal:
        return None
    stop_of = dict(zip(keys, stops.tolist(), strict=True))
    walked = np.array([*dict.fromkeys(stop_of[stop[:2]] for stop in route.stops)], np.int64)
    cost = workload.walk_cost * walk_ticks(workload, walked) + workload.trip_cost
    cost += float(workload.stop_cost[walked].sum())
    return Route(cost, cost, walked.tolist())
