"""The table of order lines."""

import dataclasses
from collections.abc import Collection, Mapping
from typing import Any

from tsptransform import values
from tsptransform.errors import InputError
from tsptransform.formats.tables.amounts import order_quantities
from tsptransform.formats.tables.cells import Faulty
from tsptransform.formats.tables.columns import Columns
from tsptransform.formats.tables.items import Units
from tsptransform.formats.tables.matches import serials_in
from tsptransform.formats.tables.outline import other_texts
from tsptransform.formats.tables.table import Schema, Table
from tsptransform.formats.tables.vocabulary import plain, role, word, words
from tsptransform.model.day import Orders
from tsptransform.model.stock import OrderLine, Traits
from tsptransform.quantities import Quantity, tidy

_OPTIONAL = "lot serial done unit name barcode due release owner warehouse variant"
ORDER_SCHEMA = Schema(
    "the orders", ("order", "sku", "quantity"), tuple(_OPTIONAL.split()), "--order"
)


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
