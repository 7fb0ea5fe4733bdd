"""Columns in which an order line and its stock must agree: owner, warehouse, variant, lot."""

import re
from collections.abc import Iterable, Set
from itertools import product
from typing import NamedTuple

from tsptransform.formats.tables.cells import as_text
from tsptransform.formats.tables.columns import Columns, listed
from tsptransform.formats.tables.vocabulary import plain, role
from tsptransform.model.stock import Traits

_ONLY_MATCHED = ("owner", "warehouse", "variant")
_SURE = (*_ONLY_MATCHED, "lot", "serial")
# These mean something else as often, so both tables must use the same header.
_LIKELY = ("client", "place", "size", "colour", "style")


class Match(NamedTuple):
    name: str
    stock_at: int
    order_at: int


def named_matches(stock: Columns, orders: Columns, headers: Iterable[str]) -> list[Match]:
    """Each entry is a header of both tables, or STOCK=ORDERS where they differ."""
    found = []
    for header in headers:
        ours, _, theirs = (header, "", "") if stock.headed(header) else header.partition("=")
        at = stock.find(ours.strip())
        # "Batch" of the stock is "Lot No" of the orders.
        same = stock.uses.get(at, "")
        is_field = not theirs and not orders.headed(ours) and same in orders
        found.append(_made(stock, orders, at, orders.find(same if is_field else theirs or ours)))
    return found


def own_matches(stock: Columns, orders: Columns, named: list[Match]) -> list[Match]:
    """Rows that will be left out count here, or a blocked lot would let its order take another."""
    found = list(named)
    for kind in (*_SURE, *_LIKELY):
        pairs = list(product(of_kind(stock, kind), of_kind(orders, kind)))
        alike = [(s, o) for s, o in pairs if plain(stock.headers[s]) == plain(orders.headers[o])]
        unshared = []
        for ours, theirs in dict.fromkeys(alike + (pairs if kind in _SURE else [])):
            if any(ours == match.stock_at or theirs == match.order_at for match in found):
                continue
            held, wanted = _keys(stock, ours), _keys(orders, theirs) - {""}
            if wanted and held.isdisjoint(wanted):
                unshared.append((ours, theirs))
            elif wanted and _is_meant(kind, stock, ours):
                found.append(_made(stock, orders, ours, theirs))
        for ours, theirs in unshared if kind in _SURE else ():
            if not any(ours == match.stock_at or theirs == match.order_at for match in found):
                _mind_unshared(stock, orders, ours, theirs)
    _release(stock, [match.stock_at for match in found])
    _release(orders, [match.order_at for match in found])
    return found


def mind_lost_owners(orders: Columns, matches: list[Match]) -> None:
    """An empty cell takes any stock, which is hardly meant if the order has an owner elsewhere."""
    for at in (match.order_at for match in matches if match.name == "owner"):
        rows = list(zip(orders.texts("order"), orders.texts_at(at), strict=True))
        owned = {order for order, owner in rows if owner}
        lost = (row for row, (order, owner) in enumerate(rows) if order in owned and not owner)
        if (row := next(lost, None)) is not None:
            orders.remarks.doubt(
                f"{orders.place(row)}: {orders.headers[at]!r} is empty, unlike in other lines of "
                "its order, so this line takes any owner's goods; fill it in, or leave such lines "
                f"out with {orders.schema.where_setting(orders.headers[at], '!=')}"
            )


def of_lines(orders: Columns, named: list[Match]) -> set[int]:
    """The named columns that cannot be the whole order's."""
    heads = of_kind(orders, "owner") + of_kind(orders, "warehouse")
    wide = ("owner", "warehouse", "client")
    found = {match.order_at for match in named} - set(heads)
    return {at for at in found if role(orders.headers[at]) not in wide}


def of_kind(columns: Columns, kind: str) -> list[int]:
    return ([columns.fields[kind]] if kind in columns else []) + columns.with_role(kind)


