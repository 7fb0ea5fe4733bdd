"""The two cut models: on the corridors, and on a matrix.

The first has a column for each way to use a corridor. The second is that of Fischetti, Salazar
González and Toth (1997), with quantities. Each node is a junction there, with a spur that says
whether it is visited. Most links are missing from the linear program until their reduced cost asks
for them. With ranks, a link lies within a rank or leads to the next, and each rank's border is
crossed twice. The depot is then a rank between the last and the first.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tsptransform.arrays import BoolArray, FloatArray, IntArray
from tsptransform.layouts.network.corridors import CorridorLayout
from tsptransform.layouts.network.lines import AT_JUNCTION, Place
from tsptransform.model import Problem
from tsptransform.solvers.branch_and_cut.network import (
    Lists,
    Model,
    Network,
    Row,
    lists_of,
    rows_of,
    total,
)
from tsptransform.solvers.branch_and_cut.program import Dual, LinearProgram, on_grid
from tsptransform.solvers.task import Demands

_NEAREST, _PRICED, _CORE = 5, 3, 30  # links for each node: at first, in a round, and in the tree


class StockedCorridor(NamedTuple):
    """A corridor with one pick list's items on it."""

    tail: int
    head: int
    ticks: int
    one_way: bool
    items: list[tuple[int, int]]  # the offset from the tail and the candidate node, in order


class StockedCorridors(NamedTuple):
    """The corridors of a layout, with one pick list's items. Junctions count from 0."""

    stretches: list[StockedCorridor]
    at_junction: dict[int, list[int]]  # candidate nodes
    start: int
    ends: list[int]
    junctions: int


def stocked_corridors(layout: CorridorLayout, problem: Problem) -> StockedCorridors:
    """Corridors are cut at the start and the ends."""
    terminals = layout.places([problem.start, *problem.end])
    number: dict[Place, int] = {}

    def junction(place: Place) -> int:
        return number.setdefault(place, len(number))

    start, *ends = map(junction, terminals)
    at_junction, along = defaultdict(list), defaultdict(list)
    for node, place in enumerate(layout.places(problem.candidates.locations[1:]), 1):
        if place.corridor == AT_JUNCTION or place in number:
            at_junction[junction(place)].append(node)
        else:
            along[place.corridor].append((place, node))
    for place in set(terminals):
        along[place.corridor].append((place, 0))
    stretches = []
    for index, corridor in enumerate(layout.skeleton.corridors):
        tail, begin, items = junction(Place(AT_JUNCTION, corridor.tail)), 0, []
        for place, node in sorted(along.get(index, ())):
            if node:
                items.append((place.offset - begin, node))
                continue
            head = junction(place)
            stretches.append(
                StockedCorridor(tail, head, place.offset - begin, corridor.one_way, items)
            )
            tail, begin, items = head, place.offset, []
        head = junction(Place(AT_JUNCTION, corridor.head))
        stretches.append(
            StockedCorridor(tail, head, corridor.ticks - begin, corridor.one_way, items)
        )
    return StockedCorridors(stretches, at_junction, start, sorted(set(ends)), len(number))


