"""Raises the lower bound of one branch by subgradient steps on the prices."""

import math
from typing import NamedTuple

import numpy as np

from tsptransform.arrays import FloatArray, IntArray
from tsptransform.solvers.exact.lagrangian import (
    PIECES,
    SHARES,
    Market,
    price_corridors,
    shares,
    turning_points,
)
from tsptransform.solvers.exact.paths import first_arcs, to_goal, trace
from tsptransform.solvers.exact.shelves import Shelves
from tsptransform.solvers.exact.state_space import Arcs
from tsptransform.solvers.exact.states import ONCE, TWICE, WAYS
from tsptransform.solvers.native.compiler import routine

_EXACT_BITS = 52
_MEMORY = 0.5  # of the last direction
_PATIENCE, _SLOWING = 3, 0.75  # the pace falls after that many steps without a better bound
_RECENCY = 2.0  # the last path counts e**2 times as much as the first in `visits`


class Incumbent(NamedTuple):
    """The best route: its way through each corridor, and the items before and after its gap."""

    length: FloatArray  # one number
    ways: IntArray
    gaps: IntArray


@routine
def raise_bound(
    shelves: Shelves,
    market: Market,
    arcs: Arcs,
    prices: FloatArray,
    incumbent: Incumbent,
    visits: FloatArray,
    grain: float,
    steps: int,
    pace: float,
) -> tuple[float, int]:
    """The best bound and the steps taken.

    `prices` are left at those that gave it, and `visits` at how often the paths passed each item.
    """
    need, corridors = market.need, len(shelves.length)
    first, remaining = first_arcs(arcs), np.empty(arcs[-1, 1] + 1)
    moves, passed = np.empty(corridors, np.int64), np.empty(len(market.item), np.int64)
    trial, lack, direction = prices.copy(), np.zeros_like(prices), np.zeros_like(prices)
    floor_ticks = 2 * shelves.length.sum()
    best, stalls, step, weight, weights = -np.inf, 0, 0, 1.0, 0.0
    while step < steps:
        income = _round_prices(trial, need, floor_ticks, len(market.priced))
        stale = market.priced if step else np.arange(corridors)
        price_corridors(shelves.length, market, trial, stale)
        to_goal(arcs, market.cost, remaining)
        step += 1
        if remaining[0] == np.inf:
            return np.inf, step
        bound = remaining[0] + income
        trace(arcs, first, market.cost, remaining, moves)
        count = _collect(market, moves, lack, passed)
        overpaid, covered = 0.0, True
        for sku in range(len(need)):
            overpaid += trial[sku, 0] * lack[sku, 0] + trial[sku, 1] * lack[sku, 1]
            covered &= lack[sku, PIECES] <= 0
        if covered and bound - overpaid < incumbent.length[0]:
            _record(shelves, market, moves, bound - overpaid, incumbent)
        if bound > best:
            best, stalls = bound, 0
            for sku in range(len(need)):
                prices[sku, 0], prices[sku, 1] = trial[sku, 0], trial[sku, 1]
        else:
            stalls += 1
        target = incumbent.length[0]
        if best > target - grain:
            break
        weight *= 1 + _RECENCY / steps
        weights += weight
        for index in range(count):
            visits[market.item[passed[index]]] += weight
        if stalls >= _PATIENCE:
            pace, stalls = pace * _SLOWING, 0
        if target == np.inf:
            break
        _step(trial, need, lack, direction, pace * (target - bound))
    if weights:
        for item in range(len(visits)):
            visits[item] /= weights
    return best, step


@routine
def price_income(prices: FloatArray, need: IntArray) -> float:
    total = 0.0
    for sku in range(len(need)):
        total += prices[sku, PIECES] * need[sku] + prices[sku, SHARES] * 2
    return total


@routine
def _round_prices(prices: FloatArray, need: IntArray, floor_ticks: float, corridors: int) -> float:
    """Round prices to a grid on which every sum we form is exact, so that no bound errs.

    Any prices give a valid bound, so they may be halved until there is such a grid.
    """
    for sku in range(len(need)):
        if need[sku] == 1:  # then both constraints are the same
            prices[sku, PIECES] += 2 * prices[sku, SHARES]
        if need[sku] <= 1:
            prices[sku, PIECES] *= need[sku]
            prices[sku, SHARES] = 0.0
    shrink, largest = 1.0, (2 * corridors + 2) * price_income(prices, need)
    while floor_ticks + shrink * largest >= 2.0**_EXACT_BITS:
        shrink /= 2
    grid = 2.0 ** (math.ceil(math.log2(floor_ticks + shrink * largest + 1)) - _EXACT_BITS)
    for sku in range(len(need)):
        for column in range(2):
            prices[sku, column] = np.floor(prices[sku, column] * (shrink / grid)) * grid
    return price_income(prices, need)


@routine
def _collect(market: Market, moves: IntArray, lack: FloatArray, passed: IntArray) -> int:
    """Set what a path lacks of each constraint, and list the entries that it passes."""
    need, held, sku_of, quantity = market.need, market.held, market.sku, market.quantity
    for sku in range(len(need)):
        lack[sku, PIECES], lack[sku, SHARES] = need[sku], 2 * (need[sku] > 1)
    count = 0
    for corridor in market.priced:
        low, high = market.first[corridor], market.first[corridor + 1]
        front, rear = turning_points(market.turns, corridor, moves[corridor] % WAYS, low, high)
        before = count
        for index in range(low, front + high - rear):
            entry = index if index < front else index + rear - front
            if quantity[entry]:
                held[sku_of[entry]] += quantity[entry]
                passed[count] = entry
                count += 1
        for index in range(before, count):
            sku = sku_of[passed[index]]
            lack[sku, PIECES] -= min(need[sku], held[sku])
            if need[sku] > 1:
                lack[sku, SHARES] -= shares(held[sku], need[sku])
            held[sku] = 0
    return count


@routine
def _step(
    prices: FloatArray,
    need: IntArray,
    lack: FloatArray,
    direction: FloatArray,
    rise: float,
) -> None:
    """Polyak's step, along the subgradient averaged with the last direction."""
    norm = 0.0
    for sku in range(len(need)):
        for column in range(2):
            scale = 1 / max(1, need[sku]) if column == PIECES else 0.5
            slope = _MEMORY * direction[sku, column] + lack[sku, column] * scale
            if slope < 0 and prices[sku, column] == 0:
                slope = 0.0
            direction[sku, column] = slope
            norm += slope * slope
    if norm < 1e-12:
        return
    for sku in range(len(need)):
        for column in range(2):
            scale = 1 / max(1, need[sku]) if column == PIECES else 0.5
            change = rise / norm * direction[sku, column] * scale
            prices[sku, column] = max(0.0, prices[sku, column] + change)


@routine
def _record(
    shelves: Shelves, market: Market, moves: IntArray, length: float, incumbent: Incumbent
) -> None:
    incumbent.length[0] = length
    for corridor in range(len(moves)):
        way, low, high = moves[corridor] % WAYS, market.first[corridor], market.first[corridor + 1]
        front, rear = turning_points(market.turns, corridor, way, low, high)
        begin, stop = shelves.first[corridor], shelves.first[corridor + 1]
        gap_begin = market.item[front - 1] + 1 if front > low else begin
        incumbent.ways[corridor] = way
        incumbent.gaps[corridor, 0] = stop if way in (ONCE, TWICE) else gap_begin
        incumbent.gaps[corridor, 1] = market.item[rear] if rear < high else stop
