"""How the number of cross aisles changes the walk (Wildt et al. 2024, section 5.4)."""

from collections.abc import Iterator, Sequence
from statistics import fmean
from typing import Any, NamedTuple

from tsptransform import values
from tsptransform.errors import InputError, located
from tsptransform.inventory.ledger import Inventory
from tsptransform.layouts import Blocks
from tsptransform.model import AnyProblem, Problem
from tsptransform.model.day import Day
from tsptransform.pipeline import solve
from tsptransform.planning.waves.outcomes import offered_problem, refusal_of

_NEAR = 0.01  # of the one-block length


class CrossAisleRow(NamedTuple):
    """Relative figures are to one block, which has two cross aisles."""

    cross_aisles: int
    mean_length: float
    relative_length: float  # the mean of the problems' ratios
    relative_floor_space: float
    proven: bool  # every route in this row, and in the first, is proven optimal


def study(
    given: Sequence[AnyProblem], most: int | None, settings: dict[str, Any]
) -> Iterator[CrossAisleRow]:
    """A row for each number of cross aisles from 2 to `most`, or to all that fit."""
    problems = [problem for problem in given if isinstance(problem, Problem)]
    blocks = [problem.layout for problem in problems if isinstance(problem.layout, Blocks)]
    if not given or len(blocks) < len(given):
        raise InputError("the cross-aisle study needs picking problems on block layouts")
    possible = min(layout.cells for layout in blocks) + 1
    most = possible if most is None else values.whole(most, "the most cross aisles", 2)
    if most > possible:
        raise InputError(f"aisles of {possible - 1} cells have room for {possible} cross aisles")
    for count in range(2, most + 1):
        routes = []
        for problem in problems:
            routes.append(solve(problem.with_blocks(count - 1), **settings))
            if routes[-1].interrupted:
                raise KeyboardInterrupt
        spaces = [_floor_depth(layout.with_blocks(count - 1)) for layout in blocks]
        if count == 2:
            first_routes, first_spaces = routes, spaces
        yield CrossAisleRow(
            count,
            fmean(route.length for route in routes),
            _mean_ratio([route.length for route in routes], [r.length for r in first_routes]),
            _mean_ratio(spaces, first_spaces),
            all(route.optimal for route in routes + first_routes),
        )


def order_problems(day: Day) -> list[Problem]:
    """Each order against the whole stock, as if it were refilled in between."""
    site, inventory, problems = day.site, Inventory(day.stock, day.single_lot), []
    for order, lines in day.orders.items():
        with located(f"order {order!r}"):
            if isinstance(lines, InputError):
                raise lines
            if (offer := inventory.offer(lines)).shortages:
                raise refusal_of(offer).error
            problems.append(offered_problem(offer, site))
    return problems


def near_optimal(rows: Sequence[CrossAisleRow]) -> list[CrossAisleRow]:
    """The rows within one point of the shortest."""
    least = min(row.relative_length for row in rows)
    return [row for row in rows if row.relative_length < least + _NEAR]


def break_even(rows: Sequence[CrossAisleRow]) -> int | None:
    """The fewest cross aisles, past the best number, that make tours longer than one block."""
    best = min(rows, key=lambda row: row.relative_length).cross_aisles
    longer = (row.cross_aisles for row in rows if row.relative_length > 1)
    return next((count for count in longer if count > best), None)


def _floor_depth(layout: Blocks) -> float:
    """Between the outer cross aisles' centre lines, and half a cell beyond each."""
    depth: float = layout.grid.depths[-1] / 10**layout.decimals
    return depth + layout.cell_pitch


def _mean_ratio(figures: Sequence[float], firsts: Sequence[float]) -> float:
    return fmean(new / old if old else 1.0 for new, old in zip(figures, firsts, strict=True))
