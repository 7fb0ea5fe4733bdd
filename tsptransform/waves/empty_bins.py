"""What is left to do when a bin holds less than the books say."""

from collections import Counter

from tsptransform import values
from tsptransform.errors import InputError
from tsptransform.problems import Problem, Route, Stop
from tsptransform.problems.checks import remeasure


def replan(
    problem: Problem, route: Route, stop: int, found: int = 0, *, partial: bool = False
) -> Problem:
    """Give the problem that is left when a stop held fewer pieces than planned.

    Args:
        problem: The problem that was being picked.
        route: Its route. The stops before `stop` are done.
        stop: The number of the stop, counted from 1.
        found: The pieces that were there, and have been taken.
        partial: Pick what there is if the other stock does not suffice.

    Returns:
        A problem that starts at that stop and keeps the end.

    Raises:
        InputError: The route does not fit the problem, or has no such stop or shortfall.
        InfeasibleError: The other stock does not suffice.
    """
    if not isinstance(problem, Problem) or not isinstance(route, Route):
        raise InputError("only a picking problem and its route can be planned anew")
    remeasure(problem, route)
    empty, demand = still_wanted(route, stop, found)
    held = {(location, sku): quantity for location, sku, quantity in problem.stock}
    for location, sku, quantity in route.stops[: int(stop) - 1]:
        held[location, sku] -= quantity
    held[empty.location, empty.sku] = 0
    stock = [(*key, quantity) for key, quantity in held.items()]
    return Problem(problem.layout, stock, demand, empty.location, problem.end, partial=partial)


def still_wanted(route: Route, stop: int, found: int) -> tuple[Stop, dict[str, int]]:
    """The stop whose bin ran out, and the demand from there on."""
    number, found = values.whole(stop, "the stop", 1), values.whole(found, "the number found")
    if number > len(route.stops):
        raise InputError(f"there is no stop {number}: the route has {len(route.stops)}")
    empty = route.stops[number - 1]
    if found > empty.quantity:
        raise InputError(f"stop {number} takes {empty.quantity}, so {found} is no shortfall")
    demand = Counter({empty.sku: -found})
    for _, sku, quantity in route.stops[number - 1 :]:
        demand[sku] += quantity
    return empty, dict(+demand)
