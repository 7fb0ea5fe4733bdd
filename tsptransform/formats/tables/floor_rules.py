"""The floor's rules that columns give: ranks, groups, zones, and the loads that a cart limits."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any

from tsptransform import values
from tsptransform.errors import InputError
from tsptransform.formats.tables.cells import Numbers, as_text, code, is_number, trimmed
from tsptransform.formats.tables.columns import Columns, listed
from tsptransform.formats.tables.headers import PART
from tsptransform.formats.tables.items import row_factors
from tsptransform.formats.tables.reader import join
from tsptransform.formats.tables.vocabulary import (
    field_headers,
    measure,
    plain,
    sounds_like,
    spellings,
    word,
    words,
)
from tsptransform.layouts import Layout
from tsptransform.model.day import Loads

_LARGEST_RANK = 10**6  # that is kept as it is written
#: For each rule, what a column that gives it is called, and its flag.
_FLAGS = {
    "rank": ("may say which goods are picked first", "--rank-by"),
    "group": ("may say which orders must not share a cart", "--group-by"),
    "zone": ("may name zones that a trip must not mix", "--zone-by"),
}
_MOST_UNITS = 8  # in a column that names those of a load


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


def cart_loads(
    names: Sequence[str], items: Columns | None, orders: Columns, ordered: Collection[str]
) -> tuple[Loads, Loads]:
    """The loads of a base unit of each SKU, and of each order."""
    of_items: Loads = {}
    of_orders: Loads = {}
    for name in names:
        item_at, order_at = (load_column(table, name) for table in (items, orders))
        if item_at is None and order_at is None:
            raise InputError(
                f"the cart limits {name!r}, but neither the orders nor a table of --items has "
                "such a column"
            )
        if items is not None and item_at is not None:
            found = _item_loads(items, item_at, name)
            if lacking := [sku for sku in ordered if sku not in found]:
                items.remarks.doubt(
                    f"{items.name}: there is no {name!r} for {listed(lacking)} "
                    f"({len(lacking):,} in all), so it counts as 0"
                )
            for sku, load in found.items():
                of_items.setdefault(sku, {})[name] = load
        if order_at is not None:
            for order, load in _order_loads(orders, order_at, name).items():
                of_orders.setdefault(order, {})[name] = load
    return of_items, of_orders


def load_column(columns: Columns | None, name: str) -> int | None:
    """The header may have a remark, as in "Weight (kg)", and the name a unit, as in weight_kg."""
    if columns is None:
        return None
    bare = plain(_parted_unit(name)[0])
    alike = [at for at, h in enumerate(columns.headers) if plain(_parted_unit(h)[0]) == bare]
    remarked = [at for at, h in enumerate(columns.headers) if spellings(h)[0] == plain(name)]
    found = columns.header.find(name) or remarked or alike
    if len(found) > 1:
        raise InputError(f"{columns.name}: several columns could be {name!r}")
    return found[0] if found else None


def in_one_unit(columns: Columns, at: int, name: str, any_unit: bool = False) -> list[float | None]:
    """A column's figures in the unit that `name` ends in. Without one, all must share a unit."""
    header, wanted = columns.headers[at], _parted_unit(name)[1]
    parts = columns.mapped(at, _parted_figure)
    numbers = Numbers([{figure for figure, _ in parts}], columns.table.decimal, columns.schema)

    def parse(cell: Any) -> float | None:
        return None if cell is None else numbers.parse(_parted_figure(cell)[0], name)

    figures = columns.checked(columns.attempt(at, name, parse))
    beside = _unit_column(columns, at)
    named = [""] * len(columns) if beside is None else columns.texts_at(beside)
    usual = _parted_unit(header)[1]
    units = [own or other or usual for (_, own), other in zip(parts, named, strict=True)]
    used = {unit for unit, figure in zip(units, figures, strict=True) if figure}
    sizes = {unit: measure(unit) for unit in used}
    if len({sizes[unit] or plain(unit) for unit in used - {""}}) < 2 and not (wanted and any(used)):
        return figures
    goal = measure(wanted) if wanted else next(iter(sizes.values())) if any_unit else None
    if not goal or any(not size or size[0] != goal[0] for size in sizes.values()):
        where = f"{header!r}" if beside is None else f"{header!r}, by {columns.headers[beside]!r},"
        known = [size for size in sizes.values() if size]
        example = "l" if known and known[0][0] == "volume" else "kg"
        advice = f"name the limit's unit, as in --cart {name}_{example}=20"
        raise InputError(
            f"{columns.name}: the column {where} counts in {listed(used)}; "
            + (advice if len(known) == len(used) and not goal else "write all of it in one unit")
        )
    scale = {unit: size[1] / goal[1] for unit, size in sizes.items() if size}
    return [n and round(n * scale[unit], 9) for n, unit in zip(figures, units, strict=True)]


