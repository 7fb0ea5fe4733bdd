"""The stock table."""

import re
from collections.abc import Collection
from typing import NamedTuple

from tsptransform import values
from tsptransform.errors import InputError, warn
from tsptransform.formats.tables.columns import Columns
from tsptransform.formats.tables.headers import plain
from tsptransform.formats.tables.reader import read_columns
from tsptransform.formats.tables.schema import Schema
from tsptransform.formats.tables.table import Table
from tsptransform.formats.tables.words import is_blocked, is_pickable, means_blocked
from tsptransform.layouts import Layout

DATE_FIELDS = {"fefo": "expiry", "fifo": "received"}
_SOUNDS_BLOCKED = re.compile(
    "blocked|(?<!thres)hold|quarant|damaged|sperr|reserv|alloc|pickable|avail"
)


class StockRow(NamedTuple):
    """Pieces of one SKU at one location that are alike."""

    location: str
    sku: str
    quantity: int
    lot: str
    date: str  # in ISO form; empty if there is none, or no rule that asks for it


def read_stock(
    table: Table,
    layout: Layout,
    rule: str | None = None,
    pickable: Collection[str] | None = None,
    skip_unknown: bool = False,
) -> dict[str, list[StockRow]]:
    """The lots of each SKU that may be picked. `rule` tells which date counts."""
    dated = () if rule is None else (DATE_FIELDS[values.choice(rule, "rule", DATE_FIELDS)],)
    if not dated and (idle := table.columns.keys() & DATE_FIELDS.values()):
        raise InputError(f"the column {min(idle)!r} is used only under a rule, fefo or fifo")
    required = ("location", "sku", "quantity", *dated, *(() if pickable is None else ("status",)))
    optional = tuple(field for field in ("lot", "blocked", "status") if field not in required)
    schema = Schema("the stock", required, optional, "--stock")
    columns = read_columns(table, schema)
    if not table.columns.keys() & {"blocked", "status"}:
        _mind_unused_columns(columns, schema)
    location, sku, lot = map(columns.codes, ("location", "sku", "lot"))
    quantity, date = columns.quantities(), columns.dates(*dated) if dated else None
    blocked = columns.reader("blocked", is_blocked)
    free = columns.reader("status", lambda cell: is_pickable(cell, pickable), may_be_empty=True)
    restricted = "blocked" in columns or "status" in columns
    lots: dict[str, list[StockRow]] = {}
    first_rows: dict[str, int] = {}
    for row in range(len(columns)):
        if (restricted and (blocked(row) or not free(row))) or not (pieces := quantity(row)):
            continue
        found = StockRow(location(row), sku(row), pieces, lot(row), date(row) if date else "")
        first_rows.setdefault(found.location, row)
        lots.setdefault(found.sku, []).append(found)
    unknown = {name: row for name, row in first_rows.items() if name not in layout}
    if not unknown:
        return lots
    _report_unknown(unknown, columns, layout, skip_unknown)
    return {sku: [lot for lot in lots[sku] if lot.location not in unknown] for sku in lots}


def _mind_unused_columns(columns: Columns, schema: Schema) -> None:
    for header, texts in columns.unused:
        if word := min(filter(means_blocked, texts), default=None):
            warn(
                f"{columns.name}: the column {header!r} holds {word!r}, but is not used; to obey "
                f"it, name it with {schema.column_setting('status')}"
            )
        elif "blocked" not in columns and _SOUNDS_BLOCKED.search(plain(header)):
            warn(
                f"{columns.name}: the column {header!r} is not used; if it marks rows that must "
                f"not be picked, say so with {schema.column_setting('blocked')}. The quantity "
                "must count only pieces that may be picked"
            )


def _report_unknown(unknown: dict[str, int], columns: Columns, layout: Layout, skip: bool) -> None:
    first, *others = unknown
    try:
        layout.require(first, "location")
    except InputError as error:
        message = f"{columns.place(unknown[first])}: {error}"
    if others:
        listed = ", ".join(map(values.shown, others[:5])) + (", ..." if others[5:] else "")
        message += f"; also unknown: {listed} ({len(unknown):,} in all)"
    if not skip:
        raise InputError(
            f"{message}; to leave such stock out, use --skip-unknown (in Python, skip_unknown=)"
        )
    warn(f"{message}; such stock is left out")
