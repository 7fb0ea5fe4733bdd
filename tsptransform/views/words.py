"""A route in rows and sentences, for the terminal and the page alike."""

import math
from collections.abc import Iterable, Mapping
from typing import Protocol

from tsptransform.model import Route, Shortage
from tsptransform.model.plans import Pick
from tsptransform.model.stock import StockRow
from tsptransform.views.sheet import Lots, Sheet, SheetStop, legs_of
from tsptransform.views.text import amount, duration, rounded

_HEADER = ("Stop", "Location", "SKU", "Product", "Lot", "Quantity", "Totes", "Walked", "Via")
_OPTIONAL = {"Product", "Lot", "Totes"}
_TO_THE_RIGHT = {"Stop", "Quantity", "Walked"}


def table(sheet: Sheet) -> tuple[list[str], list[list[str]], list[int]]:
    """The header, a row for the start, each stop and the end, and the columns of numbers."""
    legs = legs_of(sheet)
    rows = [{"Stop": "start", "Location": legs[0].corners[0], "Walked": "0"}]
    for leg in legs:
        row = {"Stop": str(leg.number), **_cells(leg.stop)} if leg.stop else {"Stop": "end"}
        way = {"Walked": str(rounded(leg.walked)), "Via": " > ".join(leg.via)}
        rows.append(row | way | {"Location": leg.location})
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
    if sheet.trip is not None:
        return "\n".join(sheet.notes)
    return "\n".join([route_summary(sheet.route, dict(sheet.units)), *sheet.notes])


def route_summary(route: Route, units: Mapping[str, str] | None = None) -> str:
    """A route's figures, what is proven of it, and what it lacks in each SKU's base unit."""
    origin = f" ({route.solver}, {route.seconds:.3f} s)" if route.solver else ""
    if route.time is None:
        lines = [f"Length {route.length}, {quality(route.length, route, 'route')}{origin}."]
    else:
        judged = quality(route.time, route, "route", " s")
        lines = [f"Time {seconds(route.time)}, {judged}{origin}.", f"Length {route.length}."]
    if route.baseline is not None and route.stops:
        verdict = saved(route.length, route.baseline)
        lines.append(f"In code order it would be {route.baseline}: this {verdict}.")
    lines += [f"Not picked: {lack(s, (units or {}).get(s.sku, ''))}." for s in route.shortages]
    if route.interrupted:
        lines.append("Interrupted: this is the best route found so far.")
    return "\n".join(lines)


def lack(shortage: Shortage, unit: str) -> str:
    """A shortage, with its unit."""
    missing = amount(shortage.wanted - shortage.available)
    return str(shortage).replace(f" is {missing} short", f" is {amount(missing, unit)} short")


def base_units(goods: Iterable[StockRow | Pick]) -> dict[str, str]:
    """The unit in which each SKU's orders count, by its stock rows or picks that name one."""
    units: dict[str, str] = {}
    for each in goods:
        if each.factor != 1:  # lest a shortage seem to be in packs
            units.setdefault(each.sku, "base units")
        elif each.unit:
            units[each.sku] = each.unit
    return units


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
