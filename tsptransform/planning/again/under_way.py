"""What the user says of a plan that is under way: which trips have begun, and what time it is."""

import dataclasses
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

from tsptransform import values
from tsptransform.errors import InputError, located, warn
from tsptransform.formats.tables.dates import second_of
from tsptransform.model.plans import BatchingProblem, Plan
from tsptransform.model.plans.timeline import walk_of
from tsptransform.model.plans.trip_checks import check_begun_trip
from tsptransform.model.plans.trips import numbered
from tsptransform.quantities import Quantity, quantity


class EmptyBin(NamedTuple):
    """A picker's report that a stop, numbered as on the sheet, held only what was `found`."""

    trip: int
    stop: int
    found: Quantity


@dataclass(frozen=True)
class UnderWay:
    """The state of the work. `batch` describes the fields."""

    earlier: Plan | None = None
    begun: Iterable[int] | None = None
    finished: Iterable[int] | None = None
    booked: Iterable[int] | None = None
    now: float | str | date | None = None
    empty: Sequence[float] | None = None

    def __post_init__(self) -> None:
        if self.earlier is not None:
            values.instance(
                self.earlier, Plan, "earlier", "a Plan, such as `batch` or `read` gives"
            )
        elif stray := next((name for name, v in vars(self).items() if v is not None), None):
            raise InputError(f"{stray} needs an earlier plan (--earlier; in Python, earlier=)")

    @property
    def tells_progress(self) -> bool:
        """Whether it says how far the work has come."""
        return any(v is not None for v in (self.begun, self.finished, self.booked, self.now))

    def marked(self, problem: BatchingProblem) -> Plan:
        """The earlier plan with every trip numbered and marked, and with the new `now`."""
        plan, now = _with_numbers(self.earlier or Plan(length=0)), self._second(problem)
        by_clock = now is not None and plan.time is not None
        if not (by_clock or self.empty is not None or self._lists_trips()):
            raise InputError(
                "say which trips of the earlier plan have begun, with --begun or, if it has times, "
                "--now (in Python, begun= or now=)"
            )
        begun, finished, booked = (
            {known_number(plan, n, f"a trip in {what}") for n in values.items(given or (), what)}
            for what, given in (
                ("begun", self.begun),
                ("finished", self.finished),
                ("booked", self.booked),
            )
        )
        trips = []
        for trip in plan.trips:
            is_booked = trip.booked or trip.number in booked
            is_over = trip.finished or trip.number in finished
            is_due = self.begun is None and by_clock and (trip.begin or 0) < (now or 0)
            has_begun = trip.begun or is_booked or is_over or is_due or trip.number in begun
            is_early = has_begun and now is not None and (trip.begin or 0) > now
            trip = dataclasses.replace(
                trip,
                begun=has_begun,
                finished=is_over,
                booked=is_booked,
                begin=now if is_early else trip.begin,
            )
            with located(f"trip {trip.number} of the earlier plan"):
                if has_begun or self.empty is not None:
                    check_begun_trip(problem, dataclasses.replace(trip, begun=True))
                    trip = dataclasses.replace(trip, walk=tuple(walk_of(problem, trip)))
            trips.append(trip)
        if now is None:
            begins = (trip.begin or 0 for trip in trips if trip.begun and self.tells_progress)
            now = max([plan.now, *begins])
        return dataclasses.replace(plan, trips=tuple(trips), now=now)

    def report(self, plan: Plan) -> EmptyBin:
        """`empty`, for the `plan` that `marked` gave."""
        given = values.items(self.empty, "empty")
        if len(given) not in (2, 3):
            raise InputError(
                f"empty must be a trip, a stop and the quantity found, not {self.empty!r}"
            )
        number = known_number(plan, given[0], "the trip")
        if number != given[0]:
            warn(f"trip {given[0]} goes on as trip {number}; the stop is counted on that sheet")
        found = quantity([*given, 0][2], "the number found")
        return EmptyBin(number, values.whole(given[1], "the stop", 1), found)

    def _lists_trips(self) -> bool:
        return any(given is not None for given in (self.begun, self.finished, self.booked))

    def _second(self, problem: BatchingProblem) -> float | None:
        now = self.now
        if isinstance(now, str | date):
            if problem.begin is None:
                raise InputError(f"now is {now}, but only seconds will do without --begin (begin=)")
            now = second_of(now, problem.begin, "now")
        return None if now is None else values.non_negative(now, "now")


def known_number(plan: Plan, given: object, what: str) -> int:
    """The number of a trip of the plan. One that was mended answers to its former numbers too."""
    number = values.whole(given, what, 1)
    for trip in plan.trips:
        if number == trip.number or number in trip.replaces:
            return trip.number or number
    why = (
        "it has been withdrawn" if number <= plan.last_number else f"the last is {plan.last_number}"
    )
    raise InputError(f"there is no trip {number} in the earlier plan: {why}")


def _with_numbers(plan: Plan) -> Plan:
    by_number = numbered(plan.trips)
    if len(by_number) < len(plan.trips):
        raise InputError("two trips of the earlier plan have the same number")
    trips = tuple(dataclasses.replace(trip, number=number) for number, trip in by_number.items())
    return dataclasses.replace(plan, trips=trips, last_number=max([plan.last_number, *by_number]))
