"""The search for moves: the best single changes first, and then an overhaul by annealing."""

import heapq
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tsptransform.arrays import BoolArray, FloatArray, IntArray
from tsptransform.runtime.compiler.decorators import kernel, routine
from tsptransform.storage.estimate import (
    DEPOT,
    NOWHERE,
    Change,
    Floor,
    PastTours,
    carry_out,
    costs_by_spot,
    fits,
    reroute,
    worth,
)

#: Parcels and their new slots, which are carried out together and in this order.
Step = list[tuple[int, int]]


@dataclass(frozen=True)
class SlottingTuning:
    """The search's settings."""

    #: A move must save this share of the walking for each parcel, if all were picked alike.
    price: float = 0.02
    #: A change must save this many standard errors, over the trips that it touches.
    sureness: float = 0.5
    stops_to_judge: int = 1500  # that choose a parcel's candidate slots
    candidates: int = 16  # slots that are then priced on all tours
    staleness: float = (
        0.95  # a change goes first if it saves this share of the next one's last gain
    )
    spreading: float = 0.8  # of its gain counts for a share, since a further bin needs refilling
    lead_share: float = 0.25  # of the parcels, at most, are moved by single changes
    lead_gain: float = 0.9  # of what single changes can save is enough for them
    short_step: int = 4  # moves; longer cycles are cut where that is cheap
    neighbours: int = 24  # the slots that count as near a spot
    tries: int = 3000  # of the annealing, for each parcel that is picked
    most_work: float = 8e8  # stops that it may pass in all
    stages: int = 30
    hot: float = 0.2  # temperatures, as shares of what a typical change loses
    cold: float = 0.02

    def price_of_move(self, length: float, tours: PastTours) -> float:
        """What a move must save of a `length`, for a search on these tours."""
        return self.price * length / max(int(np.count_nonzero(np.diff(tours.first_use))), 1)


class Hints(NamedTuple):
    """What guides the choice of slots."""

    round_trip: FloatArray  # by slot, with 0 as a last entry
    pull: FloatArray  # by parcel: about how many round trips to its slot are walked for it
    movable: BoolArray  # by parcel
    near: IntArray  # by spot: the nearest slots


@routine(allocates=False)
def _nearest_free(floor: Floor, hints: Hints, parcel: int) -> int:
    best = NOWHERE
    for slot in range(len(floor.parcel)):
        is_nearer = best == NOWHERE or hints.round_trip[slot] < hints.round_trip[best]
        if floor.parcel[slot] == NOWHERE and is_nearer and fits(floor, parcel, slot):
            best = slot
    return best


@kernel(work=lambda floor, tours, *_: 30 * len(floor.parcel) + 20 * len(floor.ways) * 30)
def _best_change(
    floor: Floor,
    tours: PastTours,
    hints: Hints,
    parcel: int,
    most_moves: int,
    settings: tuple[int, int, float, float],
) -> tuple[float, int, int]:
    """The gain for each move, the slot and the refuge. Without a change, the slot is NOWHERE."""
    stops_to_judge, candidates, sureness, price = settings
    costs, least = np.empty(len(floor.ways), np.float32), np.empty(len(floor.ways), np.float32)
    costs_by_spot(floor, tours, parcel, stops_to_judge, costs, least)
    own, count = floor.slot[parcel], len(floor.parcel)
    has_free = most_moves > 1 and (floor.parcel == NOWHERE).any()
    guess = np.full(count, np.inf)
    for slot in range(count):
        other = floor.parcel[slot]
        if floor.spot[slot] == floor.spot[own] or not fits(floor, parcel, slot):
            continue
        if other == NOWHERE:
            guess[slot] = costs[floor.spot[slot]]
        elif most_moves > 1 and hints.movable[other]:
            farther = max(hints.round_trip[own] - hints.round_trip[slot], 0.0)
            if own == NOWHERE or not fits(floor, other, own):
                farther = hints.round_trip[slot] if has_free else np.inf
            if farther < np.inf:
                guess[slot] = costs[floor.spot[slot]] + hints.pull[other] * farther
    best = (-np.inf, NOWHERE, NOWHERE)
    for turn in range(candidates + 1):
        if turn == candidates:  # a free slot takes one move, so it always gets its chance
            guess[floor.parcel != NOWHERE] = np.inf
        slot = int(guess.argmin())
        if guess[slot] == np.inf:
            continue
        guess[slot], other = np.inf, floor.parcel[slot]
        swaps = other == NOWHERE or (own != NOWHERE and fits(floor, other, own))
        free = _nearest_free(floor, hints, other) if has_free and other != NOWHERE else NOWHERE
        for refuge, is_possible in ((own, swaps), (free, free != NOWHERE)):
            if is_possible:
                gain, squares = worth(floor, tours, Change(parcel, slot, refuge))
                rate = (gain - sureness * math.sqrt(squares)) / (1 + (other != NOWHERE)) - price
                if rate > best[0]:
                    best = (rate, slot, refuge)
    return best


