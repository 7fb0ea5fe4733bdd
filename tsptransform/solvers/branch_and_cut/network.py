"""The columns and rows of a cut model, its minimum cuts, and the tour of a whole solution."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from tsptransform.arrays import BoolArray, FloatArray, IntArray
from tsptransform.runtime.compiler.decorators import routine
from tsptransform.solvers.exact.states import hierholzer
from tsptransform.solvers.task import Demands

_TINY = 1e-7
_CREEP = 1e-3  # of room on every link, so that a minimum cut crosses few (Koch and Martin 1998)
_AMPLE = 0.05  # room that the creeping flow is taken not to fill


class Lists(NamedTuple):
    """Lists of numbers, packed into two arrays.

    List k holds `entry[first[k] : first[k + 1]]`.
    """

    first: IntArray
    entry: IntArray


class Network(NamedTuple):
    """The junctions, and a column for each *way* to walk between them.

    *Items* are the nodes of a `Task`; SKU 0 is the depot.
    A *link* joins its tail and head, once or twice. A *spur* leaves its tail and comes back.
    """

    tail: IntArray
    head: IntArray
    times: IntArray  # 0 for a spur
    passing: Lists  # the ways that pass each item
    stop: IntArray  # the column that pays for a stop at each item; -1 where that is free
    rivals: Lists  # ways that meet at one junction, of which a route needs at most one
    meeting: IntArray  # that junction
    junctions: int


class Rows(NamedTuple):
    """Constraints with whole coefficients.

    A link that is added later gets a row's `weight` if just one of its ends is `inside`.
    """

    first: IntArray
    column: IntArray
    value: FloatArray
    lower: FloatArray
    upper: FloatArray
    inside: BoolArray  # a column for each junction
    weight: FloatArray


class Row(NamedTuple):
    """One constraint: a weighted sum of columns, and its limits."""

    columns: Sequence[int]
    values: Sequence[float]
    lower: float
    upper: float


class Model(NamedTuple):
    """An integer program for one route. All columns are whole numbers from 0 to `upper`."""

    network: Network
    cost: IntArray
    upper: FloatArray
    rows: Rows
    along: Sequence[Sequence[int]]  # the items that each column passes, from its tail on
    granularity: int  # every route's cost is a multiple of it
    directed: bool  # if not, parity inequalities see to it that the links form a tour
    rank: IntArray | None = None  # of each item, which tells in which direction to walk that tour


def lists_of(lists: Sequence[Sequence[int]]) -> Lists:
    first = np.cumsum([0, *map(len, lists)], dtype=np.int64)
    return Lists(first, np.fromiter(chain.from_iterable(lists), np.int64, first[-1]))


def total(columns: Sequence[int], lower: float, upper: float) -> Row:
    return Row(columns, [1.0] * len(columns), lower, upper)


def rows_of(rows: Iterable[Row], junctions: int) -> Rows:
    columns, values, lower, upper = zip(*rows, strict=True)
    return Rows(
        *lists_of(columns),
        np.fromiter(chain.from_iterable(values), np.float64),
        np.array(lower, np.float64),
        np.array(upper, np.float64),
        np.zeros((len(lower), junctions), np.bool_),
        np.zeros(len(lower)),
    )


def tour_of(model: Model, demands: Demands, x: IntArray) -> list[int] | None:
    """The items to stop at, from the depot on; None if those on its walk do not meet the demand."""
    stop = model.network.stop
    items = np.array(list(dict.fromkeys(_passed(model, demands, x))), np.int64)
    items = items[(stop[items] < 0) | (x[stop[items]] > 0)]
    missing, kept = demands.demand.copy(), np.ones(len(items), bool)
    np.subtract.at(missing, demands.sku[items], demands.quantity[items])
    if missing.max() > 0:
        return None
    for index in np.argsort(demands.quantity[items[::-1]], kind="stable"):
        item = items[-1 - index]
        if missing[demands.sku[item]] + demands.quantity[item] <= 0:
            missing[demands.sku[item]] += demands.quantity[item]
            kept[-1 - index] = False
    tour: list[int] = items[kept].tolist()
    if model.rank is not None and model.rank[tour[1]] > model.rank[tour[-1]]:
        tour[1:] = tour[:0:-1]
    return tour


def _passed(model: Model, demands: Demands, x: IntArray) -> list[int]:
    """Along an Euler tour (Hierholzer's algorithm), with each spur at its junction's first turn."""
    network = model.network
    spurs: dict[int, list[int]] = defaultdict(list)
    exits: dict[int, list[tuple[int, int]]] = defaultdict(list)
    left, root = x * network.times, 0
    for column in np.flatnonzero(x)[::-1].tolist():
        tail, head, items = (
            int(network.tail[column]),
            int(network.head[column]),
            model.along[column],
        )
        if left[column]:
            exits[tail].append((head, column))
            exits[head] += [] if model.directed else [(tail, column)]
        elif items and not demands.sku[items[0]]:
            root = tail
            spurs[tail][:0] = items
        else:
            spurs[tail] += items
    passed: list[int] = []
    for junction, column in hierholzer(exits, left.tolist(), root):
        if column >= 0:
            passed += model.along[column][:: 1 if network.head[column] == junction else -1]
        passed += spurs.pop(junction, ())
    return passed


class Flow(NamedTuple):
    """A flow in the graph of a fractional solution.

    Arcs are grouped by the junction that they leave. Flow runs from `supply` to `demand`.
    """

    first: IntArray
    target: IntArray
    back: IntArray  # the arc the other way
    arc_of: IntArray  # each link; -1 if it is ruled out
    capacity: FloatArray
    residual: FloatArray
    supply: FloatArray
    demand: FloatArray
    inside: BoolArray  # the junctions that the last search reached from the supply
    queue: IntArray
    parent: IntArray


@routine
def new_flow(network: Network, x: FloatArray, upper: FloatArray) -> Flow:
    """A tour that enters a set of junctions crosses its border twice, so a crossing counts half."""
    size, tail, head = network.junctions, network.tail, network.head
    arc_of, first = np.full(len(x), -1, np.int64), np.zeros(size + 2, np.int64)
    arcs = 0
    for column in range(len(x)):
        if network.times[column] and upper[column] > 0:
            # Columns that join the same two junctions follow each other, and share their arcs.
            twin = column > 0 and arc_of[column - 1] >= 0
            twin = twin and tail[column] + head[column] == tail[column - 1] + head[column - 1]
            twin = twin and (tail[column] == tail[column - 1] or tail[column] == head[column - 1])
            arc_of[column] = twin
            first[tail[column] + 2] += 1 - twin
            first[head[column] + 2] += 1 - twin
            arcs += 2 - 2 * twin
    for junction in range(size):
        first[junction + 2] += first[junction + 1]
    target, back, capacity = np.empty(arcs, np.int64), np.empty(arcs, np.int64), np.zeros(arcs)
    there = here = 0
    for column in range(len(x)):
        if arc_of[column] == 0:
            there, here = first[tail[column] + 1], first[head[column] + 1]
            first[tail[column] + 1] += 1
            first[head[column] + 1] += 1
            target[there], target[here] = head[column], tail[column]
            back[there], back[here] = here, there
        if arc_of[column] >= 0:
            arc_of[column] = there
            capacity[there] += network.times[column] * x[column] / 2
            capacity[here] = capacity[there]
    supply, demand, inside = np.zeros(size), np.zeros(size), np.zeros(size, np.bool_)
    queue, parent = np.empty(size, np.int64), np.empty(size, np.int64)
    residual = np.empty(arcs)
    return Flow(
        first, target, back, arc_of, capacity, residual, supply, demand, inside, queue, parent
    )


@routine(allocates=False)
def reset(flow: Flow, demand: FloatArray) -> None:
    for arc in range(len(flow.residual)):
        flow.residual[arc] = flow.capacity[arc]
    for junction in range(len(demand)):
        flow.supply[junction], flow.demand[junction] = 0.0, demand[junction]


@routine(allocates=False)
def push(flow: Flow, wanted: float) -> float:
    """Send `wanted`, and return what is left of it. If any is, `inside` is a minimum cut."""
    first, target, back, residual = flow.first, flow.target, flow.back, flow.residual
    supply, demand, inside, queue = flow.supply, flow.demand, flow.inside, flow.queue
    sent = 1.0
    while wanted > _TINY and sent > 0:
        done, count, sent = 0, 0, 0.0
        for junction in range(len(inside)):
            inside[junction] = supply[junction] > _TINY
            if inside[junction]:
                queue[count], flow.parent[junction] = junction, -1
                count += 1
        while done < count and sent < wanted:
            junction = queue[done]
            done += 1
            if demand[junction] > _TINY:
                sent += _augment(flow, junction, wanted - sent)
                continue
            for arc in range(first[junction], first[junction + 1]):
                if residual[arc] > _TINY and not inside[target[arc]]:
                    queue[count], inside[target[arc]] = target[arc], True
                    flow.parent[target[arc]] = back[arc]
                    count += 1
        wanted -= sent
    return wanted


@routine(allocates=False, inline=True)
def _augment(flow: Flow, last: int, wanted: float) -> float:
    parent, junction, amount = flow.parent, last, min(wanted, flow.demand[last])
    while parent[junction] >= 0 and amount > _TINY:
        amount = min(amount, flow.residual[flow.back[parent[junction]]])
        junction = flow.target[parent[junction]]
    if min(amount, flow.supply[junction]) <= _TINY:
        return 0.0
    amount = min(amount, flow.supply[junction])
    flow.supply[junction] -= amount
    flow.demand[last] -= amount
    while parent[last] >= 0:
        flow.residual[parent[last]] += amount
        flow.residual[flow.back[parent[last]]] -= amount
        last = flow.target[parent[last]]
    return amount


@routine
def short_border(flow: Flow, wanted: float) -> BoolArray:
    """After a `push` that left `wanted`: a cut that is nearly as small, and crosses few links."""
    first, target, queue = flow.first, flow.target, flow.queue
    demand, done, count = np.zeros(len(queue)), 0, 0
    for junction in range(len(queue)):
        if flow.demand[junction] > _TINY:
            queue[count], demand[junction] = junction, np.inf
            count += 1
    while done < count:
        for arc in range(first[queue[done]], first[queue[done] + 1]):
            if flow.residual[flow.back[arc]] > _AMPLE and demand[target[arc]] == 0:
                queue[count], demand[target[arc]] = target[arc], np.inf
                count += 1
        done += 1
    residual, supply, inside = np.empty(len(target)), flow.supply.copy(), flow.inside.copy()
    for arc in range(len(target)):
        residual[arc] = flow.residual[arc] + _CREEP
    graph = first, target, flow.back, flow.arc_of, flow.capacity
    creeping = Flow(*graph, residual, supply, demand, inside, queue, flow.parent)
    return inside if push(creeping, wanted) > _CREEP else flow.inside


@routine(allocates=False)
def widen(flow: Flow, inside: BoolArray) -> None:
    """Open a cut's border, so that the next one lies around it (nested cuts)."""
    for junction in range(len(inside)):
        if inside[junction]:
            for arc in range(flow.first[junction], flow.first[junction + 1]):
                flow.residual[arc] += 1.0
