"""The one reader of a day's layout, stock, orders and items, for every command that takes them."""

import copy
import gc
import os
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from typing import Any, NamedTuple

from tsptransform import values
from tsptransform.errors import InputError
from tsptransform.formats.reader import read_layout
from tsptransform.formats.tables import doubts, floor_rules, hours, matches, outline
from tsptransform.formats.tables.columns import Account, Columns, account_of
from tsptransform.formats.tables.confirmed import refuse_surprises
from tsptransform.formats.tables.dates import moment
from tsptransform.formats.tables.filters import Where, conditions, keep_where, texts_of
from tsptransform.formats.tables.floor_rules import cart_loads
from tsptransform.formats.tables.items import ITEM_SCHEMA, Units, products, unit_factors
from tsptransform.formats.tables.marks import obey_flags, obey_marks, obey_status
from tsptransform.formats.tables.orders import (
    ORDER_SCHEMA,
    as_lines,
    drop_repeated_parents,
    drop_services,
    mind_shared_numbers,
    mind_shortages,
    order_lines,
)
from tsptransform.formats.tables.outline import add_sections
from tsptransform.formats.tables.pickers import PICKER_SCHEMA, picker_columns, pickers_of
from tsptransform.formats.tables.reader import (
    Test,
    assign,
    count_serials,
    ignore_listed,
    mind_code_page,
    read_columns,
)
from tsptransform.formats.tables.stock import (
    STOCK_SCHEMA,
    drop_unknown,
    drop_unpickable,
    holds_locations,
    join_address,
    name_serials,
    stock_rows,
    stock_schema,
    stop_times,
    unknown_locations,
)
from tsptransform.formats.tables.table import ConfirmedTable, Table, as_table
from tsptransform.layouts import Layout
from tsptransform.layouts.base import Ends
from tsptransform.model import Problem
from tsptransform.model.day import Day, Orders, within_reach
from tsptransform.model.stock import Product, StockRow
from tsptransform.output import PathLike
from tsptransform.remarks import Remarks, note_unused

_LONGEST_SHELF_LIFE = 36_500  # days
#: The kinds of table, each with all the fields that it may have.
SCHEMAS = {s.kind: s for s in (STOCK_SCHEMA, ORDER_SCHEMA, ITEM_SCHEMA, PICKER_SCHEMA)}
_DECIDING = ("order", "location", "sku", "quantity", "lot", "status", "blocked")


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
    with_due: bool = False  # whether it is for carts: times, groups and zones then matter
    begin: str | date | None = None
    rank_by: str | None = None
    group_by: str | None = None
    zone_by: str | None = None
    pickers: Any = None  # their table, if it is to be checked and shown with the others
    order_fields: Sequence[str] = ()  # further columns of the orders, such as a history's
    has_zones: bool = False  # whether they are given in another way


class Reading(NamedTuple):
    """A day, and the account of how its tables were read."""

    day: Day
    accounts: Sequence[Account]
    warnings: Sequence[str]
    tables: "Tables"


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
    remarks = Remarks(values.flag(options.strict, "strict"))
    begin = None if options.begin is None else moment(options.begin, "the begin")
    if isinstance(layout, str | os.PathLike):
        layout = read_layout(layout)
    site = Problem(layout, (), {}, options.start, options.end)
    tables = Tables(layout, as_table(stock), as_table(orders), options, remarks)
    item_loads, order_loads = cart_loads(
        list(options.loads), tables.items, tables.orders, tables.ordered
    )
    due, release = (
        hours.order_times(tables.orders, field, begin) if options.with_due else {}
        for field in ("due", "release")
    )
    ranks, zones = tables.ranks(), tables.zones()
    groups, ungrouped = tables.groups()
    at = stop_times(tables.stock)
    rows, lines = tables.records()
    tables.mind_unused_rules(begin)
    shown = tables.all()
    if tables.pickers is not None:
        pickers_of(tables.pickers, begin, set(zones.values()))
        shown.append(tables.pickers)
    accounts = list(map(account_of, shown))
    for account in accounts:
        note_unused(account.source, account.unused())
    remarks.raise_doubts()
    day = Day(
        site,
        within_reach(rows, site, remarks),
        lines | ungrouped,
        single_lot=tables.single_lot,
        products=tables.products(),
        item_loads=item_loads,
        order_loads=order_loads,
        at=at,
        begin=begin,
        due=due,
        release=release,
        groups=groups,
        ranks=ranks,
        zones=zones,
        today=None if tables.first_expiry else date.today(),
        strict=remarks.strict,
    )
    return Reading(day, accounts, remarks.said, tables)


