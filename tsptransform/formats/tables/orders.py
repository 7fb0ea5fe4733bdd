"""The table of order lines, and what shows only when they are compared, also with the stock.

A line may repeat its parent, two orders may share a number, and a shortage may have a cause that
stands in a column. Each check goes by values, and takes a header's word where it knows it.
"""

import dataclasses
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from typing import Any

from tsptransform import values
from tsptransform.errors import InputError
from tsptransform.formats.tables.amounts import amounts, order_quantities
from tsptransform.formats.tables.cells import Faulty, is_number
from tsptransform.formats.tables.columns import Columns, first_fault, listed
from tsptransform.formats.tables.items import Units
from tsptransform.formats.tables.matches import serials_in, tells_apart
from tsptransform.formats.tables.outline import other_texts
from tsptransform.formats.tables.table import Schema, Table
from tsptransform.formats.tables.vocabulary import (
    hints,
    is_harmless,
    plain,
    role,
    sounds_like,
    word,
    words,
)
from tsptransform.model.day import Orders
from tsptransform.model.stock import OrderLine, StockRow, Traits
from tsptransform.quantities import Quantity, tidy

_OPTIONAL = "lot serial done unit name barcode due release owner warehouse variant"
ORDER_SCHEMA = Schema(
    "the orders", ("order", "sku", "quantity"), tuple(_OPTIONAL.split()), "--order"
)
_FEW = 6  # different values of a column that sorts lines into kinds
_MOST_COMPARED = 60  # columns
_NO_PARENT = {"", "0", "0.0", "00", "00000", "000000", "-", "-1", "\\N", "NULL", "null", "None"}
_NO_PARENT |= {"nan", "NaN", "N/A", "n/a", "False", "false"}


def as_lines(table: Table) -> Table:
    """Orders that are a dict of demands, as rows."""
    if not isinstance(table.source, Mapping):
        return table
    lines = [
        (order, *line)
        for order, demand in table.source.items()
        for line in values.mapping(demand, f"the order {values.shown(order)}").items()
        or [("", 0)]  # an empty order still gets its route
    ]
    return dataclasses.replace(table, source=lines)


def drop_services(columns: Columns, stocked: Collection[str]) -> None:
    """Lines for shipping, tips and the like. Goods that have lost their SKU fail their order."""
    skus = columns.texts("sku")
    services = {s for s in set(skus) if s not in stocked and plain(s) in words("service")}
    if services and (gone := columns.leave_out((s in services for s in skus), "services")):
        columns.remarks.notice(f"{columns.account(gone)}, such as {min(services)!r}")
    if "" not in skus or not any(skus):
        return
    goods = [at for at, header in enumerate(columns.headers) if role(header) == "goods"]
    described = {
        row: texts
        for row, (sku, amount) in enumerate(
            zip(*map(columns.texts, ("sku", "quantity")), strict=True)
        )
        if not sku and amount.strip("0.,") and (texts := other_texts(columns, row))
        if not any(word(columns.cells[at][row]) in words("yes") for at in goods)
    }
    is_sure = all(_names_a_service(texts) for texts in described.values())
    if gone := columns.leave_out(
        (row in described for row in range(len(columns))), "without a SKU"
    ):
        say = columns.remarks.notice if is_sure else columns.remarks.doubt
        where = columns.schema.where_setting(columns.headers[columns.fields["sku"]], "!=")
        say(f"{columns.account(gone)}, so taken for services; confirm that with {where}")


def order_lines(columns: Columns, traits: list[Traits], units: Units) -> Orders:
    """Each order's lines, or what is wrong with it, in the order of their first rows."""
    skus = columns.attempt_codes(columns.fields["sku"], "sku", is_required=True)
    rows = zip(
        columns.codes("order"),
        skus,
        order_quantities(columns),
        columns.texts("unit"),
        traits,
        strict=True,
    )
    orders: dict[str, dict[tuple[str, Traits], Quantity] | InputError] = {}
    for row, (order, sku, amount, unit, own) in enumerate(rows):
        demand = orders.setdefault(order, {})
        if not amount or isinstance(demand, InputError):
            continue
        if isinstance(amount, Faulty) or isinstance(sku, Faulty):
            orders[order] = columns.error(row, amount if isinstance(amount, Faulty) else sku)
        elif isinstance(measure := units.of_line(sku, unit), Faulty):
            orders[order] = columns.error(row, measure)
        else:
            for part, count in _by_serial(own, amount * measure.factor):
                key = sku, part + measure.traits
                demand[key] = demand.get(key, 0) + count
    return {
        order: demand
        if isinstance(demand, InputError)
        else tuple(OrderLine(sku, tidy(amount), own) for (sku, own), amount in demand.items())
        for order, demand in orders.items()
    }


