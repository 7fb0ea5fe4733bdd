"""Unused columns that both tables have, in which a line could get stock that differs from it."""

import re
from collections.abc import Iterator

from tsptransform.formats.tables import vocabulary
from tsptransform.formats.tables.columns import Columns
from tsptransform.formats.tables.matches import tells_apart
from tsptransform.formats.tables.numbers import is_number
from tsptransform.formats.tables.vocabulary import is_harmless, role, sounds_like, word, words

DATE_OR_PRICE = re.compile(r"[0-9]+[-./,:][-0-9./,: T]+")
DATE = re.compile(r"[0-9]{1,4}([-./])[0-9]{1,2}\1[0-9]{2,4}([ T].*)?")
VARIANTS = ("variant", "size", "colour", "style")
_UNIT = re.compile(r"[^\W\d]{1,12}(\.| ?[0-9]{1,2})?")  # such as szt. or K12


def open_columns(columns: Columns) -> list[int]:
    """Those that neither we nor the user's filters have dealt with."""
    return [at for at in columns.unused() if at not in columns.filtered]


def shared_columns(stock: Columns, orders: Columns) -> Iterator[tuple[int, int]]:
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
    return [at for at in open_columns(columns) if (h := columns.headers[at]) and not is_harmless(h)]


def _descriptive(columns: Columns) -> list[int]:
    """Columns like "Length" or "Origin", which as a rule only describe the SKU."""
    found = [
        at
        for at in open_columns(columns)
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
    if not is_bin and all(map(DATE_OR_PRICE.fullmatch, wanted)):  # or sizes such as 8.5
        are_dates = any(map(DATE.fullmatch, wanted))
        return is_same and not are_dates and _lines_choose(stock, ours, orders, theirs)
    if not is_same:  # then the values alone must make the case
        answers = words("yes") | words("no") | words("stock", "pick")
        telling = (text for text in shared if not is_number(text) and word(text) not in answers)
        if 2 * len(shared) < len(wanted) or not any(telling):
            is_variant = role(one) in VARIANTS or role(other) in VARIANTS  # sizes are numbers
            return is_variant and _lines_choose(stock, ours, orders, theirs)
    if not shared and not tells_apart(stock.texts("sku"), stock.texts_at(ours)):
        # As with units in an unknown language.
        is_unit_like = all(map(_UNIT.fullmatch, wanted | held))
        if not is_unit_like or role(one) not in ("", *VARIANTS):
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
