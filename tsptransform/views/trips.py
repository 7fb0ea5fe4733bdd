"""A plan from the side of its trips and orders: each trip's sheet, and where each order is."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from functools import cached_property
from itertools import accumulate
from typing import Any

from tsptransform.model import Route
from tsptransform.model.plans import BatchingProblem, Pick, Plan, Trip
from tsptransform.model.plans.timeline import walk_of, zone_of_trip
from tsptransform.model.plans.trips import numbered, stops_of
from tsptransform.views.sheet import Lots, Put, Sheet, SheetStop, Tote
from tsptransform.views.text import (
    amount,
    counted,
    duration,
    moment,
    numbers_of,
    rounded,
    time_zone,
)
from tsptransform.views.words import base_units, lack

_MOST_WITH_ZONES = 4  # other trips of an order that are named with their zones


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
