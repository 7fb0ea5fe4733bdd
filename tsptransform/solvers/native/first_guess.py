"""Tours that take no solver: for a bound to start from, or when time runs out."""

import numpy as np

from tsptransform.model import AnyProblem, Problem, matrices
from tsptransform.model.polish import polished, tour_ticks
from tsptransform.model.walks import in_code_order, quick_order
from tsptransform.transforms import PositionSplit


def nearest_neighbour(problem: AnyProblem) -> list[int]:
    if not isinstance(problem, Problem):
        return problem.quick_tour()
    step = PositionSplit().apply(problem)
    return list(step.candidate_tour(step.problem.quick_tour()).tolist())


def first_guess(problem: AnyProblem) -> list[int]:
    """Quick at any size, and never worse than the usual practice."""
    if not isinstance(problem, Problem):
        return nearest_neighbour(problem)
    if len(problem.candidates) > matrices.SMALL:
        return [0, *quick_order(problem)]
    candidates, usual = problem.candidates, [0, *in_code_order(problem)]
    tours = [polished(candidates, usual)]
    if not candidates.is_ranked:
        tours.append(np.array(nearest_neighbour(problem)))
    return list(min(tours, key=lambda tour: tour_ticks(candidates, tour)).tolist())