def corridor_model(
    floor: StockedCorridors, demands: Demands, walk_weight: int, stop_cost: IntArray
) -> Model:
    ways = _Ways(floor, len(demands.sku), walk_weight)
    for junction, nodes in floor.at_junction.items():
        ways.add_rivals(junction, [ways.add(junction, junction, 0, 0, nodes)])
    for stretch in floor.stretches:
        ways.add_stretch(stretch)
    rows, root = [], floor.start
    if floor.ends != [floor.start]:  # a junction of its own closes the route to a tour
        root = floor.junctions
        rows.append(total([ways.add(root, floor.start, 1, 0, [])], 1, 1))
        rows.append(total([ways.add(end, root, 1, 0, []) for end in floor.ends], 1, 1))
    rows.append(total([ways.add(root, root, 0, 0, [0])], 1, 1))
    if (demands.quantity < demands.demand[demands.sku]).any():
        rows += [total(rivals, -math.inf, 1) for rivals in ways.rivals if len(rivals) > 1]
    stop = np.full(len(demands.sku), -1, np.int64)
    for node in np.flatnonzero(stop_cost).tolist():
        stop[node], passing = ways.add(root, root, 0, 0, []), ways.passing[node]
        rows.append(Row([*passing, stop[node]], [*[1.0] * len(passing), -1.0], 0, math.inf))
    tail, head, times, cost, upper = np.array(ways.columns, np.int64).T.copy()
    cost[stop[stop >= 0]] = stop_cost[stop >= 0]
    if ways.directed:
        rows += _flow_conservation(ways.columns)
    junctions = floor.junctions + 1
    passing_, rivals_ = lists_of(ways.passing), lists_of(ways.rivals)
    meeting = np.array(ways.meeting, np.int64)
    network = Network(tail, head, times, passing_, stop, rivals_, meeting, junctions)
    granularity = _granularity(network, cost, root)
    rows_ = rows_of(rows, junctions)
    return Model(network, cost, 1.0 * upper, rows_, ways.along, granularity, ways.directed)


def _granularity(network: Network, cost: IntArray, root: int) -> int:
    """Modulo twice the links' costs, a closed walk is a sum of the cycles of any tree's chords."""
    links = np.flatnonzero(network.times == 1)
    tail, head = network.tail[links], network.head[links]
    around = defaultdict(list)
    for one, other, its_cost in zip(
        tail.tolist(), head.tolist(), cost[links].tolist(), strict=True
    ):
        around[one].append((other, its_cost))
        around[other].append((one, its_cost))
    even = math.gcd(*(2 * cost[links]).tolist(), *cost[network.times == 0].tolist()) or 1
    depth, reached = {root: 0}, [root]
    for junction in reached:
        for other, its_cost in around[junction]:
            if other not in depth:
                depth[other] = (depth[junction] + its_cost) % even
                reached.append(other)
    cycles = (depth[one] + depth[other] + c for one in depth for other, c in around[one])
    return math.gcd(even, *cycles)


class _Ways:
    """The columns of the model on the corridors, while they are collected."""

    def __init__(self, floor: StockedCorridors, items: int, walk_weight: int) -> None:
        self.directed = any(stretch.one_way for stretch in floor.stretches)
        self.columns: list[tuple[int, int, int, int, int]] = []
        self.passing: list[list[int]] = [[] for _ in range(items)]
        self.along: list[list[int]] = []
        self.rivals: list[list[int]] = []
        self.meeting: list[int] = []
        self._walk_weight = walk_weight

    def add(
        self, tail: int, head: int, times: int, ticks: int, nodes: list[int], most: int = 1
    ) -> int:
        for node in nodes:
            self.passing[node].append(len(self.columns))
        self.columns.append((tail, head, times, ticks * self._walk_weight, most))
        self.along.append(nodes)
        return len(self.columns) - 1

    def add_rivals(self, junction: int, columns: list[int]) -> None:
        self.rivals.append(columns)
        self.meeting.append(junction)

    def add_stretch(self, stretch: StockedCorridor) -> None:
        tail, head, ticks, one_way, items = stretch
        nodes = [node for _, node in items]
        if self.directed:
            # Only the first time through picks. Each leg of a route may come through again.
            senses = [(tail, head)] if one_way else [(tail, head), (head, tail)]
            orders = zip(senses, (nodes, nodes[::-1]), strict=False)
            links = [self.add(*sense, 1, ticks, order) for sense, order in orders if nodes]
            for sense in senses:
                self.add(*sense, 1, ticks, [], most=len(self.passing))
        else:
            links = [self.add(tail, head, times, times * ticks, nodes) for times in (1, 2)]
        if nodes and one_way:
            self.add_rivals(tail, links)
        elif nodes:
            backwards = [(ticks - offset, node) for offset, node in reversed(items)]
            self.add_rivals(tail, links + self._spurs(tail, items))
            self.add_rivals(head, links + self._spurs(head, backwards))

    def _spurs(self, junction: int, items: list[tuple[int, int]]) -> list[int]:
        nodes = [node for _, node in items]
        reach = {depth: count for count, (depth, _) in enumerate(items, 1)}
        return [
            self.add(junction, junction, 0, 2 * depth, nodes[: reach[depth]]) for depth in reach
        ]