def _by_serial(traits: Traits, amount: Quantity) -> list[tuple[Traits, Any]]:
    """A line that lists a serial number for each of its pieces is as many lines."""
    named = dict(traits) if traits and amount > 1 else {}
    for field in ("serial", "lot") if named else ():
        if len(serials := serials_in(named.get(field, ""))) == amount:
            return [(tuple((named | {field: serial}).items()), 1) for serial in serials]
    return [(traits, amount)]


def _names_a_service(texts: list[str]) -> bool:
    return any(plain(part) in words("service") for text in texts for part in [text, *text.split()])


def drop_repeated_parents(orders: Columns) -> None:
    """Shops write a product with options as a parent and a child, both for the same pieces."""
    keys = list(zip(*map(orders.texts, ("order", "sku", "quantity")), strict=True))
    has_twins = len(set(keys)) < len(keys)
    named = [at for at in _open(orders) if sounds_like(orders.headers[at], "parent")]
    others = [at for at in _open(orders) if has_twins and not is_harmless(orders.headers[at])]
    for at in dict.fromkeys(named + others):
        parents = _parents(orders, at, keys)
        twins = {row for row, parent in parents.items() if keys[row] == keys[parent]}
        if not (twins or (parents and at in named)):
            continue
        header = orders.headers[at]
        is_sure = twins == parents.keys() and sounds_like(header, "variant_of")
        if is_sure or (
            twins == parents.keys() and _are_shells(orders, [parents[r] for r in twins])
        ):
            orders.uses[at] = "marks rows that repeat their parent"
            reason = f"by {header!r}, the pieces of a parent row again"
            if gone := orders.leave_out((row in twins for row in range(len(keys))), reason):
                orders.remarks.notice(orders.account(gone))
        else:
            _doubt(
                orders,
                at,
                f"makes lines parts of others, as at {_line(orders, min(parents))}, and both are "
                f"picked; keep only one kind with {orders.schema.where_setting(header)}",
            )
        return
    for at in _kinds(orders) if has_twins else ():
        if len(orders.distinct(at)) > 3 * _FEW or words("shell").isdisjoint(
            map(word, orders.distinct(at))
        ):
            continue
        texts, counts = orders.texts_at(at), Counter(keys)
        shells = (
            r
            for r, text in enumerate(texts)
            if counts[keys[r]] > 1 and word(text) in words("shell")
        )
        if (row := next(shells, None)) is not None and tells_apart(keys, texts):
            where = orders.schema.where_setting(orders.headers[at], f"!={texts[row]}")
            _doubt(
                orders,
                at,
                f"calls {_line(orders, row)} {texts[row]!r}, and another line of its order has the "
                f"same pieces; if both mean the same goods, use {where}",
            )
            return
    if has_twins:
        _mind_twins(orders, keys, named)


def _mind_twins(orders: Columns, keys: Sequence[tuple[str, ...]], named: Sequence[int]) -> None:
    """Lines with the same pieces, of which one has a parent; or that are one line, listed twice."""
    for at in named:
        if tells_apart(keys, orders.texts_at(at)) and not orders.distinct(at).isdisjoint(
            _NO_PARENT | words("no")
        ):
            where = orders.schema.where_setting(orders.headers[at])
            finding = "marks one of two lines with the same pieces as a part, and both are picked"
            _doubt(orders, at, f"{finding}; keep only one kind with {where}")
            return
    # A report that is joined with parcels or payments repeats a line for each of those.
    asked = [orders.texts(field) for field in ("lot", "serial", "due") if field in orders]
    for at in _open(orders):
        if not sounds_like(orders.headers[at], "line_id") or orders.is_history:
            continue
        seen: dict[object, int] = {}
        for row, key in enumerate(zip(orders.texts_at(at), keys, *asked, strict=True)):
            if key[0].strip("0") and seen.setdefault(key, row) != row:
                finding = f"names one line twice, as at {_line(orders, row)}, and both are picked"
                _doubt(orders, at, f"{finding}; export each line once")
                return


