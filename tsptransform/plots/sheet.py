"""A route in rows and words, for the terminal and the page alike."""

from typing import NamedTuple

from tsptransform.lengths import from_ticks
from tsptransform.problems import Problem, Route
from tsptransform.problems.checks import to_nearest_end

HEADER = ("Stop", "Location", "SKU", "Quantity", "Walked", "Via")


class Step(NamedTuple):
    """The walk to a stop or, last of all, to the end, where nothing is picked."""

    way: tuple[str, ...]  # from where the picker stood
    sku: str
    quantity: int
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


def rounded(length: float) -> float:
    """A diagonal's twelve decimals are of no use to a reader."""
    return round(length, 3 if length >= 1 else 6)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def printable(value: object) -> str:
    """Control characters spelled out, since they would steer a terminal or break an SVG file."""
    text = str(value)
    return text if text.isprintable() else repr(text)[1:-1]


def shortened(text: str, most: int) -> str:
    text = printable(text)
    return text if len(text) <= most else text[: most - 1] + "…"
