"""What lies where, and what is wanted."""

from collections.abc import Mapping
from decimal import Decimal
from typing import Any, NamedTuple

from tsptransform import values
from tsptransform.errors import InputError, located
from tsptransform.layouts import Layout
from tsptransform.quantities import Quantity, plain, quantity, tidy


class Stock(NamedTuple):
    """A quantity of one SKU at one location.

    Attributes:
        location: The location's code.
        sku: The article.
        quantity: How much of it lies there: an `int`, or a `Decimal` if it is not whole.
    """

    location: str
    sku: str
    quantity: Any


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


def checked_stock(layout: Layout, stock: object) -> tuple[Stock, ...]:
    held: dict[tuple[str, str], Quantity] = {}
    for number, row in enumerate(values.items(stock, "stock"), 1):
        with located(f"stock row {number}"):
            if isinstance(row, Mapping):
                fields = values.record(row, "it", Stock._fields)
                row = [fields[key] for key in Stock._fields]
            elif not isinstance(row, tuple | list) or len(row) != len(Stock._fields):
                raise InputError(f"expected location, sku and quantity, not {values.shown(row)}")
            key = (layout.require(row[0], "location"), values.text(row[1], "sku"))
            what = f"the quantity of {key[1]!r} at {key[0]!r}"
            held[key] = held.get(key, 0) + quantity(row[2], what)
    return tuple(Stock(location, sku, tidy(total)) for (location, sku), total in held.items())


def checked_demand(demand: object) -> dict[str, Quantity]:
    wanted = {}
    for sku, given in values.mapping(demand, "demand").items():
        name = values.text(sku, "a SKU in demand")
        if pieces := quantity(given, f"the demand for {name!r}"):
            wanted[name] = pieces
    return wanted


def plain_row(row: tuple[Any, ...]) -> dict[str, Any]:
    """A `Stock`, `Stop` or `Shortage` as JSON can hold it."""
    fields: dict[str, Any] = row._asdict()  # type: ignore[attr-defined]
    return {key: plain(v) if type(v) is Decimal else v for key, v in fields.items()}
