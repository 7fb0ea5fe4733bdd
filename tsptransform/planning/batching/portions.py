"""Fixed portions of orders, for the plans that take no search.

A portion is what an order takes from one zone, or as much of that as fits a cart. The search
knows no portions: it moves each pick by itself.
"""

from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from tsptransform.arrays import IntArray
from tsptransform.planning.batching.workload import (
    NO_PICKS,
    ONE_CART,
    Cart,
    Workload,
    offsets,
    spans,
)

_CARTS_LOOKED_BACK = 50


class Portions(NamedTuple):
    """Each fits a cart of its zone."""

    picks: IntArray  # rows of line, bin and quantity
    first: IntArray  # into those
    order: IntArray
    zone: IntArray
    load: IntArray

    def picks_of(self, portions: IntArray) -> IntArray:
        return self.picks[spans(self.first, portions)]


def portions_of(workload: Workload, allocation: IntArray) -> Portions:
    """By order and zone. An order of which a piece fits no cart where it lies gets none."""
    rules = workload.rules
    key = rules.order_of[allocation[:, 0]] * workload.zones
    key += rules.zone[workload.bins.stop[allocation[:, 1]]]
    picks = allocation[key.argsort(kind="stable")]
    found = _portions(workload, picks, np.unique(key, return_counts=True)[1])
    overfull = np.asarray((found.load > rules.loads.limit[found.zone]).any(axis=1))
    if not overfull.any():
        return found
    parts, misfits = [], set()
    for index, own in enumerate(np.split(picks, found.first[1:-1])):
        cut = _cut(workload, own, found.zone[index]) if overfull[index] else [own]
        parts += [(found.order[index], part) for part in cut]
        misfits |= set() if cut else {found.order[index]}
    kept = [part for order, part in parts if order not in misfits]
    counts = np.array(list(map(len, kept)), np.int64)
    return _portions(workload, np.concatenate([picks[:0], *kept]), counts)


def _portions(workload: Workload, picks: IntArray, counts: IntArray) -> Portions:
    rules, first = workload.rules, offsets(counts)
    order = rules.order_of[picks[first[:-1], 0]]
    zone = rules.zone[workload.bins.stop[picks[first[:-1], 1]]]
    load = workload.orders.load[order]
    is_spread = rules.spread[order] != ONE_CART
    if is_spread.any():
        load[is_spread] = _loads(workload, picks, first)[is_spread]
    return Portions(picks, first, order, zone, load)


def _loads(workload: Workload, picks: IntArray, first: IntArray) -> IntArray:
    """Of runs of picks, each of one order and ordered by line."""
    loads, (lines, _, steps), begins = workload.rules.loads, picks.T, first[:-1]
    order = workload.rules.order_of[lines[begins]]
    has_new_sku = np.diff(loads.sku[lines], prepend=-1) != 0
    has_new_sku[begins] = True
    each = steps[:, None] * loads.of_step[lines] + has_new_sku[:, None] * loads.of_sku
    share = np.add.reduceat(steps * loads.fraction[lines], begins)[:, None]
    boxes = np.ceil(loads.boxes[order] * share * (1 - 1e-13)).astype(np.int64)
    total: IntArray = np.add.reduceat(each, begins) + loads.of_order + boxes * loads.box[order]
    return total


def _cut(workload: Workload, picks: IntArray, zone: int) -> list[IntArray]:
    """In the order of the stops or, if that takes fewer carts, the bulkiest pieces first."""
    loads, limit = workload.rules.loads, workload.rules.loads.limit[zone]
    by_stop = picks[workload.bins.stop[picks[:, 1]].argsort(kind="stable")]
    best = list(_filled(workload, by_stop.tolist(), limit, 1))
    fewest = (-(-_loads(workload, picks, np.array([0, len(picks)]))[0] // limit)).max()
    if len(best) > fewest:
        bulk = (loads.of_step[by_stop[:, 0]] / limit).max(axis=1)
        by_bulk = by_stop[np.argsort(-bulk, kind="stable")].tolist()
        best = min(best, list(_filled(workload, by_bulk, limit, _CARTS_LOOKED_BACK)), key=len)
    return best


def _filled(
    workload: Workload, picks: Iterable[list[int]], limit: IntArray, looks_back: int
) -> Iterator[IntArray]:
    """Each pick goes into the last few carts as far as they have room, and then into new ones."""
    carts: list[list[list[int]]] = []
    for line, bin_, left in picks:
        index = max(0, len(carts) - looks_back)
        while left:
            carts += [[]] * (index == len(carts))

            def overfills(
                steps: int, cart: list[list[int]] = carts[index], line: int = line
            ) -> bool:
                rows = np.array(sorted([*cart, [line, 0, steps]]), np.int64)
                return bool((_loads(workload, rows, np.array([0, len(rows)])) > limit).any())

            steps = left
            if overfills(left):
                steps = 0 if overfills(1) else bisect_left(range(1, left), True, key=overfills)
            if not (steps or carts[index]):
                return
            carts[index] += [[line, bin_, steps]] * bool(steps)
            left, index = left - steps, index + 1
    for cart in carts:
        yield np.array(sorted(cart), np.int64)


def cart_loads(workload: Workload, carts: Sequence[Cart]) -> IntArray:
    """A row for each cart."""
    picks = np.concatenate([NO_PICKS, *(cart.picks for cart in carts)])
    owner = np.repeat(np.arange(len(carts)), [len(cart.picks) for cart in carts])
    key = owner * len(workload) + workload.rules.order_of[picks[:, 0]]
    portions = _portions(workload, picks, np.unique(key, return_counts=True)[1])
    loads = np.zeros((len(carts), len(workload.orders.limit)), np.int64)
    np.add.at(loads, owner[portions.first[:-1]], portions.load)
    return loads
