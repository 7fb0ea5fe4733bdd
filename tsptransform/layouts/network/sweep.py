"""Finds an order of corridors that keeps few junctions half done at any time."""

from collections.abc import Iterator, Mapping, Sequence

from tsptransform.layouts.network.lines import Point

Pair = tuple[int, int]

_HOPELESS_WIDTH = 12
_FAR_TOO_WIDE = 48  # for any other order to help, unless the graph is much like a tree
_GREEDY_STEPS = 20_000  # junctions placed over all greedy attempts
_MOST_WAITING = 200  # junctions; around a hub, comparing them would take quadratic time
_STATES_GROW_BY = 6  # with each further junction in the frontier


def sweep_order(corridors: Sequence[Pair], points: Mapping[int, Point | None]) -> list[int]:
    """The corridors' numbers in the best order found. They must be connected."""

    def cost(order: list[int]) -> int:
        widths = frontier_widths([corridors[index] for index in order])
        return sum(_STATES_GROW_BY ** min(width, 2 * _HOPELESS_WIDTH) for width in widths)

    neighbours = neighbours_of(corridors)
    orders = (_by_junctions(corridors, order) for order in _junction_orders(neighbours, points))
    first = next(orders)
    widest = max(frontier_widths([corridors[index] for index in first]))
    if widest > _FAR_TOO_WIDE and len(corridors) > 1.5 * len(neighbours):
        return first
    return min([first, *orders], key=cost)


def frontier_widths(corridors: Sequence[Pair]) -> list[int]:
    """After each corridor, how many junctions touch both done and undone corridors."""
    last = {junction: stage for stage, ends in enumerate(corridors) for junction in ends}
    frontier: set[int] = set()
    widths = []
    for stage, ends in enumerate(corridors):
        frontier.update(ends)
        frontier.difference_update(junction for junction in ends if last[junction] == stage)
        widths.append(len(frontier))
    return widths


def neighbours_of(corridors: Sequence[Pair]) -> dict[int, set[int]]:
    neighbours: dict[int, set[int]] = {}
    for tail, head in corridors:
        neighbours.setdefault(tail, set()).add(head)
        neighbours.setdefault(head, set()).add(tail)
    return neighbours


def _by_junctions(corridors: Sequence[Pair], junctions: list[int]) -> list[int]:
    rank = {junction: index for index, junction in enumerate(junctions)}
    keys = [sorted((rank[tail], rank[head]), reverse=True) for tail, head in corridors]
    return sorted(range(len(corridors)), key=keys.__getitem__)


def _junction_orders(
    neighbours: dict[int, set[int]], points: Mapping[int, Point | None]
) -> Iterator[list[int]]:
    outwards = breadth_first(neighbours, breadth_first(neighbours, min(neighbours))[-1])
    yield outwards
    located = {junction: point for junction in neighbours if (point := points.get(junction))}
    if len(located) == len(neighbours):
        yield sorted(located, key=lambda junction: located[junction])
        yield sorted(located, key=lambda junction: located[junction][::-1])
    attempts = min(12, max(1, _GREEDY_STEPS // len(neighbours) // 2))
    for first in dict.fromkeys(outwards[:attempts] + outwards[-attempts:]):
        if order := _greedy(neighbours, first):
            yield order


def breadth_first(neighbours: dict[int, set[int]], first: int) -> list[int]:
    order, seen = [first], {first}
    for junction in order:
        fresh = sorted(neighbours[junction] - seen)
        seen.update(fresh)
        order += fresh
    return order


def _greedy(neighbours: dict[int, set[int]], first: int) -> list[int] | None:
    """Always add the junction that widens the frontier least; the longest waiting among equals."""
    undone = {junction: len(others) for junction, others in neighbours.items()}
    done: dict[int, None] = {}
    waiting = {first: None}
    width = 0

    def widening(junction: int) -> int:
        finished = sum(other in done and undone[other] == 1 for other in neighbours[junction])
        return (undone[junction] > 0) - finished

    while waiting:
        junction = min(waiting, key=widening)
        width += widening(junction)
        if width > _HOPELESS_WIDTH or len(waiting) > _MOST_WAITING:
            return None
        del waiting[junction]
        done[junction] = None
        for other in sorted(neighbours[junction]):
            undone[other] -= 1
            if other not in done:
                waiting.setdefault(other)
    return list(done)
