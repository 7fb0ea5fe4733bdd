"""Turns routed carts into trips."""

from collections import deque
from collections.abc import Sequence
from typing import Any

from tsptransform.model.plans import Pick, Trip
from tsptransform.model.plans.trips import pick_of
from tsptransform.model.stock import Product, StockRow
from tsptransform.planning.batching.prepared import PreparedDay
from tsptransform.planning.batching.routes import Routed, as_quantity


def trips_of(day: PreparedDay, carts: Sequence[Routed]) -> list[Trip]:
    """At each stop, the cart's orders are served in turn, and get their lots."""
    picked: list[StockRow] = []
    trips = [_trip(day, routed, picked) for routed in carts]
    day.inputs.mind_expired(picked)
    return trips


def _trip(day: PreparedDay, routed: Routed, picked: list[StockRow]) -> Trip:
    portions = [day.portions[index] for index in sorted(routed.cart.orders.tolist())]
    waiting: dict[int, deque[tuple[str, int]]] = {}
    for order, lines, _ in portions:
        for pool, steps, _ in lines:
            waiting.setdefault(pool, deque()).append((order, steps))
    picks: list[Pick] = []
    for stop, taken in zip(routed.route.stops, routed.taken, strict=True):
        rows: dict[tuple[str, Any, str], list[StockRow]] = {}
        for bin_, steps in taken.items():
            pool = day.pool_of[bin_]
            while steps:
                order, wanted = waiting[pool].popleft()
                if wanted > steps:
                    waiting[pool].appendleft((order, wanted - steps))
                given = as_quantity(min(wanted, steps), day.decimals[pool])
                steps -= min(wanted, steps)
                for row in day.allotment.take(pool, stop.location, given):
                    rows.setdefault((row.unit, row.factor, order), []).append(row)
                    picked.append(row)
        product = day.inputs.products.get(stop.sku, Product())
        by_unit = sorted(rows.items(), key=lambda item: item[0][:2])
        picks += [pick_of(order, some, product) for (_, _, order), some in by_unit]
    return Trip(
        orders=tuple(dict.fromkeys(portion.order for portion in portions)),
        length=routed.route.length,
        stops=tuple(picks),
        walk=routed.route.walk,
        picker=None if routed.cart.picker < 0 else _name(day, routed.cart.picker),
    )


def _name(day: PreparedDay, picker: int) -> str | int:
    return day.problem.staff[picker].name if day.problem.staff else picker + 1
