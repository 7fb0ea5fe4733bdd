"""What lies where, and what is wanted."""

import unicodedata
from collections.abc import Iterable, Mapping
from decimal import Decimal
from typing import Any, NamedTuple

from tsptransform import values
from tsptransform.errors import InputError, located
from tsptransform.layouts import Layout
from tsptransform.quantities import Quantity, plain, quantity, tidy

_OUR_KEYS = (
    "order",
    "stop",
    "location",
    "sku",
    "quantity",
    "lot",
    "date",
    "missing",
    "length",
    "baseline",
    "saving",
    "error",
    "time",
)


class Stock(NamedTuple):
    """A quantity of one SKU at one location.

    Attributes:
        location: The location's code.
        sku: The article.
        quantity: How much of it lies there: an `int`, or a `Decimal` if it is not whole.
    """

    location: str
    sku: str
    quantity: Quantity


class Shortage(NamedTuple):
    """A SKU of which less is available than wanted.

    Attributes:
        sku: The article.
        wanted: How much of it was asked for.
        available: How much of it can be picked.
    """

    sku: str
    wanted: Quantity
    available: Quantity

    def __str__(self) -> str:
        missing = tidy(self.wanted - self.available)
        return (
            f"SKU {self.sku!r} is {missing} short "
            f"({self.wanted} wanted, {self.available} available)"
        )


class PickLine(NamedTuple):
    """A quantity of a SKU, and the bins it may come from: each a location and what it offers."""

    sku: str
    quantity: Quantity
    bins: tuple[tuple[str, Quantity], ...]


#: Pairs of a name and a value, such as ("owner", "North"), by which lines and stock are matched.
Traits = tuple[tuple[str, str], ...]


class StockRow(NamedTuple):
    """A quantity of one SKU at one location, all of it alike."""

    location: str
    sku: str
    quantity: Quantity  # in its own unit
    lot: str = ""
    date: str = ""  # in ISO form; empty if there is none, or no rule that asks for it
    expiry: str = ""
    rank: int = 0  # by the rule and the priority; lower goes first
    unit: str = ""
    factor: Quantity = 1  # base units in one of its unit
    traits: Traits = ()

    def holding(self, quantity: Quantity) -> "StockRow":
        return StockRow(self.location, self.sku, quantity, *self[3:])


class OrderLine(NamedTuple):
    """What an order wants of a SKU. It takes only stock that has all of its traits."""

    sku: str
    quantity: Quantity  # in base units
    traits: Traits = ()


class Product(NamedTuple):
    """How a picker recognises a SKU."""

    name: str = ""
    barcode: str = ""  # of a base unit
    barcodes: tuple[tuple[str, str], ...] = ()  # of packs, each by its unit as the stock spells it

    def barcode_of(self, unit: str, factor: Quantity) -> str:
        """That of one `unit`. A pack does not bear the code of its pieces."""
        return self.barcode if factor == 1 else dict(self.barcodes).get(unit, "")


def checked_stock(layout: Layout, stock: object) -> tuple[Stock, ...]:
    held: dict[tuple[str, str], Stock] = {}
    for number, given in enumerate(values.items(stock, "stock"), 1):
        try:
            row = _checked_row(layout, given)
        except InputError:
            with located(f"stock row {number}"):  # only now, since it would double the time
                raise
        if earlier := held.get(row[:2]):
            row = row._replace(quantity=tidy(earlier.quantity + row.quantity))
        held[row[:2]] = row
    return tuple(held.values())


def _checked_row(layout: Layout, row: object) -> Stock:
    if not isinstance(row, (tuple, list)) and isinstance(row, Mapping):
        fields = values.record(row, "it", Stock._fields)
        row = [fields[key] for key in Stock._fields]
    if not isinstance(row, (tuple, list)) or len(row) != len(Stock._fields):
        raise InputError(f"expected location, sku and quantity, not {values.shown(row)}")
    location, sku = layout.require(row[0], "location"), values.text(row[1], "sku")
    return Stock(location, sku, quantity(row[2], f"the quantity of {sku!r} at {location!r}"))


def checked_demand(demand: object) -> dict[str, Quantity]:
    wanted = {}
    for sku, given in values.mapping(demand, "demand").items():
        name = values.text(sku, "a SKU in demand")
        if pieces := quantity(given, f"the demand for {name!r}"):
            wanted[name] = pieces
    return wanted


def near_miss(shortages: Iterable[Shortage], stock: Iterable[Stock]) -> str:
    """A remark where a missing SKU is in stock but for its case, spaces or way to write accents."""

    def loosely(sku: str) -> str:
        return unicodedata.normalize("NFKC", sku).strip().casefold()

    missing = {loosely(short.sku): short.sku for short in shortages if not short.available}
    for row in stock:
        if (sku := missing.get(loosely(row.sku), row.sku)) != row.sku:
            return f"; the stock spells {sku!a} as {row.sku!a}"
    return ""


def lot_fields(row: StockRow) -> dict[str, Any]:
    """A row's lot as picks show it, with the traits by which it was matched."""
    own = {"lot": row.lot or None, "date": row.date or None, "quantity": plain(row.quantity)}
    return own | matched_fields(row)


def matched_fields(row: StockRow) -> dict[str, str]:
    """The values that the picker must look for. A header like one of our keys gets a prefix."""
    return {
        f"stock {name}" if name in _OUR_KEYS else name: value
        for name, value in row.traits
        if name not in ("lot", "unit")
    }


def plain_row(row: tuple[Any, ...]) -> dict[str, Any]:
    """A `Stock`, `Stop` or `Shortage` as JSON can hold it."""
    fields: dict[str, Any] = row._asdict()  # type: ignore[attr-defined]
    return {key: plain(v) if type(v) is Decimal else v for key, v in fields.items()}
