"""The corridors of a layout, with one pick list's items on them."""

from collections import defaultdict
from typing import NamedTuple

from tsptransform.layouts.network.corridors import CorridorLayout
from tsptransform.layouts.network.skeleton import AT_JUNCTION, Place
from tsptransform.model import Problem


class Stretch(NamedTuple):
    tail: int
    head: int
    ticks: int
    one_way: bool
    items: list[tuple[int, int]]  # the offset from the tail and the candidate node, in order


class Floor(NamedTuple):
    """Junctions count from 0."""

    stretches: list[Stretch]
    at_junction: dict[int, list[int]]  # candidate nodes
    start: int
    ends: list[int]
    junctions: int


def floor_of(layout: CorridorLayout, problem: Problem) -> Floor:
    """Corridors are cut at the start and the ends."""
    terminals = layout.places([problem.start, *problem.end])
    number: dict[Place, int] = {}

    def junction(place: Place) -> int:
        return number.setdefault(place, len(number))

    start, *ends = map(junction, terminals)
    at_junction, along = defaultdict(list), defaultdict(list)
    for node, place in enumerate(layout.places(problem.candidates.locations[1:]), 1):
        if place.corridor == AT_JUNCTION or place in number:
            at_junction[junction(place)].append(node)
        else:
            along[place.corridor].append((place, node))
    for place in set(terminals):
        along[place.corridor].append((place, 0))
    stretches = []
    for index, corridor in enumerate(layout.skeleton.corridors):
        tail, begin, items = junction(Place(AT_JUNCTION, corridor.tail)), 0, []
        for place, node in sorted(along.get(index, ())):
            if node:
                items.append((place.offset - begin, node))
                continue
            head = junction(place)
            stretches.append(Stretch(tail, head, place.offset - begin, corridor.one_way, items))
            tail, begin, items = head, place.offset, []
        head = junction(Place(AT_JUNCTION, corridor.head))
        stretches.append(Stretch(tail, head, corridor.ticks - begin, corridor.one_way, items))
    return Floor(stretches, at_junction, start, sorted(set(ends)), len(number))