def stock_traits(stock: Columns, matches: list[Match]) -> list[Traits]:
    return _traits(len(stock), {m.name: _spelled(stock, m.stock_at, stock, m) for m in matches})


def order_traits(orders: Columns, stock: Columns, matches: list[Match]) -> list[Traits]:
    return _traits(len(orders), {m.name: _spelled(orders, m.order_at, stock, m) for m in matches})


def tells_apart(skus: Iterable[object], texts: Iterable[str]) -> bool:
    """Whether rows of one SKU differ in a column."""
    pairs = set(zip(skus, texts, strict=True))
    return len(pairs) > len({sku for sku, _ in pairs})


def _made(stock: Columns, orders: Columns, ours: int, theirs: int) -> Match:
    name = next((f for f in _SURE if stock.fields.get(f) == ours), stock.headers[ours])
    stock.uses.setdefault(ours, f"matched with the orders' {orders.headers[theirs]!r}")
    orders.uses[theirs] = f"matched with the stock's {stock.headers[ours]!r}"
    return Match(name, ours, theirs)


def _release(columns: Columns, matched: list[int]) -> None:
    """A column that has found no partner is judged like any other unused one."""
    for at in [
        at for at, use in columns.uses.items() if use in _ONLY_MATCHED and at not in matched
    ]:
        del columns.uses[at]


def _is_meant(kind: str, stock: Columns, at: int) -> bool:
    if kind == "client":  # with gaps, it marks stock that is kept for somebody
        return "" not in stock.distinct(at, of_all_rows=True)
    if kind in ("size", "colour", "style"):  # else it only describes the SKU
        return tells_apart(stock.texts("sku"), stock.texts_at(at))
    return True


def _mind_unshared(stock: Columns, orders: Columns, ours: int, theirs: int) -> None:
    one, other = stock.headers[ours], orders.headers[theirs]
    orders.uses[theirs] = "not matched, since no value is in the stock"
    orders.remarks.doubt(
        f"{orders.name}: the column {other!r} holds {listed(orders.distinct(theirs) - {''})}, but "
        f"the stock's {one!r} has none of these, so the two are not matched; insist with --match "
        f"{one if one == other else f'{one}={other}'!r}, or confirm with --ignore {other!r}"
    )


def _keys(columns: Columns, at: int) -> Set[str]:
    texts = columns.distinct(at, of_all_rows=True)
    if at in map(columns.fields.get, ("serial", "lot")):
        texts |= {serial for text in texts for serial in serials_in(text)}
    return {text.casefold() for text in texts}


def serials_in(text: str) -> list[str]:
    """Some systems list all serial numbers of a row in one cell."""
    parts = [part for part in map(str.strip, re.split(r"[\n\r,;|]", text)) if part]
    spaced = re.split(r"\s+/\s+|\s+", text)
    is_spaced = len(set(map(len, spaced))) == 1 and not any(map(str.isalpha, spaced))
    return spaced if len(parts) == 1 and is_spaced else parts


def _spelled(columns: Columns, at: int, stock: Columns, match: Match) -> list[str]:
    """Case does not count, so both tables get the stock's spelling."""
    texts = sorted(stock.distinct(match.stock_at, of_all_rows=True))
    if match.name == "serial":
        texts += [serial for text in texts for serial in serials_in(text)]
    usual = {text.casefold(): text for text in texts}
    found = columns.checked(columns.attempt(at, match.name, as_text))
    spelled = {text: usual.get(text.casefold(), text) for text in set(found)}
    return list(map(spelled.__getitem__, found))


def _traits(count: int, named: dict[str, list[str]]) -> list[Traits]:
    if not named:
        return [()] * count
    rows = list(zip(*named.values(), strict=True))
    made = {row: tuple(p for p in zip(named, row, strict=True) if p[1]) for row in set(rows)}
    return list(map(made.__getitem__, rows))
