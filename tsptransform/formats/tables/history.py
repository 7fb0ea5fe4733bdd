"""A history: a table of orders with a date, and perhaps the trips on which they were picked."""

import dataclasses
from collections.abc import Mapping, Sequence
from datetime import date, datetime, timedelta
from typing import Any, NamedTuple

from tsptransform.errors import InputError
from tsptransform.formats.tables import hours
from tsptransform.formats.tables.amounts import order_quantities
from tsptransform.formats.tables.api import ReadOptions, Tables, read_tables
from tsptransform.formats.tables.cells import Faulty
from tsptransform.formats.tables.columns import Columns, first_fault
from tsptransform.formats.tables.dates import Dates, seconds_between
from tsptransform.formats.tables.floor_rules import cart_loads
from tsptransform.formats.tables.reader import use
from tsptransform.layouts import Layout
from tsptransform.model.day import Day, plain_day, within_reach
from tsptransform.model.history import History, PastDay, PastPick
from tsptransform.remarks import Remarks

_FIELDS = ("date", "trip", "location", "time")
_NO_STOCK = [("", "-", 0)]  # a table without any row would get a warning


class HistoryReading(NamedTuple):
    """The days of a history, all its orders as one day, and the tables that they came from."""

    history: History
    whole: Day
    tables: Tables


def read_history(
    layout: Layout, stock: Any, orders: Any, options: ReadOptions, with_trips: bool = True
) -> HistoryReading:
    """Without a `stock`, each day has what it picked, where it picked it."""
    options = dataclasses.replace(options, order_fields=_FIELDS, with_due=True)
    reading = read_tables(layout, _NO_STOCK if stock is None else stock, orders, options)
    columns, whole = reading.tables.orders, dataclasses.replace(reading.day, today=None)
    _require(columns, "date", "a history needs the date of each order")
    if stock is None:
        _require(columns, "location", "without --stock, it must say where each line was picked")
    if not len(columns):
        raise InputError(f"{columns.name}: the history has no orders")
    moments, rows_of = _moments(columns), dict[str, list[int]]()
    dates = {moment: moment.date().isoformat() for moment in set(moments)}
    for row, moment in enumerate(moments):
        rows_of.setdefault(dates[moment], []).append(row)
    names = columns.codes("order")
    if len({(names[row], day) for day, rows in rows_of.items() for row in rows}) > len(set(names)):
        whole = _with_orders_by_date(whole, reading.tables, options, [dates[m] for m in moments])
    keys, times = columns.codes("order"), _DailyTimes(columns, whole)
    has_trips = with_trips and "trip" in columns and "location" in columns
    picks = _Picks(columns, layout, names, moments) if stock is None or has_trips else None
    history = {}
    for day, rows in sorted(rows_of.items()):
        own = {keys[row]: names[row] for row in rows}
        past = dataclasses.replace(
            whole,
            orders=_of(own, whole.orders),
            order_loads=_of(own, whole.order_loads),
            groups=_of(own, whole.groups),
            **times.of(date.fromisoformat(day), own),
        )
        try:
            past = picks.stocked(past, rows) if picks and stock is None else past
            history[day] = PastDay(past, picks.trips(rows) if picks and has_trips else None)
        except InputError as error:
            history[day] = PastDay(past, fault=str(error))
    return HistoryReading(history, whole, reading.tables)


def _require(columns: Columns, field: str, reason: str) -> None:
    if field not in columns:
        raise InputError(f"{columns.name}: {reason}, but {columns.header.missing(field)}")


def _moments(columns: Columns) -> list[datetime]:
    at = columns.fields["date"]
    order, from_1904 = columns.table.date_order, columns.grid.from_1904
    dates = Dates(columns.whole[at], order, columns.schema, False, from_1904)

    def parse(cell: Any) -> datetime:
        if (found := dates.moment(cell)) is None:
            raise InputError("the date is missing")
        return found.replace(tzinfo=None)  # the day is the one on the warehouse's clock

    return columns.checked(columns.attempt(at, "date", parse))


def _with_orders_by_date(
    whole: Day, tables: Tables, options: ReadOptions, dates: Sequence[str]
) -> Day:
    """An order's number may come again, or its lines be picked on several days."""
    columns = tables.orders
    keys = [f"{name} of {day}" for name, day in zip(columns.codes("order"), dates, strict=True)]
    use(columns, "order", columns.add("order and date", keys))
    groups, ungrouped = tables.groups()
    return dataclasses.replace(
        whole,
        orders=tables.records()[1] | ungrouped,
        order_loads=cart_loads(list(options.loads), tables.items, columns, tables.ordered)[1],
        groups=groups,
        due=hours.order_times(columns, "due", whole.begin) if whole.due else {},
        release=hours.order_times(columns, "release", whole.begin) if whole.release else {},
    )


