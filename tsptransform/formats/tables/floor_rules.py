"""The floor's rules that columns give: SKUs' ranks, orders' groups, and bins' zones."""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from typing import Any

from tsptransform import values
from tsptransform.errors import InputError
from tsptransform.formats.tables.cells import as_text, code, is_number
from tsptransform.formats.tables.columns import Columns, listed
from tsptransform.formats.tables.headers import PART
from tsptransform.formats.tables.items import row_factors
from tsptransform.formats.tables.loads import in_one_unit, load_column
from tsptransform.formats.tables.reader import join
from tsptransform.formats.tables.vocabulary import sounds_like, word, words
from tsptransform.layouts import Layout

_LARGEST_RANK = 10**6  # that is kept as it is written
#: For each rule, what a column that gives it is called, and its flag.
_FLAGS = {
    "rank": ("may say which goods are picked first", "--rank-by"),
    "group": ("may say which orders must not share a cart", "--group-by"),
    "zone": ("may name zones that a trip must not mix", "--zone-by"),
}


def rule_column(columns: Columns, header: str | None, what: str) -> int | None:
    """The column that a flag names. It may join several, as "{Carrier} {Service}" does."""
    if header is None:
        return None
    header = values.text(header, what)
    is_joined = PART.search(header) and not columns.headed(header)
    return join(columns, header) if is_joined else columns.find(header)


def sku_ranks(tables: Iterable[Columns], rank_by: str, ordered: Collection[str]) -> dict[str, int]:
    """From the first of the tables that has the column. A minus sign puts high values first."""
    tables, rank_by = list(tables), values.text(rank_by, "rank_by")
    name, sign = (rank_by[1:], -1) if rank_by.startswith("-") else (rank_by, 1)
    having = [(table, at) for table in tables if (at := load_column(table, name)) is not None]
    columns, at = having[0] if having else (tables[0], tables[0].find(name))
    columns.uses.setdefault(at, "ranks the SKUs")
    of_base: dict[str, float] = {}
    of_packs: dict[str, float] = {}
    is_load = sounds_like(name, "load")
    rows = zip(columns.texts("sku"), _rank_values(columns, at), row_factors(columns), strict=True)
    for row, (sku, value, factor) in enumerate(rows):
        if value is None or sku not in ordered:
            continue
        if factor != 1:
            of_packs.setdefault(sku, value / float(factor) if is_load else value)
        elif (earlier := of_base.setdefault(sku, value)) != value:
            raise InputError(
                f"{columns.place(row)}: {columns.headers[at]!r} of SKU {sku!r} is {value} here, "
                f"but {earlier} above"
            )
    found = {sku: sign * value for sku, value in (of_packs | of_base).items()}
    # An empty cell is an ordinary SKU among a few fragile ones, but no weight is 0.
    given = found if is_load else columns.distinct(columns.fields["sku"], of_all_rows=True)
    if lacking := [sku for sku in ordered if sku not in given]:
        columns.remarks.doubt(
            f"{columns.name}: there is no {columns.headers[at]!r} for {listed(lacking)} "
            f"({len(lacking):,} in all), so it is ranked as 0"
        )
    return _whole(found)


def order_groups(orders: Columns, at: int) -> tuple[dict[str, str], dict[str, InputError]]:
    """The group of each order that has one, and an error for each whose lines disagree."""
    orders.uses.setdefault(at, "groups the orders")
    groups, errors = dict[str, str](), dict[str, InputError]()
    rows = zip(orders.codes("order"), _names(orders, at, "group"), strict=True)
    for row, (order, group) in enumerate(rows):
        if group and (earlier := groups.setdefault(order, group)) != group:
            text = f"{orders.headers[at]!r} is {group!r} here, but {earlier!r} in a line above"
            errors.setdefault(order, InputError(f"{orders.place(row)}: {text}"))
    return groups, errors


def bin_zones(stock: Columns, at: int, layout: Layout) -> dict[str, str]:
    """The zone of each bin that has one. Rows that are not picked today still tell theirs."""
    stock.uses.setdefault(at, "names the zones")
    zones: dict[str, str] = {}
    rows = zip(stock.codes("location"), _names(stock, at, "zone"), strict=True)
    for row, (location, zone) in enumerate(rows):
        if zone and (earlier := zones.setdefault(location, zone)) != zone:
            raise InputError(
                f"{stock.place(row)}: {location!r} is in the zone {zone!r} here, but in "
                f"{earlier!r} above"
            )
    stocked, spelled = set(stock.texts("location")), _spellings(stock, at)
    pairs = dict.fromkeys(zip(stock.whole[stock.fields["location"]], stock.whole[at], strict=True))
    for location, zone in (map(as_text, pair) for pair in pairs):
        if zone and location not in stocked and location in layout:
            zones.setdefault(location, spelled[zone.casefold()])
    return zones


def mind_unused_rule(columns: Columns, rule: str, ordered: Collection[str]) -> None:
    """Such a column picks no wrong goods, and many a floor may ignore it. So this is no doubt."""
    finding, flag = _FLAGS[rule]
    for at in columns.unused():
        header = columns.headers[at]
        if at in columns.filtered or not sounds_like(header, rule) or sounds_like(header, "money"):
            continue
        rows = zip(columns.texts("sku"), columns.texts_at(at), strict=True)
        texts = {text for sku, text in rows if sku in ordered}
        if len({text.casefold() for text in texts}) > 1:
            columns.uses[at] = "not used; see the warning"
            columns.remarks.notice(
                f"{columns.name}: the column {header!r} {finding} ({listed(texts)}), but is not "
                f"used; use {flag} {header!r}, or confirm with --ignore {header!r}"
            )


def _rank_values(columns: Columns, at: int) -> list[Any]:
    """Numbers; or 1 for yes and 0 for no; or single letters by their place in the alphabet."""
    texts = columns.distinct(at) - {""}
    if all(word(text) in words("yes") | words("no") for text in texts):
        return [int(word(text) in words("yes")) if text else None for text in columns.texts_at(at)]
    if all(len(text) == 1 and text.isascii() and not is_number(text) for text in texts):
        return [ord(text.lower()) - ord("a") + 1 if text else None for text in columns.texts_at(at)]
    return in_one_unit(columns, at, columns.headers[at], any_unit=True)


def _whole(found: Mapping[str, float]) -> dict[str, int]:
    """Whole numbers in the same order, in which 0 stays 0."""
    if all(value == int(value) and abs(value) <= _LARGEST_RANK for value in found.values()):
        return {sku: int(value) for sku, value in found.items() if value}
    places = {value: place for place, value in enumerate(sorted({0, *found.values()}))}
    return {sku: places[value] - places[0] for sku, value in found.items() if value}


def _names(columns: Columns, at: int, what: str) -> list[str]:
    spelled = _spellings(columns, at)

    def name(cell: Any) -> str:
        text = code(cell, what) if isinstance(cell, str) else as_text(cell)
        return spelled.get(text.casefold(), text)

    return columns.checked(columns.attempt(at, what, name))


def _spellings(columns: Columns, at: int) -> dict[str, str]:
    """Case does not count, so all rows get the most common spelling."""
    counted = reversed(Counter(columns.whole[at]).most_common())
    return {as_text(cell).casefold(): as_text(cell) for cell, _ in counted}
