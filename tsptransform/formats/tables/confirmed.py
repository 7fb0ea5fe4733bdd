"""A table whose columns a person has confirmed, and what is new in it since then."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from tsptransform import values
from tsptransform.errors import InputError
from tsptransform.formats.tables import vocabulary
from tsptransform.formats.tables.cells import as_text, is_number
from tsptransform.formats.tables.columns import Columns
from tsptransform.formats.tables.filters import value_key
from tsptransform.formats.tables.matches import tells_apart
from tsptransform.formats.tables.table import (
    AUTO,
    HISTORY_FIELDS,
    IGNORED,
    UNUSED,
    ConfirmedTable,
    Listed,
    is_file,
)
from tsptransform.formats.tables.vocabulary import hints, is_harmless, role, sounds_like

MOST_LISTED = 40  # values of one column
_SMALL = 8  # orders or SKUs, which are too few to tell how often a new value comes
_LONGEST_LISTED = 60  # characters
_MOST_SHOWN = 20
#: Fields in which every day brings new values.
_OPEN_FIELDS = """order sku location quantity lot serial name barcode expiry received due release
    date trip time from to factor priority zones"""
#: Fields and roles that sort rows into kinds, even if they do so by numbers.
_KINDS = """status state payment category bin_type movement line_type warehouse owner unit virtual
    goods channel document"""
_ONLY_SHOWN = ("name", "barcode")
_DATE_OR_TIME = re.compile(
    r"[0-9]{1,2} ?([:h][0-9]{2}|[ap]m\b).*|([0-9]{1,4}[-./ ] ?\w{1,10}|\w{3,10}\.? [0-9]{1,2})"
    r"[-./, ]+[0-9]{2,4}\b.*|[0-9]{4}-[0-9]{2}-[0-9]{2}T.*|[0-9]{4}年.*",
    re.IGNORECASE,
)
_FIGURE = re.compile(r"\W{0,2}[-+0-9][0-9., ]* ?(%|\W|[^\W\d]{1,3}\.?)?")  # as in "9,90 zł"
_NAME_OR_CODE = re.compile(r".*@.*|.*[0-9]{3}.*|\+?[0-9 ()/-]{7,}")


class Surprise(NamedTuple):
    """Something in a table that the site file does not list.

    Attributes:
        table: "stock", "orders", "items" or "pickers".
        file: The table's file.
        column: The column's header.
        value: The new value. None if the column itself is new, or gone.
        rows: How many rows have that value; or anything in that column.
        gone: Whether the table lacks the column, though the site file uses it.
    """

    table: str
    file: str
    column: str
    value: str | None
    rows: int
    gone: bool = False

    def __str__(self) -> str:
        rows = "1 row" if self.rows == 1 else f"{self.rows:,} rows"
        if self.gone:
            return f"{self.file}: the column {self.column!r} is gone"
        if self.value is None:
            return f"{self.file}: the column {self.column!r} is new, and filled in {rows}"
        return f"{self.file}: {values.shown(self.value)} is new under {self.column!r}, in {rows}"


class SurpriseError(InputError):
    """The tables hold something that the site file does not list.

    Attributes:
        surprises: All of it.
    """

    surprises: tuple[Surprise, ...] = ()


def refuse_surprises(tables: Iterable[Columns]) -> None:
    """All at once, with the ways to settle them."""
    watched = [c for c in tables if isinstance(c.table, ConfirmedTable) and c.table.refuses]
    found = [(columns, surprise) for columns in watched for surprise in surprises_in(columns)]
    if not found:
        return
    site = getattr(watched[0].table, "site", None) or "the site file"
    lines = [f"the tables hold what {site} does not list:"]
    lines += [str(surprise) for _, surprise in found[:_MOST_SHOWN]]
    lines += [f"and {len(found) - _MOST_SHOWN:,} more"] if found[_MOST_SHOWN:] else []
    advice = f"To accept that, edit {site}, or run inspect on these tables with --site and --save"
    for columns, new in [(c, s) for c, s in found if s.value and s.table in ("stock", "orders")][
        :1
    ]:
        where = columns.schema.where_setting(new.column, f"!={new.value}")
        advice += f"; add a filter such as {where} if those rows must not be picked"
    error = SurpriseError("\n  ".join([*lines, advice]))
    error.surprises = tuple(surprise for _, surprise in found)
    raise error


def surprises_in(columns: Columns) -> list[Surprise]:
    """New columns, new values where those are listed, and used columns that are gone."""
    table, kind = columns.table, columns.schema.kind
    if not isinstance(table, ConfirmedTable) or not (columns.row_count or is_file(table)):
        return []
    found, seen = [], set()
    # A history has more columns than a day's orders, and the pickers' fields are all known.
    is_history = columns.is_history
    known = [
        at
        for f, at in columns.fields.items()
        if kind == "pickers" or (is_history and f in HISTORY_FIELDS)
    ]
    for header, at in _exported(columns):
        seen.add(key := table.listed_as(header))
        if key is None and at not in known:
            filled = sum(map(bool, columns.texts_at(at)))
            found.append(Surprise(kind, columns.name, header, None, filled))
        elif (
            key is not None and at not in known and (listed := table.listed[key].values) is not None
        ):
            found += [
                Surprise(kind, columns.name, header, text, rows)
                for text, rows in _new_values(columns, at, listed)
            ]
    for header, entry in () if is_history else table.listed.items():
        if header not in seen and _is_needed(columns, header, entry):
            found.append(Surprise(kind, columns.name, header, None, 0, gone=True))
    return found


def listing(columns: Columns) -> dict[str, Listed]:
    """What a site file says of a table that has been read. What it said before stays."""
    table = columns.table
    assert isinstance(table, ConfirmedTable)
    fields = {at: field for field, at in columns.fields.items()}
    found = {h: e for h, e in table.listed.items() if not _is_needed(columns, h, e)}
    found = {h: e._replace(use=UNUSED) if e.use in columns.fields else e for h, e in found.items()}
    for header, at in _exported(columns):
        key, how = table.listed_as(header), columns.use_of(at)
        earlier = None if key is None else table.listed[key]
        if at in fields:
            use = fields[at]
        elif (
            earlier
            and earlier.use != AUTO
            and not (earlier.use in columns.fields or how == IGNORED)
        ):
            use = earlier.use
        elif how == IGNORED:
            use = IGNORED
        else:
            use = (
                UNUSED if how.startswith("not used") and not columns.header.knows(header) else AUTO
            )
        if earlier is None:
            shown = _few_values(columns, at)
        elif (shown := earlier.values) is not None:
            shown += tuple(text for text, _ in _new_values(columns, at, shown))
        is_named = use in table.columns and bool(table.columns[use])
        found.pop(key or header, None)
        is_plain = how == use or use in ("due", "release") or (use, how) == (UNUSED, "not used")
        found[key or header] = Listed(use, shown, is_named, "" if is_plain else how)
    return found


def _is_needed(columns: Columns, header: str, entry: Listed) -> bool:
    """Whether a table that lacks a listed column may be picked wrongly."""
    if entry.use == AUTO:
        return role(header) not in ("", "client", "place") and not sounds_like(header, "province")
    return entry.use in (*columns.schema.fields, "received") and entry.use not in _ONLY_SHOWN


def _exported(columns: Columns) -> Iterator[tuple[str, int]]:
    """The columns that come from the file, each under a header of its own."""
    taken: Counter[str] = Counter()
    for at, header in enumerate(columns.headers):
        if at not in columns.derived and (header or columns.distinct(at) - {""}):
            taken[header] += 1
            is_own = header and taken[header] == 1
            yield (header if is_own else f"{header} (column {at + 1})".lstrip()), at


def _new_values(columns: Columns, at: int, listed: tuple[str, ...]) -> list[tuple[str, int]]:
    """Dates are never new, and numbers only where they name kinds."""
    known = {value_key(as_text(text)) for text in listed}
    new = {text for text in columns.distinct(at) if value_key(text) not in known}
    is_kind = _sorts_rows(columns, at)
    if not (is_kind or any(map(_FIGURE.fullmatch, listed))):
        new = {text for text in new if not _FIGURE.fullmatch(text)}
    new = {text for text in new if not _DATE_OR_TIME.fullmatch(text)}
    if not is_kind and is_harmless(columns.headers[at]):
        new -= {""}
    return (
        list(Counter(text for text in columns.texts_at(at) if text in new).items()) if new else []
    )


def _sorts_rows(columns: Columns, at: int) -> bool:
    header, use = columns.headers[at], columns.use_of(at)
    if sounds_like(header, "province") and use == "not used":
        return False
    if columns.role(at) in _KINDS.split() or use.startswith(("groups", "names the zones")):
        return True
    is_counted = all(map(is_number, columns.distinct(at) - {""})) and sounds_like(header, "amount")
    return hints(header, "marks") and not is_harmless(header) and not is_counted


def _few_values(columns: Columns, at: int) -> tuple[str, ...] | None:
    """A column's values, if tomorrow should bring no others: as with statuses, but not names."""
    header, texts = columns.headers[at], columns.distinct(at)
    filled = texts - {""}
    is_open = columns.role(at) in _OPEN_FIELDS.split() or columns.use_of(at).startswith("part of")
    if len(texts) > MOST_LISTED or is_open or any(map(_DATE_OR_TIME.fullmatch, filled)):
        return None
    found = tuple(sorted({value_key(text): text for text in sorted(texts)}.values()))
    if _sorts_rows(columns, at):
        return found
    if columns.role(at) in ("aisle", "bay", "level") or _holds_names(columns, at):
        return None
    if filled and all(map(_FIGURE.fullmatch, filled)):
        return None
    if not filled:  # then any word in it is news
        return None if is_harmless(header) else found
    if any(len(text) > _LONGEST_LISTED or _NAME_OR_CODE.fullmatch(text) for text in filled):
        return None
    is_filtered = at in columns.filtered
    are_words = all(_is_known_word(text) for text in filled)
    return found if is_filtered or are_words or _recur(columns, at) else None