def mind_shared_numbers(orders: Columns) -> None:
    """Two shops or two years may each have an order 1001, which must not become one."""
    numbers, own = orders.texts("order"), orders.headers[orders.fields["order"]]
    longer = sum(count > 1 for count in Counter(numbers).values())
    if not longer or sounds_like(own, "pick_list") or orders.is_history:
        return
    split: dict[int, set[str]] = {}
    for at in _open(orders, with_filtered=True):
        header = orders.headers[at]
        if sounds_like(header, "line") or not (_names_a_party(header) or _is_text(orders, at)):
            continue
        texts = orders.texts_at(at)
        latest = dict(zip(numbers, texts, strict=True))
        if list(map(latest.__getitem__, numbers)) != texts:
            pairs = {(n, text.casefold()) for n, text in zip(numbers, texts, strict=True) if text}
            if found := {n for n, count in Counter(n for n, _ in pairs).items() if count > 1}:
                split[at] = found
    rare = [at for at in split if 4 * len(split[at]) <= longer and _is_text(orders, at)]
    rare = [at for at in rare if tells_apart(orders.texts("sku"), orders.texts_at(at))]
    alike = [at for at in rare if any(at != other and split[at] == split[other] for other in rare)]
    parties = [at for at in split if _names_a_party(orders.headers[at])]
    for at in [at for at in parties if not _describes_skus(orders, at)] or alike:
        number, header = min(split[at]), orders.headers[at]
        held = {text for n, text in zip(numbers, orders.texts_at(at), strict=True) if n == number}
        _doubt(
            orders,
            at,
            f"holds {listed(held - {''})} for the one order {number!r}; if those are several "
            f'orders, keep them apart with --order-column "order={{{header}}} {{{own}}}"',
        )
        return


def mind_shortages(
    orders: Columns, whole_stock: Columns, rows: Mapping[str, Sequence[StockRow]], lines: Orders
) -> None:
    """Name the columns that may be why a SKU is short, or that may say who should get it."""
    wanted: dict[str, Quantity] = {}
    for some in lines.values():
        for line in some if isinstance(some, tuple) else ():
            wanted[line.sku] = wanted.get(line.sku, 0) + line.quantity
    held = {sku: sum([row.quantity * row.factor for row in rows.get(sku, ())]) for sku in wanted}
    if not (short := {sku for sku in wanted if held[sku] < wanted[sku]}) or orders.is_history:
        return
    _mind_reserved(whole_stock, short)
    _mind_urgency(orders, {sku for sku in short if held[sku]})
    _mind_kinds_not_stocked(orders, short - whole_stock.distinct(whole_stock.fields["sku"]))


def _mind_reserved(stock: Columns, short: Collection[str]) -> None:
    """Most systems reserve stock as soon as an order comes in, and so for the very orders here."""
    everything, skus = range(len(stock.cells)), stock.texts("sku")
    used = [at for at in everything if stock.uses.get(at, "").endswith("the quantity")]
    reserving = [at for at in used if stock.role(at) == "reserved"]
    capping = [at for at in used if stock.role(at) == "available"]
    for at in reserving or capping:
        rows = zip(skus, stock.texts_at(at), stock.texts("quantity"), strict=True)
        takes = (
            sku
            for sku, text, whole in rows
            if sku in short and (text.strip("-0.,") if reserving else text not in ("", whole))
        )
        if sku := next(takes, None):
            flags = " ".join(f"--ignore {stock.headers[at]!r}" for at in reserving + capping)
            is_gross = stock.uses[at].startswith("subtracted") and _adds_up(stock, used, capping)
            remedy = f"use {flags}" if is_gross else "export the stock without those reservations"
            stock.remarks.notice(
                f"{stock.name}: SKU {sku!r} is short, and {stock.headers[at]!r} keeps some of it "
                f"back as reserved; only if all that is reserved is for these very orders, {remedy}"
            )
            return


def _adds_up(stock: Columns, used: Sequence[int], capping: Sequence[int]) -> bool:
    """Whether what is available lacks only what the other columns subtract, and nothing hidden."""
    parts = [at for at in used if stock.uses[at].startswith("subtracted")]
    for at in capping:
        columns = (amounts(stock, c, "part") for c in (stock.fields["quantity"], at, *parts))
        for row in set(zip(*columns, strict=True)):
            if first_fault(row) is None and row[1] < row[0] - sum(row[2:]):
                return False
    return True


def _mind_urgency(orders: Columns, contested: Collection[str]) -> None:
    """Earlier orders win, whatever a column says."""
    rows = [row for row, sku in enumerate(orders.texts("sku")) if sku in contested]
    skus, numbers = orders.texts("sku"), orders.texts("order")
    for at in _open(orders) if rows else ():
        header, texts = orders.headers[at], orders.texts_at(at)
        few = orders.distinct(at) if len(orders.distinct(at)) <= _FEW else ()
        urgent = {text for text in few if hints(text, "urgent")}
        is_named = sounds_like(header, "urgency") or hints(header, "urgent")
        if not is_named and not urgent:
            continue
        first: dict[str, int] = {}
        for row in rows:
            above = first.setdefault(skus[row], row)
            differs = numbers[above] != numbers[row] and texts[above] != texts[row]
            if differs and (texts[row] in urgent or not urgent):
                _doubt(
                    orders,
                    at,
                    f"is {values.shown(texts[above])} for order {numbers[above]!r} and "
                    f"{values.shown(texts[row])} for {numbers[row]!r}, and SKU {skus[row]!r} does "
                    "not suffice for all; earlier rows win, so sort the most urgent orders first",
                )
                return


