"""Tells which pick line each piece of a route serves."""

from collections.abc import Sequence
from itertools import pairwise

from tsptransform.errors import TourError
from tsptransform.model.route import Stop
from tsptransform.model.stock import PickLine
from tsptransform.quantities import Quantity, tidy


def shares(lines: Sequence[PickLine], stops: Sequence[Stop]) -> list[dict[int, Quantity]]:
    """For each stop, the quantity that goes to each line, by the line's index; or `TourError`.

    This is a maximum flow from stops to lines, found along augmenting paths.
    """
    room: dict[tuple[str, str], dict[int, Quantity]] = {}  # what each line may still take at a stop
    for index, (sku, _, bins) in enumerate(lines):
        for location, held in bins:
            room.setdefault((location, sku), {})[index] = held
    rooms = [room.get(stop[:2], {}) for stop in stops]
    missing = [line.quantity for line in lines]
    given: list[dict[int, Quantity]] = [{} for _ in lines]  # to each line, by stop

    def path_from(first: int) -> list[tuple[int, int]]:
        """Pairs of stop and line. Each line but the last gives up pieces of the next stop."""
        paths, seen = [(first, list[tuple[int, int]]())], set()
        for stop, path in paths:
            for line in [line for line, free in rooms[stop].items() if free and line not in seen]:
                seen.add(line)
                if missing[line]:
                    return [*path, (stop, line)]
                paths += [(s, [*path, (stop, line)]) for s, some in given[line].items() if some]
        raise TourError(f"stop {first + 1} takes more of SKU {stops[first].sku!r} than it may")

    for first, (_, _, left) in enumerate(stops):
        while left:
            path = path_from(first)
            back = [(stop, line) for (_, line), (stop, _) in pairwise(path)]
            free = [rooms[s][line] for s, line in path] + [given[line][s] for s, line in back]
            moved = min(left, missing[path[-1][1]], *free)
            for pairs, change in ((path, moved), (back, -moved)):
                for stop, line in pairs:
                    rooms[stop][line] -= change
                    given[line][stop] = given[line].get(stop, 0) + change
            missing[path[-1][1]] -= moved
            left -= moved
    return [
        {line: tidy(given[line][stop]) for line in its_lines if given[line].get(stop)}
        for stop, its_lines in enumerate(rooms)
    ]