def _of(names: Mapping[str, str], by_key: Mapping[str, Any]) -> dict[str, Any]:
    return {name: by_key[key] for key, name in names.items() if key in by_key}


class _DailyTimes:
    """Due times and releases, counted from the time of `begin` on each order's own day."""

    def __init__(self, columns: Columns, whole: Day) -> None:
        self._begin, self._seconds = whole.begin, {"due": whole.due, "release": whole.release}
        self._dated: dict[str, dict[str, float]] = {"due": {}, "release": {}}
        # Read from a begin long ago, the times that have a date change, and the others stay.
        self._long_ago = whole.begin and whole.begin - timedelta(weeks=52 * 40)
        for field, seconds in self._seconds.items():
            if self._long_ago and seconds:
                again = hours.order_times(columns, field, self._long_ago).items()
                self._dated[field] = {k: s for k, s in again if s - seconds.get(k, s) > 86_400}

    def of(self, day: date, names: Mapping[str, str]) -> dict[str, Any]:
        """The fields `begin`, `due` and `release` of a `Day`."""
        found = {field: _of(names, seconds) for field, seconds in self._seconds.items()}
        if not (self._begin and self._long_ago):
            return found
        begin = datetime.combine(day, self._begin.timetz())
        since = seconds_between(self._long_ago, begin)
        for field, dated in self._dated.items():
            found[field] |= {name: seconds - since for name, seconds in _of(names, dated).items()}
        found["release"] = {name: max(seconds, 0) for name, seconds in found["release"].items()}
        return found | {"begin": begin}


class _Picks:
    """The rows of a history that has locations. A fault in one spoils only its own day."""

    def __init__(
        self, columns: Columns, layout: Layout, orders: Sequence[str], moments: Sequence[datetime]
    ) -> None:
        self._columns, self._trips = columns, columns.texts("trip")
        known = {name for name in set(columns.texts("location")) if name in layout}
        self._layout, self._known = layout, known
        cells = columns.texts("location"), columns.texts("sku"), order_quantities(columns), orders
        self._picks = list(map(PastPick, *cells))
        self._turns: Sequence[Any] = moments
        if "time" in columns and "trip" in columns:
            at = columns.fields["time"]
            self._turns = hours.TimeColumn(columns, [at], datetime(2000, 1, 1)).read(at, "time")

    def stocked(self, day: Day, rows: Sequence[int]) -> Day:
        """The day with what it picked as its stock, in the units of its own rows."""
        picks, demands = [self._picks[row] for row in self._checked(rows)], dict[str, Any]()
        for _, sku, quantity, order in picks:
            demand = demands.setdefault(order, {})
            demand[sku] = demand.get(sku, 0) + quantity
        own = plain_day(day.site, [pick[:3] for pick in picks], demands)
        stock = within_reach(
            {sku: list(rows) for sku, rows in own.stock.items()}, day.site, Remarks()
        )
        orders = {
            name: lines if isinstance(lines, InputError) else own.orders.get(name, ())
            for name, lines in day.orders.items()
        }
        return dataclasses.replace(day, stock=stock, orders=orders, single_lot=False)

    def trips(self, rows: Sequence[int]) -> list[list[PastPick]]:
        """Each in the order of its times, and else of its rows."""
        trips: dict[str, list[int]] = {}
        for row in self._checked(rows):
            if not self._trips[row]:
                raise InputError(f"{self._columns.place(row)}: the trip is missing")
            trips.setdefault(self._trips[row], []).append(row)
        return [[self._picks[row] for row in self._in_turn(own)] for own in trips.values()]

    def _checked(self, rows: Sequence[int]) -> list[int]:
        """The rows that picked something."""
        amounts = [(row, self._picks[row].quantity) for row in rows]
        picked = [row for row, amount in amounts if amount and not isinstance(amount, Faulty)]
        for row in (row for row in picked if self._picks[row].location not in self._known):
            try:
                self._layout.require(self._picks[row].location, "the location")
            except InputError as error:
                raise InputError(f"{self._columns.place(row)}: {error}") from None
        return picked

    def _in_turn(self, rows: list[int]) -> list[int]:
        turns = [self._turns[row] for row in rows]
        if (bad := first_fault(turns)) is not None:
            raise self._columns.error(rows[bad], turns[bad])
        if isinstance(turns[0], hours.When):
            turns = [
                when.moment.replace(tzinfo=None) if when.moment else when.seconds for when in turns
            ]
        if len(set(map(type, turns)) - {int, float}) > (not isinstance(turns[0], int | float)):
            raise InputError(
                f"{self._columns.place(rows[0])}: not all picks of the trip have a time"
            )
        return (
            rows if turns[0] is None else [row for _, row in sorted(zip(turns, rows, strict=True))]
        )
