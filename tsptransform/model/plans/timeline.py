"""When each trip begins and ends, and which orders that makes late."""

import dataclasses
import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from tsptransform.lengths import UNREACHABLE
from tsptransform.model.checks import to_nearest_end
from tsptransform.model.plans.loads import Amount, amount
from tsptransform.model.plans.problem import BatchingProblem, is_timed
from tsptransform.model.plans.rules import MAIN, Picker
from tsptransform.model.plans.trips import Trip
from tsptransform.model.problem import Problem
from tsptransform.model.times import Times, as_number, exact

_BY_LENGTH = Times()  # without `times`, a unit of length takes a second


class Free(NamedTuple):
    """When and where a picker is free. Before their first trip they are wherever it starts."""

    second: Amount = 0
    location: str | None = None


def zone_of_trip(problem: BatchingProblem, trip: Trip) -> str:
    """The zone of its stops."""
    return problem.zone_of(trip.stops[0].location) if trip.stops else trip.zone or MAIN


def site_of(problem: BatchingProblem, trip: Trip) -> Problem:
    """The start and the ends that its zone and its group give it."""
    group = problem.groups.get(trip.orders[0], trip.group) if trip.orders else trip.group
    return problem.site_for(zone_of_trip(problem, trip), group)


def walk_of(problem: BatchingProblem, trip: Trip) -> Sequence[str]:
    """Its walk or, if a file gave none, its start, its stops and the nearest end."""
    if trip.walk:
        return trip.walk
    site = site_of(problem, trip)
    return to_nearest_end(site, [site.start, *(pick.location for pick in trip.stops)])


def seconds_of(problem: BatchingProblem, trip: Trip) -> Fraction:
    """How long a trip takes."""
    ticks = round(amount(trip.length) * 10**problem.layout.decimals)
    stops = ((pick.location, pick.sku, pick.quantity) for pick in trip.stops)
    return (problem.times or _BY_LENGTH).of_trip(problem.layout, ticks, stops)


def seconds_between(problem: BatchingProblem, end: str | None, start: str) -> Amount:
    """The walk from one trip's `end` to the next one's `start`; 0 if the layout shows no way."""
    layout = problem.layout
    if end in (None, start) or (ticks := layout.legs([str(end), start])[0]) >= UNREACHABLE:
        return 0
    return exact((problem.times or _BY_LENGTH).walk) * Fraction(ticks, 10**layout.decimals)


def release_of(problem: BatchingProblem, trip: Trip) -> float:
    """The second from which all its orders may be picked."""
    return max((problem.release.get(order, 0) for order in trip.orders), default=0)


def begin_within(picker: Picker, earliest: Amount, seconds: Amount) -> Amount | None:
    """The first begin from `earliest` on at which a trip lies within one span of their hours."""
    for first, last in picker.hours:
        begin = max(earliest, amount(first))
        if last == math.inf or begin + seconds <= amount(last):
            return begin
    return None


def free_after(problem: BatchingProblem, trip: Trip, now: Amount) -> Free:
    """A trip that is known to be over did not end after `now`, whatever was planned."""
    finish = amount(trip.finish or 0)
    is_over = trip.finished or trip.booked
    return Free(min(finish, now) if is_over else finish, walk_of(problem, trip)[-1])


def free_pickers(problem: BatchingProblem, begun: Iterable[Trip], now: Amount) -> list[Free]:
    """When and where each of the staff is free after the `begun` trips, which are timed.

    Their next trip begins no earlier than `now`, nor than that second plus the walk to its start.
    """
    free = {picker.name: Free() for picker in problem.staff}
    for trip in sorted(begun, key=lambda trip: trip.begin or 0):
        if trip.picker in free:
            after = free_after(problem, trip, now)
            free[trip.picker] = after._replace(second=max(after.second, free[trip.picker].second))
    return list(free.values())


def timed(problem: BatchingProblem, trips: Sequence[Trip], now: Fraction) -> list[Trip]:
    """The trips with their times: each picker takes theirs in turn, as early as the rules allow.

    None begins before `now`, or before it was to. Trips without a picker are dealt out in turn.
    """
    if not is_timed(problem):
        blank: dict[str, Any] = dict.fromkeys(("time", "picker", "begin", "finish"))
        return [dataclasses.replace(trip, **blank) for trip in trips]
    staff, free, found = {p.name: p for p in problem.staff}, dict[str | int, Free](), []
    highest = max((trip.picker for trip in trips if isinstance(trip.picker, int)), default=0)
    for trip in trips:
        name = trip.picker
        if name is None:
            name = problem.staff[highest % len(staff)].name if staff else highest + 1
            highest += 1
        seconds, (ready, location) = seconds_of(problem, trip), free.get(name, Free())
        begin = max(ready, amount(trip.begin or 0))
        if not trip.begun:
            way = seconds_between(problem, location, walk_of(problem, trip)[0])
            begin = max(begin, ready + way, now, amount(release_of(problem, trip)))
            # A trip that fits no span stays where it is, for the check to refuse.
            begin = begin_within(staff.get(name, Picker(name)), begin, seconds) or begin
        time, *span = (as_number(Fraction(s)) for s in (seconds, begin, begin + seconds))
        trip = dataclasses.replace(trip, time=time, picker=name, begin=span[0], finish=span[1])
        free[name] = free_after(problem, trip, now)
        if not (trip.finished or trip.booked):
            free[name] = free[name]._replace(second=begin + seconds)
        found.append(trip)
    return found


def late_orders(problem: BatchingProblem, trips: Iterable[Trip]) -> dict[str, float]:
    """The seconds by which each late order is. One on several trips is done when the last is."""
    late: dict[str, float] = {}
    for trip in trips:
        for order in trip.orders:
            if trip.finish is not None and trip.finish > problem.due.get(order, trip.finish):
                seconds = as_number(Fraction(amount(trip.finish) - amount(problem.due[order])))
                late[order] = max(seconds, late.get(order, 0))
    return {order: late[order] for order in problem.due if order in late}


def total(figures: Iterable[float]) -> float:
    """The sum, without the errors of adding floats."""
    return as_number(Fraction(sum(map(amount, figures))))
