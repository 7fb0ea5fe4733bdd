"""The transformers between tour problems: GTSP to CTSP to ATSP to TSP, as far as a solver needs.

They follow Wildt, Weidinger and Boysen (2024), sections 4.1.2 to 4.1.4. Each rules the wrong tours
out with a penalty, which is kept small, since solvers are quicker and more exact on small weights.
"""

import math
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise

import numpy as np

from tsptransform import values
from tsptransform.arrays import IntArray
from tsptransform.errors import SizeError, TourError, UnsuitableSolverError
from tsptransform.limits import MAX_NODES, require_at_most
from tsptransform.model import ATSP, CTSP, GTSP, SOP, TSP, AnyProblem, TourProblem
from tsptransform.model.tours import ClusteredProblem, above_every_tour
from tsptransform.transforms.base import (
    Chain,
    ExactStep,
    PaperTransformer,
    Step,
    Transformer,
    applied,
    expect,
)

_CHAIN = ("gtsp", "ctsp", "atsp", "tsp")
TOUR_KINDS = (*_CHAIN, "sop")
_SAFE_FOR_PENALTIES = 2**30  # so that no later step overflows 64 bits


def above_some_tour(problem: TourProblem) -> float:
    """More than the optimum. Small weights keep solvers fast and within their range."""
    return problem.length(problem.quick_tour()) + 1


def published_beta(problem: ClusteredProblem) -> float:
    """The sum of each cluster's heaviest way out (Wildt et al. 2024, section 4.1.3).

    It is raised where it would let a broken tour tie with a proper one.
    """
    leaving = problem.cluster_of[:, None] != problem.cluster_of
    heaviest = problem.weights.max(axis=1, where=leaving, initial=0)
    by_cluster = np.zeros(len(problem.clusters), heaviest.dtype)
    np.maximum.at(by_cluster, problem.cluster_of, heaviest)
    return max(sum(by_cluster.tolist()), above_some_tour(problem))


def require_room(weight: float) -> None:
    if weight >= 2**62:
        raise SizeError("the penalties overflow 64 bits; give the lengths fewer digits")


def carried(tour: Iterable[int], source: GTSP, target: TourProblem) -> list[int]:
    """The tour of `target`, further down the chain, that stands for a tour of `source`."""
    if isinstance(target, GTSP):
        return list(tour)
    nodes = _round_clusters(tour, source)
    if target.kind == "sop":
        return _as_path(nodes)
    if len(target) == len(source):
        return nodes
    return [each for node in nodes for each in (node, node + len(source))]


def _round_clusters(tour: Iterable[int], source: GTSP) -> list[int]:
    nodes: list[int] = []
    for node in tour:
        cluster = source.clusters[source.cluster_of[node]]
        nodes += cluster[cluster.index(node) :] + cluster[: cluster.index(node)]
    return nodes


def _as_path(nodes: Sequence[int]) -> list[int]:
    first = nodes.index(0)
    return [*nodes[first:], *nodes[:first], len(nodes)]


class Canonical(Transformer):
    """GTSP to one without overlapping clusters and forbidden arcs (Noon and Bean 1993).

    Each cluster gets its own copy of a shared node, and the copies lie 0 apart. Forbidden arcs
    become prohibitive. `NoonBean`, `solve` and `export` apply it wherever it is needed.
    """

    supports = ("overlaps", "forbidden arcs")

    def apply(self, problem: AnyProblem) -> "CanonicalStep":
        source = expect(self, problem, GTSP)
        groups, shortcuts = list(source.clusters), _shared_shortcuts(source)
        copies, anchor = sum(map(len, groups)), min(groups, key=len)
        # A tour could gain by passing such a node twice, as two copies. So a further cluster holds
        # its one gate, and for tours that do without it a stand-in at each node of `anchor`.
        groups += [(node, *(other for other in anchor if other != node)) for node in shortcuts]
        bounds = [0, *accumulate(map(len, groups))]
        require_at_most(bounds[-1], MAX_NODES, "nodes, with a copy for each cluster,")
        places = np.array([node for group in groups for node in group])
        is_copy, gates = np.arange(len(places)) < copies, bounds[len(source.clusters) : -1]
        is_entry = is_copy & ~np.isin(places, shortcuts)
        is_entry[gates] = True
        together = places[:, None] == places
        barred = ~together & ~is_entry
        barred[gates] = ~(together[gates] & is_copy)
        if source.forbidden is not None:
            barred |= source.forbidden[np.ix_(places, places)]
        weights = np.where(barred, 0, source.weights[np.ix_(places, places)])
        clusters = [range(*pair) for pair in pairwise(bounds)]

        def with_barred_at(weight: int) -> GTSP:
            require_room(weight)
            return GTSP(np.where(barred, weight, weights), clusters, name=source.name)

        prohibitive = above_every_tour(weights, clusters[: len(source.clusters)])
        prohibitive = min(prohibitive, math.ceil(above_some_tour(with_barred_at(prohibitive))))
        return CanonicalStep(source, with_barred_at(prohibitive), places, prohibitive)


