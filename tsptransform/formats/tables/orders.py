"""The table of order lines."""

import dataclasses
from collections.abc import Mapping

from tsptransform import values
from tsptransform.errors import InputError
from tsptransform.formats.tables.reader import read_columns
from tsptransform.formats.tables.schema import Schema
from tsptransform.formats.tables.table import Table

_SCHEMA = Schema("the orders", ("order", "sku", "quantity"), flag="--order")


def read_orders(table: Table) -> dict[str, dict[str, int] | InputError]:
    """Each order's demand, or what is wrong with it, in the order of their first lines.

    A line without an order spoils the table, since any order may be the one that lacks it.
    """
    if isinstance(table.source, Mapping):
        lines = [
            (order, *line)
            for order, demand in table.source.items()
            for line in values.mapping(demand, f"the order {values.shown(order)}").items()
            or [("", 0)]  # an empty order still gets its route
        ]
        table = dataclasses.replace(table, source=lines)
    columns = read_columns(table, _SCHEMA)
    order, sku, quantity = columns.codes("order"), columns.codes("sku"), columns.quantities()
    orders: dict[str, dict[str, int] | InputError] = {}
    for row in range(len(columns)):
        demand = orders.setdefault(order(row), {})
        try:
            if isinstance(demand, dict) and (pieces := quantity(row)):
                name = sku(row)
                demand[name] = demand.get(name, 0) + pieces
        except InputError as error:
            orders[order(row)] = InputError(str(error))  # without a traceback to hold the table
    return orders
