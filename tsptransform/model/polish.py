"""Shortens a tour of candidate nodes without changing the order of its SKUs."""

from collections.abc import Iterable

import numpy as np

from tsptransform.arrays import IntArray
from tsptransform.model.candidates import Candidates

_MOST_PASSES = 12


def tour_ticks(candidates: Candidates, tour: IntArray) -> int:
    return sum(candidates.ticks[tour, np.roll(tour, -1)].tolist())


def polished(candidates: Candidates, nodes: Iterable[int]) -> IntArray:
    """Drop stops that are not needed, and choose the others anew. The tour begins at node 0."""
    tour = without_surplus(candidates, np.array(list(dict.fromkeys(nodes)), np.int64))
    idle = 0
    for turn in range(_MOST_PASSES):
        rival = without_surplus(candidates, _rechosen(candidates, tour, turn))
        if tour_ticks(candidates, rival) < tour_ticks(candidates, tour):
            tour, idle = rival, 0
        else:
            idle += 1
        if idle >= np.bincount(candidates.sku[tour]).max():
            break
    return tour


def _surplus(candidates: Candidates, tour: IntArray) -> IntArray:
    surplus = -candidates.demand
    np.add.at(surplus, candidates.sku[tour], candidates.quantity[tour])
    return surplus


def without_surplus(candidates: Candidates, tour: IntArray) -> IntArray:
    ticks = candidates.ticks
    while True:
        spare = candidates.quantity[tour] <= _surplus(candidates, tour)[candidates.sku[tour]]
        if not spare.any():
            return tour
        before, after = np.roll(tour, 1), np.roll(tour, -1)
        saved = ticks[before, tour] + ticks[tour, after] - ticks[before, after]
        tour = np.delete(tour, np.where(spare, saved, -1).argmax())


def _rechosen(candidates: Candidates, tour: IntArray, turn: int) -> IntArray:
    """A shortest path through the alternatives of each stop.

    Two stops of one SKU could choose the same position, so they move in turns.
    """
    surplus, skus = _surplus(candidates, tour), candidates.sku[tour]
    unused = np.ones(len(candidates), bool)
    unused[tour] = False
    stops, seen = np.bincount(skus), np.zeros(len(candidates.demand), np.int64)
    layers = []
    for node, sku in zip(tour, skus, strict=True):
        others = candidates.nodes_of(sku)
        enough = candidates.quantity[others] >= candidates.quantity[node] - surplus[sku]
        its_turn = seen[sku] == turn % stops[sku]
        layers.append(np.append(node, others[enough & unused[others] & its_turn]))
        seen[sku] += 1
    reached, choices = np.zeros(1, np.int64), []
    for layer, following in zip(layers, [*layers[1:], layers[0]], strict=True):
        totals = reached[:, None] + candidates.ticks[layer[:, None], following]
        choices.append(totals.argmin(axis=0))
        reached = totals.min(axis=0)
    chosen, index = np.empty_like(tour), 0
    for stop in reversed(range(len(tour))):
        index = choices[stop][index]
        chosen[stop] = layers[stop][index]
    return chosen
