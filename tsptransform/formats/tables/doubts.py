"""The rule for columns that we do not use: if one could change a pick, say so and name the flag.

Values count as much as headers, so that a language that we do not know gets its warning too.
"""

import re
from collections.abc import Collection
from datetime import date
from itertools import compress

from tsptransform.formats.tables import vocabulary
from tsptransform.formats.tables.columns import Columns, listed
from tsptransform.formats.tables.dates import Dates
from tsptransform.formats.tables.matches import tells_apart
from tsptransform.formats.tables.shared import (
    DATE,
    DATE_OR_PRICE,
    VARIANTS,
    open_columns,
    shared_columns,
)
from tsptransform.formats.tables.suspects import (
    FEW,
    Finding,
    bars_or_subtracts,
    is_foreign,
    keep_only,
)
from tsptransform.formats.tables.vocabulary import (
    hints,
    is_harmless,
    means,
    plain,
    role,
    sounds_like,
    word,
    words,
)

_STATUSES = 6  # that a day's orders are likely to have
_UNIT = re.compile(r"[^\W\d]{1,10}\.?")
_MARK = re.compile(r"([A-Z*][A-Z0-9]?)?")  # such as Q or X, in a column that is else empty
_ADDRESS = ("aisle", "bay", "level")


def mind_unused(stock: Columns, orders: Columns) -> None:
    ordered = set(orders.texts("sku"))
    for ours, theirs in shared_columns(stock, orders):
        one, other = stock.headers[ours], orders.headers[theirs]
        flag = f"--match {one if one == other else f'{one}={other}'!r}"
        advice = f"to give each line only stock of its own value, use {flag}"
        _say(orders, theirs, f"differs from the stock's {one!r} for one SKU", advice)
        stock.uses.setdefault(ours, "not used; see the warning")
    for at in open_columns(stock):
        if finding := _of_stock(stock, at, ordered) or bars_or_subtracts(stock, at, "stock"):
            _say(stock, at, *finding)
    for at in open_columns(orders):
        if finding := _of_orders(orders, at, stock) or bars_or_subtracts(orders, at, "orders"):
            _say(orders, at, *finding)
    _mind_lots_not_in_stock(orders, stock)


def _say(columns: Columns, at: int, finding: str, advice: str) -> None:
    header = columns.headers[at]
    columns.uses[at] = "not used; see the warning"
    name = repr(header) if header else f"{at + 1}, which has no header,"
    confirm = f", or confirm with --ignore {header!r}" if header else ""
    columns.remarks.doubt(
        f"{columns.name}: the column {name} {finding}, but is not used; {advice}{confirm}"
    )


def _of_stock(stock: Columns, at: int, ordered: Collection[str]) -> Finding | None:
    header, kind, values = stock.headers[at], stock.role(at), stock.distinct(at)
    if kind in _ADDRESS or len(values) < 2:
        return None
    if _ranks_bins(stock, at):
        setting = stock.schema.column_setting("priority", header)
        return "ranks the bins of a SKU", f"if its lowest number goes first, use {setting}"
    if _may_be_expiry(stock, at):
        setting = stock.schema.column_setting("expiry", header)
        return "holds dates both past and to come", f"if lots expire on them, use {setting}"
    is_site = kind == "warehouse" or (kind == "place" and not vocabulary.spellings(header)[1])
    if is_site and len(values - {""}) > 1:
        return f"names several sites ({listed(values - {''})})", keep_only(stock, at)
    if kind in ("owner", "client", *VARIANTS):
        is_telling = _parts(stock, at, ordered, "sku")
        finding = f"tells rows of one SKU apart ({listed(values)})" if is_telling else None
    else:
        is_open = kind in ("", "line_type") and len(values) <= FEW
        finding = _by_values(stock, at, ordered) if is_open else None
    return (finding, keep_only(stock, at)) if finding else None


def _by_values(stock: Columns, at: int, ordered: Collection[str]) -> str | None:
    header, values = stock.headers[at], stock.distinct(at)
    areas = {text for text in values if len(text) > 3 and means(text, "bin_type", "skip")}
    if areas and (not is_harmless(header) or _parts(stock, at, ordered, "sku")):
        return f"holds {listed(areas)}"
    if is_harmless(header):
        return None
    # Lots and pallets have numbers of their own; sites and owners have names, or recur.
    are_names = not any(map(str.isdigit, "".join(values)))
    are_marks = "" in values and all(map(_MARK.fullmatch, values))
    are_answers = are_names and set(map(word, values)) <= words("yes") | words("no") | {""}
    are_units = all(map(vocabulary.is_unit, values)) and "piece" in map(vocabulary.unit, values)
    is_suspect = (
        are_marks
        or (are_answers and sounds_like(header, "ban"))
        or sounds_like(header, "packing")
        or (are_units and any(map(vocabulary.is_pack, values)) and "unit" not in stock)
        or (are_names and is_foreign(stock))
    )
    if is_suspect and _parts(stock, at, ordered, "sku"):
        return f"tells rows of one SKU apart ({listed(values)})"
    recur = are_names or 4 * len(values) <= len(stock)
    may_be_sites = recur and not any(map(DATE_OR_PRICE.fullmatch, values))
    if may_be_sites and _parts(stock, at, ordered, "location", "sku", "lot", "serial", "expiry"):
        return f"tells rows of one bin and SKU apart ({listed(values)})"
    return None


