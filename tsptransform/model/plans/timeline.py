"""When each trip begins and ends, and which orders that makes late."""

import dataclasses
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import Any

from tsptransform.model.plans.loads import amount
from tsptransform.model.plans.problem import BatchingProblem, is_timed
from tsptransform.model.plans.trips import Trip
from tsptransform.model.times import Times, as_number


def seconds_of(problem: BatchingProblem, trip: Trip) -> Fraction:
    """Without `times`, a unit of length takes a second."""
    ticks = round(amount(trip.length) * 10**problem.layout.decimals)
    stops = ((pick.location, pick.sku, pick.quantity) for pick in trip.stops)
    return (problem.times or Times()).of_trip(problem.layout, ticks, stops)


def timed(problem: BatchingProblem, trips: Sequence[Trip], now: Fraction) -> list[Trip]:
    """Each picker takes their trips in turn, from `now` on. None begins before it was to."""
    if not is_timed(problem):
        blank: dict[str, Any] = dict.fromkeys(("time", "picker", "begin", "finish"))
        return [dataclasses.replace(trip, **blank) for trip in trips]
    free: dict[int, Fraction] = {}
    highest, found = max((trip.picker or 0 for trip in trips), default=0), []
    for trip in trips:
        picker = trip.picker
        if picker is None:
            picker, highest = highest % (problem.pickers or highest + 1) + 1, highest + 1
        earliest = amount(trip.begin or 0) if trip.begun or trip.begin else now
        begin = Fraction(max(free.get(picker, 0), earliest))
        seconds = seconds_of(problem, trip)
        if not trip.booked:
            free[picker] = begin + seconds
        time, *span = map(as_number, (seconds, begin, begin + seconds))
        found.append(
            dataclasses.replace(trip, time=time, picker=picker, begin=span[0], finish=span[1])
        )
    return found


def late_orders(problem: BatchingProblem, trips: Iterable[Trip]) -> dict[str, float]:
    """An order on several trips is done when the last of them is."""
    late: dict[str, float] = {}
    for trip in trips:
        for order in trip.orders:
            if trip.finish is not None and trip.finish > problem.due.get(order, trip.finish):
                seconds = as_number(Fraction(amount(trip.finish) - amount(problem.due[order])))
                late[order] = max(seconds, late.get(order, 0))
    return {order: late[order] for order in problem.due if order in late}


def total(figures: Iterable[float]) -> float:
    """Without the errors of adding floats."""
    return as_number(Fraction(sum(map(amount, figures))))
