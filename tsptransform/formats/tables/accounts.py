"""How a table was understood, for `inspect`."""

from typing import NamedTuple

from tsptransform.formats.tables.columns import Columns, LeftOut


class Account(NamedTuple):
    table: str  # stock, orders or items
    source: str
    header: str  # its place
    rows: int
    rows_used: int
    columns: list[tuple[str, str]]  # each header, with what became of it
    left_out: list[LeftOut]


def account_of(columns: Columns) -> Account:
    uses = dict.fromkeys(columns.filtered, "filters the rows") | columns.uses
    named = [(header, uses.get(at, "not used")) for at, header in enumerate(columns.headers)]
    reasons: dict[str, LeftOut] = {}
    for gone in columns.left_out:
        earlier = reasons.get(gone.reason)
        reasons[gone.reason] = earlier._replace(rows=earlier.rows + gone.rows) if earlier else gone
    return Account(
        columns.schema.name.removeprefix("the "),
        columns.name,
        columns.header_place,
        columns.row_count,
        len(columns),
        [(header, use) for header, use in named if use and (header or use != "not used")],
        list(reasons.values()),
    )
