"""What lies where, and what is wanted."""

from collections.abc import Mapping
from typing import NamedTuple

from tsptransform import values
from tsptransform.errors import InputError, located
from tsptransform.layouts import Layout
from tsptransform.limits import MAX_QUANTITY


class Stock(NamedTuple):
    """A quantity of one SKU at one location.

    Attributes:
        location: The location's code.
        sku: The article.
        quantity: How much of it lies there.
    """

    location: str
    sku: str
    quantity: int


class Shortage(NamedTuple):
    """A SKU of which less is available than wanted.

    Attributes:
        sku: The article.
        wanted: How much of it was asked for.
        available: How much of it can be picked.
    """

    sku: str
    wanted: int
    available: int

    def __str__(self) -> str:
        missing = self.wanted - self.available
        return (
            f"SKU {self.sku!r} is {missing} short "
            f"({self.wanted} wanted, {self.available} available)"
        )


class PickLine(NamedTuple):
    """A quantity of a SKU, and the bins it may come from: each a location and what it offers."""

    sku: str
    quantity: int
    bins: tuple[tuple[str, int], ...]


def checked_stock(layout: Layout, stock: object) -> tuple[Stock, ...]:
    held: dict[tuple[str, str], int] = {}
    for number, row in enumerate(values.items(stock, "stock"), 1):
        with located(f"stock row {number}"):
            if isinstance(row, Mapping):
                fields = values.record(row, "it", Stock._fields)
                row = [fields[key] for key in Stock._fields]
            elif not isinstance(row, tuple | list) or len(row) != len(Stock._fields):
                raise InputError(f"expected location, sku and quantity, not {values.shown(row)}")
            key = (layout.require(row[0], "location"), values.text(row[1], "sku"))
            what = f"the quantity of {key[1]!r} at {key[0]!r}"
            held[key] = held.get(key, 0) + values.whole(row[2], what, 0, MAX_QUANTITY)
    return tuple(Stock(location, sku, quantity) for (location, sku), quantity in held.items())


def checked_demand(demand: object) -> dict[str, int]:
    wanted = {}
    for sku, quantity in values.mapping(demand, "demand").items():
        name = values.text(sku, "a SKU in demand")
        if pieces := values.whole(quantity, f"the demand for {name!r}", 0, MAX_QUANTITY):
            wanted[name] = pieces
    return wanted