def _flow_conservation(columns: list[tuple[int, int, int, int, int]]) -> list[Row]:
    terms: dict[int, dict[int, float]] = defaultdict(dict)
    for column, (tail, head, times, _, _) in enumerate(columns):
        if times:
            terms[tail][column], terms[head][column] = -1.0, 1.0
    return [Row(list(row), list(row.values()), 0, 0) for row in terms.values()]


class MissingLinks:
    """The links of a matrix that are not in the linear program yet.

    The first rows are the nodes' degrees and, if links have a direction, their balances.
    """

    def __init__(
        self, ticks: IntArray, demands: Demands, stop_cost: IntArray, rank: IntArray | None = None
    ) -> None:
        self._demands, self._stop_cost, self._rank = demands, stop_cost, rank
        self._cost = ticks - stop_cost
        np.fill_diagonal(self._cost, 0)
        self._links = np.ones(ticks.shape, bool)
        if rank is not None:
            # The ranks tell the direction of a link between two, so it may count as undirected.
            onward = (rank[:, None] + 1) % (rank.max() + 1) == rank
            self._links = onward | (rank[:, None] == rank)
            self._cost = np.where(self._links, self._cost, self._cost.T * onward.T)
        # A tour of two nodes would walk an undirected link twice.
        self._directed = len(demands.demand) < 3 or not np.array_equal(self._cost, self._cost.T)
        if not self._directed:
            self._links = self._links | self._links.T
        is_enough = demands.quantity >= demands.demand[demands.sku]
        self._one_stop = np.logical_and.reduceat(is_enough, demands.first[:-1])
        self._missing: BoolArray = demands.sku[:, None] != demands.sku
        self._missing[~self._one_stop[demands.sku]] = True
        self._missing &= self._links
        np.fill_diagonal(self._missing, False)
        self._reduced_cost: FloatArray = np.zeros((0, 0))

    def empty_model(self) -> Model:
        size, first = len(self._cost), self._demands.first
        nodes = np.arange(size + 1, dtype=np.int64)
        rows = [Row([node], [-2], 0, 0) for node in range(size)]
        rows += [Row([], [], 0, 0)] * size * self._directed
        rows += [
            total(range(*first[sku : sku + 2]), 1, 1) for sku in np.flatnonzero(self._one_stop)
        ]
        several = nodes[:-1][~self._one_stop[self._demands.sku]]
        passing, rivals = Lists(nodes, nodes[:-1]), Lists(nodes[: len(several) + 1], several)
        spurs = nodes[:-1], nodes[:-1], 0 * nodes[:-1]
        network = Network(*spurs, passing, np.full(size, -1, np.int64), rivals, several, size)
        borders = self._borders()
        constraints = rows_of(rows + [Row([], [], 2, 2)] * len(borders), size)
        constraints.inside[len(rows) :], constraints.weight[len(rows) :] = borders, 1
        constraints.weight[: size * (1 + self._directed)] = 1
        along = [[node] for node in range(size)]
        shape = along, self._granularity(), self._directed, self._rank
        return Model(network, self._stop_cost, np.ones(size), constraints, *shape)

    def _borders(self) -> BoolArray:
        """Each rank; and the first two together, lest the links between ranks come in pairs."""
        rank = self._rank
        if rank is None or self._directed:
            return np.zeros((0, len(self._cost)), bool)
        return np.vstack([np.arange(1, rank.max() + 1)[:, None] == rank, (rank > 0) & (rank < 3)])

    def first_links(self, tour: Sequence[int]) -> BoolArray:
        chosen = self._cheapest(np.where(self._missing, self._cost, np.inf), _NEAREST, np.inf)
        chosen[tour, np.roll(tour, -1)] = True
        return chosen

    def price(self, program: LinearProgram, dual: Dual) -> tuple[float, BoolArray]:
        """What the missing links may take off the bound, and those that would take most."""
        size, weights = len(self._cost), program.weight * dual.multipliers
        own = size * (1 + self._directed)
        cuts = own + np.flatnonzero(weights[own:])
        inside = program.inside[cuts].astype(np.float64)
        at_node = weights[:size] + weights[cuts] @ inside
        balance = weights[size:own] if self._directed else 0
        reduced = on_grid(self._cost, dual.grid) + (2 * weights[cuts] * inside.T) @ inside
        reduced -= (at_node - balance)[:, None]
        reduced -= at_node + balance
        reduced[~self._missing] = np.inf
        self._reduced_cost = reduced
        program.work += size * size * (10 + len(cuts) / 30)
        # A tour leaves each node at most once, and only one node of a SKU that needs one stop.
        loss, first = np.minimum(reduced.min(axis=1), 0), self._demands.first[:-1]
        each = np.minimum.reduceat(loss, first), np.add.reduceat(loss, first)
        lost = float(np.where(self._one_stop, *each).sum())
        noise = 1e-9 * abs(dual.bound) / size
        return lost * (1 + 1e-12), self._cheapest(reduced, _PRICED, -noise)

    def core(self, gap: float) -> tuple[BoolArray, float]:
        """The best of the links that may close the gap, and the others' least reduced cost."""
        reduced = self._reduced_cost
        chosen = self._cheapest(reduced, _CORE * 4, np.nextafter(gap, np.inf))
        if chosen.sum() > _CORE * len(reduced):
            chosen &= reduced < np.sort(reduced[chosen])[_CORE * len(reduced)]
        return chosen, max(0.0, reduced[~chosen].min())

    def add(self, model: Model, program: LinearProgram, chosen: BoolArray) -> Model:
        """Put these links into the program, and return the model with them."""
        chosen = self._missing & (chosen if self._directed else chosen | chosen.T)
        self._missing &= ~chosen
        tail, head = np.nonzero(chosen if self._directed else np.triu(chosen))
        links, cost = np.arange(len(tail)), self._cost[tail, head]
        sides = program.inside.T.copy()
        column, row = np.nonzero(sides[tail] != sides[head])
        ones = np.ones(len(links))
        entries = [(column, row, program.weight[row]), (links, tail, ones), (links, head, ones)]
        if self._directed:
            entries += [(links, len(sides) + tail, -ones), (links, len(sides) + head, ones)]
        column, row, value = np.hstack(entries)
        order = np.argsort(column, kind="stable")
        places = column[order].astype(np.int64), row[order].astype(np.int64)
        program.add_columns(cost, ones, *places, value[order])
        old = model.network
        network = old._replace(
            tail=np.append(old.tail, tail),
            head=np.append(old.head, head),
            times=np.append(old.times, np.ones(len(links), np.int64)),
        )
        along = [*model.along, *[()] * len(links)]
        return model._replace(
            network=network, cost=program.cost, upper=np.ones(len(along)), along=along
        )

    def _cheapest(self, cost: FloatArray, count: int, below: float) -> BoolArray:
        count, chosen = min(count, len(cost) - 1), np.zeros(cost.shape, bool)
        np.put_along_axis(chosen, np.argpartition(cost, count, axis=1)[:, :count], True, axis=1)
        return chosen & (cost < below)

    def _granularity(self) -> int:
        """Adding the way out to each link's two ends adds an even sum to any tour."""
        out = self._cost[0]
        cycles = np.gcd.reduce((self._cost + out + out[:, None])[self._links])
        return max(1, int(np.gcd.reduce([cycles, *2 * out, *self._stop_cost])))
