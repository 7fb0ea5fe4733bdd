"""The rules of a floor, drawn for a generated day.

The day is a shift of some hours with a break. One SKU in seven is heavy and one fragile, orders
arrive in four waves for three carriers, and the last quarter of the locations is a cold zone.
"""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from tsptransform import values
from tsptransform.model.plans import BatchingProblem
from tsptransform.planning.batching.api import batch

RULES = ("ranks", "release", "groups", "stations", "zones", "pickers", "due")
_TIMES = {"walk": 1, "trip": 30, "stop": 5, "piece": 2}
_CARRIERS = ("post", "parcel", "express")
_WAVES = 4
_SHIFT, _BREAK = 4 * 3600, 1800  # seconds
_SECONDS_FOR_A_LINE = 80  # roughly, on first-come carts


def with_rules(problem: BatchingProblem, rules: str | Iterable[str], seed: int) -> BatchingProblem:
    """The `problem` with times and those `rules`. Each is drawn alike whatever the others are."""
    given = [rules] if isinstance(rules, str) else values.items(rules, "rules")
    names = {values.choice(name, "rule", (*RULES, "all")) for name in given}
    if not names:
        return problem
    names |= set(RULES) if "all" in names else {"groups"} if "stations" in names else set()
    drawn = _drawn(problem, "zones" in names, np.random.default_rng([seed, 1]))
    problem = problem.replace(
        times=_TIMES, **{name: drawn[name] for name in names - {"all", "due"}}
    )
    if "due" not in names:
        return problem
    due: dict[str, int] = {}
    for trip in batch(problem, method="first-come", jobs=1).trips:
        for order in trip.orders:
            due[order] = max(due.get(order, 0), math.ceil(trip.finish or 0))
    return problem.replace(due={order: due[order] for order in problem.orders if order in due})


def _drawn(
    problem: BatchingProblem, has_zones: bool, random: np.random.Generator
) -> dict[str, Any]:
    orders = list(problem.orders)
    skus = list(dict.fromkeys(row.sku for row in problem.stock))
    places = sorted({row.location for row in problem.stock}, key=values.code_order)
    cold = places[-math.ceil(len(places) / 4) :]
    ranks = random.choice([-1, 0, 1], len(skus), p=[1 / 7, 5 / 7, 1 / 7]).tolist()
    groups = random.choice(_CARRIERS, len(orders), p=[0.5, 0.3, 0.2]).tolist()
    stations = random.choice(places, len(_CARRIERS) - 1).tolist()
    work = _SECONDS_FOR_A_LINE * sum(map(len, problem.orders.values()))
    count = max(3, math.ceil(work / _SHIFT))
    half = math.ceil(work / count / 2)  # of the working time, by which all orders have come
    pickers = []
    for number in range(count):
        pause = half + _BREAK * (number % 2)
        zones = [None, ["main"], ["cold"], None][number % 4] if has_zones else None
        hours = [[0, pause], [pause + _BREAK, None]]
        pickers.append({"name": f"P{number + 1}", "hours": hours, "zones": zones})
    small_cart = {name: math.ceil(limit * 2 / 3) for name, limit in problem.cart.items()}
    return {
        "ranks": {sku: rank for sku, rank in zip(skus, ranks, strict=True) if rank},
        "release": {o: n * _WAVES // len(orders) * half // _WAVES for n, o in enumerate(orders)},
        "groups": dict(zip(orders, groups, strict=True)),
        "stations": dict(zip(_CARRIERS[1:], stations, strict=True)),
        "zones": {"cold": {"locations": cold, "start": cold[0], "cart": small_cart}},
        "pickers": pickers,
    }
