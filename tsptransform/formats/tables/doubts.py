"""The rule for columns that we do not use: if one could change a pick, say so and name the flag.

Values count as much as headers, so that a language that we do not know gets its warning too.
"""

import re
from collections.abc import Collection, Set
from itertools import compress

from tsptransform.formats.tables import vocabulary
from tsptransform.formats.tables.amounts import amounts
from tsptransform.formats.tables.columns import Columns, first_fault, listed
from tsptransform.formats.tables.matches import tells_apart
from tsptransform.formats.tables.numbers import is_number
from tsptransform.formats.tables.vocabulary import (
    is_harmless,
    plain,
    role,
    sounds_like,
    word,
    words,
)

_FEW = 200  # different values of a column of statuses or sites
_SHORT = 12  # letters of a unit
_DATE_OR_PRICE = re.compile(r"[0-9]+[-./,:][-0-9./,: T]+")
_MARK = re.compile(r"([A-Z*][A-Z0-9]?)?")  # such as Q or X, in a column that is else empty
_VARIANTS = ("variant", "size", "colour", "style")
_ADDRESS = ("aisle", "bay", "level")


def mind_unused(stock: Columns, orders: Columns) -> None:
    ordered = set(orders.texts("sku"))
    comparable = [*_comparable(stock), stock.fields["location"]]
    for theirs in _comparable(orders):
        for ours in comparable:
            if _is_shared(stock, ours, orders, theirs):
                one, other = stock.headers[ours], orders.headers[theirs]
                flag = f"--match {one if one == other else f'{one}={other}'!r}"
                advice = f"to give each line only stock of its own value, use {flag}"
                _say(orders, theirs, f"differs from the stock's {one!r} for one SKU", advice)
                stock.uses.setdefault(ours, "not used; see the warning")
                break
    for at in _open(stock):
        if finding := _of_stock(stock, at, ordered) or _of_either(stock, at, "stock"):
            _say(stock, at, *finding)
    for at in _open(orders):
        if finding := _of_orders(orders, at) or _of_either(orders, at, "orders"):
            _say(orders, at, *finding)
    _mind_lots_not_in_stock(orders, stock)


def _open(columns: Columns) -> list[int]:
    return [at for at in columns.unused() if at not in columns.filtered]


def _comparable(columns: Columns) -> list[int]:
    return [at for at in _open(columns) if (h := columns.headers[at]) and not is_harmless(h)]


def _say(columns: Columns, at: int, finding: str, advice: str) -> None:
    header = columns.headers[at]
    columns.uses[at] = "not used; see the warning"
    name = repr(header) if header else f"{at + 1}, which has no header,"
    confirm = f", or confirm with --ignore {header!r}" if header else ""
    columns.remarks.doubt(
        f"{columns.name}: the column {name} {finding}, but is not used; {advice}{confirm}"
    )


def _keep_only(columns: Columns, at: int) -> str:
    return f"keep only some rows with {columns.schema.where_setting(columns.headers[at])}"


def _is_shared(stock: Columns, ours: int, orders: Columns, theirs: int) -> bool:
    """Whether some line could get stock that differs from it in this pair of columns."""
    one, other = stock.headers[ours], orders.headers[theirs]
    is_same = vocabulary.spellings(one)[:2] == vocabulary.spellings(other)[:2]
    wanted, held = orders.distinct(theirs) - {""}, stock.distinct(ours, of_all_rows=True)
    shared = wanted & held
    is_bin = ours == stock.fields["location"]
    if not wanted or (not is_bin and all(map(_DATE_OR_PRICE.fullmatch, wanted))):
        return False
    if not is_same:  # then the values alone must make the case
        answers = words("yes") | words("no") | words("stock", "pick")
        telling = (text for text in shared if not is_number(text) and word(text) not in answers)
        if 2 * len(shared) < len(wanted) or not any(telling):
            return False
    skus, texts = stock.texts("sku"), stock.texts_at(ours)
    if not shared and not tells_apart(skus, texts):  # as with units in an unknown language
        is_unit_like = all(text.isalpha() and len(text) <= _SHORT for text in wanted | held)
        if not is_unit_like or role(one) not in ("", *_VARIANTS):
            return False
    by_sku: dict[str, set[str]] = {}
    for sku, text in set(zip(skus, texts, strict=True)):
        by_sku.setdefault(sku, set()).add(text)
    lines = set(zip(orders.texts("sku"), orders.texts_at(theirs), strict=True))
    return any(text and by_sku.get(sku, {text}) != {text} for sku, text in lines)


def _of_stock(stock: Columns, at: int, ordered: Collection[str]) -> tuple[str, str] | None:
    header, kind = stock.headers[at], stock.role(at)
    is_site = kind == "warehouse" or (kind == "place" and not vocabulary.spellings(header)[1])
    if kind in _ADDRESS or (is_harmless(header) and not kind) or len(stock.distinct(at)) < 2:
        return None
    values = stock.distinct(at)
    if is_site and len(values - {""}) > 1:
        return f"names several sites ({listed(values - {''})})", _keep_only(stock, at)
    is_named = kind in ("owner", "client", *_VARIANTS)
    if not is_named and (kind or len(values) > _FEW):
        return None
    is_wanted = [sku in ordered for sku in stock.texts("sku")]
    skus = list(compress(stock.texts("sku"), is_wanted))
    texts = list(compress(stock.texts_at(at), is_wanted))
    if is_named:
        finding = f"tells rows of one SKU apart ({listed(values)})"
        return (finding, _keep_only(stock, at)) if tells_apart(skus, texts) else None
    barred = words("bin_type", "skip")
    if areas := {text for text in values if len(text) > 3 and word(text) in barred}:
        return f"holds {listed(areas)}", _keep_only(stock, at)
    # Lots and pallets have numbers of their own; sites and owners have names, or recur.
    are_names = not any(map(str.isdigit, "".join(values)))
    are_marks = "" in values and all(map(_MARK.fullmatch, values))
    if (are_marks or (are_names and _is_foreign(stock))) and tells_apart(skus, texts):
        return f"tells rows of one SKU apart ({listed(values)})", _keep_only(stock, at)
    if (are_names or 4 * len(values) <= len(stock)) and not any(
        map(_DATE_OR_PRICE.fullmatch, values)
    ):
        keys = zip(*map(stock.texts, ("location", "sku", "lot", "serial", "expiry")), strict=True)
        if tells_apart(compress(keys, is_wanted), texts):
            return f"tells rows of one bin and SKU apart ({listed(values)})", _keep_only(stock, at)
    return None


