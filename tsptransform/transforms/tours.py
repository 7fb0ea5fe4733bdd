"""The transformers between tour problems: GTSP to CTSP to ATSP to TSP.

They follow Wildt, Weidinger and Boysen (2024), sections 4.1.2 to 4.1.4. Each rules the wrong tours
out with a penalty, which is kept small, since solvers are quicker and more exact on small weights.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from tsptransform import values
from tsptransform.arrays import IntArray
from tsptransform.errors import SizeError, TourError
from tsptransform.limits import MAX_NODES, require_at_most
from tsptransform.model import ATSP, CTSP, GTSP, TSP, AnyProblem, TourProblem
from tsptransform.model.tours import ClusteredProblem
from tsptransform.transforms.base import PaperTransformer, Step, expect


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


class NoonBean(PaperTransformer):
    """GTSP to CTSP: makes each cluster a cycle of free arcs.

    A tour enters the cycle at the node it chooses, and leaves from the node before that one, whose
    arcs weigh what the chosen node's did. Other arcs within a cluster are prohibitive.

    Args:
        plain: Whether prohibitive arcs get the paper's weight, and not the least that is safe.

    Raises:
        InputError: If `plain` is neither true nor false.
    """

    def apply(self, problem: AnyProblem) -> Step:
        source = expect(self, problem, GTSP)
        following = np.empty(len(source), np.int64)
        for cluster in source.clusters:
            following[list(cluster)] = cluster[1:] + cluster[:1]
        penalty = published_beta(source) if self.plain else above_some_tour(source)
        require_room(penalty)
        weights = source.weights[following]
        weights[source.cluster_of[:, None] == source.cluster_of] = penalty
        weights[np.arange(len(source)), following] = 0
        return _NoonBeanStep(source, CTSP(weights, source.clusters, name=source.name))


@dataclass(frozen=True, eq=False)
class _NoonBeanStep(Step):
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
        return _BetaStep(source, ATSP(weights, name=source.name), crossings * beta)


@dataclass(frozen=True, eq=False)
class _BetaStep(Step):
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
class _KumarLiStep(Step):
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
