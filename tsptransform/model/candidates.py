"""A pick list in numbers, as the transformers and solvers see it, and what they minimise."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from tsptransform.arrays import BoolArray, IntArray
from tsptransform.errors import SizeError
from tsptransform.layouts import Layout
from tsptransform.lengths import MAX_TICKS, UNREACHABLE, from_ticks
from tsptransform.limits import MAX_NODES, MAX_QUANTITY
from tsptransform.model.matrices import filled
from tsptransform.model.stock import PickLine
from tsptransform.model.times import Times, as_number, exact
from tsptransform.quantities import Quantity, decimals_of, tidy

_LEAST_NO_WAY = 8  # longest legs, so that no detour ever costs as much


_HEAVIEST = MAX_TICKS // 100  # leaves room for sums, as endless decimals in lengths do
_ONE = Fraction(1)


class Objective:
    """What solvers minimise, in whole units: a route's length in ticks."""

    walk_weight = 1

    def __init__(self, layout: Layout) -> None:
        self._decimals = layout.decimals
        #: The length or the seconds that one unit stands for.
        self.unit = Fraction(1, 10**layout.decimals) if layout.decimals else _ONE
        #: The cost of a stop at each location where there is one.
        self.stop_costs: dict[str, int] = {}

    def of(self, ticks: int, stops: Iterable[tuple[str, str, object]]) -> int:
        """The objective of a route of this length."""
        return ticks

    def in_units(self, objective: int) -> float:
        return from_ticks(objective, self._decimals)


class TimeObjective(Objective):
    """A route's time in whole units.

    `walk_weight` times the ticks, and the stops' costs. All routes take the rest alike.
    """

    def __init__(self, layout: Layout, times: Times, lines: Sequence[PickLine]) -> None:
        super().__init__(layout)
        pieces = Fraction(sum(line.quantity for line in lines))
        self._rest = exact(times.trip) + exact(times.piece) * pieces
        seconds = {name: times.of_stop(layout, name) for line in lines for name, _ in line.bins}
        distinct = {time.as_integer_ratio(): time for time in seconds.values()}
        tick = exact(times.walk) * self.unit
        self.unit = _unit(tick, list(distinct.values()), layout.longest_ticks)
        self.walk_weight = int(tick / self.unit)
        costs = {key: int(time / self.unit) for key, time in distinct.items()}
        if max(costs.values(), default=0) > MAX_TICKS:
            raise SizeError(
                "the times of stops beside that of the finest length need more than 15 digits; "
                "round the lengths"
            )
        self.stop_costs = {name: costs[time.as_integer_ratio()] for name, time in seconds.items()}

    def of(self, ticks: int, stops: Iterable[tuple[str, str, object]]) -> int:
        return self.walk_weight * ticks + sum(self.stop_costs[stop[0]] for stop in stops)

    def in_units(self, objective: int) -> float:
        return as_number(objective * self.unit + self._rest)


