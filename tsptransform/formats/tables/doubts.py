"""The rule for columns that we do not use: if one could change a pick, say so and name the flag.

Values count as much as headers, so that a language that we do not know gets its warning too.
"""

import re
from collections.abc import Collection, Iterator, Set
from datetime import date
from itertools import compress, permutations

from tsptransform.formats.tables import vocabulary
from tsptransform.formats.tables.amounts import amounts
from tsptransform.formats.tables.cells import as_text, is_number
from tsptransform.formats.tables.columns import Columns, first_fault, listed
from tsptransform.formats.tables.dates import Dates
from tsptransform.formats.tables.marks import is_partly, is_seller, is_shipped, tells_what_is_done
from tsptransform.formats.tables.matches import tells_apart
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

_MOST_MOVEMENTS = 8  # columns of numbers among which a period's movements are sought
_STATUSES = 6  # that a day's orders are likely to have
_UNIT = re.compile(r"[^\W\d]{1,10}\.?")
_MARK = re.compile(r"([A-Z*][A-Z0-9]?)?")  # such as Q or X, in a column that is else empty
_ADDRESS = ("aisle", "bay", "level")
_DATE_OR_PRICE = re.compile(r"[0-9]+[-./,:][-0-9./,: T]+")
_DATE = re.compile(r"[0-9]{1,4}([-./])[0-9]{1,2}\1[0-9]{2,4}([ T].*)?")
_NET = re.compile(r"\( ?-|\bnet(to|te|a)?\b", re.IGNORECASE)  # as in "Ilość (- zwrot)"
_VARIANTS = ("variant", "size", "colour", "style")
_COUNTED_UNIT = re.compile(r"[^\W\d]{1,12}(\.| ?[0-9]{1,2})?")  # such as szt. or K12
#: What is odd about a column, and what the user can do about it.
Finding = tuple[str, str]
_FEW = 200  # different values of a column of statuses or sites


def mind_unused(stock: Columns, orders: Columns, first_expiry: date | None) -> None:
    """Warn of each such column. Lots that expire before `first_expiry` have been left out."""
    ordered = set(orders.texts("sku"))
    for ours, theirs in _shared_columns(stock, orders):
        one, other = stock.headers[ours], orders.headers[theirs]
        flag = f"--match {one if one == other else f'{one}={other}'!r}"
        advice = f"to give each line only stock of its own value, use {flag}"
        _say(orders, theirs, f"differs from the stock's {one!r} for one SKU", advice)
        stock.uses.setdefault(ours, "not used; see the warning")
    stock.uses |= dict.fromkeys(_movements(stock), "not used")
    for at in _open_columns(stock):
        if _bars_earlier(stock, at, ordered, first_expiry or date.today()):
            setting = stock.schema.column_setting("expiry", stock.headers[at])
            advice = f"if lots must not go out after them, use {setting}"
            _say(stock, at, "holds dates that have passed, before the expiry", advice)
    for at in _open_columns(stock):
        if finding := _of_stock(stock, at, ordered) or _bars_or_subtracts(stock, at, "stock"):
            _say(stock, at, *finding)
    for at in _open_columns(orders):
        if finding := _of_orders(orders, at, stock) or _bars_or_subtracts(orders, at, "orders"):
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
    if marks := _barring_letters(stock, at, ordered):
        return f"marks rows with {listed(marks)}, as a stock category does", keep_only(stock, at)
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
    if kind in ("owner", "client", *_VARIANTS):
        is_telling = _parts(stock, at, ordered, "sku")
        finding = f"tells rows of one SKU apart ({listed(values)})" if is_telling else None
    else:
        is_open = (
            kind in ("", "line_type", "document", "net", "virtual", "goods", "channel")
            and len(values) <= _FEW
        )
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
        or ("Q" in values and all(len(text) == 1 for text in values))  # quarantine, or quality
        or (are_names and len(header.split()) == 2 and hints(header, "kinds"))
        or sounds_like(header, "packing")
        or (are_units and any(map(vocabulary.is_pack, values)) and "unit" not in stock)
        or (are_names and _is_foreign(stock))
    )
    if is_suspect and _parts(stock, at, ordered, "sku"):
        return f"tells rows of one SKU apart ({listed(values)})"
    recur = are_names or 4 * len(values) <= len(stock)
    may_be_sites = recur and not any(map(_DATE_OR_PRICE.fullmatch, values))
    if may_be_sites and _parts(stock, at, ordered, "location", "sku", "lot", "serial", "expiry"):
        return f"tells rows of one bin and SKU apart ({listed(values)})"
    return None


