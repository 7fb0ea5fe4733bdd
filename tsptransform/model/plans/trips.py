"""One walk with a cart."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from itertools import count, groupby
from typing import Any

from tsptransform.model import Route, Stop
from tsptransform.model.stock import Product, StockRow, lot_fields
from tsptransform.quantities import Quantity, plain, tidy


@dataclass(frozen=True, slots=True)
class Pick:
    """What one order gets at one stop of a trip.

    Attributes:
        location: Where it is taken.
        sku: What is taken.
        quantity: How much.
        order: Whose tote it goes into.
        unit: The unit of the stock row, if it names one.
        factor: How many base units that unit holds.
        name: The product's name, if known.
        barcode: The product's barcode, if known.
        lots: The `lot`, `date` and `quantity` of each lot taken, if they have names or dates.
    """

    location: str
    sku: str
    quantity: Quantity
    order: str
    _: KW_ONLY
    unit: str = ""
    factor: Quantity = 1
    name: str = ""
    barcode: str = ""
    lots: tuple[Mapping[str, Any], ...] = ()


@dataclass(frozen=True, kw_only=True)
class Trip:
    """One walk with a cart, from the start to an end.

    Attributes:
        orders: The orders on the cart. The first has tote 1, the second tote 2, and so on.
        length: The length of the walk.
        stops: The picks in walking order. Those of one location and SKU follow each other.
        walk: Every junction and stop passed.
        number: What sheets and flags call it. It stays when the day is planned again, and is never
            given to another trip. In a plan without numbers, trips count from 1.
        zone: The zone in which it picks, if the problem has zones.
        group: The group of its orders, if they have one.
        round: The round of the wall that it serves, counted from 1, if the problem has a wall.
        time: The seconds that it takes. Like the next three, it is None in a plan without `times`,
            `pickers`, `due` and `release`.
        picker: The name of who walks it or, where pickers have none, their number from 1.
        begin: The second at which it begins.
        finish: The second at which it ends.
        begun: Whether it was under way when the rest was planned again.
        finished: Whether it was known to be over by then.
        booked: Whether, besides, the stock no longer held its pieces.
        done: How many of `stops` were picked already when it was mended on its way.
        replaces: The numbers that it had before it was mended for empty bins.
    """

    orders: tuple[str, ...]
    length: float
    stops: tuple[Pick, ...]
    walk: tuple[str, ...]
    number: int | None = field(default=None, compare=False)
    zone: str | None = None
    group: str | None = None
    round: int | None = None
    time: float | None = None
    picker: str | int | None = None
    begin: float | None = None
    finish: float | None = None
    begun: bool = False
    finished: bool = False
    booked: bool = False
    done: int = 0
    replaces: tuple[int, ...] = ()


def route_of(trip: Trip) -> Route:
    """The trip as a single route, in base units. Picks of one location and SKU make one stop."""
    stops: list[Stop] = []
    for pick in trip.stops:
        key = (pick.location, pick.sku)
        earlier = stops.pop().quantity if stops and stops[-1][:2] == key else 0
        stops.append(Stop(*key, earlier + pick.quantity * pick.factor))
    return Route(length=trip.length, stops=tuple(stops), walk=trip.walk)


def pick_of(order: str, rows: Sequence[StockRow], product: Product) -> Pick:
    """An order's pick of some lots, which lie at one location and have one SKU and one unit."""
    lots, first = tuple(map(lot_fields, rows)), rows[0]
    is_named = any(value for lot in lots for key, value in lot.items() if key != "quantity")
    return Pick(
        first.location,
        first.sku,
        tidy(sum(row.quantity for row in rows)),
        order,
        unit=first.unit,
        factor=first.factor,
        name=product.name,
        barcode=product.barcode_of(first.unit, first.factor),
        lots=lots if is_named else (),
    )


def numbered(trips: Iterable[Trip]) -> dict[int, Trip]:
    """The trips by their numbers, which in a plan without any count from 1."""
    return {trip.number or place: trip for place, trip in enumerate(trips, 1)}


def stops_of(trip: Trip) -> list[list[Pick]]:
    """The picks by stop, as sheets number them: a run of one location, SKU and unit is a stop."""
    return [list(run) for _, run in groupby(trip.stops, lambda p: (p.location, p.sku, p.unit))]


def by_order_and_sku(trips: Iterable[Trip]) -> dict[tuple[str, str], Quantity]:
    """The base units that the trips pick."""
    totals: dict[tuple[str, str], Quantity] = {}
    for pick in (pick for trip in trips for pick in trip.stops):
        key = (pick.order, pick.sku)
        totals[key] = totals.get(key, 0) + pick.quantity * pick.factor
    return totals


def reached(trips: Iterable[Trip]) -> dict[str, Quantity]:
    """What the trips pick, by each measure that a goal may have."""
    picked = by_order_and_sku(trips)
    orders = len({order for order, _ in picked})
    return {"orders": orders, "lines": len(picked), "pieces": tidy(sum(picked.values()))}


def split_orders(trips: Iterable[Trip]) -> dict[str, int]:
    """The number of trips of each order that is on several."""
    counts = Counter(order for trip in trips for order in trip.orders)
    return {order: number for order, number in counts.items() if number > 1}


def wall_slots(trips: Iterable[Trip], kept: Mapping[str, int]) -> dict[str, int]:
    """Each order's slot in its round: the one `kept` for it, or else the first that is free."""
    rounds: dict[int, dict[str, None]] = {}
    for trip in trips:
        if trip.round:
            rounds.setdefault(trip.round, {}).update(dict.fromkeys(trip.orders))
    slots: dict[str, int] = {}
    for orders in rounds.values():
        taken = {kept[order] for order in orders if order in kept}
        free = (slot for slot in count(1) if slot not in taken)
        slots |= {order: kept[order] if order in kept else next(free) for order in orders}
    return slots


def trip_fields(trip: Trip) -> dict[str, Any]:
    """A trip as a plan file holds it."""
    optional = ("zone", "group", "round", "time", "picker", "begin", "finish")
    marks = {key: getattr(trip, key) for key in ("begun", "finished", "booked", "done")}
    return {
        **({} if trip.number is None else {"number": trip.number}),
        "orders": list(trip.orders),
        "length": trip.length,
        **{key: value for key in optional if (value := getattr(trip, key)) is not None},
        **{key: value for key, value in marks.items() if value},
        **({"replaces": list(trip.replaces)} if trip.replaces else {}),
        "stops": list(map(_pick_fields, trip.stops)),
        "walk": list(trip.walk),
    }


def _pick_fields(pick: Pick) -> dict[str, Any]:
    fields = {
        "location": pick.location,
        "sku": pick.sku,
        "quantity": plain(pick.quantity),
        "order": pick.order,
        "unit": pick.unit,
        "factor": pick.factor != 1 and plain(pick.factor),
        "name": pick.name,
        "barcode": pick.barcode,
        "lots": list(map(dict, pick.lots)),
    }
    return {key: value for key, value in fields.items() if value}
