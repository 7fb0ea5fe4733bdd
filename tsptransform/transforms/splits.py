"""Picking problem to GTSP: a cluster for the depot, and one or more for each SKU.

The four schemes are those of Wildt et al. (2024), section 4.2. Each takes a SKU's stocks in split
order and its demand, and returns clusters of indices into the stocks. One position from every
cluster meets the demand. The random re-split is ours.
"""

from abc import abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, pairwise
from typing import ClassVar

import numpy as np

from tsptransform import values
from tsptransform.arrays import BoolArray, IntArray
from tsptransform.errors import InfeasibleError, InputError, TourError, located
from tsptransform.limits import MAX_NODES, require_at_most
from tsptransform.model import GTSP, AnyProblem, Problem, Route
from tsptransform.model.polish import polished
from tsptransform.model.tours import checked_nodes
from tsptransform.model.walks import route_through
from tsptransform.transforms.base import PaperTransformer, Step, expect
from tsptransform.transforms.narrow import NARROWING, completed
from tsptransform.transforms.tours import require_room

Clusters = list[list[int]]


def no_split(stocks: Sequence[int], demand: int) -> Clusters:
    if max(stocks) < demand:
        raise InfeasibleError(f"no position holds all {demand} pieces")
    return [[index for index, stock in enumerate(stocks) if stock >= demand]]


def sku_split(stocks: Sequence[int], demand: int) -> Clusters:
    if len(stocks) < demand:
        raise InfeasibleError(f"{demand} pieces need as many positions, not {len(stocks)}")
    return [list(range(first, len(stocks), demand)) for first in range(demand)]


