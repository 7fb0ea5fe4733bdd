"""A plan from the side of its trips, orders and pickers: the sheets, and who does what when."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from decimal import Decimal
from functools import cached_property
from itertools import accumulate, pairwise
from typing import Any, NamedTuple

from tsptransform.model import Route
from tsptransform.model.plans import BatchingProblem, Pick, Plan, Trip
from tsptransform.model.plans.rules import Picker
from tsptransform.model.plans.timeline import seconds_between, walk_of, zone_of_trip
from tsptransform.model.plans.trips import numbered, stops_of
from tsptransform.views.sheet import Lots, Put, Sheet, SheetStop, Tote
from tsptransform.views.text import (
    amount,
    clock_time,
    counted,
    duration,
    moment,
    numbers_of,
    rounded,
    time_zone,
)
from tsptransform.views.words import base_units, lack

_MOST_WITH_ZONES = 4  # other trips of an order that are named with their zones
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


class PlanView:
    """A plan with its problem, and the look-ups that all its pages share."""

    def __init__(self, problem: BatchingProblem, plan: Plan) -> None:
        self.problem, self.plan = problem, plan
        self.trips = numbered(plan.trips)
        self.trips_of: dict[str, list[int]] = {}
        for number, trip in self.trips.items():
            for order in trip.orders:
                self.trips_of.setdefault(order, []).append(number)

    @cached_property
    def picked_in_part(self) -> list[str]:
        return [order for order in self.plan.shortages if order in self.trips_of]

    @cached_property
    def left_out(self) -> dict[str, str]:
        """The reason for each order that gets nothing, and is not merely deferred."""
        reasons, deferred = dict(self.plan.errors), set(self.plan.deferred)
        for order, shortages in self.plan.shortages.items():
            if order not in self.trips_of and order not in deferred:
                reason = reasons.get(order, "short stock: " + "; ".join(map(str, shortages)))
                for shortage in shortages:
                    reason = reason.replace(str(shortage), lack(shortage, self.unit(shortage.sku)))
                reasons[order] = reason
        return reasons

    @cached_property
    def last_finish(self) -> float | None:
        return max((t.finish for t in self.plan.trips if t.finish is not None), default=None)

    def unit(self, sku: str) -> str:
        """The unit in which a SKU's orders and shortages count, if anything names it."""
        return self._units.get(sku, "")

    def lateness(self, trip: Trip, order: str) -> float:
        """The seconds by which this trip misses an order's due time, or 0."""
        if order not in self.plan.late or order not in self.problem.due or trip.finish is None:
            return 0
        return max(0, trip.finish - self.problem.due[order])

    def short_and_over(self, order: str) -> list[str]:
        """What an order will lack, and what it gets though it no longer asks for it."""
        lacking = self.plan.shortages.get(order, ())
        amounts = [("Short", sku, wanted - available) for sku, wanted, available in lacking]
        amounts += [("Put back", *item) for item in self.plan.surplus.get(order, {}).items()]
        return [f"{what}: {amount(n, self.unit(sku))} of {sku}" for what, sku, n in amounts]

    def labels(self, trip: Trip) -> dict[str, str]:
        """Who walks a trip, where, and for whom; as far as the problem tells these apart."""
        problem = self.problem
        group = problem.groups.get(trip.orders[0], trip.group) if trip.orders else trip.group
        labels = {
            "Picker": trip.picker,
            "Zone": zone_of_trip(problem, trip) if problem.zones else None,
            "Group": group,
            "Station": walk_of(problem, trip)[-1] if group in problem.stations else None,
            "Round": trip.round,
        }
        return {name: str(value) for name, value in labels.items() if value is not None}

    def sheet(self, number: int) -> Sheet:
        problem, trip = self.problem, self.trips[number]
        runs, has_totes = stops_of(trip), problem.wall is None
        totes = {order: tote for tote, order in enumerate(trip.orders, 1)} if has_totes else {}
        stops = [_stop(run, totes) for run in runs]
        done = sum(picks <= trip.done for picks in accumulate(map(len, runs)))
        walk, empty = self._way_on(trip, stops, done)
        state = " (finished)" if trip.finished or trip.booked else " (already begun)" * trip.begun
        return Sheet(
            problem.site,  # the walk tells the trip's own start and end
            Route(length=trip.length, time=trip.time, walk=tuple(walk)),
            f"Trip {number}{state}",
            stops[done:],
            list(self._notes(trip, len(stops))),
            list(self._totes(number, stops)) if has_totes else (),
            trip=number,
            labels=list(self.labels(trip).items()),
            alerts=list(self._alerts(trip, empty, done, walk[0])),
            picked=stops[:done],
            day=problem.begin.isoformat() if problem.begin else "",
        )

    @cached_property
    def _units(self) -> dict[str, str]:
        skus = {shortage.sku for some in self.plan.shortages.values() for shortage in some}
        skus.update(sku for some in self.plan.surplus.values() for sku in some)
        stock = self.problem.day.stock if skus and self.problem.has_lots else {}
        rows = (row for sku in skus for row in stock.get(sku, ()))
        picks = (pick for trip in self.plan.trips for pick in trip.stops if pick.sku in skus)
        return base_units([*rows, *picks])

    def _way_on(
        self, trip: Trip, stops: Sequence[SheetStop], done: int
    ) -> tuple[Sequence[str], list[tuple[str, str]]]:
        """The walk from where the picker stands, and the empty bins that concern the trip."""
        walk, here = walk_of(self.problem, trip), 0
        if not (trip.begun or trip.replaces):
            return walk, []
        for stop in stops[:done]:
            here = walk.index(stop.location, here)
        following = walk.index(stops[done].location, here) if stops[done:] else len(walk)
        skus = {sku for order in trip.orders for sku in self.problem.orders.get(order, ())}
        empty = [bin_ for bin_ in self.plan.empty if bin_[1] in skus]
        if not (trip.replaces or trip.done):
            empty = [bin_ for bin_ in empty if bin_[0] in walk]
        for location, _ in empty if trip.begun else ():  # they stand at the one reported last
            if location in walk[here : following + 1]:
                here = walk.index(location, here)
        return walk[here:], empty

    def _alerts(
        self, trip: Trip, empty: Sequence[tuple[str, str]], done: int, here: str
    ) -> Iterator[str]:
        if trip.replaces:
            yield f"This replaces {numbers_of('sheet', trip.replaces)}."
        for location, sku in empty:
            yield f"Bin {location} was found empty of {sku}."
        if done:
            stops = numbers_of("stop", range(1, done + 1))
            yield f"Picked already: {stops}. Go on from {here}."
        elif here != walk_of(self.problem, trip)[0]:
            yield f"Go on from {here}."

    def _notes(self, trip: Trip, stops: int) -> Iterator[str]:
        size = f"{counted(len(trip.orders), 'order')}, {counted(stops, 'stop')}"
        time = "" if trip.time is None else f", {duration(trip.time)}"
        yield f"{size}, length {rounded(trip.length)}{time}."
        if trip.begin is not None and trip.finish is not None:
            exact, begin = any(self.lateness(trip, o) for o in trip.orders), self.problem.begin
            first, last = (moment(time, begin, exact) for time in (trip.begin, trip.finish))
            yield f"From {first} to {last}. {time_zone(begin)}".rstrip()
        if self.problem.wall is not None:
            yield "Pick without totes: the pieces are sorted at the wall."

    def _totes(self, number: int, stops: Sequence[SheetStop]) -> Iterator[Tote]:
        problem, trip = self.problem, self.trips[number]
        visits = Counter(put.tote for stop in stops for put in stop.puts)
        for tote, order in enumerate(trip.orders, 1):
            facts, late = [counted(visits[tote], "stop")], self.lateness(trip, order)
            if order in problem.due:
                facts.append(f"due {moment(problem.due[order], problem.begin, bool(late))}")
            alerts = [self._other_parts(order, number)] if self.trips_of[order][1:] else []
            if late:
                alerts.append(f"Late by {duration(late)}")
            yield Tote(order, facts, alerts + self.short_and_over(order))

    def _other_parts(self, order: str, number: int) -> str:
        trips = self.trips_of[order]
        others = [other for other in trips if other != number]
        where = numbers_of("trip", others)
        if self.problem.zones and len(others) <= _MOST_WITH_ZONES:
            named = (f"{n} ({zone_of_trip(self.problem, self.trips[n])})" for n in others)
            where = f"trip{'s' * (len(others) > 1)} {', '.join(named)}"
        return f"Split: part {trips.index(number) + 1} of {len(trips)}, see {where}"


