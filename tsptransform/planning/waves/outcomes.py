"""What becomes of one order."""

import dataclasses
import sys
from typing import NamedTuple

from tsptransform.errors import TspTransformError
from tsptransform.inventory.claims import Offer, Rows, portions
from tsptransform.inventory.ledger import Inventory
from tsptransform.model import Problem, Route, Shortage, Stop
from tsptransform.model.shares import shares
from tsptransform.model.stock import OrderLine, StockRow, Traits
from tsptransform.planning.waves.router import Outcome, request_for
from tsptransform.quantities import Quantity, tidy


class RoutedOrder(NamedTuple):
    route: Route
    taken: tuple[Rows, ...]  # at each stop
    served: tuple[tuple[OrderLine, ...], ...]  # the line that each of those is for
    offer: Offer

    @property
    def shortages(self) -> tuple[Shortage, ...]:
        return self.route.shortages

    def lines_from(self, stop: int, found: Quantity, single_lot: bool) -> list[OrderLine]:
        """What is still wanted once the stop of that index has given only `found`."""
        wanted: dict[tuple[str, Traits], Quantity] = {}
        begun: dict[tuple[str, Traits], Traits] = {}
        for index, (rows, served) in enumerate(zip(self.taken, self.served, strict=True)):
            for row, line in zip(rows, served, strict=True):
                key, done = (row.sku, line.traits), row.quantity if index < stop else 0
                if index == stop:
                    done = min(found, row.quantity)
                    found -= done
                wanted[key] = wanted.get(key, 0) + (row.quantity - done) * row.factor
                if single_lot and done:
                    begun[key] = (("lot", row.lot),)
        return [
            OrderLine(sku, tidy(rest), tuple(dict.fromkeys(traits + begun.get((sku, traits), ()))))
            for (sku, traits), rest in wanted.items()
            if rest
        ]


class Refusal(NamedTuple):
    """An order that takes nothing."""

    error: TspTransformError
    shortages: tuple[Shortage, ...] = ()


def offered_problem(offer: Offer, site: Problem) -> Problem:
    """The order's demand, with the stock that it may choose from."""
    claims, wanted = offer.claims, dict[str, Quantity]()
    for claim in claims:
        wanted[claim.sku] = wanted.get(claim.sku, 0) + claim.quantity
    stock = [row[:3] for claim in claims for row in claim.rows]
    for sku, asked, available in offer.shortages:
        # A shortage among several lines or units of a SKU is more than a problem can say.
        if available == wanted.get(sku, 0) == sum(row[2] for row in stock if row[1] == sku):
            wanted[sku] = asked
    return site.replace(stock=stock, demand=dict(sorted(wanted.items())), partial=True)


def refusal_of(offer: Offer) -> Refusal:
    return Refusal(offer.refusal(), offer.shortages)


def settle(inventory: Inventory, offer: Offer, outcome: Outcome) -> RoutedOrder | Refusal:
    """Take a route's pieces out of the inventory. Two units at one location are two stops."""
    if not isinstance(outcome, Route):
        return Refusal(outcome)
    stops, taken, served = [], [], []
    for stop, share in zip(outcome.stops, _shares(offer, outcome), strict=True):
        by_factor: dict[Quantity, list[tuple[StockRow, OrderLine]]] = {}
        for index, quantity in share.items():
            claim = offer.claims[index]
            for row in portions([r for r in claim.rows if r.location == stop.location], quantity):
                by_factor.setdefault(row.factor, []).append((row, claim.line))
        for parts in by_factor.values():
            rows, lines = zip(*parts, strict=True)
            inventory.take(rows)
            stops.append(
                Stop(rows[0].location, rows[0].sku, tidy(sum(row.quantity for row in rows)))
            )
            taken.append(rows)
            served.append(lines)
    # Each route comes with copies of all its names, which would fill the memory in a large wave.
    walk = tuple(map(sys.intern, outcome.walk))
    route = dataclasses.replace(outcome, walk=walk, stops=tuple(stops), shortages=offer.shortages)
    if offer.narrowed:
        route = dataclasses.replace(route, optimal=False, lower_bound=None)
    return RoutedOrder(route, tuple(taken), tuple(served), offer)


def _shares(offer: Offer, route: Route) -> list[dict[int, Quantity]]:
    """For each stop, what goes to each claim."""
    only = {claim.sku: index for index, claim in enumerate(offer.claims)}
    if len(only) == len(offer.claims):
        return [{only[stop.sku]: stop.quantity} for stop in route.stops]
    return shares(request_for(offer), route.stops)
