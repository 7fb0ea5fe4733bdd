"""What a pick sheet shows, whether it is for a route, an order of a wave or a trip."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from tsptransform.lengths import from_ticks
from tsptransform.plots.text import printable as printable
from tsptransform.plots.text import rounded
from tsptransform.problems import Problem, Route
from tsptransform.problems.checks import to_nearest_end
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


# The rest serves only cli/terminal.py, until that takes its rows from `words`.
HEADER = ("Stop", "Location", "SKU", "Quantity", "Walked", "Via")


class Step(NamedTuple):
    """The walk to a stop or, last of all, to the end, where nothing is picked."""

    way: tuple[str, ...]  # from where the picker stood
    sku: str
    quantity: Quantity
    walked: float  # since the start

    @property
    def location(self) -> str:
        return self.way[-1]


def steps(problem: Problem, route: Route) -> list[Step]:
    stations = [problem.start, *(stop.location for stop in route.stops)]
    layout, walk = problem.layout, route.walk or tuple(to_nearest_end(problem, stations))
    legs, found = layout.legs(walk), []
    here = ticks = 0
    for location, sku, quantity in [*route.stops, ("", "", 0)]:
        there = walk.index(location, here) if quantity else len(walk) - 1
        ticks += sum(legs[here:there])
        found.append(
            Step(walk[here : there + 1], sku, quantity, from_ticks(ticks, layout.decimals))
        )
        here = there
    return found


def rows(problem: Problem, route: Route) -> list[tuple[object, ...]]:
    """The start, each stop and the end, under `HEADER`."""
    listed: list[tuple[object, ...]] = [("start", problem.start, "", "", 0, "")]
    for number, (way, sku, quantity, walked) in enumerate(steps(problem, route), 1):
        via = way[1:-1] if len(way) < 10 else (*way[1:4], "...", *way[-4:-1])
        name = number if quantity else "end"
        listed.append((name, way[-1], sku, quantity or "", rounded(walked), " > ".join(via)))
    return listed


def summary(route: Route) -> str:
    if route.optimal:
        quality = "proven optimal"
    elif route.lower_bound is None:
        quality = "not proven optimal"
    else:
        quality = f"not proven optimal, but no route is below {route.lower_bound}"
    origin = f" ({route.solver}, {route.seconds:.3f} s)" if route.solver else ""
    lines = [f"Length {route.length}, {quality}{origin}."]
    if route.saving is not None and route.stops:
        verdict = "saves" if route.saving >= 0 else "adds"
        lines.append(
            f"In code order it would be {route.baseline}: this {verdict} {abs(route.saving):.0%}."
        )
    lines += [f"Not picked: {shortage}." for shortage in route.shortages]
    if route.interrupted:
        lines.append("Interrupted: this is the best route found so far.")
    return "\n".join(lines)
