"""Applies the stock rules to all orders at once, and leaves batching the choice of bins."""

from dataclasses import dataclass, field
from typing import NamedTuple

from tsptransform.errors import InputError, TspTransformError
from tsptransform.inventory.claims import Rows, has_choice, portions, without
from tsptransform.inventory.ledger import Inventory, merged
from tsptransform.model import Shortage
from tsptransform.model.day import Day
from tsptransform.model.stock import StockRow, Traits
from tsptransform.quantities import Quantity, tidy


class StockPool(NamedTuple):
    """Stock that no rule and no order tells apart. Its claims never exceed what it holds."""

    sku: str
    factor: Quantity  # base units in the unit that it counts in
    bins: dict[str, Quantity]


class _Kind(NamedTuple):
    """The fields of a stock row by which a rule or an order tells it from others."""

    lot: str
    rank: int
    factor: Quantity
    traits: Traits


class PoolClaim(NamedTuple):
    """What an order takes from a pool, in the pool's unit."""

    sku: str
    quantity: Quantity
    pool: int


@dataclass
class Allotment:
    """The pools of a day's stock, and each order's claims on them.

    Any way to deal each pool's bins out to its claims obeys the rules.
    If it is `narrowed`, the rules allow more than that, so a bound over the pools is no true one.
    """

    pools: list[StockPool] = field(default_factory=list)
    claims: dict[str, tuple[PoolClaim, ...]] = field(default_factory=dict)
    errors: dict[str, TspTransformError] = field(default_factory=dict)
    shortages: dict[str, tuple[Shortage, ...]] = field(default_factory=dict)
    narrowed: bool = False
    rows: list[dict[str, Rows]] = field(default_factory=list)  # not yet taken, by pool and location

    def take(self, pool: int, location: str, quantity: Quantity) -> Rows:
        """The lots for one pick of the final plan."""
        taken = portions(self.rows[pool][location], quantity)
        self.rows[pool][location] = without(self.rows[pool][location], taken)
        return taken


def allot(day: Day, partial: bool = False) -> Allotment:
    """Earlier orders go first. The ledger has one row for each pool, at the pool's first bin."""
    result, stock, pool_of = Allotment(), dict[str, list[StockRow]](), {}
    for row, pool in _pooled(day, result).items():
        stock.setdefault(row.sku, []).append(row)
        pool_of[row.holding(0)] = pool
    ledger = Inventory(stock, day.single_lot)
    for order, lines in day.orders.items():
        if isinstance(lines, InputError):
            result.errors[order] = lines
            continue
        offer = ledger.offer(lines)
        if offer.shortages:
            result.shortages[order] = offer.shortages
            if not partial:
                result.errors[order] = offer.refusal()
                continue
        result.narrowed |= offer.narrowed or any(map(has_choice, offer.claims))
        claimed: dict[int, Quantity] = {}
        for claim in offer.claims:
            # Stock that other orders ask for by name is used last.
            parts = portions(sorted(claim.rows, key=lambda row: len(row.traits)), claim.quantity)
            ledger.take(parts)
            for part in parts:
                pool = pool_of[part.holding(0)]
                claimed[pool] = tidy(claimed.get(pool, 0) + part.quantity)
        result.claims[order] = tuple(PoolClaim(result.pools[p].sku, claimed[p], p) for p in claimed)
    return result


def _pooled(day: Day, result: Allotment) -> dict[StockRow, int]:
    """Fill the result's pools. Each gets one row that sums it up, which is given with its index."""
    named: dict[str, set[tuple[str, str]]] = {}
    for line in (line for order in day.orders for line in day.lines(order)):
        named.setdefault(line.sku, set()).update(line.traits)
    sums: dict[StockRow, int] = {}
    for sku in sorted(named):
        kinds: dict[_Kind, dict[str, Rows]] = {}
        for row in merged(day.stock.get(sku, ())):
            traits = tuple(trait for trait in row.traits if trait in named[sku])
            kind = _Kind(row.lot if day.single_lot else "", row.rank, row.factor, traits)
            bins = kinds.setdefault(kind, {})
            bins[row.location] = (*bins.get(row.location, ()), row)
        for kind, bins in kinds.items():
            held = {at: tidy(sum(row.quantity for row in rows)) for at, rows in bins.items()}
            first, total = next(iter(bins.values()))[0], tidy(sum(held.values()))
            row = StockRow(first.location, sku, total, unit=first.unit, **kind._asdict())
            sums[row] = len(result.pools)
            result.pools.append(StockPool(sku, kind.factor, held))
            result.rows.append(bins)
    return sums
