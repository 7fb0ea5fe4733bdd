"""Columns that set a row aside: by yes and no, or by a status, a category or a type."""

import re
from collections.abc import Collection, Set
from typing import Any

from tsptransform import values
from tsptransform.errors import InputError
from tsptransform.formats.tables.amounts import NOTHING, are_amounts
from tsptransform.formats.tables.cells import is_number
from tsptransform.formats.tables.columns import Columns, first_fault, listed
from tsptransform.formats.tables.matches import tells_apart
from tsptransform.formats.tables.reader import ROLES, alike
from tsptransform.formats.tables.vocabulary import (
    hints,
    means,
    role,
    sounds_like,
    word,
    words,
)

_MARKS = "marks rows that are not picked"
_ORDER_WORDS = ("order", "salesorder", "auftrag", "kundenauftrag", "commande", "pedido")
_BITS = {"0", "1", "-1"}
# For each role, the lists of values.toml that apply.
_STOCK = {
    "state": ("stock",),
    "category": ("stock", "category"),
    "bin_type": ("stock", "bin_type"),
    "movement": ("stock", "movement"),
    "hold_reason": (),
}
_ORDERS = {
    "state": ("orders",),
    "payment": ("payment",),
    "line_type": ("line_type", "document"),
    "document": ("document", "line_type"),
    "channel": ("channel",),
    "hold_reason": (),
}
_NUMBERED = re.compile(r"^[0-9]+ ?[-:.)]? +")  # as in "20 - Released"


def obey_flags(columns: Columns) -> None:
    """Leave out the rows that a column of yes and no sets aside."""
    is_stock = columns.is_stock
    if columns.is_history:
        past = alike(columns, "done") + columns.with_role("open")
        columns.uses |= dict.fromkeys(past, "no matter in a history")
        columns.fields.pop("done", None)
    barring = alike(columns, "blocked") + (
        [] if is_stock else columns.with_role("cancelled", "done", "virtual")
    )
    barring += columns.with_role("reserved") if is_stock else []
    barring += [columns.fields[f] for f in ("reserved", "done") if f in columns]
    allowing = columns.with_role("available") if is_stock else columns.with_role("goods", "open")
    for at in [at for at in barring + allowing if not _holds_amounts(columns, at)]:
        header, allows = columns.headers[at], at in allowing
        found = columns.attempt(at, header, _answer)
        if at in columns.fields.values() or first_fault(found) is None:
            answers = columns.checked(found)
            columns.uses[at] = _MARKS
            if not columns.filtered.get(at):
                barred = ("no", "skip") if allows else ("yes", "skip")
                gone = columns.leave_out((a in barred for a in answers), f"marked by {header!r}")
                if gone and not is_stock and not allows:
                    columns.remarks.notice(columns.account(gone))
                elif gone and not is_stock and not len(columns):
                    columns.remarks.doubt(
                        f"{columns.account(gone)}, which leaves none; if that column means "
                        f"something else, use --ignore {header!r}"
                    )
    columns.fields = {f: at for f, at in columns.fields.items() if columns.uses.get(at) != _MARKS}


def _answer(cell: Any) -> str:
    key = "1" if word(cell) == "-1" else word(cell)
    lists = {"yes": ("yes",), "no": ("no",), "pick": ("stock", "pick"), "skip": ("stock", "skip")}
    answer = next((name for name, path in lists.items() if key in words(*path)), None)
    if answer is None and key not in NOTHING:
        raise InputError(f"the mark must be yes or no, or a quantity, not {values.shown(cell)}")
    return answer or ""


def _holds_amounts(columns: Columns, at: int) -> bool:
    """A column of 0 and 1 may count pieces or say yes and no; its header and its kin tell which."""
    texts = columns.distinct(at, of_all_rows=True)
    header = columns.headers[at]
    if not are_amounts(columns.distinct(at)):
        return False
    kind = next((ROLES[f] for f in ROLES if columns.fields.get(f) == at), role(header))
    bits = {word(text) for text in texts if is_number(text)}
    if not bits <= _BITS or sounds_like(header, "amount") or kind in ("reserved", "done"):
        return kind not in ("goods", "virtual")
    own = role(columns.headers[columns.fields["quantity"]])
    if kind == "held":
        kin = [other for other in alike(columns, "blocked") if other != at]
        counts = (t for other in kin for t in columns.distinct(other) if word(t) not in _BITS)
        if own == "unrestricted" or any(map(is_number, counts)):
            return True
    is_net = kind in ("available", "open")
    if is_net and (alike(columns, "reserved") or alike(columns, "done")):
        return True
    is_doubtful = is_net or (kind, own) == ("held", "available")
    if is_doubtful and "1" in bits and at not in columns.filtered:
        columns.remarks.doubt(
            f"{columns.name}: the column {header!r} holds only 0 and 1, which is taken for no and "
            f"yes; confirm that with {columns.schema.where_setting(header)}"
        )
    return False


