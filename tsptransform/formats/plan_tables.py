"""A plan as tables, for CSV and xlsx."""

from collections.abc import Iterator, Sequence
from typing import Any

from tsptransform.model.plans import Plan
from tsptransform.model.plans.trips import stops_of
from tsptransform.quantities import plain

_PICKS = ("trip", "stop", "location", "sku", "quantity", "order", "tote", "lot", "date")
_REMARKS = ("missing", "error")
_TIMING = ("time", "picker", "begin", "finish")


def pick_table(plan: Plan) -> Iterator[Sequence[Any]]:
    """A row for each lot of each pick, for each shortage, and for each order that is left out."""
    rows = list(_pick_rows(plan))
    always = (*_PICKS, *_REMARKS, "length", *(() if plan.time is None else (*_TIMING, "late")))
    header = list(dict.fromkeys([*always, *(key for row in rows for key in row)]))
    yield header
    yield from ([row.get(key) for key in header] for row in rows)


def trip_table(plan: Plan) -> Iterator[Sequence[Any]]:
    timing = () if plan.time is None else _TIMING
    yield ("trip", "orders", "stops", "length", *timing)
    for number, trip in enumerate(plan.trips, 1):
        figures = (getattr(trip, key) for key in timing)
        yield (number, ", ".join(trip.orders), len(stops_of(trip)), trip.length, *figures)


def _pick_rows(plan: Plan) -> Iterator[dict[str, Any]]:
    for number, trip in enumerate(plan.trips, 1):
        totes = {order: tote for tote, order in enumerate(trip.orders, 1)}
        figures = {key: getattr(trip, key) for key in ("length", *_TIMING)}
        for stop, picks in enumerate(stops_of(trip), 1):
            for pick in picks:
                row = {
                    "trip": number,
                    "stop": stop,
                    "location": pick.location,
                    "sku": pick.sku,
                    "order": pick.order,
                    "tote": totes[pick.order],
                    **figures,
                    "unit": pick.unit,
                    "name": pick.name,
                    "barcode": pick.barcode,
                    "late": plan.late.get(pick.order),
                    "trips of order": plan.split.get(pick.order),
                }
                known = {key: value for key, value in row.items() if value not in (None, "")}
                for lot in pick.lots or [{"quantity": plain(pick.quantity)}]:
                    yield {f"stock {k}" if k in row else k: v for k, v in lot.items()} | known
    for order, some in plan.shortages.items():
        for sku, wanted, available in some:
            missing = plain(wanted - available)
            yield {"order": order, "sku": sku, "missing": missing, "error": plan.errors.get(order)}
    for order, error in plan.errors.items():
        if order not in plan.shortages:
            yield {"order": order, "error": error}