def _parts(stock: Columns, at: int, ordered: Collection[str], *fields: str) -> bool:
    """Whether a column tells apart rows of an ordered SKU that agree in these fields."""
    is_wanted = [sku in ordered for sku in stock.texts("sku")]
    keys = zip(*(compress(stock.texts(field), is_wanted) for field in fields), strict=True)
    return tells_apart(keys, compress(stock.texts_at(at), is_wanted))


def _barring_letters(stock: Columns, at: int, ordered: Collection[str]) -> set[str]:
    """Letters such as S and Q on ordered stock, in a column that is else empty.

    They count even where all rows of a SKU have them, since all of it may be blocked.
    """
    header, values = stock.headers[at], stock.distinct(at)
    is_terse = len(plain(header)) <= 2 or sounds_like(header, "category") or _is_foreign(stock)
    lists = (words("category", name) for name in ("skip", "pick", "special"))
    letters = frozenset[str]().union(*lists) if is_terse else {"s", "q"}
    if len(values) > _STATUSES or role(header) or is_harmless(header):
        return set()
    if not all(_MARK.fullmatch(text) and (not text or word(text) in letters) for text in values):
        return set()
    if "" not in values and not (is_terse and (values <= {"S", "Q"} or "F" in values)):
        return set()
    rows = set(zip(stock.texts("sku"), stock.texts_at(at), strict=True))
    return {
        t for sku, t in rows if t and sku in ordered and word(t) not in words("category", "pick")
    }


def _movements(stock: Columns) -> list[int]:
    """In any language: an opening balance, plus what came, less what went, gives the quantity."""
    found = [at for at in stock.unused() if _is_numeric(stock, at)][:_MOST_MOVEMENTS]
    if len(found) < 3:
        return []
    own, sample = stock.fields["quantity"], slice(_FEW)
    figures = {at: amounts(stock, at, "part")[sample] for at in (own, *found)}
    found = [at for at in found if first_fault(figures[at]) is None and any(figures[at])]
    for opening, came, went in permutations(found, 3) if first_fault(figures[own]) is None else ():
        rows = zip(figures[opening], figures[came], figures[went], figures[own], strict=True)
        if opening < came and all(a + b - c == left for a, b, c, left in rows):
            return [at for at in (opening, came, went) if not role(stock.headers[at])]
    return []


def _is_numeric(columns: Columns, at: int) -> bool:
    return is_number(as_text(columns.cells[at][0])) if len(columns) else False


def _bars_earlier(stock: Columns, at: int, ordered: Collection[str], first_day: date) -> bool:
    """Whether a second column of dates, such as a removal date, has passed for ordered stock."""
    header = stock.headers[at]
    is_named = sounds_like(header, "expiry") or plain(header) in vocabulary.field_headers("expiry")
    if "expiry" not in stock or sounds_like(header, "reminder"):
        return False
    if not (is_named or not (is_harmless(header) or role(header))):
        return False
    texts = stock.distinct(at) - {""}
    if not is_named and not all(map(_DATE.fullmatch, texts)):
        return False
    dates = Dates(texts, stock.table.date_order, stock.schema, ahead=True)
    days = {text: dates.latest(text) for text in texts}
    # Days of receipt have passed too, but none of them is to come.
    if not is_named and max(days.values(), default="") <= max(first_day, date.today()).isoformat():
        return False
    rows = zip(stock.texts("sku"), stock.texts_at(at), strict=True)
    return any(
        sku in ordered and "" < days.get(text, "") < first_day.isoformat() for sku, text in rows
    )


