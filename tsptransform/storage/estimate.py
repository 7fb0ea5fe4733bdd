"""The compiled estimate of what a move of stock is worth.

Each trip of the history is kept as a tour. A move takes the goods' stop off every tour that has it,
and inserts the new one where that adds least, which costs one pass over those tours.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tsptransform.arrays import BoolArray, FloatArray, IntArray
from tsptransform.runtime.compiler.decorators import kernel, routine, unsigned

DEPOT = 0  # the spot that is left at the start, and reached at an end
NOWHERE = -1  # the slot of a parcel that is not stored, and the parcel of a free slot
Singles = NDArray[np.float32]


class Floor(NamedTuple):
    """Slots, each of which holds at most one parcel. Slots that lie together share a spot."""

    ways: Singles  # from spot to spot
    ways_back: Singles  # transposed
    spot: IntArray  # by slot, with the depot as a last entry, which NOWHERE finds
    kind: IntArray  # by slot
    room: FloatArray  # by slot
    suits: BoolArray  # by a parcel's need and a slot's kind
    need: IntArray  # by parcel
    bulk: FloatArray  # by parcel
    slot: IntArray  # by parcel; it changes with each move
    parcel: IntArray  # by slot; likewise


class PastTours(NamedTuple):
    """The trips of some days. A trip's lines have consecutive numbers, and so have its stops."""

    first: IntArray  # by trip: its first line and stop
    weight: FloatArray  # by trip
    trip: IntArray  # by line
    first_option: IntArray  # by line
    options: IntArray  # the parcels that a line may take from
    first_use: IntArray  # by parcel
    uses: IntArray  # the lines that may take from a parcel
    chosen: IntArray  # by line: the parcel that it takes from
    stop_line: IntArray  # by stop, in the order of the walk
    stop_spot: IntArray
    marks: IntArray  # by trip; all 0 between calls


class Change(NamedTuple):
    """A parcel goes to a slot. Whatever lay there goes to the `refuge`."""

    parcel: int
    slot: int
    refuge: int


@routine(inline=True, allocates=False)
def _insertion(
    floor: Floor, tours: PastTours, begin: int, end: int, line: int, spot: int
) -> tuple[float, int, float]:
    """Among these stops but the line's: the least that `spot` adds, and the stop that it then goes
    before; and what the line's own stop adds now.
    """
    ways, here = floor.ways, unsigned(spot)
    least, place, now, before, own = np.inf, end, 0.0, unsigned(DEPOT), NOWHERE
    for stop in range(begin, end + 1):
        if stop < end and tours.stop_line[unsigned(stop)] == line:
            own = tours.stop_spot[unsigned(stop)]
            continue
        after = unsigned(tours.stop_spot[unsigned(stop)] if stop < end else DEPOT)
        direct = ways[before, after]
        if own != NOWHERE:
            now, own = np.float64(ways[before, own] + ways[own, after] - direct), NOWHERE
        added = np.float64(floor.ways_back[here, before] + ways[here, after] - direct)
        if added < least:
            least, place = added, stop
        before = after
    return least, place, now


@routine(inline=True, allocates=False)
def _line_gain(floor: Floor, tours: PastTours, line: int, parcel: int, spot: int) -> float:
    """What a line's trip saves if one of its options lies at `spot`."""
    begin, end = tours.first[tours.trip[line]], tours.first[tours.trip[line] + 1]
    least, _, now = _insertion(floor, tours, begin, end, line, spot)
    if tours.chosen[line] != parcel and floor.slot[tours.chosen[line]] != NOWHERE:
        return max(now - least, 0.0)
    for option in range(tours.first_option[line], tours.first_option[line + 1]):
        slot = floor.slot[tours.options[option]]
        if tours.options[option] != parcel and slot != NOWHERE:
            least = min(least, _insertion(floor, tours, begin, end, line, floor.spot[slot])[0])
    return now - least


@routine(allocates=False)
def worth(floor: Floor, tours: PastTours, change: Change) -> tuple[float, float]:
    """What a change saves on all tours, and the sum of the squares of what it saves on each."""
    parcel, other = change.parcel, floor.parcel[change.slot]
    spot, refuge = floor.spot[change.slot], floor.spot[change.refuge]
    begin, end = (
        (0, 0) if other == NOWHERE else (tours.first_use[other], tours.first_use[other + 1])
    )
    for use in range(begin, end):
        tours.marks[tours.trip[tours.uses[use]]] = 1 + (tours.chosen[tours.uses[use]] == other)
    gain = squares = 0.0
    for use in range(tours.first_use[parcel], tours.first_use[parcel + 1]):
        line = tours.uses[use]
        trip, target = tours.trip[line], spot
        if tours.marks[trip] == 2 and tours.chosen[line] == parcel:
            # The trip keeps its stop at the slot, so it only trades the old stop for the refuge.
            tours.marks[trip], target = 0, refuge
        saved = tours.weight[trip] * _line_gain(floor, tours, line, parcel, target)
        gain, squares = gain + saved, squares + saved * saved
    for use in range(begin, end):
        line = tours.uses[use]
        if tours.marks[tours.trip[line]]:
            saved = tours.weight[tours.trip[line]] * _line_gain(floor, tours, line, other, refuge)
            gain, squares = gain + saved, squares + saved * saved
            tours.marks[tours.trip[line]] = 0
    return gain, squares