def _parts(stock: Columns, at: int, ordered: Collection[str], *fields: str) -> bool:
    """Whether a column tells apart rows of an ordered SKU that agree in these fields."""
    is_wanted = [sku in ordered for sku in stock.texts("sku")]
    keys = zip(*(compress(stock.texts(field), is_wanted) for field in fields), strict=True)
    return tells_apart(keys, compress(stock.texts_at(at), is_wanted))


def _ranks_bins(stock: Columns, at: int) -> bool:
    """Under some such headers the highest number goes first, so we cannot obey them."""
    is_ranking = sounds_like(stock.headers[at], "ranking")
    return is_ranking and tells_apart(stock.texts("sku"), stock.texts_at(at))


def _may_be_expiry(stock: Columns, at: int) -> bool:
    header = stock.headers[at]
    is_open = sounds_like(header, "expiry") or not (is_harmless(header) or role(header))
    if "expiry" in stock or not is_open or not all(map(DATE.fullmatch, stock.distinct(at) - {""})):
        return False
    dates = Dates(stock.distinct(at), stock.table.date_order, stock.schema, ahead=True)
    days = set(map(dates.latest, stock.distinct(at) - {""})) - {""}
    return bool(days) and min(days) < date.today().isoformat() < max(days)


def _of_orders(orders: Columns, at: int, stock: Columns) -> Finding | None:
    header, kind, values = orders.headers[at], orders.role(at), orders.distinct(at) - {""}
    if kind in ("owner", "warehouse") and len(values) > 1:
        return f"holds {listed(values)}, which the stock does not tell apart", keep_only(orders, at)
    if kind in VARIANTS and tells_apart(orders.texts("sku"), orders.texts_at(at)):
        joined = f"{{{orders.headers[orders.fields['sku']]}}}-{{{header}}}"
        return (
            "tells lines of one SKU apart",
            f'if it is part of the SKU, use --order-column "sku={joined}"',
        )
    is_expiry = plain(header) in vocabulary.field_headers("expiry") or sounds_like(header, "expiry")
    if values and is_expiry and "expiry" in stock:
        return "names a date of expiry", "use --match or --shelf-life"
    if _may_be_status(orders, at):
        return f"sorts the orders into a few kinds ({listed(values)})", keep_only(orders, at)
    if "unit" in orders:
        is_rival = plain(header) in vocabulary.field_headers("unit")
        pairs = set(zip(orders.texts("unit"), orders.texts_at(at), strict=True)) if is_rival else ()
        if packs := {b for a, b in pairs if vocabulary.is_pack(b) and not vocabulary.is_pack(a)}:
            setting = orders.schema.column_setting("unit", header)
            return f"speaks of packs ({listed(packs)})", f"if lines count those, use {setting}"
        return None
    are_packs = sounds_like(header, "packing") and not {"0", "1"}.issuperset(map(word, values))
    are_units = len(values) <= _STATUSES and all(map(_UNIT.fullmatch, values))
    are_packs |= are_units and not is_harmless(header) and any(hints(t, "packs") for t in values)
    if are_packs or (all(map(vocabulary.is_unit, values)) and any(map(vocabulary.is_pack, values))):
        advice = f"name the column of units with {orders.schema.column_setting('unit')} and --items"
        return f"speaks of packs ({listed(values)})", advice
    return None


def _may_be_status(orders: Columns, at: int) -> bool:
    """In a table whose headers we do not know: a few words, each shared by several orders."""
    header, values = orders.headers[at], orders.distinct(at)
    if not 1 < len(values) <= _STATUSES or role(header) or is_harmless(header):
        return False
    if any(map(str.isdigit, "".join(values))) or not is_foreign(orders):
        return False
    recur = len(orders.distinct(orders.fields["order"])) >= 2 * len(values)
    return recur and tells_apart(orders.texts("sku"), orders.texts_at(at))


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
