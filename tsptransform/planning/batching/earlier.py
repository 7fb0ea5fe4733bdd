"""What is left to plan once some picks are under way."""

import dataclasses
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any

from tsptransform import values
from tsptransform.errors import InputError, warn
from tsptransform.model.day import Day
from tsptransform.model.plans import Pick, Plan, Trip
from tsptransform.model.plans.loads import amount
from tsptransform.model.plans.trips import by_order_and_sku
from tsptransform.model.stock import OrderLine, StockRow
from tsptransform.planning.waves.reports import lot_fields
from tsptransform.quantities import Quantity, quantity, tidy

Lot = Mapping[str, Any]  # as in `Pick.lots`


def marked(
    plan: Plan, begun: Iterable[int] | None, booked: Iterable[int] | None, now: float | None
) -> tuple[Plan, Fraction]:
    """The plan with its trips marked, and the second from which others may begin."""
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
        is_early = has_begun and now is not None and (trip.begin or 0) > now
        begin = now if is_early else trip.begin
        trips.append(dataclasses.replace(trip, begun=has_begun, booked=is_booked, begin=begin))
    if now is None:
        now = max([plan.now, *(trip.begin or 0 for trip in trips if trip.begun)])
    return dataclasses.replace(plan, trips=tuple(trips)), Fraction(amount(now))


def stock_left(
    inputs: Day, trips: Iterable[Trip], empty: Iterable[tuple[str, str]]
) -> dict[str, Sequence[StockRow]]:
    """Without the `empty` bins, and without what these trips take, unless they are booked."""
    stock = dict(inputs.stock)
    for pick, lot, base_units in lots_of(trip for trip in trips if not trip.booked):
        stock[pick.sku] = _less(stock.get(pick.sku, ()), pick, lot, base_units)
    for location, sku in empty:
        stock[sku] = [row for row in stock.get(sku, ()) if row.location != location]
    return stock


def remainder(inputs: Day, plan: Plan) -> Day:
    """The stock and the orders without what the plan's begun trips pick."""
    kept, orders = [trip for trip in plan.trips if trip.begun], dict(inputs.orders)
    if dropped := {o: 0 for t in plan.trips if not t.begun for o in t.orders if o not in orders}:
        warn(
            f"order {next(iter(dropped))!r} was on a trip that has not begun, but is no longer "
            f"among the orders, so it is dropped ({len(dropped):,} such in all)"
        )
    net = _net_of_booked(inputs, plan)
    for trip in kept:
        for pick, lot, base_units in lots_of([trip]):
            is_net = trip.booked and (pick.order, pick.sku) in net
            if isinstance(lines := orders.get(pick.order), tuple) and (
                inputs.single_lot or not is_net
            ):
                given = 0 if is_net else base_units
                orders[pick.order] = _served(lines, pick, lot, given, inputs.single_lot)
    return dataclasses.replace(inputs, stock=stock_left(inputs, kept, plan.empty), orders=orders)


def lots_of(trips: Iterable[Trip]) -> Iterator[tuple[Pick, Lot, Quantity]]:
    """Each lot of each pick, with its quantity in base units."""
    for pick in (pick for trip in trips for pick in trip.stops):
        for lot in pick.lots or [{"quantity": pick.quantity}]:
            yield pick, lot, tidy(quantity(lot["quantity"], "a lot's quantity") * pick.factor)


def lines_for(lines: Sequence[OrderLine], pick: Pick, lot: Lot) -> list[int]:
    """The lines of its SKU that a lot may have been picked for, the most particular first."""
    known = {"unit": pick.unit} | {key.removeprefix("stock "): value for key, value in lot.items()}

    def fits(line: OrderLine) -> bool:
        return all(str(known.get(k)).casefold() == value.casefold() for k, value in line.traits)

    of_sku = [index for index, line in enumerate(lines) if line.sku == pick.sku]
    found = [index for index in of_sku if fits(lines[index])]
    if of_sku and not found:
        warn(
            f"order {pick.order!r} now asks for other stock of SKU {pick.sku!r} than a begun trip "
            f"takes at {pick.location!r}; that pick counts for it all the same"
        )
    return sorted(found or of_sku, key=lambda index: -len(lines[index].traits))


def bound_to_lot(line: OrderLine, lot: Lot) -> OrderLine:
    """What is left of a line that must come from a single lot."""
    if not lot.get("lot") or "lot" in dict(line.traits):
        return line
    return line._replace(traits=tuple(sorted([*line.traits, ("lot", lot["lot"])])))


def _served(
    lines: tuple[OrderLine, ...], pick: Pick, lot: Lot, given: Quantity, single_lot: bool
) -> tuple[OrderLine, ...]:
    left = list(lines)
    for index in lines_for(lines, pick, lot):
        line = bound_to_lot(lines[index], lot) if single_lot else lines[index]
        left[index] = line._replace(quantity=tidy(max(0, line.quantity - given)))
        if (given := given - line.quantity) <= 0:
            break
    return tuple(line for line in left if line.quantity)


def _net_of_booked(inputs: Day, plan: Plan) -> set[tuple[str, str]]:
    """The orders and SKUs for which a fresh export asks only what the booked trips have left."""
    planned, net = by_order_and_sku(plan.trips), set()
    for (order, sku), booked in by_order_and_sku(t for t in plan.trips if t.booked).items():
        lines = inputs.orders.get(order)
        lines = lines if isinstance(lines, tuple) else ()
        wanted = sum(line.quantity for line in lines if line.sku == sku)
        short = sum(s.wanted - s.available for s in plan.shortages.get(order, ()) if s.sku == sku)
        whole = planned[order, sku] + short
        if wanted < whole:
            net.add((order, sku))
        if wanted not in (0, whole, whole - booked):
            warn(
                f"order {order!r} now asks for {wanted} of SKU {sku!r}, where it asked for "
                f"{whole} and booked trips have picked {booked}; those are taken to be "
                f"{'no longer' if wanted < whole else 'still'} among the {wanted}"
            )
    return net


def _less(rows: Sequence[StockRow], pick: Pick, lot: Lot, base_units: Quantity) -> list[StockRow]:
    """The lot is taken from the rows at its location, the most like it first."""

    def unlikeness(row: StockRow) -> int:
        fields = lot_fields(row).items()
        return sum(lot.get(k) != v for k, v in fields if k != "quantity") + (row.unit != pick.unit)

    left = [row for row in rows if row.location != pick.location]
    for row in sorted((row for row in rows if row.location == pick.location), key=unlikeness):
        units = Fraction(base_units) / Fraction(row.factor)
        taken = min(row.quantity, base_units if row.factor == 1 else _in_units(units, row, pick))
        base_units = max(0, base_units - taken * row.factor)
        left += [row.holding(tidy(row.quantity - taken))] if taken < row.quantity else []
    return left


def _in_units(units: Fraction, row: StockRow, pick: Pick) -> Quantity:
    """Another unit than the pick's is not broken into."""
    return quantity(float(units), "a quantity") if row.factor == pick.factor else math.ceil(units)


def _numbers(plan: Plan, given: Iterable[int] | None, what: str) -> set[int]:
    numbers = {values.whole(n, f"a trip in {what}", 1) for n in values.items(given or (), what)}
    if max(numbers, default=0) > len(plan.trips):
        raise InputError(f"there is no trip {max(numbers)}: the earlier plan has {len(plan.trips)}")
    return numbers
