"""Turns routed carts into trips, and trips into a plan."""

from collections import Counter, deque
from collections.abc import Sequence
from typing import Any

from tsptransform.model.plans import BatchingProblem, Pick, Plan, Trip
from tsptransform.model.plans.checks import check_plan
from tsptransform.model.plans.problem import is_timed
from tsptransform.model.plans.timeline import late_orders, total
from tsptransform.model.stock import Product, StockRow
from tsptransform.planning.batching.prepared import PreparedDay
from tsptransform.planning.batching.routes import Routed, as_quantity
from tsptransform.planning.waves.reports import lot_fields
from tsptransform.quantities import tidy


def trips_of(day: PreparedDay, carts: Sequence[Routed]) -> list[Trip]:
    """At each stop, the cart's orders are served in turn, and get their lots."""
    picked: list[StockRow] = []
    trips = [_trip(day, routed, picked) for routed in carts]
    day.inputs.mind_expired(picked)
    return trips


def checked_plan(problem: BatchingProblem, trips: Sequence[Trip], **figures: Any) -> Plan:
    counts = Counter(order for trip in trips for order in trip.orders)
    plan = Plan(
        length=total(trip.length for trip in trips),
        trips=tuple(trips),
        time=total(trip.time or 0 for trip in trips) if is_timed(problem) else None,
        late=late_orders(problem, trips),
        split={order: count for order, count in counts.items() if count > 1},
        problem=problem,
        **figures,
    )
    check_plan(problem, plan)
    return plan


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
        picks += [_pick(order, some, product) for (_, _, order), some in by_unit]
    return Trip(
        orders=tuple(dict.fromkeys(portion.order for portion in portions)),
        length=routed.route.length,
        stops=tuple(picks),
        walk=routed.route.walk,
        picker=None if routed.cart.picker < 0 else routed.cart.picker + 1,
    )


def _pick(order: str, rows: list[StockRow], product: Product) -> Pick:
    lots = tuple(map(lot_fields, rows))
    is_named = any(value for lot in lots for key, value in lot.items() if key != "quantity")
    return Pick(
        rows[0].location,
        rows[0].sku,
        tidy(sum(row.quantity for row in rows)),
        order,
        unit=rows[0].unit,
        factor=rows[0].factor,
        name=product.name,
        barcode=product.barcode,
        lots=lots if is_named else (),
    )
