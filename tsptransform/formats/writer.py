"""Writes problems, layouts, routes and plans, and the table of picks of a wave or a plan."""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from tsptransform import values
from tsptransform.errors import InputError
from tsptransform.extras import import_extra
from tsptransform.formats import hessler_irnich
from tsptransform.formats.history_files import write_result
from tsptransform.formats.json_text import VERSION, json_lines
from tsptransform.formats.tables.writer import write_csv, write_xlsx
from tsptransform.layouts import Layout
from tsptransform.model import AnyProblem, Problem, Route, Shortage, TourProblem
from tsptransform.model.history import Replay, Slotting
from tsptransform.model.plans import BatchingProblem, Pick, Plan, Trip
from tsptransform.model.plans.trips import numbered, stops_of, wall_slots
from tsptransform.output import PathLike, require_writable, write_lines
from tsptransform.quantities import plain
from tsptransform.tsplib import writer as tsplib

Row = dict[str, Any]

_PLAN_COLUMNS = (
    *("trip", "stop", "location", "sku", "quantity", "order", "tote", "lot", "date"),
    *("missing", "error", "length"),
)
_TIMING = ("time", "picker", "begin", "finish")
_RULES = ("zone", "group", "station", "round")


def write(
    thing: AnyProblem | BatchingProblem | Layout | Route | Plan | Replay | Slotting,
    path: PathLike,
    format: str | None = None,
) -> None:
    """Write a file whole, or not at all.

    Args:
        thing: A problem, a layout, a route, a plan, a replay or a slotting.
        path: The file, which is replaced if it exists. The last three become a table if
            the name ends in .csv or .xlsx.
        format: The default is JSON, and TSPLIB's FULL_MATRIX for tour problems. The others are
            "hessler-irnich" for a picking problem, any TSPLIB matrix format such as "UPPER_ROW"
            for a tour problem, and "tour" for the route of one.

    Raises:
        InputError: The format cannot hold the thing, or the file cannot be written.
    """
    name = Path(values.instance(path, str | os.PathLike, "path", "a path")).name
    if isinstance(thing, Replay | Slotting) and format is None:
        write_result(thing, path)
    elif isinstance(thing, Plan) and name.lower().endswith((".csv", ".xlsx")) and format is None:
        plan_table(thing).write(path)
    else:
        write_lines(path, lines_of(thing, name, format))


def require_plan_path(path: PathLike) -> None:
    """Refuse before the work what `write` would refuse after it."""
    suffix = Path(path).suffix.lower()
    if suffix not in (".json", ".csv", ".xlsx"):
        raise InputError(f"{path}: a plan's file must end in .json, .csv or .xlsx")
    require_writable(path)
    if suffix == ".xlsx":
        import_extra("openpyxl", "xlsx")


def lines_of(thing: object, name: str, format: str | None) -> Iterable[str]:
    if isinstance(thing, TourProblem):
        return tsplib.problem_lines(thing, thing.name or name, (), format or "FULL_MATRIX")
    if isinstance(thing, Problem) and format == "hessler-irnich":
        return hessler_irnich.problem_lines(thing, name)
    if isinstance(thing, Route) and thing.tour is not None and format == "tour":
        return tsplib.tour_lines(thing.tour, thing.length, name)
    if not isinstance(thing, Problem | BatchingProblem | Layout | Route | Plan):
        raise InputError(
            f"only problems, layouts, routes and plans are written, not {values.shown(thing)}"
        )
    if format not in (None, "json"):
        raise InputError(f"this {type(thing).__name__} cannot be written as {format!r}")
    return [json_lines({"version": VERSION} | thing.to_dict())]


