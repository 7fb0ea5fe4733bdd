"""What is left to plan once some picks are under way."""

import dataclasses
from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from tsptransform.errors import warn
from tsptransform.inventory.ledger import Inventory
from tsptransform.model.day import Day, Orders
from tsptransform.model.plans import Pick, Plan, Trip
from tsptransform.model.plans.trips import by_order_and_sku
from tsptransform.model.stock import OrderLine, StockRow
from tsptransform.quantities import Quantity, quantity, tidy


class PickedLot(NamedTuple):
    """The part of a pick that is of one lot."""

    pick: Pick
    lot: Mapping[str, Any]  # as in `Pick.lots`
    quantity: Quantity  # in the pick's unit

    @property
    def base_units(self) -> Quantity:
        return tidy(self.quantity * self.pick.factor)

    def take_from(self, ledger: Inventory) -> bool:
        """Whether the ledger had it, in that very lot."""
        pick = self.pick
        row = StockRow(pick.location, pick.sku, self.quantity, unit=pick.unit, factor=pick.factor)
        return ledger.take_like(row, self.lot)

    def fits(self, line: OrderLine) -> bool:
        """Whether it is what the line asks for."""
        known = {"unit": self.pick.unit}
        known |= {key.removeprefix("stock "): value for key, value in self.lot.items()}
        return line.sku == self.pick.sku and all(
            str(known.get(name)).casefold() == value.casefold() for name, value in line.traits
        )

    def lines_served(self, lines: Sequence[OrderLine]) -> list[int]:
        """The lines of its SKU that it may have been picked for, the most particular first."""
        of_sku = [index for index, line in enumerate(lines) if line.sku == self.pick.sku]
        found = [index for index in of_sku if self.fits(lines[index])]
        return sorted(found or of_sku, key=lambda index: -len(lines[index].traits))


def lots_of(picks: Iterable[Pick]) -> Iterator[PickedLot]:
    """Each lot of each pick."""
    for pick in picks:
        for lot in pick.lots or [{"quantity": pick.quantity}]:
            yield PickedLot(pick, lot, quantity(lot["quantity"], "a lot's quantity"))


def ledger_after(
    day: Day,
    trips: Iterable[Trip],
    empty: Iterable[tuple[str, str]],
    skus: Container[str] | None = None,
) -> Inventory:
    """The stock without the `empty` bins, and without what the trips take unless it is booked.

    With `skus`, it is right only for those, and quicker to make.
    """
    ledger = Inventory(day.stock, day.single_lot)
    picks = (pick for trip in trips if not trip.booked for pick in trip.stops)
    for part in lots_of(pick for pick in picks if skus is None or pick.sku in skus):
        part.take_from(ledger)
    for location, sku in empty:
        ledger.mark_empty(location, sku)
    return ledger


def remainder(day: Day, plan: Plan) -> Day:
    """The stock and the orders without what the plan's begun trips pick."""
    kept, orders = [trip for trip in plan.trips if trip.begun], dict(day.orders)
    if not kept and not plan.empty:
        return day
    net = {key for key, (wanted, whole, _) in _booked(day, plan).items() if wanted < whole}
    for trip in kept:
        for part in lots_of(trip.stops):
            is_net = trip.booked and (part.pick.order, part.pick.sku) in net
            serve(orders, part, 0 if is_net else part.base_units, day.single_lot)
    stock = ledger_after(day, kept, plan.empty).left()
    return dataclasses.replace(day, stock=stock, orders=orders)


def serve(orders: Orders, part: PickedLot, given: Quantity, single_lot: bool) -> Quantity:
    """Take `given` base units off the lines that the part is for. The result is what is over."""
    lines = orders.get(part.pick.order)
    if not isinstance(lines, tuple):
        return given
    left = list(lines)
    for index in part.lines_served(lines):
        line = bound_to_lot(lines[index], part.lot) if single_lot else lines[index]
        left[index] = line._replace(quantity=tidy(max(0, line.quantity - given)))
        if not (given := max(0, given - line.quantity)):
            break
    orders[part.pick.order] = tuple(line for line in left if line.quantity)
    return given


def bound_to_lot(line: OrderLine, lot: Mapping[str, Any]) -> OrderLine:
    """What is left of a line that must come from a single lot."""
    if not lot.get("lot") or "lot" in dict(line.traits):
        return line
    return line._replace(traits=tuple(sorted([*line.traits, ("lot", lot["lot"])])))


def mind_changed_orders(day: Day, plan: Plan) -> None:
    """Say how the orders are understood where they differ from what the plan was made for."""
    waiting = (order for trip in plan.trips if not trip.begun for order in trip.orders)
    if dropped := dict.fromkeys(order for order in waiting if order not in day.orders):
        warn(
            f"order {next(iter(dropped))!r} was on a trip that has not begun, but is no longer "
            f"among the orders, so it is dropped ({len(dropped):,} such in all)"
        )
    for (order, sku), (wanted, whole, booked) in _booked(day, plan).items():
        if wanted not in (0, whole, whole - booked):
            warn(
                f"order {order!r} now asks for {wanted} of SKU {sku!r}, where it asked for "
                f"{whole} and booked trips have picked {booked}; those are taken to be "
                f"{'no longer' if wanted < whole else 'still'} among the {wanted}"
            )
    open_trips = (trip for trip in plan.trips if trip.begun and not trip.booked)
    for part in lots_of(pick for trip in open_trips for pick in trip.stops):
        pick, lines = part.pick, day.lines(part.pick.order)
        if part.lines_served(lines) and not any(map(part.fits, lines)):
            warn(
                f"order {pick.order!r} now asks for other stock of SKU {pick.sku!r} than a begun "
                f"trip takes at {pick.location!r}; that pick counts for it all the same"
            )


def _booked(day: Day, plan: Plan) -> dict[tuple[str, str], tuple[Quantity, Quantity, Quantity]]:
    """For each order and SKU of a booked trip: what is wanted now, was wanted, and is booked.

    Where less is wanted now, a fresh export is taken to ask only for what those trips have left.
    """
    planned, found = by_order_and_sku(plan.trips), {}
    for (order, sku), booked in by_order_and_sku(t for t in plan.trips if t.booked).items():
        wanted = sum(line.quantity for line in day.lines(order) if line.sku == sku)
        short = sum(s.wanted - s.available for s in plan.shortages.get(order, ()) if s.sku == sku)
        found[order, sku] = wanted, planned[order, sku] + short, booked
    return found
