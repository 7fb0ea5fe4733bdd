"""Picking problem to a smaller one, and back by farthest insertion. It is not in the paper.

The scarce SKUs decide where a route goes, and the plentiful ones lie along nearly any way. So a
solver is given the scarce ones, and the others are inserted into its tour. With ranks, a SKU must
lie on the short stretch of its own rank. So there the SKUs of a few neighbouring ranks keep their
choice, and the others keep their stops.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from tsptransform import values
from tsptransform.arrays import FloatArray, IntArray
from tsptransform.model import AnyProblem, Problem, Route
from tsptransform.model.candidates import Candidates
from tsptransform.model.checks import check
from tsptransform.model.lines import LineProblem
from tsptransform.model.polish import polished, tour_ticks, without_surplus
from tsptransform.model.walks import route_through
from tsptransform.runtime.deadlines import OutOfTime
from tsptransform.transforms.base import Step, Transformer, expect

_MOST_PAIRS = 2**20  # of arcs and nodes that are weighed at once


@dataclass(frozen=True)
class NarrowingParameters:
    """How a problem is narrowed and split anew, as tuned on Heßler and Irnich's lists.

    Attributes:
        positions: How many to keep: among so many, a TSP heuristic chooses well.
        positions_for_a_stop: How many to keep of a longer list.
        choices: The positions that a SKU keeps, before those for its stops.
        choices_for_a_stop: The further positions that it keeps for each of its stops.
        shuffle: The spread of the random factor on each SKU's supply.
        most_single_pieces: A larger demand is dealt in the route's own portions.
    """

    positions: int = 50
    positions_for_a_stop: float = 1.2
    choices: int = 5
    choices_for_a_stop: int = 2
    shuffle: float = 0.3
    most_single_pieces: int = 8


NARROWING = NarrowingParameters()


@dataclass(frozen=True, kw_only=True)
class Narrow(Transformer):
    """Picking problem to a smaller one: keeps the scarcest SKUs, at positions near a route.

    Put it before a split, as in `Narrow() >> FullSplit() >> NoonBean() >> BetaPenalty()`. Its step
    decodes a `Route` of the smaller problem: the SKUs that were left out are inserted where they
    add least, which its `objective` does not foresee. The step is `exact` only if it keeps all.

    Args:
        positions: About how many positions to keep. The default is 50, or more for a long list.
        around: A route of the problem, whose stops are kept for the SKUs that stay. The default
            is built by farthest insertion.
        seed: The random seed. Each seed narrows the problem in another way.

    Raises:
        InputError: If an argument is of the wrong type or out of range.
    """

    supports = ("times", "ranks")

    positions: int | None = None
    around: Route | None = None
    seed: int = 0

    def __post_init__(self) -> None:
        if self.positions is not None:
            values.whole(self.positions, "positions", 1)
        if self.around is not None:
            values.instance(self.around, Route, "around", "a Route")
        values.whole(self.seed, "the seed")

    def apply(self, problem: AnyProblem) -> Step:
        source = expect(self, problem, Problem)
        candidates, everything = source.candidates, np.arange(1, len(source.candidates))
        if self.around is None:
            tour = polished(candidates, completed(candidates, [0])[0])
        else:
            tour = _tour_of(candidates, everything, self.around)
        positions = self.positions or usual_size(tour)
        if len(everything) <= positions:
            return _NarrowStep(source, source, everything)
        random = np.random.default_rng(int(self.seed))
        kept = narrowed(candidates, [tour], supplies(candidates), positions, random)
        lines = []
        for nodes in sorted(kept, key=min):
            line = source.lines[candidates.sku[nodes[0]] - 1]
            places = {candidates.locations[node] for node in nodes}
            lines.append(line._replace(bins=tuple(held for held in line.bins if held[0] in places)))
        smaller = LineProblem.at(source, lines)
        return _NarrowStep(source, smaller, np.concatenate(kept))


@dataclass(frozen=True, eq=False)
class _NarrowStep(Step):
    source: Problem
    problem: Any  # a picking problem, unlike that of any other step
    kept: IntArray

    def decode(self, tour: Any, *, repair: bool = False) -> Route:
        route = values.instance(tour, Route, "what Narrow decodes", "a Route")
        check(self.problem, route)
        candidates = self.source.candidates
        stops = polished(candidates, _tour_of(candidates, self.kept, route))
        return route_through(self.source, stops.tolist())[0]

    def objective(self, value: float) -> float:
        return value

    @property
    def exact(self) -> bool:
        return len(self.kept) == len(self.source.candidates) - 1


def usual_size(tour: IntArray) -> float:
    """How many positions to keep around this tour."""
    return max(NARROWING.positions, NARROWING.positions_for_a_stop * len(tour))


def supplies(candidates: Candidates) -> FloatArray:
    """How many times over each SKU's positions could meet its demand."""
    shares = np.minimum(1, candidates.quantity / candidates.demand[candidates.sku])
    return np.add.reduceat(shares, candidates.first[:-1])


