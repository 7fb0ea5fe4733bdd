"""Deals finished trips out to the pickers, and moves as few as it can from those who have them."""

import dataclasses
import math
from collections.abc import Sequence
from fractions import Fraction
from functools import cache
from typing import NamedTuple

from tsptransform.model.plans import BatchingProblem, Trip, timeline

_MOST_STEPS = 3_000_000  # trips timed while late ones are moved: about two seconds


class _Job(NamedTuple):
    """What timing needs to know of a trip."""

    trip: Trip
    seconds: float
    release: float
    dues: tuple[float, ...]
    zone: str


class _Outcome(NamedTuple):
    """How a picker's queue turns out. Both are infinite if it does not fit their hours."""

    lateness: float
    finish: float


def dealt_out(
    problem: BatchingProblem, begun: Sequence[Trip], trips: Sequence[Trip], now: Fraction
) -> tuple[list[Trip], list[Trip]]:
    """The `trips` with their pickers, each one's in turn; and those that fit nobody's hours."""
    if not problem.staff:
        return [dataclasses.replace(trip, begin=None) for trip in trips], []
    rota = _Rota(problem, begun, now)
    unplaced = rota.deal(trips)
    return rota.trips(), unplaced


class _Rota:
    """A queue of trips for each picker."""

    def __init__(self, problem: BatchingProblem, begun: Sequence[Trip], now: Fraction) -> None:
        self._problem, self._now, self._staff = problem, float(now), problem.staff
        self._free = timeline.free_pickers(problem, begun, now)
        self._queues: list[list[_Job]] = [[] for _ in self._staff]
        self._way = cache(lambda end, start: float(timeline.seconds_between(problem, end, start)))
        self._steps = 0

    def deal(self, trips: Sequence[Trip]) -> list[Trip]:
        place = {picker.name: index for index, picker in enumerate(self._staff)}
        loose = []
        for job in map(self._job, sorted(trips, key=lambda trip: trip.begin or 0)):
            at = place.get(job.trip.picker or "")
            if at is not None and self._outcome(at, [*self._queues[at], job]).finish < math.inf:
                self._queues[at].append(job)
            else:
                loose.append(job)
        idle = [at for at, queue in enumerate(self._queues) if not queue]
        loose.sort(key=lambda job: min(job.dues, default=math.inf))
        unplaced = [job.trip for job in loose if not self._insert(job)]
        self._share_with(idle)
        self._move_late_trips()
        return unplaced

    def trips(self) -> list[Trip]:
        return [
            dataclasses.replace(job.trip, picker=picker.name, begin=None)
            for picker, queue in zip(self._staff, self._queues, strict=True)
            for job in queue
        ]

    def _job(self, trip: Trip) -> _Job:
        problem = self._problem
        return _Job(
            trip,
            float(timeline.seconds_of(problem, trip)),
            timeline.release_of(problem, trip),
            tuple(problem.due[order] for order in trip.orders if order in problem.due),
            timeline.zone_of_trip(problem, trip),
        )

    def _outcome(self, at: int, queue: Sequence[_Job]) -> _Outcome:
        picker, lateness = self._staff[at], 0.0
        free, location = float(self._free[at].second), self._free[at].location
        self._steps += len(queue)
        for job in queue:
            earliest = max(free + self._way(location, job.trip.walk[0]), self._now, job.release)
            ends = (max(earliest, first) + job.seconds for first, _ in picker.hours)
            fitting = (end for end, span in zip(ends, picker.hours, strict=True) if end <= span[1])
            free, location = next(fitting, math.inf), job.trip.walk[-1]
            if free == math.inf or not picker.works_in(job.zone):
                return _Outcome(math.inf, math.inf)
            lateness += sum(free - due for due in job.dues if due < free)
        return _Outcome(lateness, free)

    def _best_place(self, job: _Job) -> tuple[float, int, int]:
        """The lateness that it adds there, the picker and the place in their queue.

        The end of a queue is preferred, since no other trip moves for it; then the own picker.
        """
        best = (math.inf, True, True, math.inf), 0, 0
        for at, queue in enumerate(self._queues):
            before = self._outcome(at, queue).lateness
            for index in reversed(range(len(queue) + 1)):
                lateness, finish = self._outcome(at, [*queue[:index], job, *queue[index:]])
                is_other = self._staff[at].name != job.trip.picker
                key = round(lateness - before, 6), index < len(queue), is_other, finish
                best = min(best, (key, at, index))
                if lateness <= before:
                    break
        return best[0][0], best[1], best[2]

    def _insert(self, job: _Job) -> bool:
        added, at, index = self._best_place(job)
        if added < math.inf:
            self._queues[at].insert(index, job)
        return added < math.inf

    def _share_with(self, idle: Sequence[int]) -> None:
        """Pickers who had nothing to do take the last trips of those who would finish last."""
        queues, givers = self._queues, set(range(len(self._queues))) - set(idle)
        while idle and (givers := {at for at in givers if queues[at]}):
            giver = max(sorted(givers), key=lambda at: self._outcome(at, queues[at]).finish)
            job, finish = queues[giver][-1], self._outcome(giver, queues[giver]).finish
            taker = min(idle, key=lambda at: self._outcome(at, [*queues[at], job]).finish)
            if self._outcome(taker, [*queues[taker], job]).finish < finish - job.seconds / 2:
                queues[taker].append(queues[giver].pop())
            else:
                givers.remove(giver)

    def _move_late_trips(self) -> None:
        has_moved, self._steps = True, 0
        while has_moved:
            has_moved = False
            for at, queue in enumerate(self._queues):
                for job in list(queue):
                    before = self._outcome(at, queue).lateness
                    if not before or self._steps > _MOST_STEPS:
                        break
                    index = next(i for i, other in enumerate(queue) if other is job)
                    del queue[index]
                    saved = before - self._outcome(at, queue).lateness
                    added, taker, place = self._best_place(job) if saved else (0, at, index)
                    if added < saved - 1e-6:
                        has_moved = True
                    else:
                        taker, place = at, index
                    self._queues[taker].insert(place, job)