def _shared_shortcuts(problem: GTSP) -> list[int]:
    """The nodes of several clusters through which some way is shorter than its direct arc."""
    weights = problem.weights
    if problem.forbidden is not None:
        weights = np.where(problem.forbidden, np.inf, weights)
    shared = np.flatnonzero(np.bincount(np.concatenate(problem.clusters)) > 1).tolist()
    return [node for node in shared if (weights[:, [node]] + weights[node] < weights).any()]


@dataclass(frozen=True, eq=False)
class CanonicalStep(ExactStep):
    """A step to a GTSP whose nodes are copies of the source's."""

    source: GTSP
    places: IntArray  # the source's node that each stands for
    prohibitive: int  # if no tour is shorter than this, the source has none

    def decode(self, tour: Iterable[int], *, repair: bool = False) -> list[int]:
        visited = dict.fromkeys(self.places[self.problem.checked(tour)].tolist())
        return list(self.source.checked(visited).tolist())

    def objective(self, value: float) -> float:
        return value


class NoonBean(PaperTransformer):
    """GTSP to CTSP: makes each cluster a cycle of free arcs.

    A tour enters the cycle at the node it chooses, and leaves from the node before that one, whose
    arcs weigh what the chosen node's did. Other arcs within a cluster are prohibitive.

    Args:
        plain: Whether prohibitive arcs get the paper's weight, and not the least that is safe.

    Raises:
        InputError: If `plain` is neither true nor false.
    """

    supports = Canonical.supports

    def apply(self, problem: AnyProblem) -> Step:
        source = expect(self, problem, GTSP)
        if source.features:
            return applied(Canonical() >> self, source)
        following = np.empty(len(source), np.int64)
        for cluster in source.clusters:
            following[list(cluster)] = cluster[1:] + cluster[:1]
        penalty = published_beta(source) if self.plain else above_some_tour(source)
        require_room(penalty)
        weights = source.weights[following]
        weights[source.cluster_of[:, None] == source.cluster_of] = penalty
        weights[np.arange(len(source)), following] = 0
        known = source.known_tour and _round_clusters(source.known_tour, source)
        clustered = CTSP(weights, source.clusters, name=source.name).knowing(known)
        return _NoonBeanStep(source, clustered)


@dataclass(frozen=True, eq=False)
class _NoonBeanStep(ExactStep):
    problem: CTSP

    def decode(self, tour: Iterable[int], *, repair: bool = False) -> list[int]:
        return list(self.problem.entries(clustered_tour(self.problem, tour, repair)).tolist())

    def objective(self, value: float) -> float:
        return value


def clustered_tour(problem: CTSP, tour: Iterable[int], repair: bool) -> IntArray:
    return problem.gathered(tour) if values.flag(repair, "repair") else problem.checked(tour)


