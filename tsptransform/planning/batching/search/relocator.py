"""Cools one part of a large plan by relocations, and then brings its carts within their limits."""

import time
from collections.abc import Callable

import numpy as np

from tsptransform.arrays import BoolArray, IntArray
from tsptransform.planning.batching.search import arrays
from tsptransform.planning.batching.search.annealer import Annealer, Cooling
from tsptransform.planning.batching.search.models import Models
from tsptransform.planning.batching.search.relocations import relocate
from tsptransform.planning.batching.search.state import CURRENT, ROUNDS, WORK
from tsptransform.planning.batching.solutions import next_fit, walked_in_code_order
from tsptransform.planning.batching.workload import Solution
from tsptransform.solvers.monitor import Monitor

_SLACK = 3  # typical orders, by which a cart may be overloaded
_STEP, _SETTLING_STEP = 0.1, 0.3  # of a price, in shares of the stiffness
_LAST_SHARE, _LAST_FACTOR = 0.2, 8  # in which a search ends ever stiffer, up to this factor
_SETTLING_SHARE = 0.15  # of the seconds
_SETTLING_STAGES, _SETTLING_FACTOR = 120, 1e9  # at most; some 20 stages usually do
_TURNS_OF_A_CART = 12  # in one such stage, at most


class Relocator(Annealer):
    """It needs tours, and knows nothing of due times."""

    def __init__(self, models: Models, cooling: Cooling) -> None:
        super().__init__(models, cooling)
        self._workload, number = models.workload, self._carts.number
        self._multipliers = arrays.new_multipliers(self._workload, cooling.part.solution, number)
        self._prices = self._multipliers.price.copy()  # as they were before the settling

    def _slack(self, loads: IntArray) -> IntArray:
        slack: IntArray = np.ceil(_SLACK * loads.mean(axis=0)).astype(np.int64)
        return slack

    def cool(self, monitor: Monitor, report: Callable[[float], None]) -> None:
        """There is nothing to `report` while carts are overloaded."""
        own, stiffness = self._victims.orders, self._cooling.stiffness
        seconds = (1 - _SETTLING_SHARE) * monitor.options.seconds_left
        for share, heat, budget in self._stages(monitor, seconds, relocate):
            if share > 1 - _LAST_SHARE and not self._cooling.goes_on:
                ramp = 1 - (1 - share) / _LAST_SHARE
                stiffness = self._cooling.stiffness * _LAST_FACTOR**ramp
            self._relocate(own, heat, stiffness, _STEP, budget)
        self._prices = self._multipliers.price.copy()
        self._settle(monitor, stiffness)

    def _settle(self, monitor: Monitor, stiffness: float) -> None:
        """Only the orders of overloaded carts get turns, and an overload costs ever more.

        Its cost rises faster when time runs short.
        """
        own, counts = self._victims.orders, self._move.counts
        each = int(counts[WORK] // max(1, counts[ROUNDS]))
        began, seconds = time.monotonic(), monitor.options.seconds_left
        for stage in range(1, _SETTLING_STAGES):
            overloaded = self._overloaded()
            if not overloaded.any() or not monitor.in_time():
                break
            crowded = own[overloaded[self._carts.cart_of[own]]]
            budget = each * min(len(crowded), _TURNS_OF_A_CART * int(overloaded.sum()))
            share = max(stage / _SETTLING_STAGES, ((time.monotonic() - began) / seconds) ** 2)
            stiffer = stiffness * _SETTLING_FACTOR**share
            self._relocate(crowded, self._cooling.cold, stiffer, _SETTLING_STEP, budget)

    def _relocate(
        self, own: IntArray, heat: float, stiffness: float, step: float, budget: int
    ) -> None:
        _, _, tours, detours, scratch, _ = self._models
        relocate(
            self._orders, own, self._carts, self._takes, self._move, tours, detours, scratch,
            self._multipliers, self._victims.scores, self._random,
            heat, stiffness, step * stiffness, budget,
        )  # fmt: skip

    def _overloaded(self) -> BoolArray:
        loads = self._carts.load[: self._carts.number]
        return np.asarray((loads > self._orders.limit).any(axis=1))

    def solution(self) -> Solution:
        """A cart that is still overloaded is split."""
        workload, (found, allocation) = self._workload, self._draft(CURRENT)
        used = np.flatnonzero(self._carts.size[: self._carts.number])
        carts = []
        for cart, row, is_overloaded in zip(found, used, self._overloaded()[used], strict=True):
            if is_overloaded:
                groups = next_fit(workload, cart.orders.tolist())
                carts += walked_in_code_order(workload, groups, allocation).carts
            else:
                carts.append(cart._replace(prices=tuple(self._prices[:, row].tolist())))
        return Solution(carts, allocation)
