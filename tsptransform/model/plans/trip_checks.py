"""Verifies what one trip of a plan must keep by itself."""

import dataclasses
import math
from collections import Counter
from collections.abc import Collection, Mapping, Sequence

from tsptransform import values
from tsptransform.errors import TourError, located
from tsptransform.layouts import Blocks, Floors, Layout
from tsptransform.lengths import UNREACHABLE, from_ticks
from tsptransform.model.checks import walk_ticks
from tsptransform.model.plans import timeline
from tsptransform.model.plans.loads import Amount, excess, goods_by_order, load_of, share_of
from tsptransform.model.plans.problem import BatchingProblem
from tsptransform.model.plans.timeline import walk_of, zone_of_trip
from tsptransform.model.plans.trips import Pick, Trip, route_of
from tsptransform.model.ranks import check_rank_order
from tsptransform.quantities import quantity, tidy


def check_trip(problem: BatchingProblem, trip: Trip) -> None:
    """Verify what a trip that has not begun must keep by itself: its walk, zone, group, ranks."""
    _check_picks(problem, trip)
    site = timeline.site_of(problem, trip)
    ticks = walk_ticks(site, route_of(trip).stops, walk_of(problem, trip))
    require_equal(trip.length, from_ticks(ticks, problem.layout.decimals), "its length")
    check_rules(problem, trip)
    zone, group = zone_of_trip(problem, trip), problem.groups.get(trip.orders[0])
    for order in trip.orders:
        if problem.groups.get(order) != group:
            raise TourError(f"orders {trip.orders[0]!r} and {order!r} are of different groups")
    if trip.zone not in (None, zone) or trip.group not in (None, group):
        raise TourError(f"it is of zone {zone!r} and group {group!r}, and says otherwise")
    if (trip.round is None) != (problem.wall is None):
        raise TourError(
            "it has no round" if problem.wall else "it has a round, but there is no wall"
        )


def check_begun_trip(problem: BatchingProblem, trip: Trip) -> str:
    """Verify its picks and its length. It may have passed where the layout has been closed since.

    The result is a doubt that the layout cannot settle, or empty.
    """
    _check_picks(problem, trip)
    layout, walk, at = problem.layout, list(walk_of(problem, trip)), 0
    for number, stop in enumerate(route_of(trip).stops, 1):
        if stop.location not in walk[at:]:
            raise TourError(f"the walk does not pass stop {number}, {stop.location!r}, in its turn")
        at = walk.index(stop.location, at)
    if not is_close(values.finite(trip.length, "its length"), length_of(layout, walk)):
        opened = _opened(layout)
        if opened is None and trip.length < length_of(layout, walk):
            return "a begun trip is shorter than the layout now allows"
        require_equal(trip.length, length_of(opened or layout, walk), "its length")
    is_elsewhere = walk[0] != problem.start or walk[-1] not in problem.end
    if is_elsewhere and not (problem.zones or problem.stations):
        return f"a begun trip walks from {walk[0]!r} to {walk[-1]!r}, not from the start to an end"
    return ""


def check_rules(problem: BatchingProblem, trip: Trip) -> None:
    """The zone and the ranks, from the first pick that is not done."""
    rest = dataclasses.replace(trip, stops=trip.stops[trip.done :]) if trip.done else trip
    check_rank_order(problem.ranks, route_of(rest).stops if problem.ranks else ())
    zones = list(dict.fromkeys(problem.zone_of(pick.location) for pick in rest.stops))
    if len(zones) > 1:
        raise TourError(f"it picks in two zones, {zones[0]!r} and {zones[1]!r}")


def overload(problem: BatchingProblem, trip: Trip, whole: Mapping[str, Amount]) -> str:
    """The limit of its cart that a trip breaks, in words. `whole` has each order's base units."""
    cart = problem.cart_in(zone_of_trip(problem, trip))
    loads = [
        load_of(problem, order, goods, share_of(goods, whole[order]), cart)
        for order, goods in goods_by_order(trip.stops).items()
    ]
    return excess(problem, list(map(sum, zip(*loads, strict=True))), cart) if loads else ""


def _check_picks(problem: BatchingProblem, trip: Trip) -> None:
    layout = problem.layout
    for number, pick in enumerate(values.items(trip.stops, "stops"), 1):
        try:
            _check_pick(layout, pick, trip.orders)
        except ValueError:
            with located(f"stop {number}"):  # only now, since it would double the time
                raise
    served = {pick.order for pick in trip.stops}
    if not trip.orders or trip.done > len(trip.stops):
        raise TourError("it has done more stops than it has" if trip.orders else "it has no order")
    for order, count in Counter(trip.orders).items():
        if count > 1 or not (order in served or trip.begun):
            raise TourError(f"order {order!r} {'is listed twice' if count > 1 else 'gets nothing'}")
        if order not in problem.orders and not trip.begun:
            raise TourError(f"the problem has no order {order!r}")
    for name in dict.fromkeys(trip.walk):
        layout.require(name, "in the walk, location")


def _check_pick(layout: Layout, pick: Pick, orders: Collection[str]) -> None:
    layout.require(values.instance(pick, Pick, "it", "a Pick").location, "location")
    if not quantity(pick.quantity, "quantity") * quantity(pick.factor, "factor"):
        raise TourError("it takes no piece")
    if pick.order not in orders:
        raise TourError(f"it is for order {pick.order!r}, which the trip does not list")
    in_lots = sum(quantity(lot.get("quantity"), "a lot's quantity") for lot in pick.lots)
    if pick.lots and in_lots != quantity(pick.quantity, "quantity"):
        raise TourError(f"its lots add up to {tidy(in_lots)}, but it takes {pick.quantity}")


def length_of(layout: Layout, walk: Sequence[str], if_closed: bool = False) -> float:
    """The length of a walk, or infinity. With `if_closed`, it may pass what is closed by now."""
    if if_closed:
        layout = _opened(layout) or layout
    ticks = sum(layout.legs(walk))
    return math.inf if ticks >= UNREACHABLE else from_ticks(ticks, layout.decimals)


def _opened(layout: Layout) -> Layout | None:
    """The layout without its closures; None if it is of a kind that does not list them."""
    if isinstance(layout, Blocks):
        return layout.replace(closed=())
    if isinstance(layout, Floors):
        floors = {name: _opened(floor) for name, floor in layout.floors.items()}
        return layout.replace(floors=floors) if all(floors.values()) else None
    return None


def require_equal(claimed: float | None, measured: float, what: str) -> None:
    """Refuse a figure that is not what was measured."""
    if claimed is None or not is_close(values.finite(claimed, what), measured):
        raise TourError(f"{what} is given as {claimed}, but measures {measured:.15g}")


def is_close(one: float, other: float) -> bool:
    return math.isclose(one, other, rel_tol=1e-10, abs_tol=1e-9)