@kernel(work=lambda *_: 1e4, allocates=False)
def _change(floor: Floor, tours: PastTours, change: Change) -> float:
    gain = worth(floor, tours, change)[0]
    carry_out(floor, tours, change)
    return gain


@kernel(work=lambda *_: 3e3, allocates=False)
def _gain(floor: Floor, tours: PastTours, change: Change) -> float:
    return worth(floor, tours, change)[0]


@kernel(work=lambda *arguments: 1e3 * len(arguments[4]), allocates=False)
def _anneal(
    floor: Floor,
    tours: PastTours,
    hints: Hints,
    home: IntArray,
    parcels: IntArray,
    dice: FloatArray,
    settings: tuple[float, float, int],
) -> None:
    """Try a swap for each of the `parcels` (Kirkpatrick, Gelatt and Vecchi 1983). Each that is
    not at `home` costs the price, and only so many may be.
    """
    (temperature, price, most_moved), moved = settings, 0
    for parcel in range(len(home)):
        moved += floor.slot[parcel] != home[parcel]
    for turn in range(len(parcels)):
        parcel, manner, one, another = parcels[turn], dice[turn, 0], dice[turn, 1], dice[turn, 2]
        own, uses = floor.slot[parcel], tours.first_use[parcel + 1] - tours.first_use[parcel]
        if manner < 0.1 or not uses:
            slot = home[parcel]
        elif manner < 0.25:
            slot = int(one * len(floor.parcel))
        else:  # near a stop of one of its trips, which may be its own
            trip = tours.trip[tours.uses[tours.first_use[parcel] + int(one * uses)]]
            stops = tours.first[trip + 1] - tours.first[trip]
            spot = tours.stop_spot[tours.first[trip] + int((manner - 0.25) / 0.75 * stops)]
            slot = hints.near[spot, int(another * hints.near.shape[1])]
        if slot in (own, NOWHERE) or not fits(floor, parcel, slot):
            continue
        other, more = floor.parcel[slot], int(own == home[parcel]) - int(slot == home[parcel])
        if other != NOWHERE:
            if not (hints.movable[other] and fits(floor, other, own)):
                continue
            more += int(slot == home[other]) - int(own == home[other])
        if more <= 0 or moved + more <= most_moved:
            gain = worth(floor, tours, Change(parcel, slot, own))[0] - price * more
            if gain > temperature * math.log(1 - dice[turn, 3]):
                carry_out(floor, tours, Change(parcel, slot, own))
                moved += more


def lengths_of(floor: Floor, tours: PastTours) -> FloatArray:
    """The length of each trip, routed anew."""
    lengths = np.zeros(len(tours.weight))
    reroute(floor, tours, lengths)
    return lengths


def arrange(floor: Floor, slots: IntArray) -> None:
    """Put each parcel in its slot."""
    floor.slot[:], floor.parcel[:] = slots, NOWHERE
    floor.parcel[slots[slots != NOWHERE]] = np.flatnonzero(slots != NOWHERE)


