"""Keeps stock that later orders ask for by name from earlier orders that can do without it."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from itertools import accumulate

from tsptransform.inventory.claims import Offer, Rows, fitting, has_choice, portions, without
from tsptransform.inventory.ledger import Inventory
from tsptransform.model.stock import OrderLine, StockRow, Traits
from tsptransform.quantities import Quantity, tidy


class Reservations:
    """What each order names, such as a serial or a lot. Orders are known by their place in turn.

    The stock rules come first: no order takes less, or a younger lot, for a later one's sake.
    """

    def __init__(self, demands: Sequence[Sequence[OrderLine]]) -> None:
        self._demands = demands
        found: dict[str, dict[Traits, list[tuple[int, Quantity]]]] = {}
        for order, lines in enumerate(demands):
            for sku, quantity, traits in (line for line in lines if line.traits):
                found.setdefault(sku, {}).setdefault(traits, []).append((order, quantity))
        # For each SKU and traits, the orders that name them, and the running sum of their lines.
        self._named = {
            sku: {
                traits: ([order for order, _ in own], [0, *accumulate(q for _, q in own)])
                for traits, own in sorted(by_traits.items(), key=lambda pair: -len(pair[0]))
            }
            for sku, by_traits in found.items()
        }

    def offer(self, ledger: Inventory, order: int) -> Offer:
        """The ledger's offer to an order, without what later orders need and this one does not."""
        lines = self._demands[order]
        offer = ledger.offer(lines)
        skus = {claim.sku for claim in offer.claims if claim.sku in self._named}
        held = {sku: self._held_back(ledger.rows(sku), offer, sku, order) for sku in skus}
        if not any(rows for rows, _ in held.values()):
            return offer
        stock = {
            line.sku: without(ledger.rows(line.sku), held.get(line.sku, ((), False))[0])
            for line in lines
        }
        lesser = Inventory(stock, ledger.single_lot).offer(lines)
        if lesser.shortages != offer.shortages or _by_rank(lesser) != _by_rank(offer):
            return offer
        return lesser._replace(narrowed=lesser.narrowed or any(fixed for _, fixed in held.values()))

    def _held_back(self, rows: Rows, offer: Offer, sku: str, order: int) -> tuple[Rows, bool]:
        """The pieces to keep for later orders, and whether others would have done as well."""
        claims = [claim for claim in offer.claims if claim.sku == sku]
        taken = sum(claim.quantity * claim.rows[0].factor for claim in claims)
        spare: dict[int, Quantity] = {}
        for row in rows:
            spare[row.rank] = spare.get(row.rank, 0) + row.quantity * row.factor
        for (own, rank), base_units in _by_rank(offer).items():
            spare[rank] = spare.get(rank, 0) - base_units * (own == sku)
        for claim in claims:
            if claim.line.traits and not has_choice(claim):
                rows = without(rows, portions(claim.rows, claim.quantity))
        held, is_fixed = list[StockRow](), False
        offered = {row[3:] for claim in claims for row in claim.rows}
        for traits, (orders, sums) in self._named[sku].items():
            wanted = sums[-1] - sums[bisect_right(orders, order)]
            # Lines that name the same, or more, compete in their turn like any others.
            if not wanted or all({*traits} <= {*claim.line.traits} for claim in claims):
                continue
            named = fitting(rows, OrderLine(sku, wanted, traits))
            there = sum(row.quantity * row.factor for row in named)
            if there - taken >= wanted:
                continue
            is_fixed |= there > wanted and len(named) > 1
            for row in sorted(named, key=lambda row: (row[3:] in offered, -row.rank)):
                count = min(wanted, spare[row.rank])
                if row.factor != 1:  # whole packs
                    count = min(math.ceil(wanted / row.factor), spare[row.rank] // row.factor)
                if (count := min(count, row.quantity)) > 0:
                    held.append(row.holding(tidy(count)))
                    rows = without(rows, held[-1:])
                    wanted -= count * row.factor
                    spare[row.rank] -= count * row.factor
        return tuple(held), is_fixed


def _by_rank(offer: Offer) -> dict[tuple[str, int], Quantity]:
    """The base units that an offer takes of each SKU and rank."""
    taken: dict[tuple[str, int], Quantity] = {}
    for claim in offer.claims:
        for row in portions(claim.rows, claim.quantity):
            key = row.sku, row.rank
            taken[key] = taken.get(key, 0) + row.quantity * row.factor
    return taken