class BetaPenalty(PaperTransformer):
    """CTSP to ATSP: adds beta to every arc between clusters, so that each is entered only once.

    Args:
        plain: Whether to take the paper's beta, the sum of each cluster's heaviest way out.
            Otherwise beta is just above a quick tour's length.

    Raises:
        InputError: If `plain` is neither true nor false.
    """

    def apply(self, problem: AnyProblem) -> Step:
        source = expect(self, problem, CTSP)
        beta = published_beta(source) if self.plain else above_some_tour(source)
        require_room(beta + source.weights.max().item())
        weights = source.weights.copy()
        np.add(weights, beta, out=weights, where=source.cluster_of[:, None] != source.cluster_of)
        crossings = len(source.clusters) if len(source.clusters) > 1 else 0
        asymmetric = ATSP(weights, name=source.name).knowing(source.known_tour)
        return _BetaStep(source, asymmetric, crossings * beta)


@dataclass(frozen=True, eq=False)
class _BetaStep(ExactStep):
    source: CTSP
    added: float

    def decode(self, tour: Iterable[int], *, repair: bool = False) -> list[int]:
        return list(clustered_tour(self.source, tour, repair).tolist())

    def objective(self, value: float) -> float:
        return value - self.added


class KumarLi(PaperTransformer):
    """ATSP to TSP: gives each node v a twin v + n, joined to it for free.

    A tour runs v, twin, w, twin, and so on. The edge from v's twin to w weighs d(v, w) + omega.

    Args:
        plain: Whether to take the paper's omega and weight of forbidden edges. Otherwise they
            are the smallest that we can show to be safe.

    Raises:
        InputError: If `plain` is neither true nor false.
    """

    def apply(self, problem: AnyProblem) -> Step:
        source = expect(self, problem, ATSP)
        size = len(source)
        require_at_most(2 * size, MAX_NODES, "nodes of the doubled problem")
        heaviest = source.weights.max().item()
        lightest = source.weights.min(where=~np.eye(size, dtype=bool), initial=heaviest).item()
        omega = 0 if 4 * lightest > 3 * heaviest else 3 * heaviest - 4 * lightest + 1
        if self.plain:
            forbidden = 2 * size * (heaviest + omega)
        else:
            beyond = above_some_tour(source)
            # A tour without some twin edge has at least size + 1 others.
            omega = min(omega, max(0, beyond - (size + 1) * lightest))
            # Forbidden edges come in pairs, each in place of an edge that carries omega.
            forbidden = omega + beyond // 2 + 1
        require_room(max(forbidden, heaviest + omega))
        weights = np.full((2 * size, 2 * size), forbidden, source.weights.dtype)
        weights[size:, :size] = source.weights + omega
        np.fill_diagonal(weights[size:, :size], 0)
        weights[:size, size:] = weights[size:, :size].T
        return _KumarLiStep(source, TSP(weights, name=source.name), size * omega * (size > 1))


@dataclass(frozen=True, eq=False)
class _KumarLiStep(ExactStep):
    added: float

    def decode(self, tour: Iterable[int], *, repair: bool = False) -> list[int]:
        nodes, size = self.problem.checked(tour), len(self.problem) // 2
        forwards, backwards = (np.roll(nodes, shift) == nodes + size for shift in (-1, 1))
        if backwards.sum() > forwards.sum():
            nodes, forwards = nodes[::-1], backwards[::-1]
        apart = nodes[(nodes < size) & ~forwards]
        if not values.flag(repair, "repair") and apart.size:
            raise TourError(
                f"the tour breaks a twin pair: nodes {apart[0] + 1} and {apart[0] + size + 1} "
                "(counted from 1) must follow each other in the same sense as all other pairs"
            )
        return list(nodes[nodes < size].tolist())

    def objective(self, value: float) -> float:
        return value - self.added


