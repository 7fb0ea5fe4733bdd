"""A day's tables, read together, since each helps to understand the others."""

from collections.abc import Collection, Sequence
from datetime import date
from typing import NamedTuple

from tsptransform.errors import InputError
from tsptransform.formats.tables import doubts, fields, locations, matches, outline
from tsptransform.formats.tables.columns import Columns
from tsptransform.formats.tables.filters import Condition, keep_where
from tsptransform.formats.tables.flags import obey_flags
from tsptransform.formats.tables.items import ITEM_SCHEMA, products, unit_factors
from tsptransform.formats.tables.marks import obey_marks, obey_status
from tsptransform.formats.tables.orders import (
    ORDER_SCHEMA,
    as_lines,
    drop_services,
    order_lines,
)
from tsptransform.formats.tables.reader import read_columns
from tsptransform.formats.tables.sections import add_sections
from tsptransform.formats.tables.stock import drop_unpickable, stock_rows, stock_schema
from tsptransform.formats.tables.table import Table
from tsptransform.formats.tables.units import Units
from tsptransform.layouts import Layout
from tsptransform.model.day import Orders
from tsptransform.model.stock import Product, StockRow
from tsptransform.remarks import Remarks

_DECIDING = ("order", "location", "sku", "quantity", "lot", "status", "blocked")


class Settings(NamedTuple):
    """What the user has said about all the tables."""

    rule: str | None
    pickable: Collection[str] | None
    skip_unknown: bool
    stock_where: Sequence[Condition]
    order_where: Sequence[Condition]
    match: Sequence[str]
    ignore: Sequence[str]
    first_expiry: date | None
    single_lot: bool


class Tables:
    """Once made, `stock` and `orders` hold only rows that count, and `records` gives those."""

    def __init__(
        self,
        layout: Layout,
        stock: Table,
        orders: Table,
        items: Table | None,
        settings: Settings,
        remarks: Remarks,
    ) -> None:
        self._layout, self._settings, self._remarks = layout, settings, remarks
        needs = {
            "status": settings.pickable is not None,
            "expiry": settings.first_expiry,
            "lot": settings.single_lot,
        }
        schema = stock_schema(stock, settings.rule, [field for field in needs if needs[field]])
        self.stock = read_columns(stock, schema, remarks)
        self.orders = read_columns(as_lines(orders), ORDER_SCHEMA, remarks)
        self.items = None if items is None else read_columns(items, ITEM_SCHEMA, remarks)
        self._assign_columns()
        self._stocked = _skus(self.stock)
        unknown = locations.unknown_locations(self.stock, layout)
        add_sections(self.stock, _skus(self.orders))
        add_sections(self.orders, self._stocked)
        self._ignore_headings()
        named = matches.named_matches(self.stock, self.orders, settings.match)
        outline.flatten_stock(self.stock, unknown, _skus(self.orders))
        outline.flatten_orders(self.orders, self._stocked, matches.of_lines(self.orders, named))
        self._matches = matches.own_matches(self.stock, self.orders, named)
        for columns, where in (
            (self.stock, settings.stock_where),
            (self.orders, settings.order_where),
        ):
            keep_where(columns, where)
            obey_flags(columns)
            obey_status(columns, settings.pickable)
            obey_marks(columns)
        matches.mind_lost_owners(self.orders, self._matches)
        drop_services(self.orders, self._stocked)
        self.ordered = self.orders.distinct(self.orders.fields["sku"]) - {""}
        self._quantity_at = drop_unpickable(self.stock, unknown, settings.first_expiry)
        locations.drop_unknown(self.stock, unknown, layout, settings.skip_unknown)

    def all(self) -> list[Columns]:
        return [columns for columns in (self.stock, self.orders, self.items) if columns is not None]

    def records(self) -> tuple[dict[str, list[StockRow]], Orders]:
        rows = stock_rows(self.stock, self._quantity_at, self._settings.rule, self._matches)
        units = Units(rows, {} if self.items is None else unit_factors(self.items))
        traits = matches.order_traits(self.orders, self.stock, self._matches)
        lines = order_lines(self.orders, traits, units)
        units.mind(self._remarks)
        doubts.mind_unused(self.stock, self.orders)
        self._mind_near_misses(rows, "stock")
        if self.items is not None:
            self._mind_near_misses(_skus(self.items), "items")
        return rows, lines

    def products(self) -> dict[str, Product]:
        tables = self.all()
        return products(tables[2:] + tables[:2], self.ordered)

    def _assign_columns(self) -> None:
        stock, orders = self.stock, self.orders
        self._ignore()

        def holds_skus_of(other: Columns, own: Columns) -> fields.Test:
            return lambda at: not _skus(other).isdisjoint(own.distinct(at))

        def holds_locations(at: int) -> bool:
            return locations.holds_locations(stock, at, self._layout)

        fields.assign(stock, {"sku": holds_skus_of(orders, stock), "location": holds_locations})
        locations.join_address(stock, self._layout)
        stock.uses |= {at: "not used" for at in stock.with_role("place") if holds_locations(at)}
        for columns in self.all()[1:]:
            fields.assign(columns, {"sku": holds_skus_of(stock, columns)})
        for columns in (stock, orders):
            fields.count_serials(columns)
        for columns in self.all():
            fields.mind_code_page(columns, [columns.fields[f] for f in _DECIDING if f in columns])
        if self.items is not None:
            outline.flatten_items(self.items, _skus(stock))

    def _ignore(self) -> None:
        for header in self._settings.ignore:
            for columns in self.all():
                columns.uses |= dict.fromkeys(columns.headed(header), "ignored")

    def _ignore_headings(self) -> None:
        """Columns that are made of headings come to light only once the others are known."""
        for header in self._settings.ignore:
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