class PickTable(NamedTuple):
    """A row for each lot of each pick and for each shortage, and the totals of each walk."""

    columns: Sequence[str]
    rows: Iterable[Row]
    walks: str  # the name of a workbook's second sheet
    total_columns: Sequence[str]
    totals: Iterable[Row]
    only_in_totals: Sequence[str] = ()  # columns that a workbook does not repeat for each pick

    def write(self, path: PathLike) -> None:
        """As a workbook if the name ends in .xlsx, and else as CSV."""
        if Path(path).suffix.lower() != ".xlsx":
            write_csv(path, _lines(self.columns, self.rows))
            return
        header = [key for key in self.columns if key not in self.only_in_totals]
        totals = _lines(self.total_columns, self.totals)
        write_xlsx(path, {"Picks": _lines(header, self.rows), self.walks: totals})


def pick_rows(stop: int, pick: Pick, others: Row) -> Iterator[Row]:
    """A row for each lot. What it was matched by gets a prefix where that is a column of ours."""
    own = {"stop": stop, "location": pick.location, "sku": pick.sku, "order": pick.order}
    own |= {"unit": pick.unit} | others
    known = {key: value for key, value in own.items() if value not in (None, "")}
    for lot in pick.lots or [{"quantity": plain(pick.quantity)}]:
        yield {f"stock {key}" if key in own else key: value for key, value in lot.items()} | known


def shortage_rows(order: str, shortages: Iterable[Shortage], others: Row) -> Iterator[Row]:
    for sku, wanted, available in shortages:
        yield {"order": order, "sku": sku, "missing": plain(wanted - available)} | others


def plan_table(plan: Plan) -> PickTable:
    """No order is without a row, not even one that is left out or deferred."""
    trips, slots, rows = numbered(plan.trips), wall_slots(plan.trips, plan.slots), list[Row]()
    figures = {number: _figures(plan, number, trip) for number, trip in trips.items()}
    for number, trip in trips.items():
        totes = {order: tote for tote, order in enumerate(trip.orders, 1)}
        picks = ((stop, pick) for stop, run in enumerate(stops_of(trip), 1) for pick in run)
        for index, (stop, pick) in enumerate(picks):
            others = figures[number] | {
                "tote": totes[pick.order],
                "name": pick.name,
                "barcode": pick.barcode,
                "late": plan.late.get(pick.order),
                "trips of order": plan.split.get(pick.order),
            }
            others |= {"slot": slots[pick.order]} if pick.order in slots else {}
            others |= {"picked": "yes"} if index < trip.done else {}
            rows += pick_rows(stop, pick, others)
    for order, some in plan.shortages.items():
        rows += shortage_rows(order, some, {"error": plan.errors.get(order)})
    rows += [{"order": o, "error": e} for o, e in plan.errors.items() if o not in plan.shortages]
    rows += [{"order": order, "deferred": "yes"} for order in plan.deferred]
    timing = () if plan.time is None else _TIMING
    rules = [key for key in _RULES if any(key in own for own in figures.values())]
    totals = [
        figures[number] | {"orders": ", ".join(trip.orders), "stops": len(stops_of(trip))}
        for number, trip in trips.items()
    ]
    always = (*_PLAN_COLUMNS, *timing, *["late"] * bool(timing), *rules)
    columns = list(dict.fromkeys([*always, *(key for row in rows for key in row)]))
    return PickTable(
        columns, rows, "Trips", ("trip", "orders", "stops", "length", *timing, *rules), totals
    )


def _figures(plan: Plan, number: int, trip: Trip) -> Row:
    has_station = plan.problem is not None and trip.group in plan.problem.stations
    station = trip.walk[-1] if has_station and trip.walk else None
    rules = dict(zip(_RULES, (trip.zone, trip.group, station, trip.round), strict=True))
    figures = {"trip": number} | {key: getattr(trip, key) for key in ("length", *_TIMING)}
    return figures | {key: value for key, value in rules.items() if value is not None}


def _lines(header: Sequence[str], rows: Iterable[Mapping[str, Any]]) -> Iterator[Sequence[Any]]:
    yield header
    yield from ([row.get(key) for key in header] for row in rows)
