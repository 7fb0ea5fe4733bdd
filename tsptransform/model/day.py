"""A warehouse day: the floor, its stock with the lots, and the lines of each order."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime

from tsptransform import values
from tsptransform.errors import InputError
from tsptransform.lengths import UNREACHABLE
from tsptransform.model.problem import Problem
from tsptransform.model.stock import OrderLine, Product, StockRow
from tsptransform.quantities import Quantity
from tsptransform.remarks import Remarks

#: The lines of each order, or the reason why they could not be read.
Orders = dict[str, tuple[OrderLine, ...] | InputError]
#: For each SKU or order, what it weighs by each limit of a cart.
Loads = dict[str, dict[str, float]]


@dataclass(frozen=True)
class Day:
    """What there is to pick, and from what. Readers make it, and every planner begins with it."""

    site: Problem  # the layout, start and end, without stock
    stock: Mapping[str, Sequence[StockRow]]  # by SKU; only what may be picked and can be reached
    orders: Orders
    single_lot: bool = False
    products: Mapping[str, Product] = field(default_factory=dict)
    item_loads: Loads = field(default_factory=dict)  # of one base unit
    order_loads: Loads = field(default_factory=dict)
    at: Mapping[str, float] = field(default_factory=dict)  # as in `Times`
    begin: datetime | None = None  # the date and time of second 0
    due: Mapping[str, float] = field(default_factory=dict)  # in seconds, by order
    release: Mapping[str, float] = field(default_factory=dict)  # likewise
    groups: Mapping[str, str] = field(default_factory=dict)  # by order
    ranks: Mapping[str, int] = field(default_factory=dict)  # by SKU
    zones: Mapping[str, str] = field(default_factory=dict)  # by location, if the stock names them
    today: date | None = None  # lots that expire before it get a warning when picked
    strict: bool = False  # whether that warning is an error

    def mind_expired(self, picked: Iterable[StockRow]) -> None:
        """Warn of the expired lots among those picked."""
        today = self.today.isoformat() if self.today else ""
        expired = {
            (r.expiry[:10], r.sku, r.location, r.lot) for r in picked if "" < r.expiry < today
        }
        if expired:
            day, sku, location, _ = min(expired)
            remarks = Remarks(self.strict)
            remarks.doubt(
                f"SKU {sku!r} is picked at {location!r}, though it expired on {day} "
                f"({len(expired):,} such in all); to leave expired lots out, use --as-of today "
                "(in Python, as_of=)"
            )
            remarks.raise_doubts()


def plain_day(
    site: Problem,
    stock: Iterable[tuple[str, str, Quantity]],
    demands: Mapping[str, Mapping[str, Quantity]],
) -> Day:
    """A day without lots, from rows and demands that have been checked already."""
    rows: dict[str, list[StockRow]] = {}
    for location, sku, quantity in stock:
        if quantity:
            rows.setdefault(sku, []).append(StockRow(location, sku, quantity))
    orders: Orders = {
        order: tuple(OrderLine(sku, quantity) for sku, quantity in demand.items() if quantity)
        for order, demand in demands.items()
    }
    return Day(site, within_reach(rows, site, Remarks()), orders)


def within_reach(
    stock: dict[str, list[StockRow]], site: Problem, remarks: Remarks
) -> dict[str, list[StockRow]]:
    """The rows that lie on some way from the start to an end."""
    layout = site.layout
    if layout.is_connected:
        return stock
    names = list(dict.fromkeys(row.location for rows in stock.values() for row in rows))
    trips = layout.ticks([site.start], names)[0] + layout.ticks(names, site.end).min(axis=1)
    cut_off = {name for name, ticks in zip(names, trips, strict=True) if ticks >= UNREACHABLE}
    if cut_off:
        first = values.shown(min(cut_off, key=values.code_order))
        remarks.notice(
            f"stock at unreachable locations is left out: {first} ({len(cut_off):,} in all)"
        )
    return {sku: [row for row in stock[sku] if row.location not in cut_off] for sku in stock}
