"""Who walks which trip when, as shares of a time axis, for the page and the picture alike."""

import math
from datetime import datetime, timedelta
from typing import NamedTuple

from tsptransform.model.plans import BatchingProblem, Plan
from tsptransform.views.sheet import lateness
from tsptransform.views.summary import last_finish
from tsptransform.views.text import moment

LEGEND = {
    "trip": "a trip",
    "late": "a trip with a late order",
    "due": "the earliest due time on a trip",
    "missed": "a due time that is missed",
}
_INTERVALS = (1, 2, 5, 10, 15, 30, *(60 * n for n in (1, 2, 5, 10, 15, 30, 60, 120, 240, 360, 720)))
_MOST_TICKS = 10
_FARTHEST_DUE = 2  # times the plan's span; a later due time would squeeze the trips together


class Due(NamedTuple):
    at: float
    missed: bool
    orders: list[str]
    when: str


class Bar(NamedTuple):
    trip: int
    begin: float
    finish: float
    when: str
    dues: list[Due]  # the trip's earliest, and all that it misses

    @property
    def is_late(self) -> bool:
        return any(due.missed for due in self.dues)


class Timeline(NamedTuple):
    lanes: dict[int, list[Bar]]  # by picker
    ticks: dict[float, str]
    cut: bool  # whether a due time lies beyond the axis


def timeline(problem: BatchingProblem, plan: Plan) -> Timeline | None:
    """None for a plan without times."""
    if (last := last_finish(plan)) is None:
        return None
    due, begin = problem.due, problem.begin
    firsts = [min((due[o] for o in trip.orders if o in due), default=0) for trip in plan.trips]
    span = max([last, *(first for first in firsts if first <= _FARTHEST_DUE * last)]) * 1.02 or 1
    lanes: dict[int, list[Bar]] = {}
    for number, (trip, first) in enumerate(zip(plan.trips, firsts, strict=True), 1):
        by_time: dict[float, Due] = {}
        for order in filter(due.__contains__, trip.orders):
            time, missed = due[order], lateness(problem, plan, trip, order) > 0
            if missed or time == first <= span:
                mark = Due(max(time, 0) / span, missed, [], moment(time, begin))
                by_time.setdefault(time, mark).orders.append(order)
        start, finish = trip.begin or 0, trip.finish or 0
        when = f"{moment(start, begin)} to {moment(finish, begin)}"
        bar = Bar(number, start / span, finish / span, when, list(by_time.values()))
        lanes.setdefault(trip.picker or 1, []).append(bar)
    return Timeline(dict(sorted(lanes.items())), _ticks(span, begin), max(firsts) > span)


def _ticks(span: float, begin: datetime | None) -> dict[float, str]:
    """Round times of day or, without a clock, round times since work began."""
    days = 86400 * math.ceil(span / _MOST_TICKS / 86400)
    least = max(span / _MOST_TICKS, 1 if begin is None else 60)  # the clock shows no seconds
    interval = next((step for step in _INTERVALS if step >= least), days)
    past = 0 if begin is None else 3600 * begin.hour + 60 * begin.minute + begin.second
    times = range(-past % min(interval, 86400), math.ceil(span), interval)
    if begin is None or interval >= 86400:
        return {time / span: moment(time, begin) for time in times}
    return {time / span: f"{begin + timedelta(seconds=time):%H:%M}" for time in times}
