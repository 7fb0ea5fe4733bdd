"""Turns bins, stock and past orders into the slots, parcels and tours that the search works on."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from tsptransform.arrays import BoolArray, FloatArray, IntArray
from tsptransform.formats.tables.bins import Placement
from tsptransform.lengths import UNREACHABLE
from tsptransform.model import Problem
from tsptransform.model.day import Day
from tsptransform.model.history import Bin, Move
from tsptransform.model.stock import OrderLine, StockRow
from tsptransform.quantities import Quantity, tidy
from tsptransform.storage.estimate import NOWHERE, Floor, PastTours, Singles
from tsptransform.storage.search import Step, arrange
from tsptransform.values import code_order

_MOST_SPOTS = 2000  # beyond these, bins share the nearest spot
_MOST_STOPS = 100  # of a tour; a longer one is thinned
_MOST_SHARES = 3  # that may be split off a parcel


class Parcel(NamedTuple):
    """Goods of one SKU that lie and move together."""

    rows: tuple[StockRow, ...]
    parent: int = NOWHERE  # the parcel that this one would be split off
    arrival: int = NOWHERE  # the number of the incoming row that it comes from

    @property
    def sku(self) -> str:
        return self.rows[0].sku

    @property
    def base_units(self) -> Quantity:
        return tidy(sum(row.quantity * row.factor for row in self.rows))


class Racks:
    """The bins as slots and the stock as parcels. A bin has a slot for each SKU in it, or one."""

    def __init__(
        self,
        stock: Mapping[str, Sequence[StockRow]],
        bins: Mapping[str, Bin],
        site_of: Callable[[str], Problem],
    ) -> None:
        """`site_of` gives the start, ends and times of the trips that pick at a location."""
        self.bins = bins
        held: dict[str, dict[str, list[StockRow]]] = {location: {} for location in bins}
        for row in (row for rows in stock.values() for row in rows):
            held[row.location].setdefault(row.sku, []).append(row)
        self.parcels: list[Parcel] = []
        #: Each slot's bin, and each parcel's slot before any move.
        self.locations: list[str] = []
        self.first: list[int] = []
        self.room: list[float] = []
        for location, goods in held.items():
            own, capacity = (
                [Parcel(tuple(rows)) for rows in goods.values()],
                bins[location].capacity,
            )
            loads = [parcel.base_units for parcel in own] or [0]
            # Each slot gets a share of the spare room, so that moves are valid in any order.
            spare = math.inf if capacity is None else max(capacity - sum(loads), 0) // len(loads)
            self.room += [float(load) + float(spare) for load in loads]
            self.first += range(len(self.locations), len(self.locations) + len(own))
            self.parcels += own
            self.locations += [location] * len(loads)
        self._kinds = {kind: at for at, kind in enumerate(dict.fromkeys(map(_kind, bins.values())))}
        self._needs = [frozenset([self.kind_of(slot)]) for slot in self.first]
        self._ways, self._spots = _spots(site_of, self.locations)
        #: Arriving goods that join a parcel in its slot: that parcel, and the goods.
        self.top_ups: list[tuple[int, Parcel]] = []

    @property
    def round_trips(self) -> FloatArray:
        """The way to each slot and back."""
        return np.array(self._ways[0, self._spots] + self._ways[self._spots, 0], float)

    @property
    def movable(self) -> BoolArray:
        """Which parcels may move."""
        found = np.array([s == NOWHERE or not self.kind_of(s).fixed for s in self.first], bool)
        found[[at for at, _ in self.top_ups]] = False
        return found

    def kind_of(self, slot: int) -> Bin:
        """A slot's bin without its location and capacity."""
        return _kind(self.bins[self.locations[slot]])

    def add(self, parcel: Parcel, kinds: Iterable[Bin], slot: int = NOWHERE) -> None:
        """Add a parcel that may go to bins of these kinds."""
        self.parcels.append(parcel)
        self.first.append(slot)
        self._needs.append(frozenset(kinds))

    def add_shares(self, days: Sequence[Day]) -> None:
        """Offer to spread fast goods over free bins, in shares that each last a busy day."""
        peak, lines = Counter[str](), Counter[str]()
        for day in days:
            peak |= demand_of(day)
            lines.update(line.sku for order in orders_of(day) for line in order)
        free = len(self.locations) - len(self.parcels)
        stored = [at for at in np.flatnonzero(self.movable) if self.parcels[at].arrival == NOWHERE]
        fastest = sorted(stored, key=lambda at: -lines[self.parcels[at].sku])
        for at in fastest[: min(free, len(fastest) // 10 + 3)]:
            (row, *others), kind = self.parcels[at].rows, self.kind_of(self.first[at])
            if peak[row.sku] and not others:
                count = min(int(row.quantity * row.factor // peak[row.sku]), _MOST_SHARES + 1)
                share = int(row.quantity // max(count, 1))
                for _ in range(count - 1 if share else 0):
                    self.add(Parcel((row.holding(share),), int(at)), [kind])

    def floor(self) -> Floor:
        """The arrays of the search, with each parcel in its first slot."""
        ways, spots = self._ways, self._spots
        needs = {need: at for at, need in enumerate(dict.fromkeys(self._needs))}
        floor = Floor(
            ways,
            ways if np.array_equal(ways, ways.T) else np.ascontiguousarray(ways.T),
            np.append(spots, 0),
            _integers(self._kinds[self.kind_of(slot)] for slot in range(len(spots))),
            np.array(self.room),
            np.array([[k in need and not k.fixed for k in self._kinds] for need in needs], bool),
            _integers(map(needs.__getitem__, self._needs)),
            np.array([float(parcel.base_units) for parcel in self.parcels]),
            _integers(self.first),
            np.zeros(len(spots), np.int64),
        )
        arrange(floor, floor.slot.copy())
        return floor

    def tours(self, days: Sequence[Day], weights: Sequence[float], fewest: int = 1) -> PastTours:
        """A tour for each order, in each zone in which it picks. SKUs count only if they have
        at least `fewest` lines.
        """
        by_sku: dict[str, list[int]] = {}
        picks = Counter(line.sku for day in days for order in orders_of(day) for line in order)
        for at, parcel in enumerate(self.parcels):
            if picks[parcel.sku] >= fewest:
                by_sku.setdefault(parcel.sku, []).append(at)
        zones = [min(need).pick_zone for need in self._needs]
        trips: list[list[list[int]]] = []
        weight: list[float] = []
        for day, of_day in zip(days, weights, strict=True):
            demand, served = demand_of(day), Counter[str]()
            for order in orders_of(day):
                by_zone: dict[str, dict[str, list[int]]] = {}
                for line in order:
                    options = by_sku.get(line.sku, [])
                    if len(options) > 1:
                        options = self._options(options, line, served[line.sku], demand[line.sku])
                        served[line.sku] += math.ceil(line.quantity)
                    if options:
                        by_zone.setdefault(zones[options[0]], {})[line.sku] = options
                for stops in by_zone.values():
                    trips.append(list(stops.values())[:: -(-len(stops) // _MOST_STOPS)])
                    weight.append(of_day)
        lines = [options for trip in trips for options in trip]
        listed, counts = _integers(at for line in lines for at in line), _integers(map(len, lines))
        sizes, uses = _integers(map(len, trips)), np.bincount(listed, minlength=len(self.parcels))
        return PastTours(
            _firsts(sizes),
            np.array(weight, float),
            np.repeat(np.arange(len(trips)), sizes),
            _firsts(counts),
            listed,
            _firsts(uses),
            np.repeat(np.arange(len(lines)), counts)[np.argsort(listed, kind="stable")],
            chosen=np.zeros(len(lines), np.int64),
            stop_line=np.zeros(len(lines), np.int64),
            stop_spot=np.zeros(len(lines), np.int64),
            marks=np.zeros(len(trips), np.int64),
        )

    def _options(self, parcels: list[int], line: OrderLine, served: int, demand: int) -> list[int]:
        """The parcels that a line may take from, so that none serves more than it holds.

        The day's demand is laid round a circle, and the parcels end to end upon it, in the order
        of the stock rule, until a rank has covered it. A line may take from those that lie on it.
        """
        fitting = [
            (min(ranks), at)
            for at in parcels
            if (
                ranks := [
                    r.rank for r in self.parcels[at].rows if set(line.traits) <= set(r.traits)
                ]
            )
        ]
        found, end, last_rank = [], 0.0, 0
        point, circle = float(served) + float(line.quantity) / 2, float(demand)
        for rank, at in sorted(fitting):
            if end >= circle and rank > last_rank:
                break
            held, last_rank = float(self.parcels[at].base_units), rank
            if (point - end) % circle < held:
                found.append(at)
            end += held if self.parcels[at].parent == NOWHERE else 0
        stored = any(self.parcels[at].parent == NOWHERE for at in found)
        return found if stored else [at for _, at in fitting]

    def stock(self, slots: IntArray) -> dict[str, list[StockRow]]:
        """The rows of each SKU, with the parcels in these slots."""
        split_off = Counter[int]()
        for parcel, slot in zip(self.parcels, slots, strict=True):
            if parcel.parent != NOWHERE and slot != NOWHERE:
                split_off[parcel.parent] += int(parcel.rows[0].quantity)
        stock: dict[str, list[StockRow]] = {}
        joined = [(parcel, 0, slots[at]) for at, parcel in self.top_ups]
        own = [(p, split_off[at], slots[at]) for at, p in enumerate(self.parcels)]
        for parcel, less, slot in (*own, *joined):
            for row in parcel.rows if slot != NOWHERE else ():
                left = row._replace(location=self.locations[slot], quantity=row.quantity - less)
                stock.setdefault(row.sku, []).append(left)
        return stock

    def moves(self, steps: Sequence[Step]) -> Iterator[Move]:
        """The moves of the stock that is there already. Goods that stay in their bin make none."""
        slots, parcels, number = list(self.first), list(self.parcels), 0
        for step in steps:
            found = []
            for at, slot in step:
                parcel, source = parcels[at], slots[at]
                if source == NOWHERE and parcel.parent != NOWHERE:
                    (row,), source = parcels[parcel.parent].rows, slots[parcel.parent]
                    left = row.holding(row.quantity - parcel.rows[0].quantity)
                    parcels[parcel.parent] = Parcel((left,))
                slots[at] = slot
                if parcel.arrival == NOWHERE and self.locations[source] != self.locations[slot]:
                    found.append(move_of(parcel, self.locations[source], self.locations[slot]))
            number += bool(found)
            yield from (move._replace(step=number) for move in found)

    def arrived(self, slots: IntArray) -> list[tuple[Parcel, str]]:
        """The parcels of arriving goods, each with its location."""
        new = [(at, parcel) for at, parcel in enumerate(self.parcels) if parcel.arrival != NOWHERE]
        return [(parcel, self.locations[slots[at]]) for at, parcel in (*new, *self.top_ups)]

    def placement(self, slots: IntArray) -> Placement:
        """What has changed, for the stock table."""
        moved, shares = {}, dict[tuple[str, str], list[StockRow]]()
        for parcel, slot in zip(self.parcels, slots.tolist(), strict=True):
            row = parcel.rows[0]
            if slot == NOWHERE or parcel.arrival != NOWHERE:
                continue
            if parcel.parent != NOWHERE:
                shares.setdefault(row[:2], []).append(row._replace(location=self.locations[slot]))
            elif self.locations[slot] != row.location:
                moved[row[:2]] = self.locations[slot]
        arrived = [(p.arrival, p.rows[0]._replace(location=at)) for p, at in self.arrived(slots)]
        return Placement(moved, shares, sorted(arrived))


def move_of(parcel: Parcel, source: str | None, target: str) -> Move:
    """In the unit of the parcel's rows, or in base units if they have several."""
    units, lots = ({getattr(row, key): 0 for row in parcel.rows} for key in ("unit", "lot"))
    is_alike = len(units) == 1
    quantity = tidy(sum(row.quantity for row in parcel.rows)) if is_alike else parcel.base_units
    unit = parcel.rows[0].unit if is_alike else ""
    return Move(parcel.sku, source, target, quantity, 1, unit, tuple(filter(None, lots)))


def orders_of(day: Day) -> Iterator[tuple[OrderLine, ...]]:
    """The orders that could be read."""
    return (lines for lines in day.orders.values() if isinstance(lines, tuple))


def demand_of(day: Day) -> Counter[str]:
    """The base units wanted of each SKU."""
    demand = Counter[str]()
    for line in (line for order in orders_of(day) for line in order):
        demand[line.sku] += math.ceil(line.quantity)
    return demand


def _kind(place: Bin) -> Bin:
    return place._replace(location="", capacity=None)


def _integers(numbers: Iterable[int]) -> IntArray:
    return np.fromiter(numbers, np.int64)


def _firsts(counts: IntArray) -> IntArray:
    return np.concatenate([[0], np.cumsum(counts)]).astype(np.int64)


def _spots(site_of: Callable[[str], Problem], locations: Sequence[str]) -> tuple[Singles, IntArray]:
    """The ways between spots, and the spot of each location.

    Of too many locations, some evenly spread in the order of their codes stand for the others.
    What a stop takes longer than the quickest counts as a further way to it.
    """
    names = sorted(set(locations), key=code_order)
    layout, times = site_of(names[0]).layout, site_of(names[0]).times
    slower = np.zeros(len(names))
    if times and times.walk:
        seconds = np.array([float(times.of_stop(layout, name)) for name in names])
        slower = (seconds - seconds.min()) / times.walk * 10**layout.decimals
    spot = np.arange(len(names))
    chosen = np.linspace(0, len(names) - 1, min(len(names), _MOST_SPOTS)).round().astype(int)
    places = [names[at] for at in chosen]
    for begin in range(0, len(names) * (len(names) > _MOST_SPOTS), _MOST_SPOTS):
        some = slice(begin, begin + _MOST_SPOTS)
        apart = layout.ticks(places, names[some]) + abs(slower[chosen, None] - slower[some])
        spot[some] = apart.argmin(axis=0)
    ways = np.zeros((len(places) + 1, len(places) + 1), np.int64)
    ways[1:, 1:] = layout.ticks(places, places)
    terminals = [(site_of(place).start, site_of(place).end) for place in places]
    for start, end in dict.fromkeys(terminals):  # each zone may have its own
        own = np.flatnonzero([pair == (start, end) for pair in terminals])
        ways[0, own + 1] = layout.ticks([start], places)[0, own]
        ways[own + 1, 0] = layout.ticks(places, end).min(axis=1)[own]
    ways = np.minimum(ways, 10 * ways.max(where=ways < UNREACHABLE, initial=0))
    number = dict(zip(names, spot.tolist(), strict=True))
    costs = (ways + np.append(0, slower[chosen])).astype(np.float32)
    return costs, _integers(number[name] + 1 for name in locations)
