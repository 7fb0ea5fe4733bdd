"""What a pick sheet shows, whether it is for a route, an order of a wave or a trip."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from tsptransform.model import Problem, Route
from tsptransform.quantities import Quantity

#: Each has any of the keys `lot`, `date` and `quantity`. Other keys, such as a size, are shown too.
Lots = Sequence[Mapping[str, Any]]


class Put(NamedTuple):
    """The part of a stop that goes into one tote."""

    tote: int
    quantity: Quantity
    lots: Lots = ()


class SheetStop(NamedTuple):
    location: str
    sku: str
    quantity: Quantity
    unit: str = ""
    name: str = ""
    barcode: str = ""
    lots: Lots = ()
    puts: Sequence[Put] = ()


class Tote(NamedTuple):
    """An order on a cart. `alerts` say that it is split, short or late."""

    order: str
    facts: Sequence[str] = ()
    alerts: Sequence[str] = ()


class Sheet(NamedTuple):
    """`stops` are shown in place of the route's own, and nothing is checked anew.

    The problem gives the layout, the start, the ends and the positions that were not chosen.
    A cart's sheet has `totes`, of which the first is tote 1.
    """

    problem: Problem
    route: Route
    title: str
    stops: Sequence[SheetStop]
    notes: Sequence[str] = ()
    totes: Sequence[Tote] = ()


def sheet_of(problem: Problem, route: Route, title: str = "") -> Sheet:
    return Sheet(problem, route, title, [SheetStop(*stop) for stop in route.stops])
