"""Finds room for arriving goods, and routes the trips that put them away."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from tsptransform.arrays import IntArray
from tsptransform.errors import InfeasibleError, warn
from tsptransform.model import Problem
from tsptransform.model.day import Loads
from tsptransform.model.history import Arrival, Bin, Move, PutAway
from tsptransform.model.plans import BatchingProblem
from tsptransform.model.plans.rules import COUNTED
from tsptransform.model.stock import Stock
from tsptransform.planning.batching.api import batch
from tsptransform.quantities import Quantity, tidy
from tsptransform.storage.racks import Parcel, Racks, move_of


def find_room(racks: Racks, arrivals: Sequence[Arrival]) -> dict[str, Quantity]:
    """Add the arrivals to the racks, in the nearest bins that fit. Gives what finds no room."""
    room, unplaced = _Room(racks), Counter[str]()
    kinds = [room.kinds_for(arrival) for arrival in arrivals]
    has_limits = any(map(math.isfinite, racks.room))

    def urgency(at: int) -> tuple[bool, int, float]:
        """Those with the least choice go first."""
        goods = arrivals[at].goods
        return (
            goods.sku in room.homes,
            len(kinds[at]),
            -float(goods.quantity * goods.factor * has_limits),
        )

    for at in sorted(range(len(arrivals)), key=urgency):
        if left := room.store(arrivals[at], kinds[at]):
            unplaced[arrivals[at].goods.sku] += left  # type: ignore[assignment]
    guessed = [
        a.goods.sku for a, own in zip(arrivals, kinds, strict=True) if _is_guess(a, own, room)
    ]
    if guessed:
        warn(
            f"SKU {guessed[0]!r} is new ({len(guessed):,} such in all), so it may go to any "
            "size and zone; to limit that, give the incoming goods the columns size and zone"
        )
    return dict(unplaced)


def _is_guess(arrival: Arrival, kinds: set[Bin], room: "_Room") -> bool:
    return len(kinds) > 1 and arrival.goods.sku not in room.stocked


class _Room:
    """The free slots, and the room that is left beside each SKU's own stock."""

    def __init__(self, racks: Racks) -> None:
        self._racks, self._far = racks, racks.round_trips
        self._room = np.array(racks.room)
        self._is_free = np.ones(len(racks.locations), bool)
        self._is_free[racks.first] = False
        self._slots: dict[Bin, list[int]] = {}
        for slot in range(len(racks.locations)):
            self._slots.setdefault(racks.kind_of(slot), []).append(slot)
        self.homes: dict[str, list[int]] = {}  # the parcels of each SKU
        for at, parcel in enumerate(racks.parcels):
            self.homes.setdefault(parcel.sku, []).append(at)
            self._room[racks.first[at]] -= float(parcel.base_units)
        self.stocked = set(self.homes)

    def kinds_for(self, arrival: Arrival) -> set[Bin]:
        """Of the size and zone that the row names, and else of those in which its SKU lies."""
        racks = self._racks
        own = [racks.kind_of(racks.first[at]) for at in self.homes.get(arrival.goods.sku, ())]
        sizes = {arrival.size} if arrival.size else {kind.size for kind in own}
        zones = {(kind.zone, kind.pick_zone) for kind in own}
        return {
            kind
            for kind in self._slots
            if not kind.fixed and (not sizes or kind.size in sizes)
            if (
                arrival.zone in (kind.zone, kind.pick_zone.casefold())
                if arrival.zone
                else not zones or (kind.zone, kind.pick_zone) in zones
            )
        }

    def store(self, arrival: Arrival, kinds: set[Bin]) -> Quantity:
        """Gives the quantity that is left over."""
        racks, goods, left = self._racks, arrival.goods, arrival.goods.quantity
        suitable = np.array([slot for kind in kinds for slot in self._slots[kind]], np.int64)
        while left:
            own = {racks.first[at]: at for at in self.homes.get(goods.sku, ())}
            free = suitable[self._is_free[suitable]]
            beside = np.array([slot for slot in own if racks.kind_of(slot) in kinds], np.int64)
            if (
                slot := self._choice(free, beside, float(left * goods.factor), float(goods.factor))
            ) is None:
                break
            holds = self._room[slot] / float(goods.factor)
            some = left if holds >= left else math.floor(holds)
            parcel = Parcel((goods.holding(some),), arrival=arrival.number)
            if slot in own:
                racks.top_ups.append((own[slot], parcel))
            else:
                self.homes.setdefault(goods.sku, []).append(len(racks.parcels))
                racks.add(parcel, kinds, slot)
            self._is_free[slot], left = False, tidy(left - some)
            self._room[slot] -= float(some * goods.factor)
        return left

    def _choice(self, free: IntArray, beside: IntArray, wanted: float, least: float) -> int | None:
        """The SKU's own bin if that is known to have room and no free one is nearer. Else the
        smallest free bin that takes all, and failing that, whichever takes most.
        """
        room, far = self._room, self._far
        whole = free[room[free] >= wanted]
        nearest = far[whole].min(initial=np.inf)
        known = beside[
            (room[beside] >= wanted) & (room[beside] < np.inf) & (far[beside] <= nearest)
        ]
        if len(known) or len(whole):
            some = known if len(known) else whole
            return int(some[np.lexsort((some, far[some], room[some]))[0]])
        some = np.concatenate([free, beside])
        some = some[room[some] >= min(least, wanted)]
        return int(some[np.lexsort((some, far[some], -room[some]))[0]]) if len(some) else None


def routed(
    site: Problem,
    arrived: Sequence[tuple[Parcel, str]],
    cart: Mapping[str, float],
    loads: Loads,
    seed: int,
) -> Iterator[tuple[PutAway, list[Move]]]:
    """The trips with their moves. Putting away is picking in reverse, so `batch` plans it, with
    each parcel as an order. One that no cart can carry gets a trip of its own.
    """
    named = {str(at): entry for at, entry in enumerate(arrived)}
    items = {
        name: {k: w * float(parcel.rows[0].factor) for k, w in loads.get(parcel.sku, {}).items()}
        for name, (parcel, _) in named.items()
    }
    known = {*COUNTED, *(key for own in items.values() for key in own)}
    waiting = list(named)
    for limits in ({k: limit for k, limit in cart.items() if k in known}, {"orders": 1}):
        if not (limits and waiting):
            continue
        amounts = {name: named[name][0].rows[0].quantity for name in waiting}
        problem = BatchingProblem(
            site.layout,
            [(named[name][1], name, amounts[name]) for name in waiting],
            {name: {name: amounts[name]} for name in waiting},
            limits,
            site.start,
            site.end,
            items={name: dict.fromkeys(known - {*COUNTED}, 0) | items[name] for name in waiting},
        )
        plan = batch(problem, seed=seed, jobs=1)
        for trip in plan.trips:
            moves = [
                move_of(named[pick.sku][0], None, pick.location)._replace(quantity=pick.quantity)
                for pick in trip.stops
            ]
            stops = tuple(Stock(move.target, move.sku, move.quantity) for move in moves)
            yield PutAway(trip.length, stops), moves
        waiting = list(plan.errors)
    if waiting:
        raise InfeasibleError(f"no route leads to {named[waiting[0]][1]!r}")
