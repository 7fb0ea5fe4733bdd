"""What becomes of one order."""

import dataclasses
import sys
from typing import NamedTuple

from tsptransform.errors import InfeasibleError, TspTransformError
from tsptransform.problems import Problem, Route, Shortage, Stop
from tsptransform.waves.inventory import Inventory, Offer, Rows
from tsptransform.waves.router import Outcome


class RoutedOrder(NamedTuple):
    route: Route
    taken: tuple[Rows, ...]  # at each stop
    offer: Offer

    @property
    def shortages(self) -> tuple[Shortage, ...]:
        return self.route.shortages

    def stops_with_lots(self) -> list[tuple[Stop, Rows]]:
        return list(zip(self.route.stops, self.taken, strict=True))

    def problem(self, site: Problem) -> Problem:
        stock = [
            (lot.location, line.sku, lot.quantity)
            for line in self.offer
            for lots in line.eligible()
            for lot in lots
        ]
        wanted = {line.sku: line.wanted for line in self.offer}
        return Problem(site.layout, stock, wanted, site.start, site.end, partial=True)


class Refusal(NamedTuple):
    """An order that takes nothing."""

    error: TspTransformError
    shortages: tuple[Shortage, ...] = ()


def refusal_of(shortages: tuple[Shortage, ...]) -> Refusal:
    return Refusal(InfeasibleError(f"short stock: {'; '.join(map(str, shortages))}"), shortages)


def settle(
    inventory: Inventory, offer: Offer, shortages: tuple[Shortage, ...], outcome: Outcome
) -> RoutedOrder | Refusal:
    """Take a route's pieces out of the inventory."""
    if not isinstance(outcome, Route):
        return Refusal(outcome)
    # Each route comes with copies of all its names, which would fill the memory in a large wave.
    walk = tuple(map(sys.intern, outcome.walk))
    stops = tuple(
        Stop(sys.intern(at), sys.intern(sku), pieces) for at, sku, pieces in outcome.stops
    )
    route = dataclasses.replace(outcome, walk=walk, stops=stops, shortages=shortages)
    return RoutedOrder(route, inventory.take(stops), offer)