def _ranks_bins(stock: Columns, at: int) -> bool:
    """Under some such headers the highest number goes first, so we cannot obey them."""
    is_ranking = sounds_like(stock.headers[at], "ranking")
    return is_ranking and tells_apart(stock.texts("sku"), stock.texts_at(at))


def _may_be_expiry(stock: Columns, at: int) -> bool:
    header = stock.headers[at]
    is_open = sounds_like(header, "expiry") or not (is_harmless(header) or role(header))
    if "expiry" in stock or not is_open or not all(map(_DATE.fullmatch, stock.distinct(at) - {""})):
        return False
    dates = Dates(stock.distinct(at), stock.table.date_order, stock.schema, ahead=True)
    days = set(map(dates.latest, stock.distinct(at) - {""})) - {""}
    return bool(days) and min(days) < date.today().isoformat() < max(days)


def _of_orders(orders: Columns, at: int, stock: Columns) -> Finding | None:
    header, kind, values = orders.headers[at], orders.role(at), orders.distinct(at) - {""}
    if kind in ("owner", "warehouse") and len(values) > 1:
        return f"holds {listed(values)}, which the stock does not tell apart", keep_only(orders, at)
    if kind in _VARIANTS and tells_apart(orders.texts("sku"), orders.texts_at(at)):
        joined = f"{{{orders.headers[orders.fields['sku']]}}}-{{{header}}}"
        return (
            "tells lines of one SKU apart",
            f'if it is part of the SKU, use --order-column "sku={joined}"',
        )
    is_expiry = plain(header) in vocabulary.field_headers("expiry") or sounds_like(header, "expiry")
    if values and is_expiry and "expiry" in stock:
        return "names a date of expiry", "use --match or --shelf-life"
    if _may_be_demand(orders, at):
        setting = orders.schema.column_setting("quantity", header)
        return "holds other quantities", f"if those are to be picked, take them with {setting}"
    if kinds := _other_business(orders, at):
        return f"holds {listed(kinds)}", keep_only(orders, at)
    if partly := _partly_shipped(orders, at):
        setting = orders.schema.column_setting("done")
        return f"holds {listed(partly)}", f"name what has left already with {setting}"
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


def _may_be_demand(orders: Columns, at: int) -> bool:
    """Beside "Demand", a plain "Quantity" may be only what has been reserved or picked so far."""
    header, own = orders.headers[at], orders.fields["quantity"]
    is_named = plain(header) in vocabulary.field_headers("quantity")
    is_named &= not (sounds_like(header, "on_hand") or role(header) or vocabulary.is_unit(header))
    if not (is_named or not (role(header) or is_harmless(header))) or orders.is_history:
        return False
    is_settled = role(orders.headers[own]) or (is_named and "quantity" in orders.table.columns)
    if is_settled or not all(map(is_number, orders.distinct(at) - {""})):
        return False
    others, wanted = amounts(orders, at, "quantity"), amounts(orders, own, "quantity")
    pairs = {(a, b) for a, b in zip(others, wanted, strict=True) if first_fault((a, b)) is None}
    if is_named:
        return any(a != b for a, b in pairs)
    if not all(a >= b for a, b in pairs) or not any(a == b > 0 for a, b in pairs):
        return False
    # A line's number is also 1 wherever an order has a single piece.
    same = [a for a, b in zip(others, wanted, strict=True) if a == b]
    is_mostly_same = len(wanted) <= 2 * len(same) < 2 * len(wanted) and set(same) != {1}
    return is_mostly_same or any(a > b == 0 for a, b in pairs)


def _partly_shipped(orders: Columns, at: int) -> Set[str]:
    """Values which say that some of a line has left, where no column says how much."""
    header, values = orders.headers[at], orders.distinct(at) - {""}
    if orders.is_history or len(values) > _FEW or tells_what_is_done(orders, at):
        return set()
    if vocabulary.is_share(header):
        is_done = sounds_like(header, "orders") or role(re.sub(r"%|^per_", "", header)) == "done"
        return {text for text in values if is_done and text.strip("0.,% ")}
    is_open = len(values) <= _STATUSES and not (role(header) or is_harmless(header))
    is_open &= not any(sounds_like(header, kind) for kind in ("names", "of_goods", "terms"))
    return {
        text for text in values if is_open and is_partly(text) and not sounds_like(text, "terms")
    }


