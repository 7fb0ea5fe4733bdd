"""GTSP to CTSP (Noon and Bean 1993; Wildt et al. 2024, section 4.1.2)."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from tsptransform import values
from tsptransform.arrays import IntArray
from tsptransform.model import CTSP, GTSP, AnyProblem
from tsptransform.transforms.base import PaperTransformer, Step, expect
from tsptransform.transforms.penalties import above_some_tour, published_beta, require_room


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
