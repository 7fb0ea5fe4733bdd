"""What makes a table a report: headings, totals, hidden rows, and values that stand only once."""

import re
from collections.abc import Collection
from itertools import compress, pairwise

from tsptransform.errors import InputError
from tsptransform.formats.tables.cells import as_text, is_number
from tsptransform.formats.tables.columns import Columns
from tsptransform.formats.tables.vocabulary import is_total, means, role, sounds_like, word, words

_HEADING = "headings and totals"
_HEAD_FIELDS = ("due", "release", "date", "trip", "owner", "warehouse")
_LINE_ROLES = (
    "done",
    "open",
    "net",
    "goods",
    "virtual",
    "variant",
    "size",
    "colour",
    "style",
    "line_type",
)
_DECIDING = ("warehouse", "owner", "state", "category", "bin_type")
_LABEL = re.compile(r"([^:]{1,40}?) ?: *(.+)|(\S{1,40}) +(.+)")
_UNLABELLED = "Heading"


def flatten_stock(columns: Columns, unknown: Collection[str], ordered: Collection[str]) -> None:
    """Leave only rows of stock. `unknown` are the texts under location that the layout lacks."""
    has_gaps = any("" in columns.distinct(columns.fields[f]) for f in ("location", "sku"))
    if has_gaps or unknown:
        _fill_from_headings(columns, unknown)
        totals = set(filter(is_total, unknown))
        rows = zip(*map(columns.texts, ("location", "sku", "quantity")), strict=True)
        columns.leave_out(
            (
                location in totals
                or (not (sku and quantity) and (not location or location in unknown))
                or (not sku and not quantity)
                or (not location and sku not in ordered and is_total(sku))
                for location, sku, quantity in rows
            ),
            _HEADING,
        )
    _drop_named_totals(columns, ordered)
    drop_hidden(columns)


def flatten_orders(columns: Columns, stocked: Collection[str], matched: Collection[int]) -> None:
    """Leave only order lines, each with what its order's first row says.

    The columns `matched` are known to speak of single lines.
    """
    _drop_named_totals(columns, stocked)
    sums = {
        text for text in columns.distinct(columns.fields["order"]) if word(text) in words("sum")
    }
    if sums:
        rows = zip(columns.texts("order"), columns.texts("sku"), strict=True)
        columns.leave_out((order in sums and sku not in stocked for order, sku in rows), _HEADING)
    _blank_dittos(columns)
    orders, skus = columns.texts("order"), columns.texts("sku")
    if "" in skus:
        dates = columns.texts("date")

        def is_sum(row: int) -> bool:
            if is_total(dates[row]):
                return True
            return is_total(orders[row]) if orders[row] else _is_bare_or_total(columns, row)

        columns.leave_out((not sku and is_sum(row) for row, sku in enumerate(skus)), _HEADING)
    _fill_from_first_rows(columns, matched)
    if "" in skus:
        rows = zip(columns.texts("sku"), columns.texts("quantity"), strict=True)
        columns.leave_out((not sku and not quantity for sku, quantity in rows), _HEADING)
    drop_hidden(columns)
    if any(files := columns.files()):
        last = dict(zip(columns.texts("order"), files, strict=True))
        rows_of = zip(columns.texts("order"), files, strict=True)
        columns.leave_out(
            (last[order] != file for order, file in rows_of), "a later file has the order"
        )


def flatten_items(columns: Columns, stocked: Collection[str]) -> None:
    """Hidden rows count here, since a filter on a sheet changes no pack."""
    columns.leave_out((not sku for sku in columns.texts("sku")), "without a SKU")
    _drop_named_totals(columns, stocked)


def other_texts(columns: Columns, row: int) -> list[str]:
    """What a row says in the columns that might describe it."""
    named = [
        at for at in range(len(columns.cells)) if columns.role(at) in ("", "name", "line_type")
    ]
    texts = (as_text(columns.cells[at][row]) for at in named)
    return [text for text in texts if text and not is_number(text)]


def _is_bare_or_total(columns: Columns, row: int) -> bool:
    texts = other_texts(columns, row)
    return not texts or is_total(texts[0])


def _drop_named_totals(columns: Columns, real: Collection[str]) -> None:
    """Rows with "Subtotal" in the place of a SKU, unless the other table shows it to be one."""
    skus, totals = columns.distinct(columns.fields["sku"]), words("sum")
    labels = {sku for sku in skus if sku.casefold().rstrip(" :") in totals}
    if labels := {label for label in labels if label not in real}:
        columns.leave_out((sku in labels for sku in columns.texts("sku")), _HEADING)


def _blank_dittos(columns: Columns) -> None:
    at = columns.fields["order"]
    if dittos := {text for text in columns.distinct(at) if text.casefold() in words("ditto")}:
        rows = zip(columns.cells[at], columns.texts_at(at), strict=True)
        columns.cells[at] = [None if text in dittos else cell for cell, text in rows]


