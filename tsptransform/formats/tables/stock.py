"""The stock table: its locations, and the rows that may be picked."""

from collections import Counter, defaultdict
from collections.abc import Collection
from datetime import date
from functools import partial
from itertools import islice
from typing import Any

from tsptransform import values
from tsptransform.errors import InputError
from tsptransform.formats.tables.amounts import amounts, stock_quantities
from tsptransform.formats.tables.cells import Faulty, as_text
from tsptransform.formats.tables.columns import Columns, first_fault
from tsptransform.formats.tables.dates import Dates
from tsptransform.formats.tables.headers import PART
from tsptransform.formats.tables.matches import Match, serials_in, stock_traits
from tsptransform.formats.tables.reader import join, use
from tsptransform.formats.tables.table import Schema, Table
from tsptransform.formats.tables.vocabulary import unit, word, words
from tsptransform.layouts import Layout
from tsptransform.model.stock import StockRow
from tsptransform.quantities import Quantity, plain, tidy

#: The column of dates that each rule goes by.
DATE_FIELDS = {"fefo": "expiry", "fifo": "received", "lifo": "received"}
_OPTIONAL = """lot blocked status expiry serial reserved unit priority time name barcode owner
    warehouse variant"""
_OWN_TO_A_ROW = ("lot", "serial")
_SAMPLE = 300  # different values that tell what a column holds


STOCK_SCHEMA = Schema(
    "the stock", ("location", "sku", "quantity"), (*_OPTIONAL.split(), "received"), "--stock"
)


def stock_schema(table: Table, rule: str | None, needed: Collection[str]) -> Schema:
    """`needed` are the optional columns that other settings call for."""
    dated = () if rule is None else (DATE_FIELDS[values.choice(rule, "rule", DATE_FIELDS)],)
    if "received" in table.columns and "received" not in dated:
        raise InputError("the column 'received' is used only under a rule, fifo or lifo")
    required = tuple(dict.fromkeys(("location", "sku", "quantity", *dated, *needed)))
    optional = tuple(field for field in _OPTIONAL.split() if field not in required)
    return Schema("the stock", required, optional, "--stock")


def drop_unpickable(columns: Columns, unknown: Collection[str], first_expiry: date | None) -> int:
    """Leave the rows that hold something in a bin. Gives the column of their net quantities."""
    _drop_repeats_of_merged_rows(columns)
    at = columns.add("net quantity", stock_quantities(columns))
    columns.uses[at] = ""
    columns.leave_out((not held for held in columns.cells[at]), "nothing to pick")
    no_bin = {text for text in unknown if word(text) in words("nothing") | words("no_bin")} | {""}
    if gone := columns.leave_out(
        map(no_bin.__contains__, columns.texts("location")), "without a bin"
    ):
        columns.remarks.notice(columns.account(gone))
    skus = columns.texts("sku")
    if "" in skus and any(skus):
        # A product without a SKU cannot be ordered. But a row without a name may have lost both.
        named = {name for name, sku in zip(columns.texts("name"), skus, strict=True) if sku} | {""}
        is_sure = all(
            sku or name not in named for name, sku in zip(columns.texts("name"), skus, strict=True)
        )
        if gone := columns.leave_out((not sku for sku in skus), "without a SKU"):
            where = columns.schema.where_setting(columns.headers[columns.fields["sku"]], "!=")
            say = columns.remarks.notice if is_sure else columns.remarks.doubt
            say(f"{columns.account(gone)}; confirm that with {where}")
    if first_expiry:
        day = first_expiry.isoformat()
        flags = [expiry and expiry < day for expiry in _dates(columns, "expiry")]
        columns.leave_out(flags, f"expiring before {day}")
    return at


def stock_rows(
    columns: Columns, quantity_at: int, rule: str | None, matches: list[Match]
) -> dict[str, list[StockRow]]:
    """The rows of each SKU."""
    dates = _dates(columns, DATE_FIELDS[rule]) if rule else [""] * len(columns)
    fields = zip(
        columns.codes("location"),
        columns.codes("sku"),
        columns.cells[quantity_at],
        columns.codes("lot"),
        dates,
        _dates(columns, "expiry"),
        _ranks(dates, _optional_numbers(columns, "priority"), rule == "lifo"),
        columns.texts("unit"),
        [1] * len(columns),
        stock_traits(columns, matches),
        strict=True,
    )
    rows = list(map(partial(tuple.__new__, StockRow), fields))  # twice as fast as the class itself
    if min(columns.cells[quantity_at], default=0) < 0:
        rows = _netted(columns, rows)
    for field in {match.name for match in matches} & set(_OWN_TO_A_ROW):
        rows = _one_for_each_number(columns, rows, field)
    by_sku: dict[str, list[StockRow]] = {}
    for row in rows:
        by_sku.setdefault(row.sku, []).append(row)
    return by_sku