def _stop(run: Iterable[Pick], totes: dict[str, int]) -> SheetStop:
    picks = sorted(run, key=lambda pick: totes.get(pick.order, 0))
    puts = [Put(totes[pick.order], pick.quantity, lots_of([pick])) for pick in picks if totes]
    quantity = sum(pick.quantity for pick in picks)
    name = " / ".join(dict.fromkeys(pick.name for pick in picks if pick.name))
    barcode = next((pick.barcode for pick in picks if pick.barcode), "")
    location, sku, unit = picks[0].location, picks[0].sku, picks[0].unit
    return SheetStop(location, sku, quantity, unit, name, barcode, lots_of(picks), puts)


def lots_of(picks: Sequence[Pick]) -> Lots:
    """The picks' lots, added up. Pieces without a lot count as one, or they would seem to have."""
    if not any(pick.lots for pick in picks):
        return ()
    totals: dict[tuple[tuple[str, Any], ...], Decimal] = {}
    for pick in picks:
        for lot in pick.lots or [{}]:
            key = tuple(
                (name, str(value)) for name, value in lot.items() if value and name != "quantity"
            )
            totals[key] = totals.get(key, 0) + Decimal(str(lot.get("quantity", pick.quantity)))
    return [{**dict(key), "quantity": total} for key, total in totals.items()]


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
