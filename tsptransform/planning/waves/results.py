"""A routed wave."""

import math
import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from numbers import Integral
from types import MappingProxyType
from typing import Any

from tsptransform import values
from tsptransform.errors import InputError, TspTransformError, located
from tsptransform.inventory.claims import Rows
from tsptransform.inventory.ledger import Inventory
from tsptransform.model import Problem, Route
from tsptransform.model.stock import Product, lot_fields
from tsptransform.output import PathLike
from tsptransform.planning.waves import reports
from tsptransform.planning.waves.empty_bins import routed_on, shortfall
from tsptransform.planning.waves.outcomes import (
    Refusal,
    RoutedOrder,
    offered_problem,
)
from tsptransform.quantities import Quantity
from tsptransform.views.api import write_booklet, write_sheet
from tsptransform.views.sheet import Sheet, SheetStop
from tsptransform.views.words import base_units


@dataclass
class Books:
    """What a wave shares with all that is planned anew from it."""

    inventory: Inventory
    solving: Mapping[str, Any]  # the arguments of `solve`
    products: Mapping[str, Product] = field(default_factory=dict)
    latest: dict[str, RoutedOrder] = field(default_factory=dict)


class Wave:
    """The result of `wave`. Each order is either in `routes` or in `errors`.

    An order's name is text. Methods also take a whole number, so that 1 finds order "1".
    """

    _results: reports.Results
    _site: Problem
    _books: Books
    _routes: dict[str, Route]
    _errors: dict[str, TspTransformError]

    @property
    def routes(self) -> Mapping[str, Route]:
        """The route of each order that was served, by its name."""
        return MappingProxyType(self._routes)

    @property
    def errors(self) -> Mapping[str, TspTransformError]:
        """The error of each order that was not."""
        return MappingProxyType(self._errors)

    @property
    def length(self) -> float:
        """The total length of all routes."""
        return self._total([route.length for route in self._routes.values()])

    @property
    def time(self) -> float | None:
        """The total seconds of all routes, if the wave has `times`."""
        if self._site.times is None:
            return None
        total = round(math.fsum(route.time or 0 for route in self._routes.values()), 9)
        return int(total) if total.is_integer() else total

    @property
    def baseline(self) -> float | None:
        """The total with bins taken and walked in code order, if every route has one."""
        known = [route.baseline for route in self._routes.values() if route.baseline is not None]
        return self._total(known) if len(known) == len(self._routes) else None

    @property
    def saving(self) -> float | None:
        """The share of `baseline` that the routes save."""
        return Route(length=self.length, baseline=self.baseline).saving

    def to_dicts(self) -> Iterator[dict[str, Any]]:
        """Give the lines of JSON.

        Returns:
            A dict for each order.
        """
        return reports.documents(self._results)

    def picks(self) -> Iterator[dict[str, Any]]:
        """Give the rows of the CSV file.

        Returns:
            A dict for each lot of each stop and for each shortage, as `pandas.DataFrame` takes.
        """
        return reports.pick_rows(self._results)

    def write(self, path: PathLike) -> None:
        """Write the wave to a file, whole or not at all.

        Args:
            path: It ends in .jsonl, .csv or .xlsx.

        Raises:
            InputError: The suffix is unknown, or the file cannot be written.
        """
        reports.write(self._results, path)

    def problem(self, order: str | int) -> Problem:
        """Give an order as a problem, for `check` or `export`.

        Args:
            order: Its name.

        Returns:
            Its demand, with the stock that it could choose from.

        Raises:
            InputError: The order is unknown or has no route.
        """
        return offered_problem(self._plan(order).offer, self._site)

    def lots(self, order: str | int) -> tuple[Rows, ...]:
        """Tell which stock an order takes.

        Args:
            order: Its name.

        Returns:
            For each stop, a named tuple for each lot, with its `quantity`, `unit`, `lot` and
            `date`, and as `traits` the values that it was matched by.

        Raises:
            InputError: The order is unknown or has no route.
        """
        return self._plan(order).taken

    def plot(self, order: str | int | None, path: PathLike) -> None:
        """Write an order's pick sheet or picture, or all sheets as one file to print.

        Args:
            order: Its name, or None for all orders that have a route.
            path: It ends in .html for sheets, or in .png or .svg for one order's picture.

        Raises:
            InputError: The order is unknown or has no route, or the file cannot be written.
        """
        values.instance(path, str | os.PathLike, "path", "a file's name")
        if order is None:
            write_booklet(map(self.sheet, self._routes), path, "All orders", self._errors)
        else:
            write_sheet(self.sheet(order), path)

    def sheet(self, order: str | int) -> Sheet:
        """Give what the terminal and the pages show of an order.

        :meta private:
        """
        route, taken = self._plan(order).route, self.lots(order)
        stops = [
            SheetStop(
                *stop,
                rows[0].unit,
                (product := self._books.products.get(stop.sku, Product())).name,
                product.barcode_of(rows[0].unit, rows[0].factor),
                lots=list(map(lot_fields, rows)),
            )
            for stop, rows in zip(route.stops, taken, strict=True)
        ]
        units = list(base_units(row for rows in taken for row in rows).items())
        return Sheet(self.problem(order), route, f"Order {order}", stops, units=units)

    def replan(
        self, order: str | int, stop: int, found: float | Quantity = 0, *, partial: bool = False
    ) -> "Wave":
        """Route the rest of an order, one of whose stops held fewer pieces than planned.

        It obeys this wave's rules, and takes no piece that is meant for another order.

        Args:
            order: Its name.
            stop: The number of the stop, counted from 1. The stops before it are done.
            found: The pieces that were there, and have been taken.
            partial: Pick what there is if the other stock does not suffice.

        Returns:
            A wave of that one order, which starts at that stop.

        Raises:
            InputError: There is no such order, stop or shortfall, or the route is outdated.
            InfeasibleError: The other stock does not suffice. Nothing has changed then.
        """
        order, partial = _name(order), values.flag(partial, "partial")
        plan, books, site = self._plan(order), self._books, self._site
        with located(f"order {order!r}"):
            if books.latest.get(order, plan) is not plan:
                raise InputError("it has been planned anew; go on from the wave that this gave")
            index, got = shortfall([each.quantity for each in plan.route.stops], stop, found)
            empty, inventory = plan.route.stops[index], books.inventory.copy()
            inventory.mark_empty(empty.location, empty.sku)
            inventory.receive(row for rows in plan.taken[index + 1 :] for row in rows)
            lines = plan.lines_from(index, got, inventory.single_lot)
            site = site.replace(start=empty.location, end=site.end)
            rest = routed_on(inventory, lines, site, books.solving, partial)
        books.inventory, books.latest[order] = inventory, rest
        return wave_of({order: rest}, site, books)

    def __repr__(self) -> str:
        return f"<Wave: {len(self._routes)} routed, {len(self._errors)} not, length {self.length}>"

    def _plan(self, order: str | int) -> RoutedOrder:
        result = self._results.get(_name(order))
        if result is None:
            raise InputError(f"the wave has no order {order!r}")
        if isinstance(result, Refusal):
            raise InputError(f"order {order!r} has no route: {result.error}")
        return result

    def _total(self, lengths: list[float]) -> float:
        total = round(math.fsum(lengths), self._site.layout.decimals)
        return int(total) if total.is_integer() else total


def wave_of(results: reports.Results, site: Problem, books: Books) -> Wave:
    """The wave of these results. Users get one only from `wave`, so its class takes no argument."""
    wave = Wave()
    wave._results, wave._site, wave._books = results, site, books
    wave._routes = {n: r.route for n, r in results.items() if isinstance(r, RoutedOrder)}
    wave._errors = {n: r.error for n, r in results.items() if isinstance(r, Refusal)}
    return wave


def _name(order: object) -> str:
    return str(order) if isinstance(order, Integral) else values.text(order, "the order")