def name_serials(
    rows: dict[str, list[StockRow]], columns: Columns, whole: Columns, ordered: Collection[str]
) -> None:
    """Tell the picker which serial numbers to take, where not all in a bin are as good."""
    if "serial" not in columns or columns.uses.get(columns.fields["serial"]) != "serial":
        return
    there = Counter(zip(whole.texts("location"), whole.texts("sku"), strict=True))
    serials: dict[str, list[str]] = {}
    for sku, serial in zip(columns.texts("sku"), columns.texts("serial"), strict=True):
        serials.setdefault(sku, []).append(serial)
    for sku in ordered:
        own = rows.get(sku, [])
        if len(own) != len(serials.get(sku, ())) or any("serial" in dict(r.traits) for r in own):
            continue
        alike = Counter((row.location, *row[3:]) for row in own)
        for index, (row, serial) in enumerate(zip(own, serials.get(sku, ()), strict=True)):
            if serial and alike[row.location, *row[3:]] < there[row.location, sku]:
                own[index] = row._replace(traits=(*row.traits, ("serial", serial)))


def _one_for_each_number(columns: Columns, rows: list[StockRow], field: str) -> list[StockRow]:
    """A row that lists a serial number for each of its pieces is as many rows."""
    texts = columns.distinct(columns.fields[field])
    lists = {text: numbers for text in texts if (numbers := serials_in(text))[1:]}
    found, unclear = [], []
    for row in rows if lists else ():
        traits = dict(row.traits)
        numbers = lists.get(traits.get(field, ""), [])
        if len(numbers) != row.quantity:
            found.append(row)
            unclear += [row] * bool(numbers and field == "serial")
            continue
        for number in numbers:
            own = tuple((traits | {field: number}).items())
            found.append(
                row._replace(quantity=1, traits=own, lot=number if field == "lot" else row.lot)
            )
    for row in unclear[:1]:
        columns.remarks.doubt(
            f"{columns.name}: one cell lists several serial numbers of SKU {row.sku!r} at "
            f"{row.location!r}, but not one for each of the {row.quantity} that may be picked, so "
            f"no order gets them by number ({len(unclear):,} such in all); give a row for each"
        )
    return found if lists else rows


def stop_times(columns: Columns) -> dict[str, float]:
    """The seconds that a stop at each location takes more. Of several, the longest counts."""
    found: dict[str, float] = {}
    times = _optional_numbers(columns, "time")
    for row, location in enumerate(columns.codes("location") if times else ()):
        if times and (seconds := times[row]) is not None:
            if seconds < 0:
                raise InputError(f"{columns.place(row)}: the time must not be negative")
            found[location] = max(plain(seconds), found.get(location, 0))
    return found


def _dates(columns: Columns, field: str) -> list[str]:
    if field not in columns:
        return [""] * len(columns)
    at, order = columns.fields[field], columns.table.date_order
    dates = Dates(
        columns.whole[at], order, columns.schema, field == "expiry", columns.grid.from_1904
    )
    if field in columns.schema.required:
        return columns.checked(columns.attempt(at, field, dates.parse))
    found = columns.attempt(at, field, dates.latest)
    if unread := dates.unread:
        row = next(row for row, text in enumerate(columns.texts_at(at)) if text in unread)
        columns.remarks.doubt(
            f"{columns.place(row)}: {values.shown(columns.texts_at(at)[row])} is not a date such "
            f"as 2026-03-31, so its lot may have expired; mend it, or confirm with --ignore "
            f"{columns.headers[at]!r}"
        )
    return ["" if isinstance(day, Faulty) else day for day in found]


def _optional_numbers(columns: Columns, field: str) -> list[Any] | None:
    """None for an empty cell. A column that holds other things has the header by chance."""
    if field not in columns:
        return None
    at = columns.fields[field]
    found = amounts(columns, at, field)
    if (row := first_fault(found)) is None or field in columns.table.columns:
        return [
            n if t else None
            for n, t in zip(columns.checked(found), columns.texts(field), strict=True)
        ]
    columns.uses[at] = "not used, since it holds no numbers"
    is_partly_numbers = any(number and not isinstance(number, Faulty) for number in found)
    if is_partly_numbers or (field == "priority" and len(columns.distinct(at)) > 1):
        columns.remarks.doubt(
            f"{columns.error(row, found[row])}, so the column is not used; confirm that with "
            f"--ignore {columns.headers[at]!r}"
        )
    return None


def _ranks(dates: list[str], priorities: list[Any] | None, newest_first: bool) -> list[int]:
    """By date, then by priority. A row that lacks either goes after those that have it."""
    days = sorted(set(dates) - {""}, reverse=newest_first)
    age = {day: rank for rank, day in enumerate([*days, ""])}
    if priorities is None:
        return list(map(age.__getitem__, dates))
    turn = {value: rank for rank, value in enumerate([*sorted(set(priorities) - {None}), None])}
    return [
        age[day] * len(turn) + turn[value] for day, value in zip(dates, priorities, strict=True)
    ]


