"""A routed wave."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from types import MappingProxyType
from typing import Any

from tsptransform import values
from tsptransform.errors import InputError, TspTransformError, located
from tsptransform.output import PathLike
from tsptransform.plots import plot
from tsptransform.problems import Problem, Route
from tsptransform.waves import reports
from tsptransform.waves.empty_bins import still_wanted
from tsptransform.waves.inventory import Inventory, shortages
from tsptransform.waves.outcomes import Refusal, RoutedOrder, refusal_of, settle
from tsptransform.waves.router import Router, request_for
from tsptransform.waves.sheets import with_lots_named


@dataclass
class Books:
    """What a wave shares with all that is planned anew from it."""

    inventory: Inventory
    latest: dict[str, RoutedOrder] = field(default_factory=dict)


class Wave:
    """The result of `wave`. Each order is either in `routes` or in `errors`.

    `length` is the total of all routes. `baseline` and `saving` compare it with code order.
    """

    def __init__(self, results: reports.Results, router: Router, books: Books) -> None:
        self._results, self._router, self._books = results, router, books
        self._routes = {n: r.route for n, r in results.items() if isinstance(r, RoutedOrder)}
        self._errors = {n: r.error for n, r in results.items() if isinstance(r, Refusal)}

    @property
    def routes(self) -> Mapping[str, Route]:
        return MappingProxyType(self._routes)

    @property
    def errors(self) -> Mapping[str, TspTransformError]:
        return MappingProxyType(self._errors)

    @property
    def length(self) -> float:
        return self._total([route.length for route in self._routes.values()])

    @property
    def baseline(self) -> float | None:
        known = [route.baseline for route in self._routes.values() if route.baseline is not None]
        return self._total(known) if len(known) == len(self._routes) else None

    @property
    def saving(self) -> float | None:
        return Route(length=self.length, baseline=self.baseline).saving

    def to_dicts(self) -> Iterator[dict[str, Any]]:
        """For each order, its line of JSON."""
        return reports.documents(self._results)

    def picks(self) -> Iterator[dict[str, Any]]:
        """The rows of the CSV file, as `pandas.DataFrame` takes them."""
        return reports.pick_rows(self._results)

    def write(self, path: PathLike) -> None:
        """Write .jsonl, .csv or .xlsx, whole or not at all."""
        reports.write(self._results, path)

    def problem(self, order: str) -> Problem:
        """An order with the stock that it could choose from, for `check` or `export`."""
        return self._plan(order).problem(self._router.site)

    def plot(self, order: str, path: PathLike) -> None:
        """Write an order's pick sheet as .html, or its picture as .png or .svg."""
        plot(*self._sheet(order), path, title=f"Order {order}")

    def replan(self, order: str, stop: int, found: int = 0, *, partial: bool = False) -> "Wave":
        """The rest of an order whose stop number `stop` held only `found` pieces.

        The result is a wave of that one order, which starts at that stop. It obeys this wave's
        rule, and takes no piece that is meant for another order. An error changes nothing.
        """
        plan, books, site = self._plan(order), self._books, self._router.site
        with located(f"order {order!r}"):
            if books.latest.get(order, plan) is not plan:
                raise InputError("it has been planned anew; go on from the wave that this gave")
            empty, demand = still_wanted(plan.route, stop, found)
            inventory = books.inventory.revised(plan.stops_with_lots()[int(stop) :], empty)
            offer = inventory.offer(demand)
            if (short := shortages(offer)) and not partial:
                raise refusal_of(short).error
            here = Problem(site.layout, (), {}, empty.location, site.end)
            router = Router(here, self._router.settings)
            rest = settle(inventory, offer, short, *router.route_all([request_for(offer)]))
            if isinstance(rest, Refusal):
                raise rest.error
        books.inventory, books.latest[order] = inventory, rest
        return Wave({order: rest}, router, books)

    def __repr__(self) -> str:
        return f"<Wave: {len(self._routes)} routed, {len(self._errors)} not, length {self.length}>"

    def _sheet(self, order: str) -> tuple[Problem, Route]:
        return with_lots_named(self._plan(order), self._router.site)

    def _plan(self, order: str) -> RoutedOrder:
        result = self._results.get(values.text(order, "the order"))
        if result is None:
            raise InputError(f"the wave has no order {order!r}")
        if isinstance(result, Refusal):
            raise InputError(f"order {order!r} has no route: {result.error}")
        return result

    def _total(self, lengths: list[float]) -> float:
        total = round(math.fsum(lengths), self._router.site.layout.decimals)
        return int(total) if total.is_integer() else total
