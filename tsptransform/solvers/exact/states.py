"""States and transitions, generated from the rules of degree and connectivity, and their walks.

A state tells of each frontier junction whether it is touched, whether its degree is odd, and
which part of the tour it belongs to. A stage decides one corridor. The ways that a tour takes
through the corridors then give the order in which a picker meets things.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from tsptransform.arrays import BoolArray, IntArray

# The ways to use a corridor. The in-and-back ways include not going in at all.
UNUSED, ONCE, TWICE, FROM_TAIL, FROM_HEAD, FROM_BOTH = range(6)
IDLE = 6  # unused, because the tour has not begun or is complete
WAYS = 8  # rounded up, so that a corridor and a way make one index cheaply

# How a junction enters and leaves the frontier at a stage.
STAYS, PLAIN, START, ODD_START, MAY_END = range(5)

MAX_WIDTH = 9
_PART_BITS = 4
_SLOT_BITS = _PART_BITS + 1
_CLOSED, _ENDED = 1 << 60, 1 << 61

#: A way is needless beside one of these that leads to the same state: they cost no more.
_BETTER_WAYS = {
    UNUSED: (FROM_TAIL, FROM_HEAD, FROM_BOTH),
    TWICE: (FROM_TAIL, FROM_HEAD, FROM_BOTH),
    FROM_TAIL: (FROM_BOTH,),
    FROM_HEAD: (FROM_BOTH,),
}


class StateRules(NamedTuple):
    """Which states are told apart, and whether needless ways are left out."""

    connected: bool = True  # False keeps parities only, as Irnich and Lüke (2025) do
    dominance: bool = True


class Stage(NamedTuple):
    """All that the transitions depend on. Entering junctions take the next free slots."""

    width: int
    slots: tuple[int, int]  # of the tail and the head
    entering: tuple[int, int]
    leaving: tuple[int, int]
    stocked: bool


class Transitions(NamedTuple):
    """Arcs, ordered by source, between indices into the sorted states before and after."""

    states: IntArray
    source: IntArray
    target: IntArray
    way: IntArray


class _Frontiers(NamedTuple):
    """Many states at once: a row for each slot, and a column for each state."""

    part: IntArray  # 0 where untouched
    odd: IntArray
    closed: BoolArray
    ended: BoolArray  # the route's odd end has been placed


def transitions(states: IntArray, stage: Stage, rules: StateRules) -> Transitions:
    before = _entered(_unpacked(states, stage.width), stage)
    ways = range(FROM_BOTH + 1 if stage.stocked else TWICE + 1)
    reached = np.stack([_after(before, stage, way, rules) for way in ways])
    kept = reached >= 0
    if rules.dominance and stage.stocked:
        for way, better in _BETTER_WAYS.items():
            kept[way] &= (reached[way] != reached[list(better)]).all(axis=0)
    elif rules.dominance:
        kept[TWICE] &= reached[TWICE] != reached[UNUSED]
    source, way_taken = np.nonzero(kept.T)
    following, target = np.unique(reached[way_taken, source], return_inverse=True)
    if rules.connected:
        way_taken[(way_taken == UNUSED) & (before.part.sum(axis=0)[source] == 0)] = IDLE
    return Transitions(following, source, target, way_taken)


def _unpacked(states: IntArray, width: int) -> _Frontiers:
    slots = states >> (_SLOT_BITS * np.arange(width))[:, None]
    part = (slots >> 1) & (2**_PART_BITS - 1)
    return _Frontiers(part, slots & 1, states & _CLOSED > 0, states & _ENDED > 0)


def _entered(frontiers: _Frontiers, stage: Stage) -> _Frontiers:
    part, odd, closed, ended = frontiers
    for role in stage.entering:
        if role != STAYS:
            part = np.vstack([part, np.full(len(closed), 0 if role == PLAIN else MAX_WIDTH + 1)])
            odd = np.vstack([odd, np.full(len(closed), int(role == ODD_START))])
    return _Frontiers(part, odd, closed, ended)


def _after(before: _Frontiers, stage: Stage, way: int, rules: StateRules) -> IntArray:
    """The code of the state that each state leads to; -1 where that breaks a rule."""
    part, odd = before.part.copy(), before.odd.copy()
    closed, ended = before.closed.copy(), before.ended.copy()
    tail, head = stage.slots
    touched = {UNUSED: (), FROM_TAIL: (tail,), FROM_HEAD: (head,)}.get(way, (tail, head))
    for fresh, slot in enumerate(touched, MAX_WIDTH + 2):
        part[slot, part[slot] == 0] = fresh
    if way in (ONCE, TWICE):
        part = np.where(part == part[head], part[tail], part)
    if way == ONCE:
        odd[[tail, head]] ^= 1
    valid = ~(closed & part.any(axis=0))
    for slot, role in zip(stage.slots, stage.leaving, strict=True):
        if role == STAYS:
            continue
        is_odd, its_part = odd[slot] == 1, part[slot].copy()
        valid &= ~(is_odd & (ended | (role != MAY_END)))
        ended |= is_odd
        part[slot] = 0
        if rules.connected:  # a part may leave the frontier only as the whole tour
            complete = (its_part > 0) & ~(part == its_part).any(axis=0)
            valid &= ~(complete & part.any(axis=0))
            closed |= complete
    gone = [slot for slot, role in zip(stage.slots, stage.leaving, strict=True) if role != STAYS]
    part, odd = np.delete(part, gone, axis=0), np.delete(odd, gone, axis=0)
    codes = _packed(part if rules.connected else np.sign(part), odd)
    return np.where(valid, codes + _CLOSED * closed + _ENDED * (ended & ~closed), -1)


def _packed(part: IntArray, odd: IntArray) -> IntArray:
    """Each part is named after its first slot, so that equal states get equal codes."""
    codes = np.zeros(part.shape[1], np.int64)
    for slot in range(len(part)):
        name = ((part[: slot + 1] == part[slot]).argmax(axis=0) + 1) * (part[slot] > 0)
        codes |= (2 * name + odd[slot]) << (_SLOT_BITS * slot)
    return codes


def euler_walk(
    corridors: Sequence[tuple[int, int]], ways: Sequence[int], start: int
) -> list[tuple[int, int]]:
    """Each junction in walking order, with the corridor that led to it (-1 at the start).

    The walk uses each corridor as often as its way says.
    """
    left = [{ONCE: 1, TWICE: 2}.get(way, 0) for way in ways]
    exits = defaultdict(list)
    for corridor, (tail, head) in enumerate(corridors):
        if left[corridor]:
            exits[tail].append((head, corridor))
            exits[head].append((tail, corridor))
    return hierholzer(exits, left, start)


def hierholzer(
    exits: Mapping[int, list[tuple[int, int]]], left: list[int], start: int
) -> list[tuple[int, int]]:
    """`exits` lists where each edge leads from a junction, and `left` how often it is walked."""
    walk, trail = [], [(start, -1)]
    while trail:
        onward = exits[trail[-1][0]]
        while onward and not left[onward[-1][1]]:
            onward.pop()
        if onward:
            left[onward[-1][1]] -= 1
            trail.append(onward[-1])
        else:
            walk.append(trail.pop())
    return walk[::-1]


def items_in_order(
    corridors: Sequence[tuple[int, int]],
    start: int,
    first: Sequence[int],
    ways: Sequence[int],
    gaps: Sequence[Sequence[int]],
) -> list[int]:
    """The items passed, in walking order.

    Corridor c holds the items from `first[c]` to before `first[c + 1]`, of which the walk misses
    those from `gaps[c][0]` to before `gaps[c][1]`.
    """
    spurs: dict[int, list[int]] = defaultdict(list)
    for corridor, (tail, head) in enumerate(corridors):
        if first[corridor] < first[corridor + 1] and ways[corridor] not in (ONCE, TWICE):
            spurs[tail] += range(first[corridor], gaps[corridor][0])
            spurs[head] += reversed(range(gaps[corridor][1], first[corridor + 1]))

    def passed() -> Iterator[int]:
        for junction, corridor in euler_walk(corridors, ways, start):
            if corridor >= 0:
                along = range(first[corridor], first[corridor + 1])
                yield from along if corridors[corridor][1] == junction else reversed(along)
            yield from spurs.pop(junction, ())

    return list(dict.fromkeys(passed()))