def drop_hidden(columns: Columns) -> None:
    hidden, setting = columns.grid.hidden, columns.table.hidden_rows
    if hidden and setting != "read":
        flags = (number in hidden for number in columns.numbers)
        if (gone := columns.leave_out(flags, "hidden, by a filter or by hand")) and not setting:
            advice = columns.schema.setting("hidden_rows", "skip|read")
            columns.remarks.doubt(f"{columns.account(gone)}; settle it with {advice}")


def _fill_from_headings(columns: Columns, unknown: Collection[str]) -> None:
    """Stock grouped by bin or by SKU, which then stands only in each group's heading."""
    locations, skus = columns.texts("location"), columns.texts("sku")
    pairs = list(zip(locations, skus, strict=True))
    if any(location and sku and location not in unknown for location, sku in pairs):
        return
    if not any(skus) or not any(locations):
        return
    is_by_bin = next((bool(at) for at, sku in pairs if sku or (at and at not in unknown)), False)
    field, own, other = ("location", locations, skus) if is_by_bin else ("sku", skus, locations)
    cells, heading = list(columns.cells[columns.fields[field]]), None
    for row, cell in enumerate(cells):
        if own[row] and not other[row]:
            heading = None if is_total(own[row]) else cell
        elif other[row] and not own[row]:
            cells[row] = heading
    columns.cells[columns.fields[field]] = cells
    columns.leave_out((a and not b for a, b in zip(own, other, strict=True)), _HEADING)


def _fill_from_first_rows(columns: Columns, matched: Collection[int]) -> None:
    orders, order_at = columns.texts("order"), columns.fields["order"]
    goes_on = [False, *(not this or this == above for above, this in pairwise(orders))]
    goes_on = goes_on[: len(orders)]
    of_lines = {at for field, at in columns.fields.items() if field not in _HEAD_FIELDS}
    once = [
        at
        for at, header in enumerate(columns.headers)
        if at not in of_lines and at not in matched
        if role(header) not in _LINE_ROLES and not sounds_like(header, "line")
        if not any(map(as_text, compress(columns.cells[at], goes_on)))
    ]
    firsts = [not flag for flag in goes_on]
    heads = [at for at in once if all(map(as_text, compress(columns.cells[at], firsts)))]
    if "" in orders:
        _mind_missing_orders(columns, orders, bool(heads))
        once.append(order_at)
    elif not any(_is_of_head(columns.headers[at]) for at in heads):
        return
    for at in once:
        cells = columns.cells[at] = list(columns.cells[at])
        for row in compress(range(len(cells)), goes_on):
            cells[row] = cells[row - 1]


def _is_of_head(header: str) -> bool:
    return role(header) in ("state", "payment") or sounds_like(header, "head")


def _mind_missing_orders(columns: Columns, orders: list[str], has_heads: bool) -> None:
    """A gap continues the order above, unless the table shows that a number was lost."""
    gaps = [row for row, order in enumerate(orders) if not order]
    lost = gaps[:1] if not orders[0] or any(a and a == b for a, b in pairwise(orders)) else []
    for at, header in enumerate(columns.headers):
        if sounds_like(header, "head") and not sounds_like(header, "line"):
            texts = columns.texts_at(at)
            lost += [row for row in gaps if texts[row] not in ("", texts[row - 1])][:1]
    if lost:
        raise InputError(f"{columns.place(min(lost))}: the order is missing")
    if not has_heads:
        columns.remarks.notice(
            f"{columns.place(gaps[0])} names no order, so it is taken to continue the one above "
            f"({len(gaps):,} such in all)"
        )


def add_sections(columns: Columns, codes: Collection[str]) -> None:
    """Make such headings a column, to be judged like any other. `codes` head no section."""
    if not any("" in columns.distinct(columns.fields[field]) for field in ("sku", "quantity")):
        return
    found: dict[str, dict[int, str]] = {}
    for row, (sku, quantity) in enumerate(
        zip(*map(columns.texts, ("sku", "quantity")), strict=True)
    ):
        if sku and quantity:
            continue
        texts = [text for cells in columns.cells if (text := as_text(cells[row]))]
        # A heading may have the sums of its section beside it.
        is_heading = len(texts) == 1 or (texts and not sku and ":" in texts[0])
        if is_heading and texts[0] not in codes and not is_total(texts[0]):
            label, value = _parted(texts[0])
            found.setdefault(label, {})[row] = value
    for label, headings in found.items():
        if label != _UNLABELLED or any(_bars(columns, text) for text in headings.values()):
            cells, value = [], ""
            for row in range(len(columns)):
                cells.append(value := headings.get(row, value))
            columns.add(label, cells, is_derived=False)


def _parted(heading: str) -> tuple[str, str]:
    """The label and the value."""
    if match := _LABEL.fullmatch(heading):
        label, value = filter(None, match.groups())
        if role(label) in _DECIDING:
            return label, value
    return _UNLABELLED, heading


def _bars(columns: Columns, text: str) -> bool:
    lists = ("stock", "bin_type") if columns.is_stock else ("orders",)
    return any(means(text, name, "skip") for name in lists)
