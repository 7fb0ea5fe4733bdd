"""Deals out the bins of a pool to the carts that stop at them, as a maximum flow."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from tsptransform.arrays import IntArray
from tsptransform.planning.batching.workload import Workload


class Shortage(NamedTuple):
    """These carts need more than their bins hold, so one of them must make one of these stops."""

    carts: list[int]
    stops: list[int]


class Allocation:
    """The stock of one grouping of the orders into carts."""

    def __init__(self, workload: Workload, groups: Sequence[IntArray]) -> None:
        self._bins = workload.bins
        self._lines: dict[int, dict[int, list[tuple[int, int]]]] = {}  # by pool and cart
        for cart, orders in enumerate(groups):
            for line in workload.lines_of(orders).tolist():
                by_cart = self._lines.setdefault(int(workload.orders.pool[line]), {})
                by_cart.setdefault(cart, []).append((line, int(workload.orders.quantity[line])))

    def __len__(self) -> int:
        return len(self._lines)

    def shortages(self, stops: Sequence[Sequence[int]]) -> list[Shortage]:
        """Each cart's `stops` must be enough for it alone."""
        shared = [pool for pool, by_cart in self._lines.items() if len(by_cart) > 1]
        return [short for pool in shared if (short := self._flow(pool, stops)[1])]

    def allocation(self, stops: Sequence[Sequence[int]]) -> IntArray:
        """For stops that leave no shortage."""
        allocation = []
        for pool, by_cart in self._lines.items():
            for cart, left in self._flow(pool, stops)[0].items():
                for line, missing in by_cart[cart]:
                    for slot in left:
                        if taken := min(missing, left[slot]):
                            allocation.append((line, slot, taken))
                            missing, left[slot] = missing - taken, left[slot] - taken
        return np.array(sorted(allocation), np.int64).reshape(-1, 3)

    def _flow(
        self, pool: int, stops: Sequence[Sequence[int]]
    ) -> tuple[dict[int, dict[int, int]], Shortage | None]:
        """What each cart takes from each of its bins."""
        first, last = self._bins.first[pool : pool + 2].tolist()
        stop_of = dict(enumerate(self._bins.stop[first:last].tolist(), first))
        left = dict(enumerate(self._bins.quantity[first:last].tolist(), first))
        taken = {
            cart: {slot: 0 for slot, stop in stop_of.items() if stop in stops[cart]}
            for cart in self._lines[pool]
        }
        for cart, lines in self._lines[pool].items():
            missing = sum(quantity for _, quantity in lines)
            while missing:
                paths, end = _paths(cart, taken, left)
                if end is None:
                    reached = {slot for other in paths for slot in taken[other]}
                    beyond = [stop for slot, stop in stop_of.items() if slot not in reached]
                    return taken, Shortage(list(paths), beyond)
                last_cart, slot = end
                moves = paths[last_cart]
                some = min(missing, left[slot], *(taken[giver][at] for _, at, giver in moves))
                for taker, at, giver in moves:
                    taken[taker][at] += some
                    taken[giver][at] -= some
                taken[last_cart][slot] += some
                missing, left[slot] = missing - some, left[slot] - some
        return taken, None


def _paths(
    first: int, taken: Mapping[int, Mapping[int, int]], left: Mapping[int, int]
) -> tuple[dict[int, list[tuple[int, int, int]]], tuple[int, int] | None]:
    """How pieces can pass to the `first` cart from others, in moves of taker, bin and giver.

    Also the nearest of those carts that has a bin with pieces left, and that bin.
    """
    paths: dict[int, list[tuple[int, int, int]]] = {first: []}
    queue = [first]
    for cart in queue:
        for slot in taken[cart]:
            if left[slot]:
                return paths, (cart, slot)
            for other in taken:
                if other not in paths and taken[other].get(slot):
                    paths[other] = [*paths[cart], (cart, slot, other)]
                    queue.append(other)
    return paths, None