def _other_business(orders: Columns, at: int) -> Set[str]:
    """Values that speak of purchases, returns, or goods that a marketplace ships."""
    header, values = orders.headers[at], orders.distinct(at) - {""}
    if len(values) > 3 * _STATUSES or role(header) or is_harmless(header):
        return set()
    ours, others = (words("document", key) | words("direction", key) for key in ("pick", "skip"))
    # A word such as "Receipt" or "Contract" alone may mean anything.
    found = {text for text in values if " " in text and word(text) in words("document", "skip")}
    found |= {text for text in values if word(text) in ("afn", "fba", "wfs", "fbb", "lvb")}
    if not ours.isdisjoint(map(word, values)) and not sounds_like(header, "province"):
        found |= {text for text in values if word(text) in others}
    if any(map(is_seller, values)):
        is_named = sounds_like(header, "shipper")
        found |= {t for t in values if is_named or word(t) in words("channel", "skip")}
        found -= {text for text in values if is_seller(text)}
    if not found and hints(header, "kinds") and 1 < len(values) <= _STATUSES:
        is_of_order = not tells_apart(orders.texts("order"), orders.texts_at(at))
        is_known = all(means(text, "document", "pick") for text in values)
        return values if is_of_order and not is_known else set()
    return found


def _may_be_status(orders: Columns, at: int) -> bool:
    """In a table whose headers we do not know: a few words, each shared by several orders."""
    header, values = orders.headers[at], orders.distinct(at)
    if not 1 < len(values) <= _STATUSES or role(header) or is_harmless(header):
        return False
    if any(map(str.isdigit, "".join(values))) or not _is_foreign(orders):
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


def _open_columns(columns: Columns) -> list[int]:
    """Those that neither we nor the user's filters have dealt with."""
    return [at for at in columns.unused() if at not in columns.filtered]


def _shared_columns(stock: Columns, orders: Columns) -> Iterator[tuple[int, int]]:
    """Pairs of a column of the stock and one of the orders."""
    comparable = [*_comparable(stock), stock.fields["location"]]
    for theirs in _comparable(orders):
        for ours in comparable:
            if _is_shared(stock, ours, orders, theirs):
                yield ours, theirs
                break
    traits = {vocabulary.spellings(stock.headers[at]): at for at in _descriptive(stock)}
    for theirs in _descriptive(orders):
        same = traits.get(vocabulary.spellings(orders.headers[theirs]))
        if same is not None and _lines_choose(stock, same, orders, theirs):
            yield same, theirs


def _comparable(columns: Columns) -> list[int]:
    return [
        at for at in _open_columns(columns) if (h := columns.headers[at]) and not is_harmless(h)
    ]


def _descriptive(columns: Columns) -> list[int]:
    """Columns like "Length" or "Origin", which as a rule only describe the SKU."""
    found = [
        at
        for at in _open_columns(columns)
        if is_harmless(header := columns.headers[at]) and sounds_like(header, "trait")
        if not sounds_like(header, "money") or not any(map(is_number, columns.distinct(at)))
    ]
    return found + [at for at, use in columns.uses.items() if use == "name"]


