"""How large a penalty must be to rule a tour out."""

import numpy as np

from tsptransform.errors import SizeError
from tsptransform.model import TourProblem
from tsptransform.model.tours import ClusteredProblem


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
