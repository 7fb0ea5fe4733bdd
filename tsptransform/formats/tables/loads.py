"""What only batching reads: the columns that a cart's limits name, and due times."""

import re
from collections.abc import Collection, Sequence
from datetime import UTC, date, datetime, time, timedelta
from typing import Any

from tsptransform import values
from tsptransform.errors import InputError
from tsptransform.formats.tables.cells import Numbers, is_number
from tsptransform.formats.tables.columns import Columns, listed
from tsptransform.formats.tables.dates import Dates
from tsptransform.formats.tables.items import row_factors
from tsptransform.formats.tables.vocabulary import plain, spellings
from tsptransform.model.day import Loads

_TIME_OF_DAY = re.compile(r"([01]?[0-9]|2[0-3]):([0-5][0-9])(?::([0-5][0-9]))?")


def cart_loads(
    names: Sequence[str], items: Columns | None, orders: Columns, ordered: Collection[str]
) -> tuple[Loads, Loads]:
    """The loads of a base unit of each SKU, and of each order."""
    of_items: Loads = {}
    of_orders: Loads = {}
    for name in names:
        item_at, order_at = (_column(table, name) for table in (items, orders))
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


def due_times(orders: Columns, begin: datetime | None) -> dict[str, float]:
    """Seconds from `begin`. An order is due with its earliest line, and a day at its end."""
    if "due" not in orders:
        return {}
    at, table = orders.fields["due"], orders.table
    numbers = Numbers([orders.whole[at]], table.decimal, orders.schema)
    dates = Dates(orders.whole[at], table.date_order, orders.schema, True)
    if begin is None and not all(map(is_number, orders.distinct(at) - {""})):
        orders.uses[at] = "not used without --begin"
        orders.remarks.doubt(
            f"{orders.name}: the column {orders.headers[at]!r} is not used, since --begin does not "
            f"say when work starts; give it, or confirm with --ignore {orders.headers[at]!r}"
        )
        return {}

    def seconds(cell: Any) -> float | None:
        is_day = re.fullmatch(r"20[0-9]{6}(\.0)?", str(cell))  # rather than 231 days in seconds
        if cell is None or begin is None or (is_number(str(cell)) and not is_day):
            return numbers.parse(cell, "due")
        if clock := _TIME_OF_DAY.fullmatch(str(cell)):
            hour, minute, second = (int(part) for part in clock.groups("0"))
            return (datetime.combine(begin, time(hour, minute, second)) - begin).total_seconds()
        if not (text := dates.parse(cell)):
            return None
        is_whole_day = "T" not in text and not (isinstance(cell, str) and ":" in cell)
        return (datetime.fromisoformat(text) - begin + timedelta(is_whole_day)).total_seconds()

    due: dict[str, float] = {}
    found = orders.checked(orders.attempt(at, "due", seconds))
    for order, limit in zip(orders.codes("order"), found, strict=True):
        if limit is not None:
            due[order] = min(int(limit) if limit == int(limit) else limit, due.get(order, limit))
    return due


def moment(given: object, what: str) -> datetime:
    """A date or time that a user passes: in ISO form, or "today" or "now"."""
    if given in ("today", "now"):
        now = datetime.now().replace(microsecond=0)
        return now if given == "now" else datetime.combine(now, time())
    try:
        found = datetime.fromisoformat(given.isoformat() if isinstance(given, date) else given)  # type: ignore[arg-type]
        return (found.astimezone(UTC) if found.tzinfo else found).replace(tzinfo=None)
    except (TypeError, ValueError, OverflowError):
        raise InputError(
            f"{what} must be written like 2026-03-31 or 2026-03-31T06:00, or be 'today' or 'now', "
            f"not {values.shown(given)}"
        ) from None


def _column(columns: Columns | None, name: str) -> int | None:
    """The header may have a remark, as in "Weight (kg)"."""
    if columns is None:
        return None
    remarked = [at for at, h in enumerate(columns.headers) if spellings(h)[0] == plain(name)]
    found = columns.header.find(name) or remarked
    if len(found) > 1:
        raise InputError(f"{columns.name}: several columns could be the cart's {name!r}")
    for at in found:
        columns.uses.setdefault(at, f"the cart's {name}")
    return found[0] if found else None


def _numbers(columns: Columns, at: int, name: str) -> list[float | None]:
    numbers = Numbers([columns.whole[at]], columns.table.decimal, columns.schema)

    def parse(cell: Any) -> float | None:
        return None if cell is None else values.non_negative(numbers.parse(cell, name), name)

    return columns.checked(columns.attempt(at, name, parse))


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
