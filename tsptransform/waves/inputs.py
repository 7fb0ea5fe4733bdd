"""The one reader of a day's layout, stock, orders and items, for waves, batches and `inspect`."""

import gc
import os
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date, timedelta
from typing import Any

from tsptransform import values
from tsptransform.formats.reader import read_layout
from tsptransform.formats.tables.accounts import Account, account_of
from tsptransform.formats.tables.day import Settings, Tables
from tsptransform.formats.tables.filters import Where, conditions, texts_of
from tsptransform.formats.tables.loads import Loads, cart_loads, due_times, moment
from tsptransform.formats.tables.orders import Orders
from tsptransform.formats.tables.records import OrderLine, Product, StockRow
from tsptransform.formats.tables.remarks import Remarks
from tsptransform.formats.tables.stock import stop_times
from tsptransform.formats.tables.table import as_table
from tsptransform.layouts import Layout
from tsptransform.layouts.base import Ends
from tsptransform.lengths import UNREACHABLE
from tsptransform.output import PathLike
from tsptransform.problems import Problem
from tsptransform.quantities import Quantity

_LONGEST_SHELF_LIFE = 36_500  # days


@dataclass(frozen=True)
class Inputs:
    """What there is to pick, and from what."""

    site: Problem  # the layout, start and end, without stock
    stock: Mapping[str, Sequence[StockRow]]  # by SKU; only what may be picked and can be reached
    orders: Orders
    single_lot: bool = False
    products: Mapping[str, Product] = field(default_factory=dict)
    item_loads: Loads = field(default_factory=dict)  # of one base unit
    order_loads: Loads = field(default_factory=dict)
    at: Mapping[str, float] = field(default_factory=dict)  # as in `Times`
    due: Mapping[str, float] = field(default_factory=dict)
    accounts: Sequence[Account] = ()
    remarks: Remarks = field(default_factory=Remarks)
    today: date | None = None  # lots that expire before it get a warning when picked

    def mind_expired(self, picked: Iterable[StockRow]) -> None:
        today = self.today.isoformat() if self.today else ""
        expired = {
            (r.expiry[:10], r.sku, r.location, r.lot) for r in picked if "" < r.expiry < today
        }
        if expired:
            day, sku, location, _ = min(expired)
            self.remarks.doubt(
                f"SKU {sku!r} is picked at {location!r}, though it expired on {day} "
                f"({len(expired):,} such in all); to leave expired lots out, use --as-of today "
                "(in Python, as_of=)"
            )
            self.remarks.raise_doubts()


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


@_without_collections()
def read_inputs(
    layout: Layout | PathLike,
    stock: Any,
    orders: Any,
    *,
    items: Any = None,
    start: str | None = None,
    end: Ends = None,
    rule: str | None = None,
    pickable: Collection[str] | None = None,
    skip_unknown: bool = False,
    stock_where: Where = (),
    order_where: Where = (),
    match: str | Iterable[str] | None = (),
    ignore: str | Iterable[str] | None = (),
    as_of: str | date | None = None,
    shelf_life: int | None = None,
    single_lot: bool = False,
    strict: bool = False,
    loads: Iterable[str] = (),
    with_due: bool = False,
    begin: str | date | None = None,
) -> Inputs:
    """`wave` describes most arguments. `loads` names the columns that a cart limits, and
    `with_due` asks for the orders' due times, counted from `begin`.
    """
    if pickable is not None:
        pickable = [pickable] if isinstance(pickable, str) else values.items(pickable, "pickable")
    settings = Settings(
        rule=rule,
        pickable=pickable,
        skip_unknown=values.flag(skip_unknown, "skip_unknown"),
        stock_where=conditions(stock_where, "--stock-where"),
        order_where=conditions(order_where, "--order-where"),
        match=texts_of(match, "match"),
        ignore=texts_of(ignore, "ignore"),
        first_expiry=_first_expiry(as_of, shelf_life),
        single_lot=values.flag(single_lot, "single_lot"),
    )
    remarks = Remarks(values.flag(strict, "strict"))
    start_of_work = None if begin is None else moment(begin, "the begin")
    if isinstance(layout, str | os.PathLike):
        layout = read_layout(layout)
    site = Problem(layout, (), {}, start, end)
    given = as_table(stock), as_table(orders), None if items is None else as_table(items)
    tables = Tables(layout, *given, settings, remarks)
    item_loads, order_loads = cart_loads(list(loads), tables.items, tables.orders, tables.ordered)
    due = due_times(tables.orders, start_of_work) if with_due else {}
    at = stop_times(tables.stock)
    rows, lines = tables.records()
    remarks.raise_doubts()
    return Inputs(
        site,
        _reachable(rows, site, remarks),
        lines,
        settings.single_lot,
        tables.products(),
        item_loads,
        order_loads,
        at,
        due,
        [account_of(columns) for columns in tables.all()],
        remarks,
        None if settings.first_expiry else date.today(),
    )


def plain_inputs(
    site: Problem,
    stock: Iterable[tuple[str, str, Quantity]],
    demands: Mapping[str, Mapping[str, Quantity]],
) -> Inputs:
    """From rows and demands that have been checked already."""
    rows: dict[str, list[StockRow]] = {}
    for location, sku, quantity in stock:
        if quantity:
            rows.setdefault(sku, []).append(StockRow(location, sku, quantity))
    orders: Orders = {
        order: tuple(OrderLine(sku, quantity) for sku, quantity in demand.items() if quantity)
        for order, demand in demands.items()
    }
    return Inputs(site, _reachable(rows, site, Remarks()), orders)


def _first_expiry(as_of: str | date | None, shelf_life: int | None) -> date | None:
    if as_of is None and shelf_life is None:
        return None
    days = values.whole(
        0 if shelf_life is None else shelf_life, "the shelf life", 0, _LONGEST_SHELF_LIFE
    )
    day = moment("today" if as_of is None else as_of, "the date of --as-of").date()
    return min(day, date.max - timedelta(days)) + timedelta(days)


def _reachable(
    stock: dict[str, list[StockRow]], site: Problem, remarks: Remarks
) -> dict[str, list[StockRow]]:
    """The rows that lie on some way from the start to an end."""
    layout = site.layout
    if layout.is_connected:
        return stock
    names = list(dict.fromkeys(row.location for rows in stock.values() for row in rows))
    trips = layout.ticks([site.start], names)[0] + layout.ticks(names, site.end).min(axis=1)
    cut_off = {name for name, ticks in zip(names, trips, strict=True) if ticks >= UNREACHABLE}
    if cut_off:
        first = values.shown(min(cut_off, key=values.code_order))
        remarks.notice(
            f"stock at unreachable locations is left out: {first} ({len(cut_off):,} in all)"
        )
    return {sku: [row for row in stock[sku] if row.location not in cut_off] for sku in stock}