def _parted_unit(name: str) -> tuple[str, str]:
    """A name such as weight_kg or "Weight (kg)" without its unit, and that unit."""
    match = re.fullmatch(r"(.+?)[\W_]+(?:in )?([^\W_]+)\W?", name[:200])
    return (match[1], match[2]) if match and measure(match[2]) else (name, "")


def _parted_figure(cell: Any) -> tuple[Any, str]:
    match = isinstance(cell, str) and re.fullmatch(
        r"(.{0,30}[0-9]) ?([^\W\d_]+[3³]?)\.?", cell.strip()
    )
    return (match[1], match[2]) if match and measure(match[2]) else (trimmed(cell), "")


def _unit_column(columns: Columns, at: int) -> int | None:
    """By its header, as "Weight UOM" beside "Weight"; or by its values, in any language."""
    own, found = plain(_parted_unit(columns.headers[at])[0]), []
    is_volume = "vol" in own
    for other, header in enumerate(columns.headers):
        texts, key = columns.distinct(other) - {""}, plain(header)
        if other == at or not 0 < len(texts) <= _MOST_UNITS or columns.uses.get(other) == "ignored":
            continue
        kinds = {size and size[0] for size in map(measure, texts)}
        is_named = own in key and key.replace(own, "") in field_headers("unit")
        is_named |= own in key and any(kinds) and other in columns.unused()
        fits = kinds == {"volume" if is_volume else "mass"} and other in columns.unused()
        # Next to the figures, even the SKUs' own units may be theirs.
        fits |= other == at + 1 and kinds == {"mass"} and len(texts) > 1 and not is_volume
        if is_named or (
            fits
            and not _parted_unit(columns.headers[at])[1]
            and (other == at + 1 or sounds_like(own, "load"))
        ):
            found.append((not is_named, abs(other - at - 1), other))
    if not found:
        return None
    columns.uses.setdefault(min(found)[2], f"the unit of {columns.headers[at]!r}")
    return min(found)[2]


def _numbers(columns: Columns, at: int, name: str) -> list[float | None]:
    columns.uses.setdefault(at, f"the cart's {name}")
    found = in_one_unit(columns, at, name)
    for row, load in enumerate(found):
        if load and load < 0:
            raise InputError(f"{columns.place(row)}: {name} must not be negative, but is {load}")
    return found


def _item_loads(items: Columns, at: int, name: str) -> dict[str, float]:
    """The row of the base unit counts; failing that, a pack's share."""
    of_base, of_packs = dict[str, float](), dict[str, float]()
    rows = zip(items.codes("sku"), _numbers(items, at, name), row_factors(items), strict=True)
    for row, (sku, load, factor) in enumerate(rows):
        if load is not None and factor != 1:
            of_packs.setdefault(sku, load / float(factor))
        elif load is not None and (earlier := of_base.setdefault(sku, load)) != load:
            raise InputError(
                f"{items.place(row)}: the {name} of SKU {sku!r} is {load} here, but {earlier} above"
            )
    return of_packs | of_base


def _order_loads(orders: Columns, at: int, name: str) -> dict[str, float]:
    """The order's own, once or on each line; but if any order's lines differ, all add up."""
    found: dict[str, list[float]] = {}
    for order, load in zip(orders.codes("order"), _numbers(orders, at, name), strict=True):
        if load is not None:
            found.setdefault(order, []).append(load)
    is_by_line = any(len(set(loads)) > 1 for loads in found.values())
    return {order: round(sum(some), 9) if is_by_line else some[0] for order, some in found.items()}