def obey_status(columns: Columns, pickable: Collection[str] | None) -> None:
    """The stock's own column `status`, where a word that we do not know is an error."""
    if "status" not in columns:
        return
    at = columns.fields["status"]

    def is_barred(cell: Any) -> bool:
        status = word(cell)
        if pickable is not None:
            return status not in map(word, pickable)
        is_known = not status or status in words("stock", "pick") | words("stock", "skip")
        if not is_known and at not in columns.filtered:
            raise InputError(
                f"may stock of the status {values.shown(cell)} be picked? Name each status that "
                "may with --pickable STATUS (in Python, pickable=)"
            )
        return status in words("stock", "skip") and not columns.filtered.get(at)

    flags = columns.checked(columns.attempt(at, "status", is_barred))
    columns.leave_out(flags, f"not pickable by {columns.headers[at]!r}")


def obey_marks(columns: Columns) -> None:
    """Leave out what is known to be barred, and doubt what is not known. A filter overrules us."""
    kinds = _STOCK if columns.is_stock else _ORDERS
    for at in columns.with_role(*kinds):
        header, texts = columns.headers[at], columns.distinct(at)
        barred, unknown = _judged(texts, kinds[role(header)])
        if columns.is_history:
            barred = {text for text in barred if not is_shipped(text)}
            unknown = {text for text in unknown if not is_partly(text)}
        if columns.filtered.get(at) or (not barred and _is_province(columns, header, unknown)):
            continue
        columns.uses[at] = "marks rows that are not picked"
        where = columns.schema.where_setting(header)
        if at in columns.filtered:  # to bar one more value does not allow the others
            unknown = set()
        if barred:
            flags = [text in barred for text in columns.texts_at(at)]
            if gone := columns.leave_out(flags, f"{header!r} is {listed(barred)}"):
                columns.remarks.notice(f"{columns.account(gone)}; to choose yourself, use {where}")
        is_status = role(header) == "state" and not columns.is_stock
        partly = {text for text in unknown if is_status and is_partly(text)}
        if partly and tells_what_is_done(columns, at):
            unknown -= partly
        elif partly:
            setting = columns.schema.column_setting("done")
            columns.remarks.doubt(
                f"{columns.name}: rows whose {header!r} is {listed(partly)} are picked in full; "
                f"name what has left with {setting}, or confirm with --ignore {header!r}"
            )
            unknown -= partly
        is_uniform = len(texts) == 1 and not any(hints(text, "barred") for text in unknown)
        if is_uniform or _is_open_ended(columns, at):
            continue
        if unknown:
            # Kinds of sales order have all sorts of names, but a code may stand for a return.
            is_mild = sounds_like(header, "order_type") and not any(map(str.isupper, unknown))
            (columns.remarks.notice if is_mild else columns.remarks.doubt)(
                f"{columns.name}: rows whose {header!r} is {listed(unknown)} are picked; keep only "
                f"those that should be with {where}, or confirm with --ignore {header!r}"
            )


def _is_open_ended(columns: Columns, at: int) -> bool:
    """Whether a value that we do not know means nothing in a column, as a kind of product does."""
    header = columns.headers[at]
    if role(header) == "line_type":  # a plain "Type" beside "Sales Order" is that of the document
        return not any(word(text) in _ORDER_WORDS for text in columns.distinct(at))
    if role(header) == "channel":
        return not (sounds_like(header, "fulfiller") or any(map(is_seller, columns.distinct(at))))
    return role(header) == "payment"


def is_seller(text: str) -> bool:
    """Whether it says that we ship, as "Fulfilled by seller" does. Then other values may not."""
    return not words("channel", "seller").isdisjoint(map(word, text.split()[-1:]))


def is_shipped(text: str) -> bool:
    return means(_NUMBERED.sub("", text), "orders", "shipped")


def _judged(texts: Set[str], lists: tuple[str, ...]) -> tuple[set[str], set[str]]:
    """The texts that bar a row, and those that we do not know."""
    if not lists:
        nothing = words("no") | words("nothing") | words("stock", "pick") | {"", "00"}
        return {text for text in texts if word(text) not in nothing}, set()
    keys = {text: _NUMBERED.sub("", text) for text in texts if text}
    barred, known = (
        {text for text in keys if any(means(keys[text], name, verdict) for name in lists)}
        for verdict in ("skip", "pick")
    )
    known |= {text for text in keys if "channel" in lists and is_seller(text)}
    return barred, keys.keys() - known - barred


def tells_what_is_done(columns: Columns, at: int) -> bool:
    """Whether quantities do, or a status for each line beside the order's, which is at `at`."""
    roles = list(map(columns.role, range(len(columns.headers))))
    if role(columns.headers[columns.fields["quantity"]]) == "open" or {"done", "open"} & {*roles}:
        return True

    def is_of_lines(at: int) -> bool:
        is_named = sounds_like(columns.headers[at], "line")
        return is_named or tells_apart(columns.texts("order"), columns.texts_at(at))

    others = (other for other, kind in enumerate(roles) if kind == "state" and other != at)
    return not is_of_lines(at) and any(map(is_of_lines, others))


def is_partly(text: str) -> bool:
    return word(text) in words("orders", "partly") or (
        hints(text, "partly") and not hints(text, "of_money")
    )


def _is_province(columns: Columns, header: str, texts: Set[str]) -> bool:
    is_address = any(sounds_like(other, "address") for other in columns.headers)
    are_codes = all(re.fullmatch("[A-Z]{2}", text) for text in texts) and "order" in columns
    return bool(texts) and sounds_like(header, "province") and (is_address or are_codes)
