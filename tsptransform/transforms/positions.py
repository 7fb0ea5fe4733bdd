"""What a user's own transformer needs of a picking problem: its matrix, and checked routes."""

import dataclasses
from collections.abc import Iterable
from itertools import groupby, pairwise

import numpy as np

from tsptransform import values
from tsptransform.arrays import IntArray
from tsptransform.model import Problem, Route, Stock, Stop
from tsptransform.model.checks import length_and_time, to_nearest_end
from tsptransform.model.tours import checked_nodes
from tsptransform.model.walks import route_through


class Positions:
    """A picking problem as nodes: node 0 is the depot, and each other a wanted SKU at a location.

    Args:
        problem: The picking problem.

    Attributes:
        stock: A `Stock` row for each node. The depot's has the start, and no SKU.

    Raises:
        InputError: If `problem` is no picking problem.
    """

    def __init__(self, problem: Problem) -> None:
        self._problem = values.instance(problem, Problem, "problem", "a picking problem")
        found = problem.candidates
        rows = zip(found.locations, found.sku.tolist(), found.quantity.tolist(), strict=True)
        self.stock = tuple(
            Stock(location, found.sku_names[sku], found.as_quantity(sku, held) if sku else 0)
            for location, sku, held in rows
        )

    def __len__(self) -> int:
        return len(self.stock)

    @property
    def weights(self) -> IntArray:
        """The matrix from node to node, in whole units. Column 0 leads to the nearest end.

        With times, an arc holds its walk and the stop at its end. It is prohibitive where there
        is no way, or where it leads to a lower rank. So these weights support both features.
        """
        return self._problem.candidates.ticks

    def of(self, sku: str) -> list[int]:
        """Find where a SKU lies.

        Args:
            sku: A SKU of the problem's demand.

        Returns:
            Its nodes, along the aisles.

        Raises:
            InputError: If the SKU is not wanted.
        """
        values.choice(sku, "SKU", self._problem.demand)
        return [node for node, row in enumerate(self.stock) if node and row.sku == sku]

    def objective(self, value: float) -> float:
        """Tell what a sum of `weights` stands for.

        Args:
            value: The weight of a tour from node 0.

        Returns:
            The route's length or, with times, its seconds.
        """
        return self._problem.candidates.in_units(value)

    def route(self, stops: Iterable[int] | Iterable[Stop]) -> Route:
        """Make the checked route that takes these stops in this order, on shortest ways.

        Args:
            stops: Nodes, of which each counts at its first visit, from node 0 on if that is among
                them. The demand is shared out among them. Or each a `Stop` with its quantity.

        Returns:
            The route, with its walk, its length and its time.

        Raises:
            TourError: If the stops do not meet the demand, or break the ranks.
            InfeasibleError: If there is no way from one to the next.
        """
        given = values.items(stops, "stops")
        if given and all(isinstance(stop, Stop) for stop in given):
            return measured(self._problem, Route(length=0, stops=tuple(given)))
        nodes = np.array([checked_nodes([node], len(self))[0] for node in given], np.int64)
        order = np.roll(nodes, -int((nodes == 0).argmax()) if given else 0).tolist()
        route = route_through(self._problem, order)[0]
        # That may have swapped stops at no cost, against a rule that only the caller knows.
        turn = [self.stock[node][:2] for node in order]
        kept = tuple(sorted(route.stops, key=lambda stop: turn.index(stop[:2])))
        return measured(self._problem, dataclasses.replace(route, stops=kept, walk=()))


def measured(problem: Problem, route: Route) -> Route:
    """A route from outside, checked, with its walk and its true figures. Nothing is reordered."""
    length, time = length_and_time(problem, route)
    walk = list(route.walk)
    if not walk:
        walk = [problem.start]
        stations = to_nearest_end(problem, [problem.start, *(s.location for s in route.stops)])
        for source, target in pairwise(stations):
            walk += [*problem.layout.path(source, target), target] if source != target else []
        walk = [name for name, _ in groupby(walk)]
    return dataclasses.replace(
        route, length=length, time=time, walk=tuple(walk), shortages=problem.shortages
    )
