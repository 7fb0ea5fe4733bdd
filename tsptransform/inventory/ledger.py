"""The stock ledger: what is left while orders are served one after another."""

import math
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any

from tsptransform.inventory.claims import Offer, Rows, offer_for, without
from tsptransform.model.stock import OrderLine, StockRow, lot_fields
from tsptransform.quantities import Quantity, quantity, tidy


class Inventory:
    """The ledger of one stock. It offers, takes and receives rows, and remembers empty bins."""

    def __init__(self, stock: Mapping[str, Sequence[StockRow]], single_lot: bool = False) -> None:
        self._stock, self.single_lot = stock, single_lot
        self._left: dict[str, Rows] = {}  # of the SKUs that have been asked for
        self._found_empty: set[tuple[str, str]] = set()

    def copy(self) -> "Inventory":
        """A ledger that may change without this one."""
        copy = Inventory(self._stock, self.single_lot)
        copy._left, copy._found_empty = dict(self._left), set(self._found_empty)
        return copy

    def left(self) -> dict[str, Sequence[StockRow]]:
        """The rows of each SKU, as they are now."""
        return {**self._stock, **self._left}

    def rows(self, sku: str) -> Rows:
        """What is left of a SKU, by rank."""
        if sku not in self._left:
            self._left[sku] = merged(self._stock.get(sku, ()))
        return self._left[sku]

    def offer(self, lines: Iterable[OrderLine]) -> Offer:
        """What the lines may take. They are sorted, so that a table's order cannot change a route.

        A line that names a lot comes before one that takes any.
        """
        ordered = sorted(lines, key=lambda line: (line.sku, -len(line.traits), line.traits))
        return offer_for(ordered, [self.rows(line.sku) for line in ordered], self.single_lot)

    def take(self, parts: Iterable[StockRow]) -> None:
        """Take out parts of rows that were offered."""
        for part in parts:
            self._left[part.sku] = without(self.rows(part.sku), [part])

    def take_like(self, part: StockRow, lot: Mapping[str, Any]) -> bool:
        """Take out what a stored plan picks, from the rows at its location most like its `lot`.

        The result is whether all of it was there, in that lot and that unit.
        """

        def unlikeness(row: StockRow) -> int:
            fields = lot_fields(row).items()
            return sum(lot.get(k) != v for k, v in fields if k != "quantity") + (
                row.unit != part.unit
            )

        here = [row for row in self.rows(part.sku) if row.location == part.location]
        base_units, is_alike = part.quantity * part.factor, True
        for row in sorted(here, key=unlikeness):
            if taken := min(row.quantity, _in_units(base_units, row, part.factor)):
                self.take([row.holding(tidy(taken))])
                base_units = max(0, base_units - taken * row.factor)
                is_alike &= (row.lot, row.factor) == (lot.get("lot") or "", part.factor)
        return is_alike and not base_units

    def receive(self, rows: Iterable[StockRow]) -> None:
        """Put rows in, unless their bin has been found empty."""
        for row in rows:
            if row[:2] not in self._found_empty:
                self._left[row.sku] = merged((*self.rows(row.sku), row))

    def mark_empty(self, location: str, sku: str) -> None:
        """Strike out whatever a location was to hold of a SKU."""
        self._found_empty.add((location, sku))
        self._left[sku] = tuple(row for row in self.rows(sku) if row.location != location)


def merged(rows: Iterable[StockRow]) -> Rows:
    """By rank, with rows that are alike added up."""
    found: list[StockRow] = []
    for row in sorted(rows, key=lambda row: (row.rank, row.location, row[3:])):
        if found and found[-1].location == row.location and found[-1][3:] == row[3:]:
            row = row.holding(tidy(row.quantity + found.pop().quantity))
        found.append(row)
    return tuple(found)


def _in_units(base_units: Quantity, row: StockRow, factor: Quantity) -> Quantity:
    """A pack of another size than the pick's is not broken into."""
    if row.factor == 1:
        return base_units
    units = Fraction(base_units) / Fraction(row.factor)
    return quantity(float(units), "a quantity") if row.factor == factor else math.ceil(units)
