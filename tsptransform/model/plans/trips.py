"""One walk with a cart."""

from collections.abc import Iterable, Mapping
from dataclasses import KW_ONLY, dataclass
from itertools import groupby
from typing import Any

from tsptransform.model import Route, Stop
from tsptransform.quantities import Quantity, plain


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
        time: The seconds that it takes. Like the rest, it is None in a plan without `times`,
            `pickers` and `due`.
        picker: Who walks it, counted from 1.
        begin: The second at which it begins.
        finish: The second at which it ends.
        begun: Whether it was under way when the rest was planned again.
        booked: Whether it was over by then, and the stock no longer held its pieces.
    """

    orders: tuple[str, ...]
    length: float
    stops: tuple[Pick, ...]
    walk: tuple[str, ...]
    time: float | None = None
    picker: int | None = None
    begin: float | None = None
    finish: float | None = None
    begun: bool = False
    booked: bool = False


def route_of(trip: Trip) -> Route:
    """The trip as a single route, in base units. Picks of one location and SKU make one stop."""
    stops: list[Stop] = []
    for pick in trip.stops:
        key = (pick.location, pick.sku)
        earlier = stops.pop().quantity if stops and stops[-1][:2] == key else 0
        stops.append(Stop(*key, earlier + pick.quantity * pick.factor))
    return Route(length=trip.length, stops=tuple(stops), walk=trip.walk)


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


def trip_fields(trip: Trip) -> dict[str, Any]:
    """A trip as a plan file holds it."""
    timing = {key: getattr(trip, key) for key in ("time", "picker", "begin", "finish")}
    return {
        "orders": list(trip.orders),
        "length": trip.length,
        **{key: value for key, value in timing.items() if value is not None},
        **{key: True for key in ("begun", "booked") if getattr(trip, key)},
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