def _first_expiry(as_of: str | date | None, shelf_life: int | None) -> date | None:
    if as_of is None and shelf_life is None:
        return None
    days = values.whole(
        0 if shelf_life is None else shelf_life, "the shelf life", 0, _LONGEST_SHELF_LIFE
    )
    day = moment("today" if as_of is None else as_of, "the date of --as-of").date()
    return min(day, date.max - timedelta(days)) + timedelta(days)


class Tables:
    """Once made, `stock` and `orders` hold only rows that count, and `records` gives those."""

    def __init__(
        self,
        layout: Layout,
        stock: Table,
        orders: Table,
        options: ReadOptions,
        remarks: Remarks,
    ) -> None:
        self._layout, self._options, self._remarks = layout, options, remarks
        self._ignored = texts_of(options.ignore, "ignore")
        self.first_expiry = _first_expiry(options.as_of, options.shelf_life)
        self.single_lot = values.flag(options.single_lot, "single_lot")
        items = None if options.items is None else as_table(options.items)
        pickable = options.pickable
        if pickable is not None:
            is_one = isinstance(pickable, str)
            pickable = values.items([pickable] if is_one else pickable, "pickable")
        needs = {
            "status": pickable is not None,
            "expiry": self.first_expiry,
            "lot": self.single_lot,
        }
        schema = stock_schema(stock, options.rule, [field for field in needs if needs[field]])
        self.stock = read_columns(stock, schema, remarks)
        schema = ORDER_SCHEMA._replace(optional=(*ORDER_SCHEMA.optional, *options.order_fields))
        self.orders = read_columns(as_lines(orders), schema, remarks)
        self.items = None if items is None else read_columns(items, ITEM_SCHEMA, remarks)
        self.pickers = None if options.pickers is None else picker_columns(options.pickers, remarks)
        self._assign_columns()
        self._stocked = _skus(self.stock)
        unknown = unknown_locations(self.stock, layout)
        add_sections(self.stock, _skus(self.orders))
        add_sections(self.orders, self._stocked)
        self._group_at = floor_rules.rule_column(self.orders, options.group_by, "group_by")
        self._zone_at = floor_rules.rule_column(self.stock, options.zone_by, "zone_by")
        self._ignore_headings()
        named = matches.named_matches(self.stock, self.orders, texts_of(options.match, "match"))
        outline.flatten_stock(self.stock, unknown, _skus(self.orders))
        outline.flatten_orders(self.orders, self._stocked, matches.of_lines(self.orders, named))
        #: The tables before any true row is left out, if a site file is to judge or list them.
        self.as_exported = [
            copy.copy(columns)
            for columns in (*self.all(), self.pickers)
            if columns is not None and isinstance(columns.table, ConfirmedTable)
        ]
        refuse_surprises(self.as_exported)
        #: The stock with the rows that must not be picked.
        self.whole_stock = copy.copy(self.stock)
        self._matches = matches.own_matches(self.stock, self.orders, named)
        for columns, where in (
            (self.stock, conditions(options.stock_where, "--stock-where")),
            (self.orders, conditions(options.order_where, "--order-where")),
        ):
            keep_where(columns, where)
            obey_flags(columns)
            obey_status(columns, pickable)
            obey_marks(columns)
        matches.mind_lost_owners(self.orders, self._matches)
        drop_services(self.orders, self._stocked)
        drop_repeated_parents(self.orders)
        self.ordered = self.orders.distinct(self.orders.fields["sku"]) - {""}
        self._quantity_at = drop_unpickable(self.stock, unknown, self.first_expiry)
        drop_unknown(self.stock, unknown, layout, values.flag(options.skip_unknown, "skip_unknown"))

    def all(self) -> list[Columns]:
        return [columns for columns in (self.stock, self.orders, self.items) if columns is not None]

    def records(self) -> tuple[dict[str, list[StockRow]], Orders]:
        rows = stock_rows(self.stock, self._quantity_at, self._options.rule, self._matches)
        name_serials(rows, self.stock, self.whole_stock, self.ordered)
        units = Units(rows, {} if self.items is None else unit_factors(self.items))
        traits = matches.order_traits(self.orders, self.stock, self._matches)
        lines = order_lines(self.orders, traits, units)
        units.mind(self._remarks)
        mind_shared_numbers(self.orders)
        mind_shortages(self.orders, self.whole_stock, rows, lines)
        doubts.mind_unused(self.stock, self.orders, self.first_expiry)
        self._mind_near_misses(rows, "stock")
        if self.items is not None:
            self._mind_near_misses(_skus(self.items), "items")
        return rows, lines

    def ranks(self) -> dict[str, int]:
        if self._options.rank_by is None:
            return {}
        tables = self.all()
        return floor_rules.sku_ranks(tables[2:] + tables[:2], self._options.rank_by, self.ordered)

    def groups(self) -> tuple[dict[str, str], dict[str, InputError]]:
        at = self._group_at
        return ({}, {}) if at is None else floor_rules.order_groups(self.orders, at)

    def zones(self) -> dict[str, str]:
        at = self._zone_at
        return {} if at is None else floor_rules.bin_zones(self.stock, at, self._layout)

    def mind_unused_rules(self, begin: datetime | None) -> None:
        options = self._options
        for field in () if options.with_due else {"due", "release"} & self.orders.fields.keys():
            self.orders.uses[self.orders.fields[field]] = "not used without carts"
        ranking = self.all() if options.with_due else self.all()[2:]
        for columns in ranking if options.rank_by is None else ():
            floor_rules.mind_unused_rule(columns, "rank", self.ordered)
        if options.with_due:
            hours.mind_unused_times(self.orders, begin)
        if options.with_due and options.group_by is None:
            floor_rules.mind_unused_rule(self.orders, "group", self.ordered)
        lacks_zones = options.with_due and not (options.has_zones or options.zone_by)
        for columns in self.all()[::2] if lacks_zones else ():
            floor_rules.mind_unused_rule(columns, "zone", self.ordered)

    def products(self) -> dict[str, Product]:
        tables = self.all()
        return products(tables[2:] + tables[:2], self.ordered, set(self.stock.texts("unit")))

    def _assign_columns(self) -> None:
        stock, orders = self.stock, self.orders
        self._ignore()

        def holds_skus_of(other: Columns, own: Columns) -> Test:
            return lambda at: not _skus(other).isdisjoint(own.distinct(at))

        def holds_bins(at: int) -> bool:
            return holds_locations(stock, at, self._layout)

        assign(stock, {"sku": holds_skus_of(orders, stock), "location": holds_bins})
        join_address(stock, self._layout)
        stock.uses |= {at: "not used" for at in stock.with_role("place") if holds_bins(at)}
        for columns in self.all()[1:]:
            assign(columns, {"sku": holds_skus_of(stock, columns)})
        for columns in (stock, orders):
            count_serials(columns)
        for columns in self.all():
            mind_code_page(columns, [columns.fields[f] for f in _DECIDING if f in columns])
        if self.items is not None:
            outline.flatten_items(self.items, _skus(stock))

    def _ignore(self) -> None:
        for header in self._ignored:
            for columns in self.all():
                columns.uses |= dict.fromkeys(columns.headed(header), "ignored")

    def _ignore_headings(self) -> None:
        """Columns that are made of headings come to light only once the others are known."""
        for columns in self.all():
            ignore_listed(columns)
        for header in self._ignored:
            found = [(columns, at) for columns in self.all() for at in columns.headed(header)]
            if not found:
                raise InputError(f"--ignore: no table has a column {header!r}")
            for columns, at in found:
                columns.uses.setdefault(at, "ignored")

    def _mind_near_misses(self, known: Collection[str], table: str) -> None:
        """A spreadsheet that dropped the zeros of 00123 would else just look like short stock."""
        absent = {s.lstrip("0").casefold(): s for s in sorted(self.ordered) if s not in known}
        for sku in sorted(known) if absent else ():
            if sku not in self.ordered and (twin := absent.get(sku.lstrip("0").casefold())):
                self._remarks.doubt(
                    f"the orders have SKU {twin!r} and the {table} {sku!r}; "
                    "zeros and case must match"
                )
                return


def _skus(columns: Columns) -> set[str]:
    """Until the column is settled, those of every column that could be it."""
    header = columns.header
    found = header.named.get("sku") or [at for _, at in header.candidates.get("sku", ())]
    return set[str]().union(
        *map(columns.distinct, [columns.fields["sku"]] if "sku" in columns else found)
    )
