"""Applies the stock rules to all orders at once, and leaves batching the choice of bins."""

from dataclasses import dataclass, field
from typing import NamedTuple

from tsptransform.errors import InputError, TspTransformError
from tsptransform.inventory.claims import Rows, has_choice, portions, without
from tsptransform.inventory.ledger import Inventory, merged
from tsptransform.model import Shortage
from tsptransform.model.day import Day
from tsptransform.model.stock import StockRow
from tsptransform.quantities import Quantity, tidy


class StockPool(NamedTuple):
    """Stock that no rule and no order tells apart. Its claims never exceed what it holds."""

    sku: str
    factor: Quantity  # base units in the unit that it counts in
    bins: dict[str, Quantity]


class PoolClaim(NamedTuple):
    sku: str
    quantity: Quantity
    pool: int


@dataclass
class Allotment:
    """Any way to deal each pool's bins out to its claims obeys the rules.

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
    """Earlier orders go first. Each pool is one row of a ledger, with its number for a location."""
    result = Allotment()
    ledger = Inventory(_pooled(day, result), day.single_lot)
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
                pool = int(part.location)
                claimed[pool] = tidy(claimed.get(pool, 0) + part.quantity)
        result.claims[order] = tuple(PoolClaim(result.pools[p].sku, claimed[p], p) for p in claimed)
    return result


def _pooled(day: Day, result: Allotment) -> dict[str, list[StockRow]]:
    """Fill the result's pools, and give a row for each."""
    named: dict[str, set[tuple[str, str]]] = {}
    for lines in day.orders.values():
        for line in () if isinstance(lines, InputError) else lines:
            named.setdefault(line.sku, set()).update(line.traits)
    stock: dict[str, list[StockRow]] = {}
    for sku in sorted(named):
        kinds: dict[StockRow, dict[str, Rows]] = {}
        for row in merged(day.stock.get(sku, ())):
            traits = tuple(trait for trait in row.traits if trait in named[sku])
            lot = row.lot if day.single_lot else ""
            bins = kinds.setdefault(
                StockRow("", sku, 0, lot, "", "", row.rank, "", row.factor, traits), {}
            )
            bins[row.location] = (*bins.get(row.location, ()), row)
        for kind, bins in kinds.items():
            held = {at: tidy(sum(row.quantity for row in rows)) for at, rows in bins.items()}
            unit = next(iter(bins.values()))[0].unit
            stock.setdefault(sku, []).append(
                StockRow(
                    f"{len(result.pools):09}",
                    sku,
                    tidy(sum(held.values())),
                    *kind[3:7],
                    unit,
                    *kind[8:],
                )
            )
            result.pools.append(StockPool(sku, kind.factor, held))
            result.rows.append(bins)
    return stock
