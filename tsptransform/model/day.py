"""A warehouse day: the floor, its stock with the lots, and the lines of each order."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime

from tsptransform import values
from tsptransform.errors import InputError
from tsptransform.lengths import UNREACHABLE
from tsptransform.model.problem import Problem
from tsptransform.model.stock import OrderLine, Product, StockRow
from tsptransform.quantities import Quantity, tidy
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
    from_tables: bool = True  # or else from sums, which know no lots and no units

    def lines(self, order: str) -> tuple[OrderLine, ...]:
        """Those of an order; none if it is unknown, or could not be read."""
        lines = self.orders.get(order)
        return lines if isinstance(lines, tuple) else ()

    def demands(self) -> dict[str, dict[str, Quantity]]:
        """What each order wants of each SKU, in base units."""
        demands: dict[str, dict[str, Quantity]] = {order: {} for order in self.orders}
        for order, demand in demands.items():
            for sku, quantity, _ in self.lines(order):
                demand[sku] = tidy(demand.get(sku, 0) + quantity)
        return demands

    def mixed(self) -> dict[str, list[Quantity]]:
        """The ordered SKUs of which not any piece serves any line, with their units' factors."""
        lines = [line for order in self.orders for line in self.lines(order)]
        by_name, found = {line.sku for line in lines if line.traits}, {}
        for sku in dict.fromkeys(line.sku for line in lines):
            rows = self.stock.get(sku, ())
            factors = sorted({row.factor for row in rows} or {1})
            has_lots = self.single_lot and len({row.lot for row in rows}) > 1
            if sku in by_name or has_lots or factors != [1]:
                found[sku] = factors
        return found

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
    site_at: Callable[[str], Problem] | None = None,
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
    return Day(site, within_reach(rows, site, Remarks(), site_at), orders, from_tables=False)


def within_reach(
    stock: dict[str, list[StockRow]],
    site: Problem,
    remarks: Remarks,
    site_at: Callable[[str], Problem] | None = None,
) -> dict[str, list[StockRow]]:
    """The rows on some way from the start to an end. `site_at` gives those where zones differ."""
    layout = site.layout
    if layout.is_connected:
        return stock
    by_site: dict[Problem, list[str]] = {}
    for name in dict.fromkeys(row.location for rows in stock.values() for row in rows):
        by_site.setdefault(site_at(name) if site_at else site, []).append(name)
    cut_off = set()
    for own, names in by_site.items():
        trips = layout.ticks([own.start], names)[0] + layout.ticks(names, own.end).min(axis=1)
        cut_off |= {name for name, t in zip(names, trips, strict=True) if t >= UNREACHABLE}
    if cut_off:
        first = values.shown(min(cut_off, key=values.code_order))
        remarks.notice(
            f"stock at unreachable locations is left out: {first} ({len(cut_off):,} in all)"
        )
    return {sku: [row for row in stock[sku] if row.location not in cut_off] for sku in stock}
