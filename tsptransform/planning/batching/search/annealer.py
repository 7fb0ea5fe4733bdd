"""Cools one part of a plan: temperatures, penalties, the budget and the clock."""

import math
import time
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from tsptransform.arrays import IntArray
from tsptransform.planning.batching.search import arrays
from tsptransform.planning.batching.search.incumbent import COST, LATENESS
from tsptransform.planning.batching.search.models import Models
from tsptransform.planning.batching.search.parts import Part
from tsptransform.planning.batching.search.rounds import run_rounds
from tsptransform.planning.batching.search.state import BEST, CURRENT, LAWFUL, ROUNDS, WORK
from tsptransform.planning.batching.workload import Cart, Solution
from tsptransform.runtime.compiler.decorators import is_compiled
from tsptransform.solvers.monitor import Monitor

_STAGES, _LEAST_STAGE, _MOST_STAGE = 200, 1e5, 5e6  # a stage's work is done at one temperature
_SPARE_CARTS = 16
_MOST_CARTS_TO_OVERLOAD = 60  # among more, some cart would nearly always be overloaded
_PENALTY_ADAPTS_FROM, _LAWFUL = 0.3, 0.15  # shares of a cooling, and of its rounds


class Cooling(NamedTuple):
    """From `hot` to `cold`, over so much work or so many seconds, whichever ends first."""

    part: Part
    hot: float
    cold: float
    work: float
    seconds: float
    seed: tuple[int, ...]
    by_sweep: bool  # with the bins fixed; or else by tours
    goes_on: bool = False  # another cooling follows, so the last carts are wanted and not the best
    stiffness: float = 0  # of the penalty that takes the limits' place, if they are relaxed
    sent: float = math.inf  # by `time.time`, since a worker may take a while to start


class Annealer:
    """Cools by ruin and recreate."""

    def __init__(self, models: Models, cooling: Cooling) -> None:
        workload, part = models.workload, cooling.part
        self._orders, self._cooling = workload.orders, cooling
        given, random = part.solution, np.random.default_rng(cooling.seed)
        own = np.sort(np.concatenate([cart.orders for cart in given.carts]))
        # Carts in queues must be scheduled even if only other parts' orders are due.
        self._is_due = bool(len(part.ready) or np.isfinite(workload.orders.due[own]).any())
        number = min(len(own), (1 + self._is_due) * len(given.carts) + _SPARE_CARTS)
        loads = workload.orders.load[own]
        self._overloads = len(given.carts) <= _MOST_CARTS_TO_OVERLOAD and not cooling.goes_on

        self._takes = allocation = arrays.new_takes(workload, given.allocation, part.left)
        ceiling = workload.orders.limit + self._slack(loads)
        self._carts = carts = arrays.new_carts(
            workload, own, number, ceiling, None if cooling.by_sweep else allocation
        )
        arrays.fill_carts(workload, carts, given, with_tours=not cooling.by_sweep)
        carts.penalty[:] = (given.cost - workload.orders.handling[own].sum() + 1) / np.maximum(
            1, loads.sum(axis=0)
        )
        sweep = estimates = tours = detours = None
        if cooling.by_sweep:
            sweep = models.sweep(given.allocation)
            estimates = arrays.new_estimates(sweep, number)
        else:
            tours = models.tours(given.allocation, part.left, random)
            detours = arrays.new_detours(workload, own, number, tours, models.zones(tours))
        self._victims = arrays.new_victims(workload, own, part, number)
        self._queues, self._move = arrays.new_queues(part, number), arrays.new_move(carts)
        self._totals = np.zeros((3, 4))
        self._models: tuple[Any, ...] = (
            sweep,
            estimates,
            tours,
            detours,
            arrays.new_scratch(carts),
            self._totals,
        )
        self._random = random.integers(2**63, size=1, dtype=np.uint64)
        self._run(0.0, 0.0, 0)

    def _slack(self, loads: IntArray) -> IntArray:
        """How far a cart may be overloaded."""
        slack: IntArray = loads.mean(axis=0).astype(np.int64) * self._overloads
        return slack

    def _run(self, heat: float, weight: float, budget: int) -> None:
        state: list[Any] = [self._victims, self._carts, self._takes, self._queues, self._move]
        state += [*self._models, self._random, heat, weight, budget]
        run_rounds(self._orders, *state)

    def _stages(
        self, monitor: Monitor, seconds: float, kernel: Callable[..., None]
    ) -> Iterator[tuple[float, float, int]]:
        """For each call of the kernel: the share of the cooling done, the heat, and the budget."""
        _, hot, cold, work, *_ = self._cooling
        began, done = time.monotonic(), 0
        stage = int(min(max(min(work, seconds * 1e9) / _STAGES, _LEAST_STAGE), _MOST_STAGE))
        while monitor.in_time():
            share = max(done / work, (time.monotonic() - began) / max(seconds, 1e-9))
            if share >= 1:
                return
            is_slow = seconds < math.inf and not is_compiled(kernel)  # Python minds the clock
            heat = float(hot ** (1 - share) * cold**share)
            yield share, heat, int(_LEAST_STAGE) if is_slow else stage
            done += int(self._move.counts[WORK])

    def cool(self, monitor: Monitor, report: Callable[[float], None]) -> None:
        weight, counts = float(self._is_due), self._move.counts
        for share, heat, budget in self._stages(monitor, monitor.options.seconds_left, run_rounds):
            self._run(heat, weight, budget)
            # Overloads and lateness are short cuts between good plans, if they cost just enough.
            if self._overloads and share >= _PENALTY_ADAPTS_FROM:
                is_rare = counts[LAWFUL] < _LAWFUL * counts[ROUNDS]
                self._carts.penalty[:] *= 1.1 if is_rare else 1 / 1.1
            if self._is_due:
                weight *= 1.3 if self._totals[CURRENT, LATENESS] > 0 else 0.9
                weight = min(max(weight, 0.05), 2 * 500**share)
            report(float(self._totals[BEST, COST]))

    def solution(self) -> Solution:
        return self._draft(CURRENT if self._cooling.goes_on else BEST)

    def _draft(self, copy: int) -> Solution:
        """The CURRENT or the BEST carts."""
        carts, allocation, after = self._carts, self._takes, self._queues.after[copy].tolist()
        sequence = []
        for picker, cart in enumerate(after[carts.number :]):
            while cart >= 0:
                sequence.append((cart, picker))
                cart = after[cart]
        found = []
        for cart, picker in sequence or [(cart, -1) for cart in range(carts.number)]:
            row = copy * carts.number + cart
            if count := carts.size[row]:
                orders, stops = carts.members[row, :count], carts.stops[row, 1 : carts.legs[row]]
                found.append(Cart(np.sort(orders), stops.copy(), float(carts.cost[row]), picker))
        slots = np.flatnonzero(allocation.quantity[copy])
        lines = np.searchsorted(allocation.first, slots, "right") - 1
        rows = lines, allocation.bin[copy, slots], allocation.quantity[copy, slots]
        return Solution(found, np.column_stack(rows))
