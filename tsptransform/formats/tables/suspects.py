"""Unused columns of either table that may bar a row, or take away from its quantity."""

from collections.abc import Set

from tsptransform.formats.tables import vocabulary
from tsptransform.formats.tables.amounts import amounts
from tsptransform.formats.tables.columns import Columns, first_fault, listed
from tsptransform.formats.tables.matches import tells_apart
from tsptransform.formats.tables.numbers import is_number
from tsptransform.formats.tables.vocabulary import (
    hints,
    is_harmless,
    means,
    role,
    sounds_like,
    word,
    words,
)

#: What is odd about a column, and what the user can do about it.
Finding = tuple[str, str]

FEW = 200  # different values of a column of statuses or sites


def bars_or_subtracts(columns: Columns, at: int, table: str) -> Finding | None:
    header, is_stock = columns.headers[at], table == "stock"
    if len(columns.distinct(at)) > FEW and not sounds_like(header, table):
        return None
    # In the first release, naming one of these two ended such warnings.
    if columns.table.columns.keys() & {"blocked", "status"} and not role(header):
        return None
    values = columns.distinct(at)
    is_prose = is_harmless(header) or role(header) == "client"
    barred = {
        text
        for text in values
        if word(text) in words(table, "skip")
        or (not is_prose and (means(text, table, "skip") or _begins_barred(text)))
    }
    if barred and (is_stock or not is_prose):
        return f"holds {listed(barred)}", keep_only(columns, at)
    entries = {text for text in values if word(text) not in words("no") and text.strip("-0.,")}
    field = "reserved" if is_stock else "done"
    setting = columns.schema.column_setting(field, header)
    advice = f"subtract it with {setting}, {keep_only(columns, at)}"
    kinds = ("reserved", "held", "available") if is_stock else ("done", "cancelled", "held")
    if _is_answered_against(header, values, table):
        return "may bar some rows", keep_only(columns, at)
    is_suspect = sounds_like(header, table) and not sounds_like(header, "money")
    finding = f"may {'hold stock back' if is_stock else 'change what is to be picked'}"
    if entries and (is_suspect or role(header) in kinds):
        return finding, advice
    if entries and _looks_like_a_part(columns, at, values):
        return "looks like a part of the quantity", advice
    if entries and hints(header, "amounts"):
        return finding, advice
    if _hints_at_marks(header, values, table):
        return f"may be a status, a site or an owner ({listed(values)})", keep_only(columns, at)
    return None


def _begins_barred(text: str) -> bool:
    return hints(text.partition(" ")[0], "barred")


def _hints_at_marks(header: str, values: Set[str], table: str) -> bool:
    if len(values) < 2 or role(header) or is_harmless(header) or not hints(header, "marks"):
        return False
    return not all(not text or means(text, table, "pick") for text in values)


def _is_answered_against(header: str, values: Set[str], table: str) -> bool:
    """A header such as "Complete" with a yes, or one such as "Released" with a no."""
    answers = set(map(word, values)) - {""}
    if not answers <= words("yes") | words("no"):
        return False
    if word(header) in words(table, "skip"):
        return bool(answers & words("yes"))
    is_permit = sounds_like(header, "permit") and not sounds_like(header, table)
    is_permit &= not is_harmless(header)
    return is_permit and bool(answers & words("no"))


def _looks_like_a_part(columns: Columns, at: int, values: Set[str]) -> bool:
    """Under a header that we do not know: numbers up to the quantity, some of them nothing."""
    own, header = columns.fields["quantity"], columns.headers[at]
    is_known = role(header) not in ("", "done", "open")  # in the stock, such goods are promised
    if is_known or is_harmless(header) or not all(map(is_number, values - {""})):
        return False
    are_bits = {"", "0", "1"}.issuperset(map(word, values))
    if are_bits and not is_foreign(columns) and not sounds_like(header, "amount"):
        return False
    if "location" in columns and _describes_skus(columns, at):
        return False
    parts, wholes = amounts(columns, at, "part"), amounts(columns, own, "quantity")
    if first_fault(parts + wholes) is not None:
        return False
    beyond = sum(not 0 <= a <= max(b, 0) for a, b in zip(parts, wholes, strict=True))
    return 0 in parts and 20 * beyond <= sum(map(bool, parts))  # a few rows may be overbooked


def _describes_skus(stock: Columns, at: int) -> bool:
    """Like a point of reordering, it is the same in all rows of a SKU, and not only where 0."""
    skus, texts = stock.texts("sku"), stock.texts_at(at)
    filled = [sku for sku, text in zip(skus, texts, strict=True) if text.strip("0.,")]
    return len(set(filled)) < len(filled) and not tells_apart(skus, texts)


def keep_only(columns: Columns, at: int) -> str:
    return f"keep only some rows with {columns.schema.where_setting(columns.headers[at])}"


def is_foreign(columns: Columns) -> bool:
    """Whether even the header of the quantity is new to us, so that no header can be trusted."""
    header = columns.header.names[columns.fields["quantity"] :][:1]
    known = vocabulary.field_headers("quantity")
    return any(
        vocabulary.spellings(name)[2] not in known
        and not (role(name) or vocabulary.rephrases(name, "quantity"))
        for name in header
    )
