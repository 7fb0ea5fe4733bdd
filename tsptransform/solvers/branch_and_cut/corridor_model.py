"""The cut model on the corridors: a column for each way to use one."""

import math
from collections import defaultdict

import numpy as np

from tsptransform.arrays import IntArray
from tsptransform.solvers.branch_and_cut.corridors import Floor, Stretch
from tsptransform.solvers.branch_and_cut.network import (
    Model,
    Network,
    Row,
    lists_of,
    rows_of,
    total,
)
from tsptransform.solvers.native.tasks import Demands


def corridor_model(floor: Floor, demands: Demands, walk_weight: int, stop_cost: IntArray) -> Model:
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
    def __init__(self, floor: Floor, items: int, walk_weight: int) -> None:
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

    def add_stretch(self, stretch: Stretch) -> None:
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
