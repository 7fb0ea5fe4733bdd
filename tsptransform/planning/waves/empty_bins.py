"""What is left to do when a bin holds less than the books say."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from tsptransform import values
from tsptransform.errors import InputError
from tsptransform.inventory.ledger import Inventory
from tsptransform.model import Problem, Route
from tsptransform.model.checks import remeasure
from tsptransform.model.stock import OrderLine
from tsptransform.planning.waves.outcomes import Refusal, RoutedOrder, settle
from tsptransform.planning.waves.router import Router, request_for
from tsptransform.quantities import Quantity, quantity


def replan(
    problem: Problem, route: Route, stop: int, found: float | Quantity = 0, *, partial: bool = False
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
    index, got = shortfall([each.quantity for each in route.stops], stop, found)
    empty = route.stops[index]
    held = {(location, sku): amount for location, sku, amount in problem.stock}
    for location, sku, amount in route.stops[:index]:
        held[location, sku] -= amount
    held[empty.location, empty.sku] = 0
    demand: dict[str, Quantity] = {empty.sku: -got}
    for _, sku, amount in route.stops[index:]:
        demand[sku] = demand.get(sku, 0) + amount
    stock = [(*key, amount) for key, amount in held.items()]
    return Problem(
        problem.layout,
        stock,
        demand,
        empty.location,
        problem.end,
        partial=partial,
        times=problem.times,
        ranks=problem.ranks,
    )


def routed_on(
    ledger: Inventory,
    lines: Iterable[OrderLine],
    site: Problem,
    solving: Mapping[str, Any],
    partial: bool,
) -> RoutedOrder:
    """The rest of an order or a trip, from the `site`'s start. It is taken out of the `ledger`."""
    offer = ledger.offer(lines)
    if offer.shortages and not partial:
        raise offer.refusal()
    rest = settle(ledger, offer, *Router(site, solving).route_all([request_for(offer)]))
    if isinstance(rest, Refusal):
        raise rest.error
    return rest


def shortfall(
    planned: Sequence[Quantity], stop: int, found: float | Quantity
) -> tuple[int, Quantity]:
    """The index of the stop whose bin ran out, among those `planned`, and what was found there."""
    number, got = values.whole(stop, "the stop", 1), quantity(found, "the number found")
    if number > len(planned):
        raise InputError(f"there is no stop {number}: it has {len(planned)}")
    if got > planned[number - 1]:
        raise InputError(f"stop {number} takes {planned[number - 1]}, so {got} is no shortfall")
    return number - 1, got
