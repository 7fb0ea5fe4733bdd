"""Verifies a route against its problem, from the problem's own data."""

import math
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

from tsptransform.errors import TourError, located
from tsptransform.lengths import UNREACHABLE, from_ticks
from tsptransform.problems.problem import Problem
from tsptransform.problems.route import Route, Stop
from tsptransform.problems.tours import TourProblem


def check(problem: Problem | TourProblem, route: Route) -> float:
    """Verify a route and return its length measured anew; `TourError` says what is wrong.

    Whether it is optimal is not verified.
    """
    length = remeasure(problem, route)
    if not math.isclose(length, route.length, rel_tol=1e-12):
        raise TourError(f"the route claims a length of {route.length}, but measures {length}")
    if route.lower_bound is not None and route.lower_bound > route.length:
        raise TourError(f"the route is shorter than its lower bound of {route.lower_bound}")
    return length


def remeasure(problem: Problem | TourProblem, route: Route) -> float:
    """Like `check`, but blind to the figures that the route claims."""
    if isinstance(problem, TourProblem):
        if route.tour is None:
            raise TourError(f"a route for a {problem.kind.upper()} needs a tour, not stops")
        return problem.length(node - 1 for node in route.tour)
    if route.tour is not None:
        raise TourError("a route for a picking problem needs stops, not a tour")
    layout = problem.layout
    for name in route.walk:
        layout.require(name, "in the walk, location")
    for number, stop in enumerate(route.stops, 1):
        with located(f"stop {number}"):
            layout.require(stop.location, "location")
    stations = [problem.start, *(stop.location for stop in route.stops)]
    walk = route.walk or to_nearest_end(problem, stations)
    return from_ticks(measure(problem, route.stops, walk), layout.decimals)


def measure(problem: Problem, stops: Sequence[Stop], walk: Sequence[str]) -> int:
    """The length in ticks of a walk that must pass the stops, which must meet the demand."""
    _check_quantities(problem, stops)
    if walk[0] != problem.start:
        raise TourError(f"the walk begins at {walk[0]!r}, not at the start {problem.start!r}")
    if walk[-1] not in problem.end:
        raise TourError(f"the walk ends at {walk[-1]!r}, which is not an end")
    reached = 0
    for number, stop in enumerate(stops, 1):
        try:
            reached = walk.index(stop.location, reached)
        except ValueError:
            raise TourError(
                f"the walk does not pass stop {number}, {stop.location!r}, in its turn"
            ) from None
    legs = problem.layout.legs(walk)
    for (source, target), ticks in zip(pairwise(walk), legs, strict=True):
        if ticks >= UNREACHABLE:
            raise TourError(f"there is no way from {source!r} to {target!r}")
    return sum(legs)


def to_nearest_end(problem: Problem, stations: list[str]) -> list[str]:
    ends = problem.end
    nearest = problem.layout.ticks(stations[-1:], ends).argmin() if len(ends) > 1 else 0
    return [*stations, ends[nearest]]


def _check_quantities(problem: Problem, stops: Sequence[Stop]) -> None:
    held = {(location, sku): quantity for location, sku, quantity in problem.stock}
    taken: dict[tuple[str, str], int] = {}
    picked: Counter[str] = Counter()
    for number, (location, sku, quantity) in enumerate(stops, 1):
        if quantity < 1:
            raise TourError(f"stop {number} takes no piece")
        taken[location, sku] = total = taken.get((location, sku), 0) + quantity
        picked[sku] += quantity
        if total > (there := held.get((location, sku), 0)):
            raise TourError(
                f"stop {number} takes {total} of SKU {sku!r} from {location!r}, which holds {there}"
            )
    demand = problem.demand
    for sku in {**demand, **picked}:
        if picked[sku] != (wanted := demand.get(sku, 0)):
            raise TourError(f"the route picks {picked[sku]} of SKU {sku!r}, not {wanted}")