def _holds_names(columns: Columns, at: int) -> bool:
    """Whether its header says that it holds names, codes or free text."""
    header = columns.headers[at]
    if columns.use_of(at).startswith("matched") or at in columns.filtered:
        return False
    if not columns.is_stock and (role(header) == "client" or sounds_like(header, "province")):
        return True
    has_digits = any(map(str.isdigit, "".join(columns.distinct(at))))
    fields = (
        "order",
        "sku",
        "lot",
        "serial",
        "name",
        "barcode",
        *("location", "trip") * has_digits,
    )
    if any(vocabulary.plain(header) in vocabulary.field_headers(field) for field in fields):
        return True
    is_kind = sounds_like(header, "kind")
    return not is_kind and (sounds_like(header, "names") or hints(header, "names"))


def _is_known_word(text: str) -> bool:
    lists = [("yes",), ("no",), *((t, v) for t in ("stock", "orders") for v in ("pick", "skip"))]
    return any(vocabulary.word(text) in vocabulary.words(*path) for path in lists)


def _recur(columns: Columns, at: int) -> bool:
    """Whether the next order or SKU will hardly bring a new value.

    That chance is about the share of values seen only once (Good, 1953). A value that an order or
    a SKU repeats on all its rows counts once.
    """
    texts = columns.texts_at(at)
    counts = Counter(texts)
    for field in ("order", "sku"):
        pairs = set(zip(columns.texts(field), texts, strict=True)) if field in columns else ()
        if pairs and len(pairs) == len(dict(pairs)) and len(pairs) < counts.total():
            counts = Counter(text for _, text in pairs)
    size, once = counts.total(), sum(count == 1 for count in counts.values())
    if any(map(str.isdigit, "".join(counts))):  # a lot or a pallet belongs to one SKU or order
        key = "order" if "order" in columns else "sku"
        if key in columns and not tells_apart(texts, columns.texts(key)):
            return False
    are_terms = len(counts) <= 3 and all(not t or (t.isalpha() and t.islower()) for t in counts)
    # Words that each begin with a capital are most often the name of a person, a firm or a product.
    are_titles = all(" " in text and text == text.title() for text in counts if text)
    if size < _SMALL:
        is_terse = are_terms or max(map(len, counts)) <= 3
        return not are_titles and (len(counts) < size or size == 1 or is_terse)
    return len(counts) <= size / (5 if are_titles else 2) and once <= max(2, size / 20)
