"""The stock while a wave is planned, and what it offers to one order."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import groupby
from typing import NamedTuple

from tsptransform import values
from tsptransform.errors import warn
from tsptransform.formats.tables.stock import StockRow
from tsptransform.lengths import UNREACHABLE
from tsptransform.problems import Problem, Shortage, Stop

Rows = tuple[
    StockRow, ...
]  # of one SKU, the oldest first; never changed, so that offers can share it


class Line(NamedTuple):
    """What an order wants of a SKU, and the lots that it found."""

    sku: str
    wanted: int
    lots: Rows

    def eligible(self) -> tuple[Rows, Rows]:
        """The older lots, which must be emptied, and the equals among which a route may choose."""
        lots = self.lots
        if not lots or lots[0].date == lots[-1].date:
            return (), lots
        older = pieces = 0
        for _, group in groupby(lots, key=lambda lot: lot.date):
            equals = tuple(group)
            pieces += pieces_in(equals)
            if pieces >= self.wanted:
                return lots[:older], equals
            older += len(equals)
        return (), lots


Offer = tuple[Line, ...]


class Inventory:
    def __init__(self, lots: Mapping[str, Iterable[StockRow]]) -> None:
        self._lots = {sku: _merged(some) for sku, some in lots.items()}
        self._found_empty: set[tuple[str, str]] = set()

    def offer(self, demand: Mapping[str, int]) -> Offer:
        """Sorted, so that the order of a table's rows cannot change a route."""
        return tuple(Line(sku, demand[sku], self._lots.get(sku, ())) for sku in sorted(demand))

    def take(self, stops: Sequence[Stop]) -> tuple[Rows, ...]:
        """Take the stops' pieces, at each location the oldest first, and tell their lots."""
        return tuple(self._take(*stop) for stop in stops)

    def revised(self, returned: Iterable[tuple[Stop, Rows]], empty: Stop) -> "Inventory":
        """A copy with the lots of some stops put back, and without the bin of another."""
        copy = Inventory({})
        copy._lots = dict(self._lots)
        copy._found_empty = self._found_empty | {empty[:2]}
        for stop, lots in [*returned, (empty, ())]:
            held = (*copy._lots[stop.sku], *lots)
            real = (lot for lot in held if (lot.location, stop.sku) not in copy._found_empty)
            copy._lots[stop.sku] = _merged(real)
        return copy

    def _take(self, location: str, sku: str, missing: int) -> Rows:
        taken, left = [], []
        for lot in self._lots[sku]:
            if missing and lot.location == location:
                pieces = min(missing, lot.quantity)
                missing -= pieces
                taken.append(lot._replace(quantity=pieces))
                if pieces < lot.quantity:
                    left.append(lot._replace(quantity=lot.quantity - pieces))
            else:
                left.append(lot)
        self._lots[sku] = tuple(left)
        return tuple(taken)


def pieces_in(lots: Rows) -> int:
    return sum([lot.quantity for lot in lots])


def shortages(offer: Offer) -> tuple[Shortage, ...]:
    found = (Shortage(sku, wanted, pieces_in(lots)) for sku, wanted, lots in offer)
    return tuple(shortage for shortage in found if shortage.available < shortage.wanted)


def reachable(lots: dict[str, list[StockRow]], site: Problem) -> dict[str, list[StockRow]]:
    """The lots that lie on some way from the start to an end."""
    layout = site.layout
    if layout.is_connected:
        return lots
    names = list(dict.fromkeys(lot.location for some in lots.values() for lot in some))
    trips = layout.ticks([site.start], names)[0] + layout.ticks(names, site.end).min(axis=1)
    cut_off = {name for name, ticks in zip(names, trips, strict=True) if ticks >= UNREACHABLE}
    if cut_off:
        first = values.shown(min(cut_off, key=values.code_order))
        warn(f"stock at unreachable locations is left out: {first} ({len(cut_off):,} in all)")
    return {sku: [lot for lot in lots[sku] if lot.location not in cut_off] for sku in lots}


def _merged(lots: Iterable[StockRow]) -> Rows:
    """Lots without a date go last."""
    merged: list[StockRow] = []
    for lot in sorted(lots, key=lambda lot: (not lot.date, lot.date, lot.location, lot.lot)):
        if merged and merged[-1][3:] == lot[3:] and merged[-1].location == lot.location:
            lot = lot._replace(quantity=lot.quantity + merged.pop().quantity)
        merged.append(lot)
    return tuple(merged)
