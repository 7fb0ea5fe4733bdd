"""The one reader of a day's layout, stock, orders and items, for waves, batches and `inspect`."""

import gc
import os
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any, NamedTuple

from tsptransform import values
from tsptransform.formats.reader import read_layout
from tsptransform.formats.tables.accounts import Account, account_of
from tsptransform.formats.tables.day import Settings, Tables
from tsptransform.formats.tables.filters import Where, conditions, texts_of
from tsptransform.formats.tables.loads import cart_loads, due_times, moment
from tsptransform.formats.tables.stock import stop_times
from tsptransform.formats.tables.table import as_table
from tsptransform.layouts import Layout
from tsptransform.layouts.base import Ends
from tsptransform.model import Problem
from tsptransform.model.day import Day, within_reach
from tsptransform.output import PathLike
from tsptransform.remarks import Remarks

_LONGEST_SHELF_LIFE = 36_500  # days


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """How a day's tables are to be read. `wave` and `batch` describe the fields of their names."""

    items: Any = None
    start: str | None = None
    end: Ends = None
    rule: str | None = None
    pickable: Collection[str] | None = None
    skip_unknown: bool = False
    stock_where: Where = ()
    order_where: Where = ()
    match: str | Iterable[str] | None = ()
    ignore: str | Iterable[str] | None = ()
    as_of: str | date | None = None
    shelf_life: int | None = None
    single_lot: bool = False
    strict: bool = False
    loads: Sequence[str] = ()  # the columns that a cart limits
    with_due: bool = False  # whether the orders' times are wanted, counted from `begin`
    begin: str | date | None = None


class Reading(NamedTuple):
    """A day, and the account of how its tables were read."""

    day: Day
    accounts: Sequence[Account]
    warnings: Sequence[str]


@contextmanager
def _without_collections() -> Iterator[None]:
    """Reading makes many objects and no garbage; searching them for some would double its time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def read_day(layout: Layout | PathLike, stock: Any, orders: Any, options: ReadOptions) -> Day:
    """The day that the tables describe."""
    return read_tables(layout, stock, orders, options).day


@_without_collections()
def read_tables(
    layout: Layout | PathLike, stock: Any, orders: Any, options: ReadOptions
) -> Reading:
    """The day that the tables describe, with what became of each row and column."""
    settings, remarks = _settings(options), Remarks(values.flag(options.strict, "strict"))
    begin = None if options.begin is None else moment(options.begin, "the begin")
    if isinstance(layout, str | os.PathLike):
        layout = read_layout(layout)
    site = Problem(layout, (), {}, options.start, options.end)
    items = None if options.items is None else as_table(options.items)
    tables = Tables(layout, as_table(stock), as_table(orders), items, settings, remarks)
    item_loads, order_loads = cart_loads(
        list(options.loads), tables.items, tables.orders, tables.ordered
    )
    due = due_times(tables.orders, begin) if options.with_due else {}
    at = stop_times(tables.stock)
    rows, lines = tables.records()
    remarks.raise_doubts()
    day = Day(
        site,
        within_reach(rows, site, remarks),
        lines,
        single_lot=settings.single_lot,
        products=tables.products(),
        item_loads=item_loads,
        order_loads=order_loads,
        at=at,
        begin=begin,
        due=due,
        today=None if settings.first_expiry else date.today(),
        strict=remarks.strict,
    )
    return Reading(day, [account_of(columns) for columns in tables.all()], remarks.said)


def _settings(options: ReadOptions) -> Settings:
    pickable = options.pickable
    if pickable is not None:
        pickable = [pickable] if isinstance(pickable, str) else values.items(pickable, "pickable")
    return Settings(
        rule=options.rule,
        pickable=pickable,
        skip_unknown=values.flag(options.skip_unknown, "skip_unknown"),
        stock_where=conditions(options.stock_where, "--stock-where"),
        order_where=conditions(options.order_where, "--order-where"),
        match=texts_of(options.match, "match"),
        ignore=texts_of(options.ignore, "ignore"),
        first_expiry=_first_expiry(options.as_of, options.shelf_life),
        single_lot=values.flag(options.single_lot, "single_lot"),
    )


def _first_expiry(as_of: str | date | None, shelf_life: int | None) -> date | None:
    if as_of is None and shelf_life is None:
        return None
    days = values.whole(
        0 if shelf_life is None else shelf_life, "the shelf life", 0, _LONGEST_SHELF_LIFE
    )
    day = moment("today" if as_of is None else as_of, "the date of --as-of").date()
    return min(day, date.max - timedelta(days)) + timedelta(days)
