"""Quantities, and the columns that take away from them: reserved, blocked, shipped and so on."""

from collections.abc import Iterable, Sequence
from typing import Any

from tsptransform.formats.tables.cells import Faulty, Numbers, is_number
from tsptransform.formats.tables.columns import Columns
from tsptransform.formats.tables.reader import alike
from tsptransform.formats.tables.vocabulary import role, sounds_like, word, words
from tsptransform.limits import MAX_QUANTITY_DECIMALS
from tsptransform.quantities import Quantity, quantity, tidy

NOTHING = {"", "-"}
_AMOUNT_ROLES = ("reserved", "held", "available", "unrestricted", "done", "cancelled", "open")


def amounts(columns: Columns, at: int, what: str) -> list[Any]:
    """Each row's `Quantity`, which may be negative, or a `Faulty`."""
    others = [c for c, header in enumerate(columns.headers) if role(header) in _AMOUNT_ROLES]
    telling = [columns.whole[c] for c in (at, columns.fields.get("quantity", at), *others)]
    telling += [columns.whole[c] for c, h in enumerate(columns.headers) if sounds_like(h, "money")]
    numbers = Numbers(telling, columns.table.decimal, columns.schema)
    is_required = what == "quantity"

    def parse(cell: Any) -> Quantity:
        if (cell == "-" and not is_required) or (columns.is_stock and _is_not_stocked(cell)):
            return 0
        number = numbers.parse(cell, what) or 0
        size = quantity(round(abs(number), MAX_QUANTITY_DECIMALS), what)
        return -size if number < 0 else size

    found = columns.attempt(at, what, parse, is_required)
    if merged := columns.copies.get(at):
        fault = Faulty(f"the {what} is merged over several rows, so each row's share is unknown")
        found = [fault if n in merged else v for n, v in zip(columns.numbers, found, strict=True)]
    return found


def stock_quantities(columns: Columns) -> list[Quantity]:
    """What may be picked of each row. Negative, it must be made up by other rows of its bin."""
    own = role(columns.headers[columns.fields["quantity"]])
    left = columns.checked(amounts(columns, columns.fields["quantity"], "quantity"))
    reserved = _parts(columns, alike(columns, "reserved"))
    held = _parts(columns, alike(columns, "blocked"))
    left = _less(columns, left, held, own in ("available", "unrestricted"))
    left = _less(columns, left, reserved, own == "available")
    return _capped(columns, left, "available", "unrestricted")


def order_quantities(columns: Columns) -> list[Any]:
    """What is still to pick of each line, or a `Faulty`."""
    own = role(columns.headers[columns.fields["quantity"]])
    is_net = own == "open"
    found = list(amounts(columns, columns.fields["quantity"], "quantity"))
    for row, value in enumerate(found):
        if not isinstance(value, Faulty) and value < 0:
            found[row] = Faulty(f"quantity must not be negative, but is {value}")
    left = [0 if isinstance(value, Faulty) else value for value in found]
    done = _parts(columns, alike(columns, "done"))
    cancelled = _parts(columns, columns.with_role("cancelled"))
    left = _capped(columns, _less(columns, left, cancelled, is_net or own == "net"), "net")
    left = _capped(columns, _less(columns, left, done, is_net, overlap=True), "open")
    return [a if isinstance(a, Faulty) else max(b, 0) for a, b in zip(found, left, strict=True)]


def are_amounts(texts: Iterable[str]) -> bool:
    return all(is_number(text) or text in NOTHING or _is_not_stocked(text) for text in texts)


def _is_not_stocked(cell: object) -> bool:
    return isinstance(cell, str) and cell[:1].isalpha() and word(cell) in words("not_stocked")


def _parts(columns: Columns, positions: Sequence[int]) -> dict[int, list[Quantity]]:
    """The columns among these that hold numbers. Any other is left for a doubt."""
    return {
        at: columns.checked(amounts(columns, at, f"value of {columns.headers[at]!r}"))
        for at in positions
        if at in columns.fields.values() or are_amounts(columns.distinct(at))
    }


def _less(
    columns: Columns,
    left: list[Quantity],
    parts: dict[int, list[Quantity]],
    is_net: bool,
    overlap: bool = False,
) -> list[Quantity]:
    """If the parts `overlap`, as picked and shipped do, only the largest is subtracted."""
    if not parts:
        return left
    different = {tuple(map(abs, part)) for part in parts.values()}  # a column may stand twice
    taken = [max(row) if overlap else sum(row) for row in zip(*different, strict=True)]
    is_net = is_net or (any(taken) and _has_gross_column(columns, left, taken, parts))
    use = "already off the quantity" if is_net else "subtracted from the quantity"
    columns.uses |= dict.fromkeys(parts, use)
    return left if is_net else [tidy(a - b) for a, b in zip(left, taken, strict=True)]


def _has_gross_column(
    columns: Columns, left: list[Quantity], taken: list[Quantity], parts: dict[int, Any]
) -> bool:
    """In any language, a column that is the sum of both shows that the quantity is net."""
    gross = [a + b for a, b in zip(left, taken, strict=True)]
    for at in columns.unused():
        could_be = at not in parts and is_number(str(columns.cells[at][0]))
        if could_be and amounts(columns, at, "quantity") == gross:
            return True
    return False


def _capped(columns: Columns, left: list[Quantity], *roles: str) -> list[Quantity]:
    """By a column like "Available" or "Outstanding", unless the user chose another over it."""
    for at, caps in _parts(columns, columns.with_role(*roles)).items():
        texts, header = columns.mapped(at, word), columns.headers[at]
        rows = zip(left, caps, texts, strict=True)
        capped = [min(own, max(cap, 0)) if text else own for own, cap, text in rows]
        if "quantity" not in columns.table.columns:
            if any(left) and not any(capped):  # some systems fill "Qty. to Ship" only later
                columns.remarks.doubt(
                    f"{columns.name}: the column {header!r} leaves nothing to pick; if it means "
                    f"something else, use --ignore {header!r}"
                )
            columns.uses[at], left = "caps the quantity", capped
            continue
        columns.uses[at] = "not used, since another column was named"
        if capped != left:
            columns.remarks.doubt(
                f"{columns.name}: the column {header!r} is below the quantity in some rows; "
                f"take it with {columns.schema.column_setting('quantity', header)}, or confirm "
                f"with --ignore {header!r}"
            )
    return left
