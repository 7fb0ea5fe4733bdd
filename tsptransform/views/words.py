"""A route in rows and sentences, for the terminal and the page alike."""

import math
from typing import Protocol

from tsptransform.model import Route
from tsptransform.views.sheet import Lots, Sheet, SheetStop, legs_of
from tsptransform.views.text import amount, counted, duration, rounded

_HEADER = ("Stop", "Location", "SKU", "Product", "Lot", "Quantity", "Totes", "Walked", "Via")
_OPTIONAL = {"Product", "Lot", "Totes"}
_TO_THE_RIGHT = {"Stop", "Quantity", "Walked"}


def table(sheet: Sheet) -> tuple[list[str], list[list[str]], list[int]]:
    """The header, a row for the start, each stop and the end, and the columns of numbers."""
    rows = [{"Stop": "start", "Location": sheet.problem.start, "Walked": "0"}]
    for number, step in enumerate(legs_of(sheet), 1):
        row = {"Stop": str(number), **_cells(step.stop)} if step.stop else {"Stop": "end"}
        way = {"Walked": str(rounded(step.walked)), "Via": " > ".join(step.via)}
        rows.append(row | way | {"Location": step.location})
    header = [key for key in _HEADER if key not in _OPTIONAL or any(row.get(key) for row in rows)]
    right = [column for column, key in enumerate(header) if key in _TO_THE_RIGHT]
    return header, [[row.get(key, "") for key in header] for row in rows], right


def _cells(stop: SheetStop) -> dict[str, str]:
    return {
        "SKU": stop.sku,
        "Product": stop.name,
        "Lot": "; ".join(lot_names(stop.lots, stop.unit)),
        "Quantity": amount(stop.quantity, stop.unit),
        "Totes": ", ".join(f"{amount(put.quantity)} into {put.tote}" for put in stop.puts),
    }


def lot_names(lots: Lots, unit: str = "") -> list[str]:
    """Such as `lot T-31, 2027-01-31, Size XL`. Where there are several, each has its quantity."""
    names = [
        ", ".join(
            str(value) if key == "date" else f"{key} {value}"
            for key, value in lot.items()
            if key != "quantity" and value not in (None, "")
        )
        for lot in lots
    ]
    if len(lots) < 2 or not any(names):
        return list(filter(None, names))
    return [
        f"{amount(lot['quantity'], unit)} of {name or 'no lot'}" if "quantity" in lot else name
        for lot, name in zip(lots, names, strict=True)
    ]


def summary(sheet: Sheet) -> str:
    """The sentences at the head of a sheet, one on each line."""
    route = sheet.route
    if sheet.totes:  # a trip is judged with its plan, not by itself
        size = f"{counted(len(sheet.totes), 'order')}, {counted(len(sheet.stops), 'stop')}"
        time = "" if route.time is None else f", {duration(route.time)}"
        return "\n".join([f"{size}, length {rounded(route.length)}{time}.", *sheet.notes])
    return "\n".join([route_summary(route), *sheet.notes])


def route_summary(route: Route) -> str:
    origin = f" ({route.solver}, {route.seconds:.3f} s)" if route.solver else ""
    if route.time is None:
        lines = [f"Length {route.length}, {quality(route.length, route, 'route')}{origin}."]
    else:
        judged = quality(route.time, route, "route", " s")
        lines = [f"Time {seconds(route.time)}, {judged}{origin}.", f"Length {route.length}."]
    if route.baseline is not None and route.stops:
        verdict = saved(route.length, route.baseline)
        lines.append(f"In code order it would be {route.baseline}: this {verdict}.")
    lines += [f"Not picked: {shortage}." for shortage in route.shortages]
    if route.interrupted:
        lines.append("Interrupted: this is the best route found so far.")
    return "\n".join(lines)


class Judged(Protocol):
    """A route or a plan."""

    @property
    def optimal(self) -> bool: ...

    @property
    def lower_bound(self) -> float | None: ...


def quality(objective: float, result: Judged, noun: str, unit: str = "") -> str:
    """What is proven about a length or a time."""
    if result.optimal:
        return "proven optimal"
    if not (bound := result.lower_bound):
        return "not proven optimal"
    shown = gap(objective, bound)
    return f"not proven optimal, but no {noun} is below {bound}{unit}" + (
        f", a gap of {shown}" if shown else ""
    )


def gap(objective: float, bound: float) -> str:
    """The share of a figure that its bound leaves open, rounded up lest it promise too much."""
    if not 0 < bound < objective:
        return ""
    return f"{max(1, math.ceil(round(1000 * (1 - bound / objective), 6))) / 10:.1f}%"


def saved(length: float, baseline: float) -> str:
    share = 1 - length / baseline if baseline else 0
    return f"{'saves' if share >= 0 else 'adds'} {abs(share):.0%}"


def seconds(time: float) -> str:
    return f"{rounded(time)} s" + (f" ({duration(time)})" if time >= 60 else "")
