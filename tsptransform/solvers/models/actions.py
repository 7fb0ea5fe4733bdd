"""Heßler and Irnich's actions: the ways through a corridor, once for each turning point."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from tsptransform.model.candidates import Candidates
from tsptransform.solvers.exact.states import FROM_BOTH, FROM_HEAD, FROM_TAIL, ONCE, TWICE, UNUSED
from tsptransform.solvers.models import scope
from tsptransform.solvers.models.corridors import Corridors
from tsptransform.solvers.models.pieces import small_pieces

Supply = tuple[tuple[int, int], ...]  # SKUs and their pieces

#: The way in which items are reached, by whether any lie before the gap and any beyond it.
_WAYS = {(0, 0): UNUSED, (1, 0): FROM_TAIL, (0, 1): FROM_HEAD, (1, 1): FROM_BOTH}


class Action(NamedTuple):
    ticks: int
    gap: tuple[int, int]  # it misses the items from the one to before the other
    supply: Supply


class Actions:
    """Left out are actions that leave a SKU short, and those with a cheaper one's supply."""

    def __init__(self, corridors: Corridors, candidates: Candidates) -> None:
        held, self.wanted = small_pieces(candidates)
        self._corridors = corridors
        self.sku: list[int] = candidates.sku[corridors.node].tolist()  # of each item
        self.held = [held[node] for node in corridors.node]
        self._spare = [-pieces for pieces in self.wanted]
        for sku, pieces in zip(self.sku, self.held, strict=True):
            self._spare[sku] += pieces

    def of(self, corridor: int) -> dict[int, list[Action]]:
        """The corridor's actions by their way."""
        items, offset = self._corridors.items(corridor), self._corridors.offset
        length = int(self._corridors.graph.ticks[corridor])
        stock: Counter[int] = Counter()
        for item in items:
            stock[self.sku[item]] += self.held[item]
        cheapest: dict[tuple[int, Supply], Action] = {}
        for tried, (low, high, missed) in enumerate(self._gaps(items)):
            scope.require_room(tried)
            before, beyond = low > items.start, high < items.stop
            depth = (offset[low - 1] if before else 0) + (length - offset[high] if beyond else 0)
            action = Action(2 * depth, (low, high), self._supply(stock - missed))
            key = _WAYS[before, beyond], action.supply
            cheapest[key] = min(action, cheapest.get(key, action))
        through = (items.stop, items.stop), self._supply(stock)
        by_way = {ONCE: [Action(length, *through)], TWICE: [Action(2 * length, *through)]}
        for (way, _), action in cheapest.items():
            by_way.setdefault(way, []).append(action)
        return by_way

    def _gaps(self, items: range) -> Iterator[tuple[int, int, Counter[int]]]:
        """Each stretch of items that the order can do without, and the pieces on it."""
        offset = self._corridors.offset
        turns = {items.start, items.stop, *(i for i in items[1:] if offset[i] > offset[i - 1])}
        for low in sorted(turns):
            missed: Counter[int] = Counter()
            yield low, low, missed
            for item in range(low, items.stop):
                sku = self.sku[item]
                missed[sku] += self.held[item]
                if missed[sku] > self._spare[sku]:
                    break
                if item + 1 in turns:
                    yield low, item + 1, missed

    def _supply(self, passed: Counter[int]) -> Supply:
        return tuple((sku, min(pieces, self.wanted[sku])) for sku, pieces in passed.items())