@dataclass(frozen=True)
class OpenPath(Transformer):
    """ATSP to SOP: a twin of node 0 ends the path. `ranks`, one for each node, become precedences.

    A node of rank -1 may come anywhere. Ranks must be in the weights as well, or the penalties
    before this link could be too small.
    """

    ranks: tuple[int, ...] = ()

    def apply(self, problem: AnyProblem) -> Step:
        source = expect(self, problem, ATSP)
        require_at_most(len(source) + 1, MAX_NODES, "nodes of the path")
        weights = np.pad(source.weights, (0, 1))
        weights[:-1, -1] = source.weights[:, 0]
        ranks = np.array(self.ranks, np.int64)
        levels = np.unique(ranks, return_inverse=True)[1]
        before = (levels[:, None] + 1 == levels) & (ranks[:, None] >= 0)
        path = SOP(weights, np.argwhere(before).tolist(), name=source.name)
        known = source.known_tour and _as_path(source.known_tour)
        return _OpenPathStep(source, path.knowing(known))


@dataclass(frozen=True, eq=False)
class _OpenPathStep(ExactStep):
    def decode(self, tour: Iterable[int], *, repair: bool = False) -> list[int]:
        return list(self.problem.checked(tour)[:-1].tolist())

    def objective(self, value: float) -> float:
        return value


def links_to(
    source: str, accepted: Collection[str], plain: bool, ranks: tuple[int, ...] = ()
) -> list[Transformer] | None:
    """The fewest transformers from one kind to an accepted one; None if there is no way.

    An SOP gets the nodes' `ranks` as precedences.
    """
    if source == "sop":
        return [] if source in accepted else None
    onward = [NoonBean(plain=plain), BetaPenalty(plain=plain), KumarLi(plain=plain)]
    first = _CHAIN.index(source)
    for last in range(first, len(_CHAIN)):
        if _CHAIN[last] in accepted:
            return [*onward[first:last]]
    if "atsp" in accepted:  # a TSP is one
        return []
    if "gtsp" in accepted:
        return [*onward[first:2], _Singletons()]
    return [*onward[first:2], OpenPath(ranks)] if "sop" in accepted else None


def fitted(
    problem: TourProblem, links: list[Transformer], max_weight: Callable[[int], int]
) -> tuple[Step, bool]:
    """Apply `links` to a problem with whole weights; also tell whether weights were rounded.

    Weights are only ever lowered, so lower bounds carry back through the step's `objective`.
    """
    heaviest = int(problem.weights.max())
    if heaviest <= _SAFE_FOR_PENALTIES or not links:
        step = Chain((_Scale(1, heaviest), *links)).apply(problem)
        if step.problem.weights.max() <= max_weight(len(step.problem)):
            return step, False
    # No optimal tour uses an arc that is longer than a whole tour.
    cap = min(heaviest, int(above_some_tour(problem)))
    factor = max(1, int(np.gcd.reduce(problem.weights[problem.weights < cap + (cap == heaviest)])))
    cap = -(-cap // factor) * factor
    divisor = factor * max(1, -(-cap // (factor * _SAFE_FOR_PENALTIES)) * bool(links))
    while True:
        step = Chain((_Scale(divisor, cap), *links)).apply(problem)
        reached, limit = int(step.problem.weights.max()), max_weight(len(step.problem))
        if reached <= limit:
            return step, divisor > factor
        if divisor > cap:
            raise UnsuitableSolverError(f"the penalties alone exceed the weight limit of {limit}")
        divisor = divisor * reached // limit + 1


@dataclass(frozen=True)
class _Scale(Transformer):
    divisor: int
    cap: int

    def apply(self, problem: AnyProblem) -> Step:
        source = expect(self, problem, TourProblem)
        if self.divisor == 1 and self.cap >= source.weights.max():
            return _SameNodes(source, source, 1)
        weights = np.minimum(source.weights, self.cap) // self.divisor
        return _SameNodes(source, source.with_weights(weights), self.divisor)


class _Singletons(Transformer):
    def apply(self, problem: AnyProblem) -> Step:
        source = expect(self, problem, ATSP)
        clusters = [[node] for node in range(len(source))]
        return _SameNodes(source, GTSP(source.weights, clusters, name=source.name), 1)


@dataclass(frozen=True, eq=False)
class _SameNodes(ExactStep):
    factor: int

    def decode(self, tour: Iterable[int], *, repair: bool = False) -> list[int]:
        return list(self.problem.checked(tour).tolist())

    def objective(self, value: float) -> float:
        return value * self.factor