def _unit(tick: Fraction, stops: list[Fraction], longest: int) -> Fraction:
    """The greatest common divisor of all these times, unless that is too fine to sum safely.

    The stops' costs are then rounded down at the 13th digit, so that bounds stay valid.
    """
    times = [tick, *stops]
    heaviest = max([tick * max(1, longest), *stops])
    if not heaviest:
        return _ONE
    unit = Fraction(
        math.gcd(*(time.numerator for time in times)),
        math.lcm(*(time.denominator for time in times)),
    )
    finest = heaviest / _HEAVIEST
    if unit >= finest:
        return unit
    return tick / max(1, tick // finest) if tick else finest


class Candidates:
    """The nodes of a problem: 0 is the depot, and each other a pick line at one of its locations.

    Solvers call a line a SKU, though two lines may have one name in `sku_names`. The depot counts
    as SKU 0, with one piece held and wanted. Nodes are grouped by SKU, in the layout's split
    order. Quantities are whole: a line with decimals counts in units of its finest decimal.
    """

    def __init__(
        self,
        layout: Layout,
        start: str,
        ends: Sequence[str],
        lines: Sequence[PickLine],
        objective: Objective,
        ranks: Mapping[str, int],
    ) -> None:
        self._layout, self._ends = layout, ends
        self.objective, self.walk_weight = objective, objective.walk_weight
        self.locations, self.sku_names, self._decimals = [start], [""], [0]
        skus, held, wanted = [0], [1], [1]
        for sku, line in enumerate(lines, 1):
            bins = sorted(line.bins, key=lambda row: layout.split_order(row[0]))
            decimals, (demand, *quantities) = _whole(line, [row[1] for row in bins])
            self.locations += [row[0] for row in bins]
            self.sku_names.append(line.sku)
            self._decimals.append(decimals)
            skus += [sku] * len(bins)
            held += quantities
            wanted.append(demand)
        layout.prepare(self.locations)
        self.sku = np.array(skus, np.int64)
        self.quantity = np.array(held, np.int64)
        self.demand = np.array(wanted, np.int64)
        #: The nodes of SKU s are `first[s]` up to `first[s + 1]`.
        self.first = np.searchsorted(self.sku, np.arange(len(self.demand) + 1)).astype(np.int64)
        #: Of each node: 0 for the depot, and for the others from 1 on, with none left out.
        self.rank = np.minimum(self.sku, 1)
        if ranks:
            given = np.array([ranks.get(line.sku, 0) for line in lines], np.int64)
            self.rank = np.append(0, np.unique(given, return_inverse=True)[1] + 1)[self.sku]
        self.is_ranked = bool(ranks) and bool(self.rank.max() > 1)
        #: The entry of `ticks` where there is no way or the ranks forbid it, once that is measured.
        self.no_way = UNREACHABLE
        #: What using each node adds to the objective.
        self.stop_cost = np.zeros(len(skus), np.int64)
        self._twins: list[list[int]] = []
        if self.objective.stop_costs:
            self._price_stops()

    def __len__(self) -> int:
        return len(self.locations)

    def nodes_of(self, sku: int) -> IntArray:
        return np.arange(self.first[sku], self.first[sku + 1])

    def in_rank_order(self, nodes: Iterable[int]) -> list[int]:
        """The depot first, and then rank by rank. Nodes of one rank keep their order."""
        return sorted(nodes, key=self.rank.tolist().__getitem__)

    def in_units(self, objective: float) -> float:
        """The length or, with times, the seconds that a sum of `ticks` stands for."""
        return self.objective.in_units(int(objective))

    def as_quantity(self, sku: int, count: int) -> Quantity:
        """A count of a SKU in the user's unit."""
        decimals = self._decimals[sku]
        return tidy(Decimal(count).scaleb(-decimals)) if decimals else count

    def needed(self) -> BoolArray:
        """The nodes without which their SKU would be short."""
        useful = np.minimum(self.quantity, self.demand[self.sku])
        spare = np.add.reduceat(useful, self.first[:-1]) - self.demand
        needed: BoolArray = useful > spare[self.sku]
        return needed

    @property
    def shares_stops(self) -> bool:
        """Whether nodes of two lines are one stop, whose cost `stop_cost` would count twice."""
        return bool(self._twins)

    @cached_property
    def ticks(self) -> IntArray:
        """The objective from node to node: `walk_weight` times the distance, and the target's cost.

        Row 0 leaves the start, and column 0 reaches the nearest end. Where there is no way, or it
        leads to a lower rank, the entry is `no_way`: more than any route without a needless stop,
        as far as sums of 60 bits allow.
        """
        return self._matrix(lambda: True)

    def measure(self, in_time: Callable[[], bool]) -> None:
        """Have `ticks` ready, or raise `OutOfTime`."""
        if "ticks" not in vars(self):
            self.ticks = self._matrix(in_time)

    def _price_stops(self) -> None:
        self.stop_cost[1:] = [self.objective.stop_costs[name] for name in self.locations[1:]]
        if len(set(self.sku_names)) == len(self.sku_names):
            return
        stops: dict[tuple[str, str], list[int]] = {}
        for node, sku in enumerate(self.sku.tolist()):
            stops.setdefault((self.locations[node], self.sku_names[sku]), []).append(node)
        needed = self.needed()
        for nodes in stops.values():
            if len(nodes) > 1 and self.stop_cost[nodes[0]]:
                if needed[nodes].any():  # that one pays, and the others come free
                    self.stop_cost[np.delete(nodes, needed[nodes].argmax())] = 0
                else:
                    self._twins.append(nodes)

    def _matrix(self, in_time: Callable[[], bool]) -> IntArray:
        names = self.locations
        if len(names) > MAX_NODES:
            sizes = np.diff(self.first)
            raise SizeError(
                f"{len(names) - 1:,} positions, {sizes.max():,} of them of SKU "
                f"{self.sku_names[sizes.argmax()]!r}, are beyond the limit of {MAX_NODES:,} nodes"
            )
        matrix = filled(len(names), lambda rows: self._layout.ticks(names[rows], names), in_time)
        matrix[:, 0] = self._layout.ticks(self.locations, self._ends).min(axis=1)
        blocked = None if self._layout.is_connected else matrix >= UNREACHABLE
        if self.objective.stop_costs or not self.walk_weight:
            matrix *= self.walk_weight
            matrix += self.stop_cost
            np.fill_diagonal(matrix[1:, 1:], 0)
            for nodes in self._twins:
                matrix[np.ix_(nodes, nodes)] = 0
        if blocked is not None:
            matrix[blocked] = 0
            self.no_way = sum(matrix.max(axis=1).tolist()) + 1
            if blocked.any() and self.no_way * len(matrix) >= UNREACHABLE:
                raise SizeError("the lengths have too many digits for a layout with dead ends")
            matrix[blocked] = self.no_way
        elif self.is_ranked:
            stops = int(np.minimum(np.diff(self.first), self.demand).sum())
            longest = int(matrix.max())
            # Hundreds of stops on lengths with endless decimals leave less room in a sum.
            self.no_way = min(longest * stops + 1, UNREACHABLE // stops)
            if self.no_way <= min(stops, _LEAST_NO_WAY) * longest:
                raise SizeError("the lengths have too many digits for so many stops with ranks")
        if self.is_ranked:
            matrix[:, 1:][self.rank[:, None] > self.rank[1:]] = self.no_way
        matrix.flags.writeable = False
        return matrix

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "ticks"}


def _whole(line: PickLine, held: list[Any]) -> tuple[int, list[int]]:
    """The line's decimals, and its demand and `held` in units of the last of them."""
    amounts: list[Any] = [line.quantity, *held]
    if type(sum(amounts)) is int:
        return 0, amounts
    amounts = [min(amount, line.quantity) for amount in amounts]
    decimals = max(map(decimals_of, amounts))
    if line.quantity * 10**decimals > MAX_QUANTITY:
        raise SizeError(
            f"SKU {line.sku!r} is wanted {line.quantity} times and counted to {decimals} decimals, "
            "which needs more than 12 digits"
        )
    return decimals, [int(amount * 10**decimals) for amount in amounts]