def _is_shared(stock: Columns, ours: int, orders: Columns, theirs: int) -> bool:
    one, other = stock.headers[ours], orders.headers[theirs]
    is_same = vocabulary.spellings(one)[:2] == vocabulary.spellings(other)[:2]
    wanted, held = orders.distinct(theirs) - {""}, stock.distinct(ours, of_all_rows=True)
    shared = wanted & held
    is_bin = ours == stock.fields["location"]
    if not wanted or (_numbers_rows(stock, ours) and _numbers_rows(orders, theirs)):
        return False
    if not is_bin and all(map(_DATE_OR_PRICE.fullmatch, wanted)):  # or sizes such as 8.5
        are_dates = any(map(_DATE.fullmatch, wanted))
        return is_same and not are_dates and _lines_choose(stock, ours, orders, theirs)
    if not is_same:  # then the values alone must make the case
        answers = words("yes") | words("no") | words("stock", "pick")
        telling = (text for text in shared if not is_number(text) and word(text) not in answers)
        if 2 * len(shared) < len(wanted) or not any(telling):
            is_variant = role(one) in _VARIANTS or role(other) in _VARIANTS  # sizes are numbers
            return is_variant and _lines_choose(stock, ours, orders, theirs)
    if not shared and not tells_apart(stock.texts("sku"), stock.texts_at(ours)):
        # As with units in an unknown language.
        is_unit_like = all(map(_COUNTED_UNIT.fullmatch, wanted | held))
        if not is_unit_like or role(one) not in ("", *_VARIANTS):
            return False
    return any(kept != {text} for text, kept in _lines(stock, ours, orders, theirs))


def _lines_choose(stock: Columns, ours: int, orders: Columns, theirs: int) -> bool:
    """Whether each line has a value of its SKU's stock, and some of that stock has another."""
    if orders.distinct(theirs).isdisjoint(stock.distinct(ours) - {""}):
        return False
    lines = _lines(stock, ours, orders, theirs)
    is_choice = any(len(kept - {""}) > 1 for _, kept in lines)
    return is_choice and all(text in kept for text, kept in lines)


def _lines(stock: Columns, ours: int, orders: Columns, theirs: int) -> list[tuple[str, set[str]]]:
    """Each value that a line has, with those in the stock of its SKU."""
    by_sku: dict[str, set[str]] = {}
    for sku, text in set(zip(stock.texts("sku"), stock.texts_at(ours), strict=True)):
        by_sku.setdefault(sku, set()).add(text)
    lines = set(zip(orders.texts("sku"), orders.texts_at(theirs), strict=True))
    return [(text, by_sku[sku]) for sku, text in lines if text and sku in by_sku]


def _numbers_rows(columns: Columns, at: int) -> bool:
    """Whether the column only counts the rows of a table that has more than a few."""
    texts = columns.distinct(at, of_all_rows=True)
    is_unique = len(texts) == columns.row_count > 3
    return is_unique and all(str(number) in texts for number in range(1, len(texts) + 1))


def _bars_or_subtracts(columns: Columns, at: int, table: str) -> Finding | None:
    header, is_stock = columns.headers[at], table == "stock"
    if len(columns.distinct(at)) > _FEW and not sounds_like(header, table):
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
    barred = {text for text in barred if not (columns.is_history and is_shipped(text))}
    if barred and (is_stock or not is_prose):
        return f"holds {listed(barred)}", keep_only(columns, at)
    if columns.is_history and not sounds_like(header, "cancelled"):
        return None
    if vocabulary.is_share(header):  # it counts no pieces, so it must not be subtracted
        is_held = is_stock and sounds_like(header, table) and "".join(values).strip("0.,% ")
        return ("may hold stock back", keep_only(columns, at)) if is_held else None
    entries = {text for text in values if word(text) not in words("no") and text.strip("-0.,")}
    kinds = ("reserved", "held", "available") if is_stock else ("done", "cancelled", "held")
    if _is_answered_against(header, values, table):
        return "may bar some rows", keep_only(columns, at)
    is_suspect = sounds_like(header, table) and not sounds_like(header, "money")
    finding = f"may {'hold stock back' if is_stock else 'change what is to be picked'}"
    if entries and (is_suspect or role(header) in kinds):
        return finding, _of_amounts(columns, at)
    if entries and _looks_like_a_part(columns, at, values):
        return "looks like a part of the quantity", _of_amounts(columns, at)
    if entries and hints(header, "amounts"):
        return finding, _of_amounts(columns, at)
    if _hints_at_marks(header, values, table):
        return f"may be a status, a site or an owner ({listed(values)})", keep_only(columns, at)
    return None


