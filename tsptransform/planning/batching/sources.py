"""Gives a batching problem and a day's tables the same two forms.

The `Day` know of lots and rules, and decide what may be picked. The `BatchingProblem` holds the
sums in base units, and the finished plan is checked against it.
"""

from collections.abc import Mapping
from typing import Any

from tsptransform import values
from tsptransform.errors import InputError, warn
from tsptransform.formats.tables.api import ReadOptions, read_day
from tsptransform.formats.tables.loads import moment
from tsptransform.model.day import Day, plain_day
from tsptransform.model.plans import BatchingProblem
from tsptransform.model.plans.problem import COUNTED, checked_cart, checked_pickers
from tsptransform.model.times import Times, as_times
from tsptransform.quantities import Quantity, tidy

#: The arguments of `batch` that may also stand in for those of a problem.
_OF_PROBLEM = ("cart", "times", "pickers", "partial", "start", "end")


def from_problem(problem: BatchingProblem, given: Mapping[str, Any]) -> tuple[BatchingProblem, Day]:
    """`given` are the arguments of `batch` that are not at their defaults."""
    changes = dict(given)
    if "begin" in changes:
        changes["begin"] = moment(changes["begin"], "the begin")
    for name in given.keys() - {*_OF_PROBLEM, "begin"}:
        raise InputError(f"{name} goes with tables, and not with a batching problem")
    problem = problem.replace(**changes) if changes else problem
    _mind_unweighed(problem)
    return problem, plain_day(problem.site, problem.stock, problem.orders)


def from_tables(layout: Any, given: Mapping[str, Any]) -> tuple[BatchingProblem, Day]:
    reading = dict(given)
    for name in ("stock", "orders", "cart"):
        if name not in reading:
            raise InputError(
                f"batch takes a batching problem, or a layout with stock, orders and cart; {name} "
                f"is missing beside {values.shown(layout)}"
            )
    cart, times = checked_cart(reading.pop("cart")), as_times(reading.pop("times", None))
    pickers = checked_pickers(reading.pop("pickers", None))
    partial = values.flag(reading.pop("partial", False), "partial")
    if "begin" in reading:
        reading["begin"] = moment(reading["begin"], "the begin")
    weighed = [name for name in cart if name not in COUNTED]
    tables = reading.pop("stock"), reading.pop("orders")
    inputs = read_day(layout, *tables, ReadOptions(**reading, loads=weighed, with_due=True))
    orders: dict[str, dict[str, Quantity]] = {order: {} for order in inputs.orders}
    for order, lines in inputs.orders.items():
        for sku, quantity, _ in lines if isinstance(lines, tuple) else ():
            orders[order][sku] = tidy(orders[order].get(sku, 0) + quantity)
    skus = dict.fromkeys(sku for demand in orders.values() for sku in demand)
    site, nothing = inputs.site, dict.fromkeys(weighed, 0)
    problem = BatchingProblem(
        site.layout,
        [
            (r.location, sku, r.quantity * r.factor)
            for sku in skus
            for r in inputs.stock.get(sku, ())
        ],
        orders,
        cart,
        site.start,
        site.end,
        items={sku: inputs.item_loads[sku] for sku in skus if sku in inputs.item_loads},
        loads={o: nothing | dict(inputs.order_loads.get(o, {})) for o in orders if weighed},
        times=(times or Times()).plus_at(inputs.at) if inputs.at else times,
        pickers=pickers,
        due={order: seconds for order, seconds in inputs.due.items() if order in orders},
        begin=reading.get("begin"),
        partial=partial,
    )
    return problem, inputs


def _mind_unweighed(problem: BatchingProblem) -> None:
    skus = dict.fromkeys(sku for demand in problem.orders.values() for sku in demand)
    for name in problem.cart:
        lacking = [sku for sku in skus if name not in problem.items.get(sku, {})]
        if name not in COUNTED and lacking and any(name in some for some in problem.items.values()):
            warn(
                f"items gives no {name} for SKU {lacking[0]!r} ({len(lacking):,} in all); "
                "it counts as 0"
            )