def position_split(stocks: Sequence[int], demand: int, plain: bool = False) -> Clusters:
    """The paper ends with a subdivision. Unless `plain`, we unite the last subsets even then."""
    by_stock: dict[int, list[int]] = {stock: [] for stock in sorted(set(stocks), reverse=True)}
    for index, stock in enumerate(stocks):
        by_stock[stock].append(index)
    missing = demand - sum(by_stock)
    subsets = []
    for stock, members in by_stock.items():
        parts = 1 + min(len(members) - 1, max(0, -(-missing // stock)))
        missing -= (parts - 1) * stock
        subsets += [(stock, members[first::parts]) for first in range(parts)]
    if plain and len(subsets) > len(by_stock):
        return [members for _, members in subsets]
    totals = [0, *accumulate(stock for stock, _ in subsets)]
    critical = next(rank for rank in range(len(subsets)) if totals[rank + 1] >= demand)
    rest = demand - totals[critical]
    last = [index for stock, members in subsets[critical:] if stock >= rest for index in members]
    return [members for _, members in subsets[:critical]] + [sorted(last)]


def full_split(stocks: Sequence[int], demand: int) -> Clusters:
    """Pieces are dealt out in turn. Several of one position in one cluster count as one node."""
    clusters: Clusters = [[] for _ in range(demand)]
    dealt = 0
    for index, stock in enumerate(stocks):
        for piece in range(dealt, dealt + min(stock, demand)):
            clusters[piece % demand].append(index)
        dealt += stock
    return clusters


@dataclass(frozen=True, eq=False)
class SplitStep(Step):
    """A step to a GTSP whose nodes stand for candidates, and whose weights are their `ticks`.

    Node 0 is the depot. Any other node that stands for candidate 0 is no stop: see `covers.py`.
    """

    source: Problem
    problem: GTSP
    candidate_of: IntArray  # of each GTSP node
    plain: bool
    partial: bool = False  # whether a tour may fall short of the demand

    @classmethod
    def of(
        cls, source: Problem, clusters: Sequence[Sequence[int]], plain: bool, partial: bool = False
    ) -> "SplitStep":
        """The step for clusters of candidate nodes, the depot's first."""
        bounds = [0, *accumulate(map(len, clusters))]
        require_at_most(bounds[-1], MAX_NODES, "GTSP nodes")
        nodes = np.array([node for cluster in clusters for node in cluster], np.int64)
        weights = source.candidates.ticks[np.ix_(nodes, nodes)]
        gtsp = GTSP(weights, [range(*pair) for pair in pairwise(bounds)])
        if source.candidates.is_ranked and nodes[1:].all():
            gtsp = _rank_by_rank(gtsp, source.candidates.rank[nodes])
        return cls(source, gtsp, nodes, plain, partial)

    def decode(self, tour: Iterable[int], *, repair: bool = False) -> Route:
        return route_through(self.source, self.candidate_tour(tour, repair).tolist())[0]

    def candidate_tour(self, tour: Iterable[int], repair: bool = False) -> IntArray:
        """The stops of a GTSP tour; polished, unless plain. They meet the demand and the ranks."""
        candidates, stops = self.source.candidates, self.stops(tour)
        if fault := self.fault(stops):
            if not values.flag(repair, "repair"):
                raise TourError(fault)
            stops = completed(candidates, candidates.in_rank_order(stops.tolist()))[0]
        return stops if self.plain else polished(candidates, stops)

    def stops(self, tour: Iterable[int]) -> IntArray:
        """The candidate nodes of a GTSP tour, from the depot on. Each counts at its first visit."""
        nodes = self.problem.checked(tour)
        stops = self.candidate_of[np.roll(nodes, -int(nodes.argmin()))].tolist()
        return np.array(list(dict.fromkeys(stops)))

    def fault(self, stops: IntArray) -> str:
        """What is wrong with the stops of a tour, as when it took a prohibitive arc; or nothing."""
        candidates = self.source.candidates
        names, skus = candidates.sku_names, candidates.sku[stops]
        if (falls := np.flatnonzero(np.diff(candidates.rank[stops]) < 0)).size:
            higher, lower = (names[sku] for sku in skus[falls[0] :][:2])
            return f"the tour breaks the ranks: it takes SKU {lower!r} after {higher!r}"
        missing = candidates.demand.copy()
        np.subtract.at(missing, skus, candidates.quantity[stops])
        if missing.max() > 0 and not self.partial:
            return f"the tour's stops hold too little of SKU {names[missing.argmax()]!r}"
        return ""

    def objective(self, value: float) -> float:
        if len(self.problem) == 1:  # a GTSP has no loops, but start and end may differ
            value += int(self.source.candidates.ticks[0, 0])
        return self.source.candidates.in_units(value)

    @property
    def exact(self) -> bool:
        return self.is_relaxation and not self.partial

    @cached_property
    def is_relaxation(self) -> bool:
        """Whether every route stops in each cluster, so that no route beats the best tour."""
        candidates = self.source.candidates
        spare = np.add.reduceat(candidates.quantity, candidates.first[:-1]) - candidates.demand
        members = (self.candidate_of[list(cluster)] for cluster in self.problem.clusters)
        return all(
            nodes[-1] == 0 or candidates.quantity[nodes].sum() > spare[candidates.sku[nodes[0]]]
            for nodes in members
        )

    @property
    def ranks(self) -> tuple[int, ...]:
        """Of each GTSP node, if there are ranks.

        A cluster with skips has -1 for none: it is passed whole, early for a stop and else last.
        """
        candidates, cluster_of = self.source.candidates, self.problem.cluster_of
        has_skips = np.isin(cluster_of, cluster_of[1:][self.candidate_of[1:] == 0])
        own = np.where(has_skips, -1, candidates.rank[self.candidate_of])
        return (0, *own[1:].tolist()) if candidates.is_ranked else ()


def _rank_by_rank(gtsp: GTSP, ranks: IntArray) -> GTSP:
    """The GTSP in which every arc is prohibitive that neither stays in a rank nor enters the next.

    No tour can skip a rank either, and solvers choose their candidate arcs better without those.
    """
    levels = np.unique(ranks, return_inverse=True)[1]
    tour, free = [0], gtsp.cluster_of > 0
    while free.any():
        nearest = np.flatnonzero(free & (levels == levels[free].min()))
        tour.append(int(nearest[gtsp.weights[tour[-1], nearest].argmin()]))
        free &= gtsp.cluster_of != gtsp.cluster_of[tour[-1]]
    barred = (levels != levels[:, None]) & (levels != (levels[:, None] + 1) % (levels.max() + 1))
    return with_prohibitive(gtsp, barred, tour)


def with_prohibitive(gtsp: GTSP, barred: BoolArray, tour: Sequence[int]) -> GTSP:
    """The GTSP in which each `barred` arc outweighs a `tour` that takes none, and little more."""
    prohibitive = int(gtsp.length(tour)) + 1
    require_room(prohibitive)
    return gtsp.with_weights(np.where(barred, prohibitive, gtsp.weights)).knowing(tour)


class Split(PaperTransformer):
    """Picking problem to GTSP, by a rule that groups each SKU's positions. It is a base class.

    A new split only writes `clusters`. Times and ranks are in the GTSP's weights, and its step is
    `exact` wherever no route can avoid any of the clusters.

    Args:
        plain: Whether decoding keeps the tour's stops. Otherwise it drops needless ones, and
            chooses positions anew along the tour's order.

    Raises:
        InputError: If `plain` is neither true nor false.
    """

    supports = ("times", "ranks")
    title: ClassVar[str] = ""

    def apply(self, problem: AnyProblem) -> SplitStep:
        source = expect(self, problem, Problem)
        candidates, title = source.candidates, self.title or type(self).__name__
        require_at_most(self.size(source), MAX_NODES, f"nodes of {title}")
        clusters = [[0]]
        for sku, demand in enumerate(candidates.demand[1:].tolist(), 1):
            name, nodes = candidates.sku_names[sku], candidates.nodes_of(sku)
            unit = candidates.as_quantity(sku, 1)
            counted = "" if unit == 1 else f", counted in pieces of {unit}"
            with located(f"{title} cannot serve SKU {name!r}{counted}"):
                groups = self.clusters(candidates.quantity[nodes].tolist(), demand)
                for group in values.items(groups, "its clusters"):
                    indices = checked_nodes(group, len(nodes))
                    if not indices.size:
                        raise InputError("one of its clusters is empty")
                    clusters.append(nodes[indices].tolist())
        return SplitStep.of(source, clusters, self.plain)

    def size(self, problem: Problem) -> int:
        """Count the GTSP's nodes without building it.

        Args:
            problem: The picking problem.

        Returns:
            The most nodes that its GTSP can have. The default is one for each position.
        """
        return len(problem.candidates)

    @abstractmethod
    def clusters(self, stocks: list[int], demand: int) -> list[list[int]]:
        """Group the positions of one SKU.

        Args:
            stocks: What each position holds, along the aisles. Decimals count in their finest unit.
            demand: What is wanted, in the same unit.

        Returns:
            Lists of indices into `stocks`. Any choice of one from each must meet the demand.

        Raises:
            InfeasibleError: If this split cannot serve the demand.
        """


class NoSplit(Split):
    """Picking problem to GTSP: keeps only the positions that hold all of their SKU's demand.

    It is exact where all do, and cannot serve a SKU of which none does.

    Args:
        plain: Whether decoding keeps the tour's stops. Otherwise it drops needless ones, and
            chooses positions anew along the tour's order.

    Raises:
        InputError: If `plain` is neither true nor false.
    """

    title = "No-split"

    def clusters(self, stocks: list[int], demand: int) -> Clusters:
        return no_split(stocks, demand)


class SkuSplit(Split):
    """Picking problem to GTSP: takes each piece from another position.

    It cannot serve a SKU that has fewer positions than pieces wanted.

    Args:
        plain: Whether decoding keeps the tour's stops. Otherwise it drops needless ones, and
            chooses positions anew along the tour's order.

    Raises:
        InputError: If `plain` is neither true nor false.
    """

    title = "SKU-split"

    def clusters(self, stocks: list[int], demand: int) -> Clusters:
        return sku_split(stocks, demand)


class PositionSplit(Split):
    """Picking problem to GTSP: groups positions by how much they hold. It can always serve.

    Args:
        plain: Whether decoding keeps the tour's stops, and every group is visited once some had to
            be subdivided. Otherwise needless stops and groups are dropped, and positions are
            chosen anew along the tour's order.

    Raises:
        InputError: If `plain` is neither true nor false.
    """

    title = "Position-split"

    def clusters(self, stocks: list[int], demand: int) -> Clusters:
        return position_split(stocks, demand, self.plain)


class FullSplit(Split):
    """Picking problem to GTSP: makes a cluster of each piece wanted.

    It can always serve, and gives the largest GTSP.

    Args:
        plain: Whether decoding keeps the tour's stops. Otherwise it drops needless ones, and
            chooses positions anew along the tour's order.

    Raises:
        InputError: If `plain` is neither true nor false.
    """

    title = "Full-split"

    def size(self, problem: Problem) -> int:
        candidates = problem.candidates
        return int(np.minimum(candidates.quantity, candidates.demand[candidates.sku]).sum())

    def clusters(self, stocks: list[int], demand: int) -> Clusters:
        return full_split(stocks, demand)


SPLITS: dict[str, type[Split]] = {
    "position": PositionSplit,
    "full": FullSplit,
    "no": NoSplit,
    "sku": SkuSplit,
}


def resplit(
    problem: Problem,
    tour: IntArray,
    random: np.random.Generator,
    kept: Sequence[IntArray] | None = None,
) -> SplitStep:
    """Deal out the pieces that `tour` takes, one portion a cluster, then the rest at random.

    Each cluster begins with the tour's own stop. With `kept`, the nodes of a narrowed problem SKU
    by SKU, only those are dealt, and in few portions, to keep the GTSP small.
    """
    candidates = problem.candidates
    stops: dict[int, list[int]] = {}
    for node in random.permutation(tour).tolist():
        stops.setdefault(int(candidates.sku[node]), []).append(node)
    clusters = [[0]]
    for nodes in kept or map(candidates.nodes_of, range(1, len(candidates.demand))):
        sku = int(candidates.sku[nodes[0]])
        missing = demand = int(candidates.demand[sku])
        left = dict(zip(nodes.tolist(), candidates.quantity[nodes].tolist(), strict=True))
        divides = min(left.values()) < demand and (not kept or random.random() < 0.5)
        portions: list[tuple[int, list[int]]] = []
        for node in stops[sku]:
            taken = min(left[node], missing)
            if not divides:
                sizes = [taken]
            elif kept:
                sizes = [part := int(random.integers(1, max(2, taken))), taken - part] * (taken > 0)
            else:
                sizes = [1] * taken if demand <= NARROWING.most_single_pieces else [taken]
            portions += [(size, [node]) for size in sizes if size]
            left[node] -= taken
            missing -= taken
        portions = [portions[index] for index in random.permutation(len(portions))]
        for node in random.permutation(nodes).tolist():
            for size, members in sorted(portions, key=lambda portion: len(portion[1])):
                if size <= left[node] and node != members[0]:
                    members.append(node)
                    left[node] -= size
        clusters += [members for _, members in portions]
    return SplitStep.of(problem, clusters, plain=False, partial=kept is not None)


def own_tour(step: SplitStep, tour: IntArray) -> list[int]:
    """The tour of a re-split's GTSP that follows the `tour` that it was made around."""
    place = {node: index for index, node in enumerate(tour.tolist())}
    firsts = (cluster[0] for cluster in step.problem.clusters)
    return sorted(firsts, key=lambda node: place[step.candidate_of[node]])
