"""Verifies a route against its problem, from the problem's own data."""

import math
from collections.abc import Sequence
from itertools import pairwise

from tsptransform import quantities, values
from tsptransform.errors import InputError, TourError, located
from tsptransform.lengths import UNREACHABLE, from_ticks
from tsptransform.model.problem import Problem
from tsptransform.model.ranks import check_rank_order
from tsptransform.model.route import Route, Stop
from tsptransform.model.shares import shares
from tsptransform.model.times import as_number
from tsptransform.model.tours import TourProblem
from tsptransform.quantities import Quantity


def require_problem(problem: object, taker: str) -> None:
    if not isinstance(problem, Problem | TourProblem):
        shown = values.shown(problem)
        raise InputError(f"{taker} takes a problem, such as `read` gives, not {shown}")


def check(problem: Problem | TourProblem, route: Route) -> float:
    """Verify a route against its problem. Whether it is optimal is not verified.

    Args:
        problem: A picking problem, GTSP, CTSP, ATSP or TSP.
        route: A route from `solve` or `read_route`.

    Returns:
        The route's length, measured anew.

    Raises:
        TourError: The route does not serve the problem, or claims a wrong figure.
        InputError: An argument is of the wrong type, or a location is unknown.
    """
    length, time = length_and_time(problem, route)
    for what, claimed, found in (("length", route.length, length), ("time", route.time, time)):
        if claimed is not None or what == "length":
            claimed = values.finite(claimed, f"the route's {what}")
            if found is not None and not math.isclose(found, claimed, rel_tol=1e-12):
                raise TourError(f"the route claims a {what} of {claimed}, but measures {found}")
    bound = route.lower_bound
    if bound is not None and values.finite(bound, "the lower bound") > route.objective:
        better = "shorter" if route.time is None else "quicker"
        raise TourError(f"the route is {better} than its lower bound of {bound}")
    return length


def remeasure(problem: Problem | TourProblem, route: Route) -> float:
    """Like `check`, but blind to the figures that the route claims."""
    return length_and_time(problem, route)[0]


def length_and_time(problem: Problem | TourProblem, route: Route) -> tuple[float, float | None]:
    """Those of a valid route, measured anew. There is a time if the problem has `times`."""
    require_problem(problem, "check")
    values.instance(route, Route, "the route", "a Route, such as `solve` or `read_route` gives")
    if isinstance(problem, TourProblem):
        if route.tour is None:
            raise TourError(f"a route for a {problem.kind.upper()} needs a tour, not stops")
        return problem.length(route.tour), None
    if route.tour is not None:
        raise TourError("a route for a picking problem needs stops, not a tour")
    layout = problem.layout
    for name in values.items(route.walk, "the walk"):
        layout.require(name, "in the walk, location")
    stops = []
    for number, stop in enumerate(values.items(route.stops, "stops"), 1):
        with located(f"stop {number}"):
            layout.require(values.instance(stop, Stop, "it", "a Stop").location, "location")
            taken = quantities.quantity(stop.quantity, "quantity")
            stops.append(Stop(stop.location, values.text(stop.sku, "sku"), taken))
    stations = [problem.start, *(stop.location for stop in stops)]
    walk = route.walk or to_nearest_end(problem, stations)
    ticks = measure(problem, stops, walk)
    return from_ticks(ticks, layout.decimals), time_of(problem, ticks, stops)


def measure(problem: Problem, stops: Sequence[Stop], walk: Sequence[str]) -> int:
    """The length in ticks of a walk that must pass the stops, which must meet the demand."""
    _check_quantities(problem, stops)
    check_rank_order(problem.ranks, stops)
    return walk_ticks(problem, stops, walk)


def walk_ticks(problem: Problem, stops: Sequence[Stop], walk: Sequence[str]) -> int:
    """The length in ticks of a walk from the start to an end that must pass the stops in turn."""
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


def time_of(problem: Problem, ticks: int, stops: Sequence[Stop]) -> float | None:
    times = problem.times
    return None if times is None else as_number(times.of_trip(problem.layout, ticks, stops))


def to_nearest_end(problem: Problem, stations: list[str]) -> list[str]:
    ends = problem.end
    nearest = problem.layout.ticks(stations[-1:], ends).argmin() if len(ends) > 1 else 0
    return [*stations, ends[nearest]]


def _check_quantities(problem: Problem, stops: Sequence[Stop]) -> None:
    held = {(location, sku): quantity for location, sku, quantity in problem.stock}
    taken: dict[tuple[str, str], Quantity] = {}
    picked: dict[str, Quantity] = {}
    for number, (location, sku, quantity) in enumerate(stops, 1):
        if quantity <= 0:
            raise TourError(f"stop {number} takes no piece")
        taken[location, sku] = total = taken.get((location, sku), 0) + quantity
        picked[sku] = picked.get(sku, 0) + quantity
        if total > (there := held.get((location, sku), 0)):
            raise TourError(
                f"stop {number} takes {total} of SKU {sku!r} from {location!r}, which holds {there}"
            )
    demand = problem.demand
    for sku in {**demand, **picked}:
        if (total := picked.get(sku, 0)) != (wanted := demand.get(sku, 0)):
            raise TourError(f"the route picks {total} of SKU {sku!r}, not {wanted}")
    if len(problem.lines) > len(demand):
        shares(problem.lines, stops)