def _is_foreign(columns: Columns) -> bool:
    """Whether even the header of the quantity is new to us, so that no header can be trusted."""
    header = columns.header.names[columns.fields["quantity"] :][:1]
    known = vocabulary.field_headers("quantity")
    return any(vocabulary.spellings(name)[2] not in known and not role(name) for name in header)


def _of_orders(orders: Columns, at: int) -> tuple[str, str] | None:
    header, kind, values = orders.headers[at], orders.role(at), orders.distinct(at) - {""}
    if kind in ("owner", "warehouse") and len(values) > 1:
        return f"holds {listed(values)}, which the stock does not tell apart", _keep_only(
            orders, at
        )
    if kind in _VARIANTS and tells_apart(orders.texts("sku"), orders.texts_at(at)):
        joined = f"{{{orders.headers[orders.fields['sku']]}}}-{{{header}}}"
        return (
            "tells lines of one SKU apart",
            f'if it is part of the SKU, use --order-column "sku={joined}"',
        )
    if values and plain(header) in vocabulary.field_headers("expiry"):
        return "names a date of expiry", "use --match or --shelf-life"
    if "unit" in orders:
        return None
    are_packs = sounds_like(header, "packing") and not {"0", "1"}.issuperset(map(word, values))
    if are_packs or (all(map(vocabulary.is_unit, values)) and any(map(vocabulary.is_pack, values))):
        advice = f"name the column of units with {orders.schema.column_setting('unit')} and --items"
        return f"speaks of packs ({listed(values)})", advice
    return None


def _of_either(columns: Columns, at: int, table: str) -> tuple[str, str] | None:
    header, is_stock = columns.headers[at], table == "stock"
    if len(columns.distinct(at)) > _FEW and not sounds_like(header, table):
        return None
    # In the first release, naming one of these two ended such warnings.
    if columns.table.columns.keys() & {"blocked", "status"} and not role(header):
        return None
    values = columns.distinct(at)
    if barred := {text for text in values if word(text) in words(table, "skip")}:
        is_elsewhere = not is_stock and (role(header) == "client" or is_harmless(header))
        if not is_elsewhere:
            return f"holds {listed(barred)}", _keep_only(columns, at)
    entries = {text for text in values if word(text) not in words("no") and text.strip("-0.,")}
    field = "reserved" if is_stock else "done"
    setting = columns.schema.column_setting(field, header)
    advice = f"subtract it with {setting}, {_keep_only(columns, at)}"
    kinds = ("reserved", "held", "available") if is_stock else ("done", "cancelled", "held")
    if _is_answered_against(header, values, table):
        return "may bar some rows", _keep_only(columns, at)
    is_suspect = sounds_like(header, table) and not sounds_like(header, "money")
    if entries and (is_suspect or role(header) in kinds):
        return f"may {'hold stock back' if is_stock else 'change what is to be picked'}", advice
    if entries and _looks_like_a_part(columns, at, values):
        return "looks like a part of the quantity", advice
    return None


def _is_answered_against(header: str, values: Set[str], table: str) -> bool:
    """A header such as "Complete" with a yes, or one such as "Released" with a no."""
    answers = set(map(word, values)) - {""}
    if is_harmless(header) or not answers <= words("yes") | words("no"):
        return False
    if word(header) in words(table, "skip"):
        return bool(answers & words("yes"))
    is_permit = sounds_like(header, "permit") and not sounds_like(header, table)
    return is_permit and bool(answers & words("no"))


def _looks_like_a_part(columns: Columns, at: int, values: Set[str]) -> bool:
    """Under a header that we do not know: numbers up to the quantity, some of them nothing."""
    own, header = columns.fields["quantity"], columns.headers[at]
    if role(header) or is_harmless(header) or not all(map(is_number, values - {""})):
        return False
    are_bits = {"", "0", "1"}.issuperset(map(word, values))
    if are_bits and not _is_foreign(columns) and not sounds_like(header, "amount"):
        return False
    parts, wholes = amounts(columns, at, "part"), amounts(columns, own, "quantity")
    if first_fault(parts + wholes) is not None:
        return False
    return 0 in parts and all(0 <= a <= b for a, b in zip(parts, wholes, strict=True))


def _mind_lots_not_in_stock(orders: Columns, stock: Columns) -> None:
    for field in ("lot", "serial"):
        at = orders.fields.get(field)
        if at is None or orders.uses[at] != field or at in orders.filtered:
            continue
        if plain(orders.headers[at]) == "batch":  # as often a batch of orders
            orders.uses[at] = "not used"
        elif values := orders.distinct(at) - {""}:
            advice = f"name the stock's column with {stock.schema.column_setting(field)}"
            _say(orders, at, f"asks for {listed(values)}", advice)