def _mind_kinds_not_stocked(orders: Columns, unstocked: Collection[str]) -> None:
    """A column of kinds that singles out just the SKUs that the stock lacks may mark services."""
    lacks = [sku in unstocked for sku in orders.texts("sku")]
    for at in _open(orders) if any(lacks) and not all(lacks) else ():
        header, texts = orders.headers[at], orders.distinct(at)
        are_answers = len(texts) == 2 and all(
            word(text) in words("yes") | words("no") or not text or hints(text, "answers")
            for text in texts
        )
        is_kind = role(header) == "line_type" or hints(header, "kinds")
        if is_harmless(header) or not (are_answers or (is_kind and len(texts) <= _FEW)):
            continue
        pairs = set(zip(lacks, orders.texts_at(at), strict=True))
        if own := {text for _, text in pairs if (False, text) not in pairs}:
            where = orders.schema.where_setting(header, f"!={min(own)}")
            orders.remarks.notice(
                f"{orders.name}: the stock has none of the SKUs whose {header!r} is {listed(own)}; "
                f"if those are services or the like, leave them out with {where}"
            )
            return


def _parents(orders: Columns, at: int, keys: Sequence[tuple[str, ...]]) -> dict[int, int]:
    """Each row's parent, if all values of a column name another line of their order."""
    if not (blanks := orders.distinct(at) & _NO_PARENT):
        return {}
    links = {
        row: text.removesuffix(".0")  # as pandas writes a column of numbers with gaps
        for row, text in enumerate(orders.texts_at(at))
        if text not in blanks
    }
    if not links or len(links) == len(keys):
        return {}
    wanted = set(links.values())
    for other in [orders.fields["sku"], *_open(orders)]:
        if other == at or not wanted <= {t.removesuffix(".0") for t in orders.distinct(other)}:
            continue
        ids = [text.removesuffix(".0") for text in orders.texts_at(other)]
        heads = {(keys[row][0], ids[row]): row for row in range(len(keys)) if row not in links}
        found = {row: heads.get((keys[row][0], link), -1) for row, link in links.items()}
        # A note or a discount that a twin repeats is no link.
        is_id = other == orders.fields["sku"] or all(ids[row] != links[row] for row in links)
        if is_id and min(found.values()) >= 0:
            return found
    return {}


def _are_shells(orders: Columns, rows: Sequence[int]) -> bool:
    kinds = (orders.texts_at(at) for at in _kinds(orders))
    return any(all(word(texts[row]) in words("shell") for row in rows) for texts in kinds)


def _names_a_party(header: str) -> bool:
    """Whether it is the shop, the firm or the buyer, which one order has only one of."""
    is_buyer = role(header) == "client" and plain(header) != "account"  # as often the ledger's
    is_buyer = is_buyer or plain(header) in words("party")
    return is_buyer or (
        hints(header, "parties")
        and len(header.split()) <= 2
        and not is_harmless(header)
        and not sounds_like(header, "of_goods")
    )


def _describes_skus(orders: Columns, at: int) -> bool:
    """Whether SKUs recur often, each always with one value, as with the year of a wine."""
    skus = orders.texts("sku")
    return 2 * len(set(skus)) < len(skus) and not tells_apart(skus, orders.texts_at(at))


def _is_text(orders: Columns, at: int) -> bool:
    if sounds_like(orders.headers[at], "of_goods") or sounds_like(orders.headers[at], "money"):
        return False
    return not all(is_number(text) for text in orders.distinct(at) if text)


def _open(orders: Columns, with_filtered: bool = False) -> list[int]:
    """The columns with a header that nothing has dealt with. A filter may leave several values."""
    found = [at for at in orders.unused() if with_filtered or at not in orders.filtered]
    return [at for at in found if orders.headers[at]][:_MOST_COMPARED]


def _kinds(orders: Columns) -> list[int]:
    """Those, and the columns of line types that have left out what they could."""
    marking = [at for at, use in orders.uses.items() if use.startswith("marks rows that are not")]
    return _open(orders) + [at for at in marking if at not in orders.filtered]


def _line(orders: Columns, row: int) -> str:
    return orders.place(row).removeprefix(f"{orders.name}: ")


def _doubt(orders: Columns, at: int, finding: str) -> None:
    header = orders.headers[at]
    orders.uses[at] = "not used; see the warning"
    orders.remarks.doubt(
        f"{orders.name}: the column {header!r} {finding}, or confirm with --ignore {header!r}"
    )