def _drop_repeats_of_merged_rows(columns: Columns) -> None:
    merged = [columns.copies.get(columns.fields[f], set()) for f in ("location", "sku", "quantity")]
    if repeats := set.intersection(*merged):
        columns.leave_out((n in repeats for n in columns.numbers), "merged with the row above")


def _netted(columns: Columns, rows: list[StockRow]) -> list[StockRow]:
    """A negative row takes from its own lot first, and then from the others in its bin."""

    def bin_of(row: StockRow) -> tuple[Any, ...]:
        traits = tuple(trait for trait in row.traits if trait[0] not in _OWN_TO_A_ROW)
        return row.location, row.sku, unit(row.unit), traits

    booked = amounts(columns, columns.fields["quantity"], "quantity")
    if negative := [index for index, held in enumerate(booked) if held < 0]:
        columns.remarks.notice(
            f"{columns.place(negative[0])}: a negative quantity is netted against its bin "
            f"({len(negative):,} such in all)"
        )
    skus = {row.sku for row in rows if row.quantity < 0}
    for key_of in (lambda row: (bin_of(row), row.lot, row.traits), bin_of):
        owed: defaultdict[Any, Quantity] = defaultdict(int)
        for row in rows:
            if row.quantity < 0:
                owed[key_of(row)] -= row.quantity
        debts = {key_of(row): row for row in rows if row.quantity < 0}
        rows = [row for row in rows if row.quantity > 0]
        for index, row in enumerate(rows):
            if row.sku in skus and (paid := min(row.quantity, owed[key_of(row)])):
                owed[key_of(row)] -= paid
                rows[index] = row.holding(tidy(row.quantity - paid))
        rows += [row.holding(-owed[key]) for key, row in debts.items()]
    return [row for row in rows if row.quantity > 0]


class UnknownLocationError(InputError):
    """The stock names a location that the layout lacks."""


def holds_locations(columns: Columns, at: int, layout: Layout) -> bool:
    some = islice(dict.fromkeys(columns.cells[at]), _SAMPLE)
    return any(as_text(cell) in layout for cell in some)


def join_address(columns: Columns, layout: Layout) -> None:
    """Without a column of locations, fill the layout's pattern from aisle, bay and level."""
    if "location" in columns:
        return
    parts = {name: columns.headers[at] for name, at in columns.header.address().items()}
    parts["cell"] = parts.pop("bay")
    codes = layout.to_dict().get("codes") or {}
    pattern = codes if isinstance(codes, str) else codes.get("pattern", "{aisle}-{cell}")
    if others := {name for name, _ in PART.findall(pattern)} - parts.keys():
        parts[min(others)] = parts.pop("level", "")
    is_plain = len(columns.with_role("aisle", "bay")) == 2  # of Rack and Bay, either may be meant
    named = {name for name in parts if parts[name]}
    if is_plain and named == {name for name, _ in PART.findall(pattern)}:
        joined = PART.sub(lambda part: part[0].replace(part[1], parts[part[1]]), pattern)
        if holds_locations(columns, at := join(columns, joined), layout):
            use(columns, "location", at)
            return
    example = "-".join(f"{{{columns.headers[at]}}}" for at in columns.header.address().values())
    raise InputError(
        f"{columns.name}: the location is split over several columns; say how to join them, as "
        f'in --stock-column "location={example}" (in Python, Table\'s columns=)'
    )


def unknown_locations(columns: Columns, layout: Layout) -> set[str]:
    return {
        name for name in columns.distinct(columns.fields["location"]) if name and name not in layout
    }


def drop_unknown(columns: Columns, unknown: set[str], layout: Layout, skip: bool) -> None:
    locations = columns.codes("location") if unknown else []
    found = list(dict.fromkeys(name for name in locations if name in unknown))
    if not found:
        return
    try:
        layout.require(found[0], "location")
    except InputError as error:
        message = f"{columns.place(locations.index(found[0]))}: {error}"
    if found[1:]:
        names = ", ".join(map(values.shown, found[1:6])) + (", ..." if found[6:] else "")
        message += f"; also unknown: {names} ({len(found):,} in all)"
    if not skip:
        joining = ', or join several columns with --stock-column "location={Aisle}-{Bin}"'
        is_split = bool(columns.with_role("aisle", "bay", "level"))
        raise UnknownLocationError(
            f"{message}; to leave such stock out, use --skip-unknown (in Python, skip_unknown=)"
            + joining * is_split
        )
    columns.leave_out((name in unknown for name in locations), "at locations that the layout lacks")
    columns.remarks.notice(f"{message}; such stock is left out")
