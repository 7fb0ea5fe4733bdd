"""Columns of yes and no that set a row aside, and how they are told from quantities."""

from typing import Any

from tsptransform import values
from tsptransform.errors import InputError
from tsptransform.formats.tables.amounts import NOTHING
from tsptransform.formats.tables.columns import Columns, first_fault
from tsptransform.formats.tables.fields import ROLES, alike
from tsptransform.formats.tables.numbers import is_number
from tsptransform.formats.tables.vocabulary import role, sounds_like, word, words

_MARKS = "marks rows that are not picked"
_BITS = {"0", "1", "-1"}


def obey_flags(columns: Columns) -> None:
    """Leave out the rows that a column of yes and no sets aside."""
    is_stock = "location" in columns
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
    if not all(map(is_number, columns.distinct(at) - NOTHING)):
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