class SlottingSearch:
    """A search for the steps that shorten some tours. It moves the parcels of its `floor`."""

    def __init__(self, floor: Floor, tours: PastTours, seed: int, tuning: SlottingTuning) -> None:
        self._floor, self._tours, self._tuning = floor, tours, tuning
        self._random = np.random.default_rng(seed)
        self._picks = np.diff(tours.first_use)
        self._price = tuning.price_of_move(self._length(), tours)
        spots, stops = floor.spot[:-1], np.diff(tours.first)[tours.trip[tours.uses]]
        users = np.repeat(np.arange(len(floor.slot)), self._picks)
        self._passed = np.bincount(users, stops + 3, len(floor.slot))  # to price a parcel's move
        self._hints = Hints(
            np.append(floor.ways[DEPOT, spots] + floor.ways[spots, DEPOT], 0).astype(float),
            np.bincount(
                users, tours.weight[tours.trip[tours.uses]] / stops, len(floor.slot)
            ).astype(float),
            np.zeros(len(floor.slot), bool),
            np.array(
                [
                    np.argsort(row[spots], kind="stable")[: tuning.neighbours].copy()
                    for row in floor.ways
                ]
            ),
        )

    def steps(self, movable: BoolArray, most_moves: int) -> list[Step]:
        """Steps of at most so many moves in all, the most valuable first."""
        floor, tuning, first = self._floor, self._tuning, self._floor.slot.copy()
        steps, gains = self._single_changes(movable, most_moves)
        moves, plain, length = np.cumsum(list(map(len, steps))), floor.slot.copy(), self._length()
        lead = min(
            int(np.searchsorted(np.cumsum(gains), tuning.lead_gain * sum(gains))) + 1,
            int(np.searchsorted(moves, tuning.lead_share * movable.sum())),
            len(steps),
        )
        spare = most_moves - sum(map(len, steps[:lead]))
        home = after(first, steps[:lead])
        self._overhaul(movable & (floor.slot != NOWHERE), home, spare)
        more = np.count_nonzero(floor.slot != home) - sum(map(len, steps[lead:]))
        if self._length() + self._price * more >= length:
            arrange(floor, plain)
            return steps
        if max(map(len, _rounds(first, floor.slot)), default=0) <= tuning.short_step:
            home, lead = first, 0  # then nothing needs to move twice
        self._shorten_cycles(home)
        return steps[:lead] + self._by_worth(home, list(_rounds(home, floor.slot)))

    def _overhaul(self, movable: BoolArray, home: IntArray, most_moved: int) -> None:
        """Swap the `movable` parcels about, of which so many may end away from `home`."""
        floor, tuning, random = self._floor, self._tuning, self._random
        parcels, self._hints.movable[:] = np.flatnonzero(movable), movable
        picked = parcels[self._picks[parcels] > 0]
        if not len(picked):
            return
        tries = min(tuning.tries, 20 * len(floor.parcel)) * len(picked)
        passed = self._passed[picked]  # the other parcel of a swap is more often a busy one
        afforded = min(
            1, tuning.most_work / tries / (passed.mean() + passed @ passed / passed.sum())
        )
        swaps = np.column_stack([random.choice(picked, 200), random.choice(parcels, 200)]).tolist()
        losses = [abs(_gain(floor, self._tours, _swap(floor, *pair))) for pair in swaps]
        # Without the work to find order again, it must not melt what there is.
        shares = np.geomspace(max(tuning.hot * afforded, tuning.cold), tuning.cold, tuning.stages)
        for temperature in [*shares * np.median(losses), 0.0]:
            some = random.choice(picked, int(afforded * tries / tuning.stages) + 1)
            some = np.concatenate([some, *[parcels] * 3])
            settings = float(temperature), self._price, most_moved
            dice = random.random((len(some), 4))
            _anneal(floor, self._tours, self._hints, home, some, dice, settings)
            self._length()

    def _length(self) -> float:
        return float(lengths_of(self._floor, self._tours) @ self._tours.weight)

    def _single_changes(self, movable: BoolArray, left: int) -> tuple[list[Step], list[float]]:
        """Always the change that saves most for each move. Gains mostly fall as others are made,
        so only the parcel that looked best is priced again (Minoux 1978).
        """
        floor, tuning, steps, gains = self._floor, self._tuning, list[Step](), list[float]()
        settings = tuning.stops_to_judge, tuning.candidates, tuning.sureness, self._price
        unmoved = self._hints.movable
        unmoved[:] = movable
        while left:
            waiting = [(-math.inf, int(p)) for p in np.flatnonzero(unmoved & (self._picks > 0))]
            made = len(steps)
            while waiting and left:
                if not unmoved[parcel := heapq.heappop(waiting)[1]]:
                    continue
                rate, slot, refuge = _best_change(
                    floor, self._tours, self._hints, parcel, left, settings
                )
                rate *= tuning.spreading if floor.slot[parcel] == NOWHERE else 1
                if rate > 0 and waiting and rate < -tuning.staleness * waiting[0][0]:
                    heapq.heappush(waiting, (-rate, parcel))
                elif rate > 0:
                    step, other = [(parcel, slot)], int(floor.parcel[slot])
                    if other != NOWHERE:  # a bin is cleared first, unless the two trade places
                        step.insert(int(refuge == floor.slot[parcel]), (other, refuge))
                    gains.append(_change(floor, self._tours, Change(parcel, slot, refuge)))
                    steps.append(step)
                    unmoved[[moved for moved, _ in step]], left = False, left - len(step)
            if len(steps) <= 1.1 * made:
                break
            self._length()
        return steps, gains

    def _shorten_cycles(self, home: IntArray) -> None:
        """Two parcels of a cycle that trade their new slots cut it in two; do so where cheap."""
        floor = self._floor
        waiting = [[parcel for parcel, _ in step] for step in _rounds(home, floor.slot)]
        while waiting:
            parcels = waiting.pop()
            turn = {parcel: at for at, parcel in enumerate(parcels)}
            pairs = (
                (parcel, other)
                for parcel in (parcels if len(parcels) > self._tuning.short_step else ())
                for other in floor.parcel[self._hints.near[floor.spot[floor.slot[parcel]]]].tolist()
                if other != parcel and other in turn
            )
            for one, other in sorted(pairs, key=lambda pair: -_balance(turn, *pair)):
                change = _swap(floor, one, other)
                is_possible = fits(floor, one, change.slot) and fits(floor, other, change.refuge)
                if is_possible and _gain(floor, self._tours, change) > -self._price:
                    _change(floor, self._tours, change)
                    own = _rounds(home, floor.slot, parcels)
                    parts = [[parcel for parcel, _ in step] for step in own]
                    waiting += [part for part in parts if len(part) < len(parcels)]
                    break

    def _by_worth(self, home: IntArray, steps: list[Step]) -> list[Step]:
        """Sorted by what each saves for a move, if it is made first."""
        floor, final = self._floor, self._floor.slot.copy()
        arrange(floor, home)
        self._length()
        alone = floor._replace(parcel=np.full_like(floor.parcel, NOWHERE))

        def rate(step: Step) -> float:
            return sum(_gain(alone, self._tours, Change(*m, NOWHERE)) for m in step) / len(step)

        steps = sorted(steps, key=rate, reverse=True)
        arrange(floor, final)
        return steps


