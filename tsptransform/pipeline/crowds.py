"""Routes a pick list whose SKUs lie in more bins than a matrix can hold.

It is solved on a part of the positions. That gives a proof only if no route through one of the
others can be better, or if the crowded SKUs turn out to cost no detour.
"""

import dataclasses
from collections.abc import Callable

import numpy as np

from tsptransform.arrays import BoolArray, FloatArray, IntArray
from tsptransform.errors import SizeError, warn
from tsptransform.limits import MAX_NODES
from tsptransform.model import Problem, Route
from tsptransform.model.detours import DetourBounds
from tsptransform.model.lines import PartOf
from tsptransform.model.walks import in_code_order
from tsptransform.solvers.base import Answer, Options, Solver

_CROWD = 1000  # bins of one SKU, from which on it pays to try a few of them first
_KEPT, _LEAST_KEPT = 60, 2  # bins of a crowded SKU in one round
_ROOM = 1200  # positions in one round
_ROOM_FOR_A_PROOF = 3000
_FEW = 10  # crowded SKUs; with more, a round is slow and a proof out of reach
_MOST_ROUNDS = 4

Solved = tuple[Route, int, Answer]  # with the route's objective in whole units


def is_crowded(problem: Problem, for_a_proof: bool) -> bool:
    """Whether the matrix would be too large, or a proof would likely be quicker without it."""
    size = len(problem.candidates)
    if size > MAX_NODES:
        return True
    return (
        for_a_proof
        and size > _ROOM_FOR_A_PROOF
        and np.diff(problem.candidates.first).max() > _CROWD
    )


def solve_in_parts(
    problem: Problem, solve: Callable[[Problem, Options], Solved], options: Options, solver: Solver
) -> Answer:
    """`solve` routes a problem that fits into a matrix."""
    try:
        return _best_of_parts(problem, solve, options, solver.proves)
    except SizeError as error:
        if solver.name != "auto":
            raise
        warn(f"this route only follows the location codes, since even a part is too large: {error}")
        return Answer([0, *in_code_order(problem)], details={"solver": "first guess"})


def _best_of_parts(
    problem: Problem, solve: Callable[[Problem, Options], Solved], options: Options, proves: bool
) -> Answer:
    found, detours = problem.candidates, DetourBounds(problem)
    sizes = np.diff(found.first)
    kept_each = _KEPT if len(found) > MAX_NODES else _CROWD // 4
    while kept_each > _LEAST_KEPT and np.minimum(sizes, kept_each).sum() > _ROOM:
        kept_each -= 1
    crowded = sizes > kept_each
    floors = detours.floors()

    def solve_part(kept: BoolArray, share: float) -> tuple[int, Answer]:
        nodes, deadline = np.flatnonzero(kept), options.deadline
        if deadline is not None:
            deadline -= options.seconds_left * (1 - share)
        its = dataclasses.replace(options, deadline=deadline, progress=None)
        _, objective, answer = solve(PartOf(problem, nodes), its)
        return objective, dataclasses.replace(answer, tour=nodes[list(answer.tour)].tolist())

    _, best = solve_part(~crowded[found.sku], 0.25)  # a relaxation, without the crowded SKUs
    bound = int(best.lower_bound or 0) + detours.least_stop_cost(np.flatnonzero(crowded))
    incumbent, interrupted = None, best.interrupted

    def improve(kept: BoolArray, share: float) -> bool:
        nonlocal best, bound, incumbent, interrupted
        kept[list(best.tour)] = True
        objective, answer = solve_part(kept, share)
        interrupted |= answer.interrupted
        if answer.lower_bound is not None:
            bound = max(bound, int(floors[~kept].min(initial=int(answer.lower_bound))))
        if is_better := incumbent is None or objective < incumbent:
            best, incumbent = answer, objective
        if options.progress:
            options.progress(incumbent, bound)
        return is_better

    def is_over() -> bool:
        return bound >= (incumbent or 0) or interrupted or not options.seconds_left

    rounds = _MOST_ROUNDS if crowded.sum() <= _FEW or options.deadline else 1
    for _ in range(rounds):
        kept = ~crowded[found.sku]
        extra = detours.beside(best.tour)
        for sku in np.flatnonzero(crowded).tolist():
            kept[_promising(problem, sku, extra, floors, kept_each)] = True
        if not improve(kept, 0.5) or is_over():
            break
    matter = floors < (incumbent or 0)
    if proves and not is_over() and (len(found) <= MAX_NODES or matter.sum() <= _ROOM_FOR_A_PROOF):
        improve(matter, 1)
    return dataclasses.replace(best, lower_bound=bound if proves else None, interrupted=interrupted)


def _promising(
    problem: Problem, sku: int, extra: FloatArray, floors: IntArray, most: int
) -> IntArray:
    """The bins nearest to the route, enough for the demand; and the nearest full ones."""
    found = problem.candidates
    nodes, demand = found.nodes_of(sku), found.demand[sku]
    useful = np.minimum(found.quantity, demand)
    ranked = nodes[np.lexsort((floors[nodes], -useful[nodes], extra[nodes]))]
    needed = int(np.searchsorted(useful[ranked].cumsum(), demand)) + 1
    by_yield = nodes[np.argsort((extra[nodes] + 1) / useful[nodes], kind="stable")]
    by_floor = nodes[np.argsort(floors[nodes], kind="stable")]
    return np.concatenate(
        [ranked[: needed - 1 + max(1, most // 2)], by_yield[: most // 4], by_floor[: most // 4]]
    )
