"""From the ways through each corridor to the order in which a picker meets things."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from tsptransform.solvers.exact.states import ONCE, TWICE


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
