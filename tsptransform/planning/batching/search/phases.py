"""Chooses how a plan is searched: by which moves, how hot, and in parts of what size."""

import math
from typing import NamedTuple

from tsptransform.planning.batching.search.models import Models
from tsptransform.planning.batching.workload import Solution, Workload


class Phase(NamedTuple):
    """Temperatures and stiffness are shares of the plan's `scale`."""

    hot: float
    cold: float
    by_sweep: bool = False
    stiffness: float = 0  # if the limits are relaxed


_QUICK, _FINISH = Phase(0.02, 0.005), Phase(0.04, 0.01)
_BY_SWEEP, _BY_TOURS = Phase(0.18, 0.02, by_sweep=True), Phase(0.45, 0.03)
_RELAXED = Phase(0.2, 0.035, stiffness=0.36)  # the stiffness is divided by a cart's orders
_FINISH_SHARE = 0.1
_LINES = 6
#: With fewer than these, ruin and recreate does as well as relocations, or better.
_ORDERS_TO_RELAX, _CARTS_TO_RELAX, _ORDERS_OF_A_CART_TO_RELAX = 500, 10, 4
_PART_BY_SWEEP, _PART_BY_TOURS, _RELAXED_PART = 500, 2500, 5000  # orders
_TAKES_OF_A_MATRIX = 1500
_WORK_OF_A_ROUND, _WORK_OF_A_RELAXED_ROUND = 1e6, 4e5  # for each order
_WORK_OF_A_MATRIX = 3e9  # that makes it worth building


def quick_phase(models: Models) -> Phase:
    return _QUICK._replace(by_sweep=_suits_a_sweep(models))


def phases_of(models: Models, solution: Solution) -> list[tuple[Phase, float]]:
    """Those of one cooling, each with its share of the work."""
    workload = models.workload
    finish = _FINISH._replace(by_sweep=models.is_narrow), _FINISH_SHARE
    size = len(workload) / len(solution.carts)
    is_large = len(workload) >= _ORDERS_TO_RELAX and len(solution.carts) >= _CARTS_TO_RELAX
    if is_large and size >= _ORDERS_OF_A_CART_TO_RELAX and not workload.has_due_times:
        return [(_RELAXED._replace(stiffness=_RELAXED.stiffness / size), 1 - _FINISH_SHARE), finish]
    if _suits_a_sweep(models):
        return [(_BY_SWEEP, 1)]
    return [(_BY_TOURS, 1 - _FINISH_SHARE), finish] if models.is_narrow else [(_BY_TOURS, 1)]


def scale(workload: Workload, solution: Solution) -> float:
    """What an order of up to _LINES lines costs."""
    each = float(solution.cost - workload.orders.handling.sum()) / len(workload) + 1e-9
    return each * math.sqrt(min(1, _LINES * len(workload) / len(workload.orders.pool)))


def part_count(models: Models, phase: Phase, solution: Solution) -> int:
    """One, or an even number."""
    most = _PART_BY_SWEEP if phase.by_sweep else _PART_BY_TOURS
    count = math.ceil(len(models.workload) / (_RELAXED_PART if phase.stiffness else most))
    if _needs_matrices(models, phase):
        count = max(count, math.ceil(len(solution.allocation) / _TAKES_OF_A_MATRIX))
    return count + count % 2 if count > 1 else 1


def work_of_a_round(models: Models, phase: Phase, count: int) -> float:
    """That each of so many parts should get before the plan is cut anew."""
    each = _WORK_OF_A_RELAXED_ROUND if phase.stiffness else _WORK_OF_A_ROUND
    least = _WORK_OF_A_MATRIX if _needs_matrices(models, phase) else 0
    return max(each * len(models.workload) / count, least)


def _suits_a_sweep(models: Models) -> bool:
    return not models.workload.has_choice and models.is_narrow


def _needs_matrices(models: Models, phase: Phase) -> bool:
    return not phase.by_sweep and models.distances is None