def narrowed(
    candidates: Candidates,
    tours: Sequence[IntArray],
    supply: FloatArray,
    positions: float,
    random: np.random.Generator,
) -> list[IntArray]:
    """The nodes to keep, an array for each SKU that stays. The first tour's stops are among them.

    SKUs of little `supply` stay. Each of their nodes is judged by its detour from one of the tours.
    """
    if candidates.is_ranked:
        middle = random.uniform(0.5, candidates.rank.max() + 0.5)
        supply = np.sqrt(supply) * (abs(candidates.rank[candidates.first[:-1]] - middle) + 0.5)
    shuffled = supply[1:] * random.lognormal(0, NARROWING.shuffle, len(supply) - 1)
    counts, stops = np.diff(candidates.first), np.bincount(candidates.sku[tours[0]])
    sizes = np.minimum(counts, NARROWING.choices + NARROWING.choices_for_a_stop * stops)
    skus = 1 + np.argsort(shuffled)
    skus = skus[: np.searchsorted(np.cumsum(sizes[skus]), positions) + 1]
    nodes = np.flatnonzero(np.isin(candidates.sku, skus[sizes[skus] < counts[skus]]))
    remoteness = random.random(len(candidates)) * (
        1 + tour_ticks(candidates, tours[0]) / len(tours[0])
    )
    judge = random.integers(len(tours), size=len(nodes))
    for number, tour in reversed(list(enumerate(tours))):
        judged = nodes[judge == number]
        remoteness[judged] += cheapest_insertions(
            candidates.ticks, tour, np.roll(tour, -1), judged
        )[0]
        remoteness[tour] = -np.inf if number == 0 else -1
    every = map(candidates.nodes_of, skus)
    kept = [
        own[np.argsort(remoteness[own])[:size]]
        for own, size in zip(every, sizes[skus], strict=True)
    ]
    if candidates.is_ranked:
        owners = candidates.sku[tours[0]]
        others = np.setdiff1d(owners[1:], skus)
        kept += [
            tours[0][owners == sku] for sku in _bordering(candidates, others, middle, positions)
        ]
    return kept


def _bordering(candidates: Candidates, skus: IntArray, middle: float, most: float) -> IntArray:
    """Those of the SKUs whose ranks are nearest. On a long list, the farthest hardly matter."""
    distance = abs(candidates.rank[candidates.first[skus]] - middle)
    return skus[np.argsort(distance, kind="stable")[: int(most)]]


def _tour_of(candidates: Candidates, nodes: IntArray, route: Route) -> IntArray:
    """A tour through those of `nodes` at which the route stops, and what else it takes."""
    order = {(stop.location, stop.sku): index for index, stop in enumerate(route.stops)}
    keys = ((candidates.locations[n], candidates.sku_names[candidates.sku[n]]) for n in nodes)
    met = sorted((order[key], node) for key, node in zip(keys, nodes, strict=True) if key in order)
    return completed(candidates, [0, *(node for _, node in met)])[0]


def cheapest_insertions(
    ticks: IntArray, tails: IntArray, heads: IntArray, nodes: IntArray
) -> tuple[IntArray, IntArray]:
    """For each node, the least detour from one of the arcs, and the tail of that arc."""
    detours, places = np.empty_like(nodes), np.empty_like(nodes)
    step = max(1, _MOST_PAIRS // len(tails))
    for first in range(0, len(nodes), step):
        part = slice(first, first + step)
        added = ticks[tails[:, None], nodes[part]] + ticks[nodes[part, None], heads].T
        added -= ticks[tails, heads][:, None]
        detours[part], places[part] = added.min(axis=0), tails[added.argmin(axis=0)]
    return detours, places


def completed(
    candidates: Candidates, stops: Iterable[int], in_time: Callable[[], bool] = lambda: True
) -> tuple[IntArray, list[int]]:
    """A tour that meets the demand, and the SKUs that cost a detour. `stops` begin at node 0.

    The SKU that is hardest to reach goes in first, since the others may then lie on the way.
    Raises `OutOfTime`.
    """
    ticks, sku, quantity = candidates.ticks, candidates.sku, candidates.quantity
    tour = np.array(list(dict.fromkeys(stops)), np.int64)
    missing = candidates.demand.copy()
    np.subtract.at(missing, sku[tour], quantity[tour])
    following = np.full(len(candidates), -1)
    following[tour] = np.roll(tour, -1)
    nodes = np.flatnonzero((missing[sku] > 0) & (following < 0))
    detours, places = cheapest_insertions(ticks, tour, following[tour], nodes)
    costly = []
    while nodes.size:
        if not in_time():
            raise OutOfTime
        index = _most_urgent(sku[nodes], detours, missing[sku[nodes]] / quantity[nodes])
        node, tail = nodes[index], places[index]
        following[node], following[tail] = following[tail], node
        missing[sku[node]] -= quantity[node]
        if detours[index] > candidates.stop_cost[candidates.nodes_of(sku[node])].min():
            costly.append(int(sku[node]))
        wanted = (missing[sku[nodes]] > 0) & (nodes != node)
        nodes, detours, places = nodes[wanted], detours[wanted], places[wanted]
        stale, fresh = places == tail, np.array([tail, node])
        rivals, their_places = cheapest_insertions(ticks, fresh, following[fresh], nodes)
        stale &= rivals > detours  # its arc is gone, and the new ones are no match for it
        places = np.where(rivals <= detours, their_places, places)
        detours = np.minimum(rivals, detours)
        if stale.any():
            tails = np.flatnonzero(following >= 0)
            detours[stale], places[stale] = cheapest_insertions(
                ticks, tails, following[tails], nodes[stale]
            )
    order = [0]
    while following[order[-1]]:
        order.append(int(following[order[-1]]))
    return without_surplus(candidates, np.array(order)), costly


def _most_urgent(skus: IntArray, detours: IntArray, stops_needed: FloatArray) -> int:
    """The cheapest node of the SKU whose cheapest node costs most. Nodes are grouped by SKU."""
    costs = (detours + 0.01) * np.maximum(1, stops_needed)  # among free stops, the fullest
    bounds = np.flatnonzero(np.append(True, skus[1:] != skus[:-1]))
    hardest = np.minimum.reduceat(costs, bounds).argmax()
    return int(np.where(skus == skus[bounds[hardest]], costs, np.inf).argmin())