def _of_amounts(columns: Columns, at: int) -> str:
    """Advice on a column that is either a part of the quantity, or the rest.

    To subtract the rest would pick just the wrong pieces, so each flag comes with its condition.
    """
    header, setting = columns.headers[at], columns.schema.column_setting
    texts = columns.distinct(at) - {"", "-"}
    is_answer = sounds_like(header, "answer") and {"0", "1"}.issuperset(map(word, texts))
    if is_answer or not all(map(is_number, texts)):
        return keep_only(columns, at)
    take = f"if it is what may be picked, take it with {setting('quantity', header)}"
    field = "reserved" if columns.is_stock else "done"
    subtract = f"if it is what must not be picked, subtract it with {setting(field, header)}"
    if role(header) in ("available", "unrestricted", "net") or sounds_like(header, "rest"):
        return take
    if _NET.search(header):
        return take
    if role(header) or sounds_like(header, columns.schema.kind) or hints(header, "amounts"):
        return f"{subtract}, {keep_only(columns, at)}"
    rows = list(zip(columns.texts_at(at), columns.texts("quantity"), strict=True))
    if all(part.strip("-0.,") for part, _ in rows):
        return take
    is_rest = sum(part == whole for part, whole in rows) > sum(
        not part.strip("-0.,") for part, _ in rows
    )
    return f"{take}; {subtract}" if is_rest else f"{subtract}; {take}"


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
    """Under a header that we do not know: numbers up to the quantity, often all or none of it."""
    own, header = columns.fields["quantity"], columns.headers[at]
    is_known = role(header) not in ("", "done", "open", "net")  # in the stock, those are promised
    is_known &= columns.is_stock or role(header) != "available"
    if is_known or is_harmless(header) or not all(map(is_number, values - {""})):
        return False
    if columns.is_stock and sounds_like(header, "movement"):
        return False
    are_bits = {"", "0", "1"}.issuperset(map(word, values))
    is_counted = sounds_like(header, "amount") or bool(_NET.search(header))
    if are_bits and not _is_foreign(columns) and not is_counted:
        return False
    if columns.is_stock and _describes_skus(columns, at):
        return False
    parts, wholes = amounts(columns, at, "part"), amounts(columns, own, "quantity")
    if first_fault(parts + wholes) is not None:
        return False
    beyond = sum(not 0 <= a <= max(b, 0) for a, b in zip(parts, wholes, strict=True))
    if 20 * beyond > sum(map(bool, parts)):  # a few rows may be overbooked
        return False
    same = sum(a == b for a, b in zip(parts, wholes, strict=True))
    is_counted |= plain(columns.headers[own]) in plain(header)
    is_mostly_same = same >= (len(parts) / 2 if is_counted else max(2, 0.6 * len(parts)))
    # A column of ones equals most quantities of a shop, and says nothing.
    is_rest = is_mostly_same and same < len(parts) and (is_counted or len(values) > 1)
    return 0 in parts or (is_rest and (is_counted or _is_foreign(columns)) and not beyond)


def _describes_skus(stock: Columns, at: int) -> bool:
    """Like a point of reordering, it is the same in all rows of a SKU, and not only where 0."""
    skus, texts = stock.texts("sku"), stock.texts_at(at)
    filled = [sku for sku, text in zip(skus, texts, strict=True) if text.strip("0.,")]
    return len(set(filled)) < len(filled) and not tells_apart(skus, texts)


def keep_only(columns: Columns, at: int) -> str:
    return f"keep only some rows with {columns.schema.where_setting(columns.headers[at])}"


def _is_foreign(columns: Columns) -> bool:
    """Whether even the header of the quantity is new to us, so that no header can be trusted."""
    header = columns.header.names[columns.fields["quantity"] :][:1]
    known = vocabulary.field_headers("quantity")
    return any(
        vocabulary.spellings(name)[2] not in known
        and not (role(name) or vocabulary.rephrases(name, "quantity"))
        for name in header
    )
