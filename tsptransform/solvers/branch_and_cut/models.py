"""Chooses between the model on the corridors and that on the matrix."""

from tsptransform.layouts import Blocks
from tsptransform.layouts.network.corridors import CorridorLayout
from tsptransform.model import GTSP, Problem
from tsptransform.solvers.branch_and_cut.corridor_model import corridor_model
from tsptransform.solvers.branch_and_cut.corridors import Floor, floor_of
from tsptransform.solvers.branch_and_cut.matrix_model import MissingLinks
from tsptransform.solvers.branch_and_cut.relaxation import Relaxation
from tsptransform.solvers.native.tasks import Task

MOST_NODES = 2000  # of a matrix, all of whose links are priced in each round
_MOST_PASSES = 1_500_000  # pairs of a way and an item on it
_JUNCTIONS_PER_ITEM, _ANYWAY = 6, 400  # beyond these, the matrix is the smaller model


def corridors_of(problem: Problem | GTSP, is_brief: bool = False) -> Floor | None:
    """None where the matrix suits better. In two-way corridors, its first bounds come sooner."""
    if not isinstance(problem, Problem) or not isinstance(problem.layout, CorridorLayout):
        return None
    layout, candidates = problem.layout, problem.candidates
    if candidates.is_ranked:
        return None
    if is_brief and not layout.has_one_way and len(candidates) <= _ANYWAY:
        return None
    most = _ANYWAY + _JUNCTIONS_PER_ITEM * len(candidates)
    if candidates.shares_stops or (
        isinstance(layout, Blocks) and layout.aisles * layout.blocks > most
    ):
        return None
    if len(layout.skeleton.junctions) > most:
        return None
    floor = floor_of(layout, problem)
    passes = sum(len(each.items) ** (1 if each.one_way else 2) for each in floor.stretches)
    return floor if passes <= _MOST_PASSES else None


def relaxation_of(task: Task, floor: Floor | None) -> Relaxation | None:
    """None if the problem is too large for either model."""
    if floor:
        model = corridor_model(floor, task.demands, task.walk_weight, task.stop_cost)
        return Relaxation(model, task.demands, None)
    if len(task.demands.sku) > MOST_NODES:
        return None
    missing = MissingLinks(task.ticks, task.demands, task.stop_cost, task.rank)
    return Relaxation(missing.empty_model(), task.demands, missing)
