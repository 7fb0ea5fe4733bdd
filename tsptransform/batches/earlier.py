"""What is left to plan once some picks are under way."""

import dataclasses
import math
from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import Any

from tsptransform import values
from tsptransform.errors import InputError, warn
from tsptransform.formats.tables.records import OrderLine, StockRow, Traits
from tsptransform.problems.plans import Pick, Plan, Trip
from tsptransform.problems.plans.loads import amount
from tsptransform.quantities import Quantity, quantity, tidy
from tsptransform.waves.inputs import Inputs
from tsptransform.waves.reports import lot_fields


def begun_trips(
    plan: Plan, begun: Iterable[int] | None, booked: Iterable[int] | None, now: float | None
) -> tuple[list[Trip], Fraction]:
    """The plan's trips with their new marks, and the second from which others may begin."""
    if now is not None:
        values.non_negative(now, "now")
    if begun is None and booked is None and (now is None or plan.time is None):
        raise InputError(
            "say which trips of the earlier plan have begun, with --begun or, if it has times, "
            "--now (in Python, begun= or now=)"
        )
    done, started = _numbers(plan, booked, "booked"), _numbers(plan, begun, "begun")
    trips = []
    for number, trip in enumerate(plan.trips, 1):
        by_clock = begun is None and now is not None and (trip.begin or 0) < now
        is_booked = trip.booked or number in done
        has_begun = trip.begun or is_booked or by_clock or number in started
        trips.append(dataclasses.replace(trip, begun=has_begun, booked=is_booked))
    if now is None:
        now = max((trip.begin or 0 for trip in trips if trip.begun), default=0)
    return trips, Fraction(amount(now))


def mind_dropped_orders(trips: list[Trip], orders: Mapping[str, object]) -> None:
    dropped = [o for trip in trips if not trip.begun for o in trip.orders if o not in orders]
    if dropped:
        warn(
            f"order {dropped[0]!r} was on a trip that has not begun, but is no longer among the "
            f"orders, so it is dropped ({len(set(dropped)):,} such in all)"
        )


def remainder(
    inputs: Inputs,
    kept: Iterable[Trip],
    open_trips: Iterable[Trip],
    empty: Iterable[tuple[str, str]],
) -> Inputs:
    """The stock and the orders without what the `kept` trips pick, and without the `empty` bins."""
    stock, orders = dict(inputs.stock), dict(inputs.orders)
    still_open: dict[tuple[str, str], Quantity] = {}
    for pick in (pick for trip in open_trips for pick in trip.stops):
        key = (pick.order, pick.sku)
        still_open[key] = still_open.get(key, 0) + pick.quantity * pick.factor
    for trip in sorted(kept, key=lambda trip: trip.booked):
        for pick in trip.stops:
            for lot in pick.lots or [{"quantity": pick.quantity}]:
                base_units = quantity(lot["quantity"], "a lot's quantity") * pick.factor
                rows, traits = _taken(stock.get(pick.sku, ()), pick, lot, base_units)
                if not trip.booked:
                    stock[pick.sku] = rows
                if not isinstance(lines := orders.get(pick.order), tuple):
                    continue
                # A fresh export may ask only for what the booked trips have left to do.
                wanted = sum(line.quantity for line in lines if line.sku == pick.sku)
                if not trip.booked or wanted > still_open.get((pick.order, pick.sku), 0):
                    orders[pick.order] = served(lines, pick.sku, base_units, traits)
    for location, sku in empty:
        stock[sku] = [row for row in stock.get(sku, ()) if row.location != location]
    return dataclasses.replace(inputs, stock=stock, orders=orders)


def served(
    lines: tuple[OrderLine, ...], sku: str, given: Quantity, traits: Traits = ()
) -> tuple[OrderLine, ...]:
    """The lines less a quantity, which goes first to those that ask for just such stock."""
    left = dict(enumerate(lines))
    for index, line in sorted(
        left.items(),
        key=lambda item: (not set(item[1].traits) <= set(traits), -len(item[1].traits)),
    ):
        if line.sku == sku:
            left[index] = line._replace(quantity=tidy(max(0, line.quantity - given)))
            given = max(0, given - line.quantity)
    return tuple(line for line in left.values() if line.quantity)


def _taken(
    rows: Iterable[StockRow], pick: Pick, lot: Mapping[str, Any], base_units: Quantity
) -> tuple[list[StockRow], Traits]:
    """The rows less one lot of a pick, and the traits of that lot."""

    def unlikeness(row: StockRow) -> int:
        fields = lot_fields(row).items()
        return sum(lot.get(k) != v for k, v in fields if k != "quantity") + (row.unit != pick.unit)

    here = sorted((row for row in rows if row.location == pick.location), key=unlikeness)
    left = [row for row in rows if row.location != pick.location]
    for row in here:
        units = min(
            row.quantity, base_units if row.factor == 1 else math.ceil(base_units / row.factor)
        )
        base_units = max(0, base_units - units * row.factor)
        left += [row.holding(tidy(row.quantity - units))] if units < row.quantity else []
    return left, here[0].traits if here else ()


def _numbers(plan: Plan, given: Iterable[int] | None, what: str) -> set[int]:
    numbers = {values.whole(n, f"a trip in {what}", 1) for n in values.items(given or (), what)}
    if max(numbers, default=0) > len(plan.trips):
        raise InputError(f"there is no trip {max(numbers)}: the earlier plan has {len(plan.trips)}")
    return numbers