@routine(allocates=False)
def _reinsert(floor: Floor, tours: PastTours, line: int, end: int) -> None:
    """Put a line, whose stop lies before `end`, at its best option and its best place there."""
    begin, least, place = tours.first[tours.trip[line]], np.inf, NOWHERE
    for option in range(tours.first_option[line], tours.first_option[line + 1]):
        slot = floor.slot[tours.options[option]]
        if slot != NOWHERE:
            added, before, _ = _insertion(floor, tours, begin, end, line, floor.spot[slot])
            if added < least:
                least, place, tours.chosen[line] = added, before, tours.options[option]
    stop = begin
    while tours.stop_line[stop] != line:
        stop += 1
    place = stop if place == NOWHERE else place - (place > stop)
    step = 1 if place > stop else -1
    for at in range(stop, place, step):
        tours.stop_line[at] = tours.stop_line[at + step]
        tours.stop_spot[at] = tours.stop_spot[at + step]
    tours.stop_line[place] = line
    tours.stop_spot[place] = floor.spot[floor.slot[tours.chosen[line]]]


@routine(allocates=False)
def _follow(floor: Floor, tours: PastTours, parcel: int) -> None:
    """Mend the tours after a parcel has moved."""
    for use in range(tours.first_use[parcel], tours.first_use[parcel + 1]):
        line = tours.uses[use]
        _reinsert(floor, tours, line, tours.first[tours.trip[line] + 1])


@routine(allocates=False)
def carry_out(floor: Floor, tours: PastTours, change: Change) -> None:
    """Make a change on the floor and in the tours."""
    parcel, other = change.parcel, floor.parcel[change.slot]
    if floor.slot[parcel] != NOWHERE:
        floor.parcel[floor.slot[parcel]] = NOWHERE
    floor.slot[parcel], floor.parcel[change.slot] = change.slot, parcel
    if other != NOWHERE:
        floor.slot[other], floor.parcel[change.refuge] = change.refuge, other
        _follow(floor, tours, other)
    _follow(floor, tours, parcel)
    if other != NOWHERE:  # the first time, it was led by the parcel's old stops
        _follow(floor, tours, other)


@routine(inline=True, allocates=False)
def fits(floor: Floor, parcel: int, slot: int) -> bool:
    """Whether a slot is of a kind that suits the parcel, and large enough."""
    suits = floor.suits[floor.need[parcel], floor.kind[slot]]
    return bool(suits and floor.bulk[parcel] <= floor.room[slot])


def _work_of_pass(floor: Floor, tours: PastTours, *_: object) -> float:
    return 10.0 * float(np.square(np.diff(tours.first) + 3).sum())


@kernel(work=_work_of_pass, allocates=False)
def reroute(floor: Floor, tours: PastTours, lengths: FloatArray) -> None:
    """Build every tour anew by insertion, the stops farthest from the depot first; let each stop
    look for a better place once; and note the `lengths`.
    """
    ways, spots, lines = floor.ways, tours.stop_spot, tours.stop_line
    for trip in range(len(tours.weight)):
        begin, end = tours.first[trip], tours.first[trip + 1]
        for line in range(begin, end):
            tours.chosen[line] = tours.options[tours.first_option[line]]
            lines[line], spots[line] = line, floor.spot[floor.slot[tours.chosen[line]]]
        for done in range(begin, end):
            farthest = done
            for stop in range(done, end):
                if ways[DEPOT, spots[stop]] > ways[DEPOT, spots[farthest]]:
                    farthest = stop
            lines[done], lines[farthest] = lines[farthest], lines[done]
            spots[done], spots[farthest] = spots[farthest], spots[done]
            _reinsert(floor, tours, lines[done], done + 1)
        for line in range(begin, end):
            _reinsert(floor, tours, line, end)
        lengths[trip] = ways[DEPOT, spots[begin]] + ways[spots[end - 1], DEPOT]
        for stop in range(begin + 1, end):
            lengths[trip] += ways[spots[stop - 1], spots[stop]]


@routine(allocates=False)
def costs_by_spot(
    floor: Floor, tours: PastTours, parcel: int, most_stops: int, costs: Singles, least: Singles
) -> None:
    """What a parcel would add to its tours at each spot, judged by its latest tours."""
    costs[:], seen, whole = 0, 0.0, 0.0
    for use in range(tours.first_use[parcel + 1] - 1, tours.first_use[parcel] - 1, -1):
        line = tours.uses[use]
        trip = tours.trip[line]
        whole += tours.weight[trip]
        if most_stops <= 0:
            continue
        begin, end = tours.first[trip], tours.first[trip + 1]
        most_stops, seen, elsewhere = most_stops - (end - begin), seen + tours.weight[trip], np.inf
        for option in range(tours.first_option[line], tours.first_option[line + 1]):
            slot = floor.slot[tours.options[option]]
            if tours.options[option] != parcel and slot != NOWHERE:
                added = _insertion(floor, tours, begin, end, line, floor.spot[slot])[0]
                elsewhere = min(elsewhere, added)
        least[:], before = elsewhere, DEPOT
        for stop in range(begin, end + 1):
            if stop == end or tours.stop_line[stop] != line:
                after = tours.stop_spot[stop] if stop < end else DEPOT
                there, back = floor.ways[before], floor.ways_back[after]
                direct, before = floor.ways[before, after], after
                for spot in range(len(least)):
                    by_way = there[spot] + back[spot] - direct
                    least[spot] = by_way if by_way < least[spot] else least[spot]
        weight = np.float32(tours.weight[trip])
        for spot in range(len(least)):
            costs[spot] += weight * least[spot]
    for spot in range(len(least)):
        costs[spot] *= np.float32(whole / seen if seen else 0)
