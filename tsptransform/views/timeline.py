"""Who does what when, as shares of a time axis, for the page and the picture alike."""

import math
from collections.abc import Iterator, Sequence
from datetime import datetime
from itertools import pairwise
from typing import NamedTuple

from tsptransform.model.plans import BatchingProblem, Trip
from tsptransform.model.plans.rules import Picker
from tsptransform.model.plans.timeline import seconds_between, walk_of
from tsptransform.views.text import clock_time, duration, moment
from tsptransform.views.trips import PlanView

LEGEND = {
    "trip": "a trip",
    "late": "a trip with a late order",
    "between": "the walk to the next trip",
    "waiting": "waiting",
    "off": "a break, or off work",
    "due": "the earliest due time on a trip",
    "missed": "a due time that is missed",
}
_INTERVALS = (1, 2, 5, 10, 15, 30, *(60 * n for n in (1, 2, 5, 10, 15, 30, 60, 120, 240, 360, 720)))
_MOST_TICKS = 10
_FARTHEST_DUE = 2  # times the plan's span; a later due time would squeeze the trips together
_LEAST_PAUSE = 0.5  # seconds; less is left over from rounding


class DueMark(NamedTuple):
    """A due time of some orders on a trip."""

    at: float
    missed: bool
    orders: list[str]
    when: str


class Bar(NamedTuple):
    """A trip on the axis."""

    trip: int
    begin: float
    finish: float
    about: str
    dues: list[DueMark]  # the trip's earliest, and all that it misses

    @property
    def kind(self) -> str:
        return "late" if any(due.missed for due in self.dues) else "trip"


class Pause(NamedTuple):
    """A time in which a picker is on no trip. Its `kind` is a key of `LEGEND`."""

    kind: str
    begin: float
    finish: float
    about: str


class Lane(NamedTuple):
    """One picker's day."""

    name: str
    bars: list[Bar]
    pauses: list[Pause]


class Timeline(NamedTuple):
    """The lanes, and the labels of the axis by their places on it."""

    lanes: list[Lane]
    ticks: dict[float, str]
    cut: bool  # whether a due time lies beyond the axis

    def legend(self) -> dict[str, str]:
        """The meanings of the symbols that it uses."""
        bars = [bar for lane in self.lanes for bar in lane.bars]
        used = {pause.kind for lane in self.lanes for pause in lane.pauses}
        used |= {bar.kind for bar in bars}
        used |= {"missed" if due.missed else "due" for bar in bars for due in bar.dues}
        return {kind: meaning for kind, meaning in LEGEND.items() if kind in used}


class _Axis(NamedTuple):
    first: float
    last: float

    def __call__(self, second: float) -> float:
        return (min(max(second, self.first), self.last) - self.first) / (self.last - self.first)


def timeline(view: PlanView) -> Timeline | None:
    """None for a plan without times."""
    if (last := view.last_finish) is None:
        return None
    problem, due = view.problem, view.problem.due
    first = min(trip.begin or 0 for trip in view.plan.trips)
    first *= first > last / 4  # only a long wait for the first trip is left out
    dues = [min((due[o] for o in t.orders if o in due), default=0) for t in view.plan.trips]
    near = (time for time in dues if time - first <= _FARTHEST_DUE * (last - first))
    axis = _Axis(first, first + ((max([last, *near]) - first) * 1.02 or 1))
    named = problem.staff if "hours" in problem.features else ()
    own: dict[str | int, dict[int, Trip]] = {picker.name: {} for picker in named}
    for number, trip in sorted(view.trips.items(), key=lambda item: item[1].begin or 0):
        own.setdefault(trip.picker or 1, {})[number] = trip
    staff = {picker.name: picker for picker in named}
    lanes = [
        Lane(
            name if isinstance(name, str) else f"Picker {name}",
            [_bar(view, number, axis) for number in own[name]],
            list(_pauses(problem, staff.get(name, Picker(name)), list(own[name].values()), axis)),
        )
        for name in sorted(own, key=lambda name: 0 if isinstance(name, str) else name)
    ]
    return Timeline(lanes, _ticks(axis, problem.begin), max(dues) > axis.last)


def _bar(view: PlanView, number: int, axis: _Axis) -> Bar:
    trip, due, begin = view.trips[number], view.problem.due, view.problem.begin
    orders = [order for order in trip.orders if order in due]
    earliest, marks = min(map(due.__getitem__, orders), default=0), dict[float, DueMark]()
    for order in orders:
        time, missed = due[order], view.lateness(trip, order) > 0
        if missed or time == earliest <= axis.last:
            if time not in marks:
                marks[time] = DueMark(axis(time), missed, [], moment(time, begin, missed))
            marks[time].orders.append(order)
    start, finish = trip.begin or 0, trip.finish or 0
    exact = any(mark.missed for mark in marks.values())
    facts = [f"Trip {number}", f"{moment(start, begin, exact)} to {moment(finish, begin, exact)}"]
    labels = view.labels(trip).items()
    facts += [f"{name.lower()} {value}" for name, value in labels if name != "Picker"]
    return Bar(number, axis(start), axis(finish), ", ".join(facts), list(marks.values()))


def _pauses(
    problem: BatchingProblem, picker: Picker, trips: Sequence[Trip], axis: _Axis
) -> Iterator[Pause]:
    def pause(kind: str, what: str, first: float, last: float) -> Iterator[Pause]:
        if last - first >= _LEAST_PAUSE and axis(first) < axis(last):
            if what != "Off work":
                span = " to ".join(moment(time, problem.begin) for time in (first, last))
                what += f", {span} ({duration(last - first)})"
            yield Pause(kind, axis(first), axis(last), what)

    spans = [(-math.inf, axis.first), *picker.hours, (axis.last, math.inf)]
    for index, ((_, first), (last, _)) in enumerate(pairwise(spans)):
        is_break = 0 < index < len(picker.hours)
        yield from pause("off", "Break" if is_break else "Off work", first, last)
    free, place = axis.first, None
    for trip in trips:
        walk, begin = walk_of(problem, trip), trip.begin or 0
        there = min(free + float(seconds_between(problem, place, walk[0])), begin)
        yield from pause("between", "Walk to the next trip", free, there)
        for first, last in picker.hours:
            yield from pause("waiting", "Waiting", max(there, first), min(begin, last))
        free, place = trip.finish or 0, walk[-1]


def _ticks(axis: _Axis, begin: datetime | None) -> dict[float, str]:
    """Round times of day or, without a clock, round times since work began."""
    span = axis.last - axis.first
    days = 86400 * math.ceil(span / _MOST_TICKS / 86400)
    least = max(span / _MOST_TICKS, 1 if begin is None else 60)  # the clock shows no seconds
    interval = next((step for step in _INTERVALS if step >= least), days)
    past = 0 if begin is None else 3600 * begin.hour + 60 * begin.minute + begin.second
    first = math.ceil(axis.first)
    times = range(first + -(first + past) % min(interval, 86400), math.ceil(axis.last), interval)
    if begin is None or interval >= 86400 or axis.last > 10**9:
        return {axis(time): moment(time, begin) for time in times}
    return {axis(time): f"{clock_time(time, begin):%H:%M}" for time in times}