def by_abc(floor: Floor, picks: FloatArray, movable: BoolArray, most_moves: int) -> IntArray:
    """Each parcel's slot by the usual rule. The most picked go first, each to the nearest slot
    that is left, and whatever lay there takes its place, until so many parcels have moved.
    """
    spots, slots, parcels = floor.spot[:-1], floor.slot.copy(), floor.parcel.copy()
    far = floor.ways[DEPOT, spots] + floor.ways[spots, DEPOT]
    # One more entry stands for no parcel, which is never picked and fits anywhere.
    picks, bulk = np.append(picks, -1), np.append(floor.bulk, 0)
    is_open = np.append(movable, True)[parcels]
    for parcel in np.argsort(-picks, kind="stable"):
        if picks[parcel] <= 0:
            break
        if not movable[parcel] or (own := slots[parcel]) == NOWHERE:
            continue
        fitting = (floor.room >= bulk[parcel]) & (bulk[parcels] <= floor.room[own])
        nearer = np.flatnonzero(
            is_open & fitting & (floor.kind == floor.kind[own]) & (far < far[own])
        )
        if len(nearer):
            nearest = nearer[far[nearer] == far[nearer].min()]
            slot, before = nearest[picks[parcels[nearest]].argmin()], slots.copy()
            if (other := parcels[slot]) != NOWHERE:
                slots[other] = own
            slots[parcel], parcels[slot], parcels[own] = slot, parcel, other
            if np.count_nonzero(slots != floor.slot) > most_moves:
                return before
        is_open[slots[parcel]] = False
    return slots


def after(slots: IntArray, steps: Sequence[Step]) -> IntArray:
    """Each parcel's slot once the steps are made."""
    slots = slots.copy()
    for parcel, slot in (move for step in steps for move in step):
        slots[parcel] = slot
    return slots


def _swap(floor: Floor, one: int, other: int) -> Change:
    return Change(one, int(floor.slot[other]), int(floor.slot[one]))


def _balance(turn: dict[int, int], one: int, other: int) -> int:
    apart = abs(turn[one] - turn[other])
    return min(apart, len(turn) - apart)


def _rounds(old: IntArray, new: IntArray, among: Sequence[int] | None = None) -> Iterator[Step]:
    """The change from `old` to `new` slots, as steps that can be made in any order.

    A chain begins with the move into a free slot. In a cycle, each parcel displaces the next.
    """
    moved = np.flatnonzero(old != new).tolist() if among is None else among
    moved = [parcel for parcel in moved if old[parcel] != new[parcel]]
    leaving = {int(old[parcel]): parcel for parcel in moved}
    arriving = {int(new[parcel]): parcel for parcel in moved}
    for slot in [slot for slot in arriving if slot not in leaving]:
        step = []
        while slot in arriving:
            step.append((arriving.pop(slot), slot))
            slot = int(old[step[-1][0]])
        yield step
    while arriving:
        slot, step = next(iter(arriving)), []
        while slot in arriving:
            step.append((arriving.pop(slot), slot))
            slot = int(new[leaving[slot]])
        yield step
