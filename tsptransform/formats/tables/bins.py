"""The tables of slotting: the bins, arriving goods, and the stock as it lies after the moves."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from tsptransform import values
from tsptransform.errors import InputError, located
from tsptransform.formats.tables.amounts import amounts
from tsptransform.formats.tables.api import Tables
from tsptransform.formats.tables.cells import Faulty, as_text
from tsptransform.formats.tables.columns import Columns, listed
from tsptransform.formats.tables.items import unit_factors
from tsptransform.formats.tables.outline import drop_hidden
from tsptransform.formats.tables.reader import assign, mind_code_page, read_columns
from tsptransform.formats.tables.stock import holds_locations, join_address
from tsptransform.formats.tables.table import Schema, as_table
from tsptransform.formats.tables.vocabulary import (
    is_total,
    plain,
    role,
    sounds_like,
    unit,
    word,
    words,
)
from tsptransform.model.day import Day
from tsptransform.model.history import Arrival, Bin
from tsptransform.model.stock import StockRow
from tsptransform.quantities import Quantity, tidy

BIN_SCHEMA = Schema("the bins", ("location",), ("size", "capacity", "zone", "fixed"), "--bin")
INCOMING_SCHEMA = Schema(
    "the incoming goods",
    ("sku", "quantity"),
    ("lot", "expiry", "received", "unit", "size", "zone"),
    "--incoming",
)
#: The columns of a stock table that speak of the bin, and so do not move with the goods.
_OF_THE_BIN = ("time", "priority", "place", "aisle", "bay", "level")


class Placement(NamedTuple):
    """Where the stock lies after some moves."""

    moved: Mapping[tuple[str, str], str]  # by the old location and the SKU
    shares: Mapping[tuple[str, str], Sequence[StockRow]]  # likewise; what is split off
    arrived: Sequence[tuple[int, StockRow]]  # each with the number of its `Arrival`


class StockTables:
    """The tables that say what lies where, what may move, and what arrives.

    Attributes:
        stock: The pickable rows of each SKU.
        bins: Every bin, by its location as the stock spells it.
        arrivals: The incoming goods.
    """

    def __init__(self, day: Day, tables: Tables, bins: Any, incoming: Any) -> None:
        self._layout, self._columns = day.site.layout, tables.whole_stock
        self._remarks, self._kept = self._columns.remarks, tables.stock
        self._factors = {} if tables.items is None else unit_factors(tables.items)
        self.stock = {
            sku: [row._replace(factor=self._factor(sku, row.unit, row.factor)) for row in rows]
            for sku, rows in day.stock.items()
        }
        at = self._columns.fields["quantity"]
        self._amounts = amounts(self._columns, at, "quantity")
        self._places = self._own_places()
        self.bins = self._with_barred_fixed(
            self._stock_bins() if bins is None else self._read(bins)
        )
        self._incoming = None if incoming is None else self._open(incoming, INCOMING_SCHEMA, "sku")
        self.arrivals = [] if self._incoming is None else self._arrivals(self._incoming)
        self._remarks.raise_doubts()

    def after(self, placement: Placement) -> list[Sequence[Any]]:
        """The stock table with its own columns and all its rows, also those that are not picked."""
        columns, fields = self._columns, dict(self._columns.fields)
        rows = [
            ["" if isinstance(cell, Faulty) or cell != cell else cell for cell in row]
            for row in zip(*columns.cells, strict=True)
        ]
        headers, at = list(columns.headers), fields["location"]
        # The reader's own sums have no use; the parts of a joined location would now be wrong.
        dropped = [c for c, use in columns.uses.items() if not use or use.startswith("part of")]
        for field in ("lot", "expiry", "received", "unit"):
            if self._incoming and field in self._incoming and field not in fields:
                own = [c for c, header in enumerate(headers) if plain(header) == field]
                fields[field] = own[0] if own else len(headers)
                headers += [field] * (not own)
        rows = [row + [""] * (len(headers) - len(row)) for row in rows]
        of_bin = [
            c
            for c, header in enumerate(columns.headers)
            if c != at and (columns.role(c) in _OF_THE_BIN or sounds_like(header, "zone"))
        ]
        bin_cells = dict(zip(self._places, rows, strict=True))

        def placed(row: list[Any], location: str) -> list[Any]:
            there = bin_cells.get(location)
            changes = {c: there[c] if there else "" for c in of_bin} | {at: location}
            return [changes.get(c, cell) for c, cell in enumerate(row)]

        found, shares = [], dict(placement.shares)
        for row, place, sku, held in zip(
            rows, self._places, columns.texts("sku"), self._amounts, strict=True
        ):
            own_shares = shares.get((place, sku), ())
            if own_shares and held > (taken := sum(share.quantity for share in own_shares)):
                del shares[place, sku]
                found += [placed(self._holding(row, s.quantity), s.location) for s in own_shares]
                row = self._holding(row, tidy(held - taken))
            target = placement.moved.get((place, sku))
            found.append(placed(row, target) if target else row)
        for number, goods in placement.arrived:
            found.append(placed(self._new_row(headers, fields, number, goods), goods.location))
        if at >= len(columns.header.names):
            headers[at] = "location"
        kept = [c for c, header in enumerate(headers) if header and c not in dropped]
        return [[row[c] for c in kept] for row in (headers, *found)]

    def _holding(self, row: list[Any], quantity: Quantity) -> list[Any]:
        """A column such as "Available" repeats the quantity, and so changes with it."""
        at = self._columns.fields["quantity"]
        twins = [
            c
            for c, h in enumerate(self._columns.headers)
            if role(h) in ("available", "unrestricted")
        ]
        return [quantity if c == at or c in twins else cell for c, cell in enumerate(row)]

    def _new_row(
        self, headers: Sequence[str], fields: Mapping[str, int], number: int, goods: StockRow
    ) -> list[Any]:
        assert self._incoming
        given = self._incoming
        by_header = {plain(h): given.cells[c][number] for c, h in enumerate(given.headers)}
        row = [by_header.get(plain(header), "") for header in headers]
        for field in given.fields.keys() & fields.keys():
            row[fields[field]] = given.cells[given.fields[field]][number]
        if "unit" in fields:
            row[fields["unit"]] = goods.unit
        return self._holding(row, goods.quantity)

    def _factor(self, sku: str, spelling: str, default: Quantity = 1) -> Quantity:
        return self._factors.get(sku, {}).get(unit(spelling), default)

    def _own_places(self) -> list[str]:
        """Each row's location, or "" if it is unknown or in a warehouse that is filtered out."""
        columns = self._columns
        known = {name for name in set(columns.texts("location")) if name in self._layout}
        places = [name if name in known else "" for name in columns.texts("location")]
        for at in (at for at in self._kept.filtered if columns.role(at) == "warehouse"):
            ours = self._kept.distinct(at)
            places = [
                p * (text in ours) for p, text in zip(places, columns.texts_at(at), strict=True)
            ]
        return places

    def _stock_bins(self) -> dict[str, Bin]:
        return {place: Bin(place) for place in self._places if place}

    def _with_barred_fixed(self, bins: dict[str, Bin]) -> dict[str, Bin]:
        """A bin is left alone if anything in it is blocked, reserved or otherwise not picked."""
        barred: Counter[str] = Counter()
        for place, held in zip(self._places, self._amounts, strict=True):
            barred[place] += 1 if isinstance(held, Faulty) else held
        for row in (row for rows in self.stock.values() for row in rows):
            barred[row.location] -= row.quantity  # type: ignore[assignment]
        pinned = [place for place in bins if barred[place] and not bins[place].fixed]
        if pinned:
            self._remarks.notice(
                f"{self._columns.name}: bins with stock that is blocked, reserved or unpicked for "
                f"another reason are left as they are: {listed(pinned)} ({len(pinned):,} in all)"
            )
        return bins | {place: bins[place]._replace(fixed=True) for place in pinned}

    def _open(self, source: Any, schema: Schema, key: str) -> Columns:
        columns = read_columns(as_table(source), schema, self._remarks)
        assign(columns, {"location": lambda at: holds_locations(columns, at, self._layout)})
        if key == "location":
            join_address(columns, self._layout)
        mind_code_page(columns, columns.fields.values())
        drop_hidden(columns)
        columns.leave_out(
            (
                is_total(t) and t not in self.stock and t not in self._layout
                for t in columns.texts(key)
            ),
            "totals",
        )
        return columns

    def _read(self, source: Any) -> dict[str, Bin]:
        columns, layout = self._open(source, BIN_SCHEMA, "location"), self._layout

        def code(location: str) -> object:
            return frozenset(layout.code_fields(location).items())

        capacities: list[Any] = [None] * len(columns)
        if "capacity" in columns:
            found = columns.checked(amounts(columns, columns.fields["capacity"], "capacity"))
            capacities = [
                n if t else None for n, t in zip(found, columns.texts("capacity"), strict=True)
            ]
        fixed = [False] * len(columns)
        if "fixed" in columns:
            fixed = columns.checked(columns.attempt(columns.fields["fixed"], "mark", _is_fixed))
        sizes, zones = ([text.casefold() for text in columns.texts(f)] for f in ("size", "zone"))
        by_code: dict[object, Bin] = {}
        rows = map(Bin, columns.codes("location"), sizes, capacities, zones, fixed)
        for row, place in enumerate(rows):
            with located(columns.place(row)):
                layout.require(place.location, "the location")
                if place.capacity is not None and place.capacity < 0:
                    raise InputError("the capacity must not be negative")
                if by_code.setdefault(code(place.location), place)[1:] != place[1:]:
                    raise InputError(f"{place.location!r} is listed above, with other values")
        self._mind_unused(columns)
        bins, unlisted = {}, []
        for location in self._stock_bins():
            own = by_code.pop(code(location), None)
            bins[location] = own._replace(location=location) if own else Bin(location, fixed=True)
            unlisted += [location] * (own is None)
        if unlisted:
            self._remarks.doubt(
                f"{columns.name} lacks bins that the stock has, so those are left as they are: "
                f"{listed(unlisted)} ({len(unlisted):,} in all)"
            )
        return bins | {place.location: place for place in by_code.values()}

    def _mind_unused(self, columns: Columns) -> None:
        """Any other column that sets bins apart may be a rule, such as a weight limit."""
        for at in columns.unused():
            header = columns.headers[at]
            is_address = columns.role(at) in _OF_THE_BIN or plain(header) in ("x", "y", "z")
            if header and not is_address and len(columns.distinct(at)) > 1:
                self._remarks.doubt(
                    f"{columns.name}: the column {header!r} is not used; if it limits what a bin "
                    f"may hold, name it with {columns.schema.column_setting('FIELD', header)}, "
                    "where FIELD is size, capacity, zone or fixed"
                )

    def _arrivals(self, columns: Columns) -> list[Arrival]:
        found = columns.checked(amounts(columns, columns.fields["quantity"], "quantity"))
        texts = map(columns.texts, ("unit", "size", "zone"))
        rows = zip(columns.codes("sku"), found, columns.codes("lot"), *texts, strict=True)
        arrivals = []
        for row, (sku, quantity, lot, spelling, size, zone) in enumerate(rows):
            kin = sorted(self.stock.get(sku, ()), key=lambda row: row.rank)
            units = {unit(row.unit): row.unit for row in kin}
            with located(columns.place(row)):
                if quantity < 0:
                    raise InputError(f"quantity must not be negative, but is {quantity}")
                if not spelling and len(units) > 1:
                    raise InputError(
                        f"SKU {sku!r} is kept in {listed(units.values())}; name the unit"
                    )
            spelling = spelling or next(iter(units.values()), "")
            goods = StockRow(
                "", sku, quantity, lot, unit=spelling, factor=self._factor(sku, spelling)
            )
            if kin:  # its turn will come, so it counts as stock that may be picked now
                goods = goods._replace(rank=kin[0].rank, traits=kin[0].traits)
            if quantity:
                arrivals.append(Arrival(goods, size.casefold(), zone.casefold(), row))
        return arrivals


def _is_fixed(cell: Any) -> bool:
    key = word(as_text(cell))
    is_yes = key in words("yes") or key in ("fixed", "-1")
    if not (is_yes or not key or key in words("no") | words("nothing")):
        raise InputError(f"fixed must be yes or no, not {values.shown(cell)}")
    return is_yes
