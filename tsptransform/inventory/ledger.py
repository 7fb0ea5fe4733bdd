"""The stock ledger: what is left while orders are served one after another."""

from collections.abc import Iterable, Mapping, Sequence

from tsptransform.inventory.claims import Offer, Rows, offer_for, without
from tsptransform.model.stock import OrderLine, StockRow
from tsptransform.quantities import tidy


class Inventory:
    def __init__(self, stock: Mapping[str, Sequence[StockRow]], single_lot: bool = False) -> None:
        self._stock, self.single_lot = stock, single_lot
        self._left: dict[str, Rows] = {}  # of the SKUs that have been asked for
        self._found_empty: set[tuple[str, str]] = set()

    def offer(self, lines: Iterable[OrderLine]) -> Offer:
        """Sorted, so that the order of a table's rows cannot change a route.

        A line that names a lot comes before one that takes any.
        """
        ordered = sorted(lines, key=lambda line: (line.sku, -len(line.traits), line.traits))
        return offer_for(ordered, [self._rows(line.sku) for line in ordered], self.single_lot)

    def take(self, parts: Iterable[StockRow]) -> None:
        for part in parts:
            self._left[part.sku] = without(self._rows(part.sku), [part])

    def revised(self, returned: Sequence[StockRow], empty: tuple[str, str]) -> "Inventory":
        """A copy with some rows put back, and without what a location was to hold of a SKU."""
        copy = Inventory(self._stock, self.single_lot)
        copy._left, copy._found_empty = dict(self._left), self._found_empty | {empty}
        for sku in {empty[1], *(row.sku for row in returned)}:
            held = (*self._rows(sku), *(row for row in returned if row.sku == sku))
            copy._left[sku] = merged(row for row in held if row[:2] not in copy._found_empty)
        return copy

    def _rows(self, sku: str) -> Rows:
        if sku not in self._left:
            self._left[sku] = merged(self._stock.get(sku, ()))
        return self._left[sku]


def merged(rows: Iterable[StockRow]) -> Rows:
    """By rank, with rows that are alike added up."""
    found: list[StockRow] = []
    for row in sorted(rows, key=lambda row: (row.rank, row.location, row[3:])):
        if found and found[-1].location == row.location and found[-1][3:] == row[3:]:
            row = row.holding(tidy(row.quantity + found.pop().quantity))
        found.append(row)
    return tuple(found)
