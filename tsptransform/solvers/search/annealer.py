"""The search's moves, its rounds at one temperature, and its coolings."""

import math
import time
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tsptransform.arrays import BoolArray, IntArray
from tsptransform.runtime.compiler.decorators import kernel, routine, unsigned
from tsptransform.solvers.monitor import Monitor
from tsptransform.solvers.search.tours import (
    Random,
    Tour,
    below,
    copy_tour,
    measure,
    new_tour,
    reverse,
    uniform,
)
from tsptransform.solvers.task import Demands, Task

COOLINGS_PER_RUN = 4
_LEAST_STAGES, _WORK_BETWEEN_PAUSES = 20, 5e6


class TourSearchParameters(NamedTuple):
    """The tuning of the search for one route. Lengths are in mean legs of the best tour."""

    #: The temperatures at which a cooling begins and ends.
    hot: float = 2.0
    cold: float = 0.1
    #: What a cooling needs to settle, and the most work that it gets; a unit is roughly a
    #: nanosecond.
    rounds_per_stop: int = 150
    most_work: float = 2e9
    #: Stops that one round takes out.
    most_removed: int = 30
    #: Cumulative chances of taking out one stretch or several. Otherwise the stops are random.
    one_stretch: float = 0.4
    stretches: float = 0.7
    #: The chance that the pieces left are put together in another way.
    reordering: float = 0.3
    #: The most that is added at random to the cost of an insertion.
    noise: float = 0.5
    #: The share of the work for local search.
    polish_share: float = 0.25


_TUNING = TourSearchParameters()


@routine
def ruin(ticks: IntArray, tour: Tour, removed: IntArray, random: Random) -> int:
    """Move some stops into `removed` and return how many. At least one stays."""
    nodes, size = tour.nodes, tour.size[0]
    most = min(size - 1, _TUNING.most_removed)
    chance = uniform(random)
    wanted = 1 + int(chance * math.sqrt(chance) * most)
    kind, count = uniform(random), 0
    if kind < _TUNING.stretches:
        # Stretches: one anywhere, and the others wherever the tour comes back close to it.
        centre = below(random, size)
        anchor, stretches = nodes[centre], 1 if kind < _TUNING.one_stretch else 2 + below(random, 3)
        for stretch in range(stretches):
            length = (wanted - count + stretches - stretch - 1) // (stretches - stretch)
            first = centre - below(random, length) + size
            for stop in range(first, first + length):
                if nodes[stop % size] >= 0:
                    removed[count], nodes[stop % size] = nodes[stop % size], -1
                    count += 1
            centre = _near(ticks, tour, anchor, random)
    else:
        for _ in range(wanted):
            stop = below(random, size)
            if nodes[stop] >= 0:
                removed[count], nodes[stop] = nodes[stop], -1
                count += 1
    _close_ranks(tour, random)
    return count


@routine
def _near(ticks: IntArray, tour: Tour, anchor: int, random: Random) -> int:
    nearest, least = 0, np.inf
    for stop in range(tour.size[0]):
        node = tour.nodes[stop]
        if node >= 0 and ticks[anchor, node] < least:
            distance = (ticks[anchor, node] + 1e-9) * (1 + 2 * uniform(random))
            if distance < least:
                nearest, least = stop, distance
    return nearest


@routine
def _close_ranks(tour: Tour, random: Random) -> None:
    """Now and then, the pieces between the holes are put together in another way."""
    nodes, kept, holes = tour.nodes, 0, 0
    first = second = third = 0
    for stop in range(tour.size[0]):
        if nodes[stop] >= 0:
            nodes[kept] = nodes[stop]
            kept += 1
        elif holes == 0 or kept != third:
            if holes < 3 or uniform(random) < 0.5:
                first, second, third = second, third, kept
            holes += 1
    tour.size[0] = kept
    if holes >= 2 and uniform(random) < _TUNING.reordering:
        if holes >= 3 and uniform(random) < 0.5:  # swap two pieces, which suits one-way costs
            reverse(nodes, first, second - 1)
            reverse(nodes, second, third - 1)
            reverse(nodes, first, third - 1)
        else:
            reverse(nodes, second, third - 1)


@routine
def refill(
    ticks: IntArray,
    into: IntArray,
    demands: Demands,
    tour: Tour,
    missing: IntArray,
    used: BoolArray,
    skus: IntArray,
    noise: float,
    random: Random,
) -> int:
    """Insert what costs least for each piece gained, SKU by SKU. Returns the work done.

    `into` is `ticks` transposed, so that both legs of a detour are read along a row.
    """
    nodes, legs, work = tour.nodes, tour.legs, 0
    quantity, first = demands.quantity, demands.first
    for sku in skus:
        while missing[sku] > 0:
            size = tour.size[0]
            chosen, least = -1, np.inf
            for node in range(first[sku], first[sku + 1]):
                if used[node]:
                    continue
                row, detour = unsigned(node), 2**62
                for stop in range(unsigned(size)):
                    here, there = unsigned(nodes[stop]), unsigned(nodes[stop + unsigned(1)])
                    detour = min(detour, into[row, here] + ticks[row, there] - legs[stop])
                score = (detour + noise * uniform(random)) / min(quantity[node], missing[sku])
                if score < least:
                    chosen, least = node, score
            work += (first[sku + 1] - first[sku] + 2) * (size + 10)
            after, least = 0, np.inf
            for stop in range(size):
                detour = into[chosen, nodes[stop]] + ticks[chosen, nodes[stop + 1]] - legs[stop]
                if detour < least:
                    score = detour + (noise + 0.5) * uniform(random)
                    if score < least:
                        after, least = stop, score
            for stop in range(size, after, -1):
                nodes[stop + 1], legs[stop + 1] = nodes[stop], legs[stop]
            nodes[after + 1] = chosen
            legs[after] = into[chosen, nodes[after]]
            legs[after + 1] = ticks[chosen, nodes[after + 2]]
            tour.size[0], used[chosen] = size + 1, True
            missing[sku] -= quantity[chosen]
    return work


@routine
def drop_surplus(ticks: IntArray, demands: Demands, tour: Tour, missing: IntArray) -> None:
    """Leave out the stops that the others make needless, the dearest first."""
    nodes = tour.nodes
    while True:
        size, chosen, most = tour.size[0], -1, -1
        nodes[size] = nodes[0]
        for stop in range(size):
            node = nodes[stop]
            if missing[demands.sku[node]] + demands.quantity[node] <= 0:
                before, after = nodes[stop - 1 if stop else size - 1], nodes[stop + 1]
                saved = ticks[before, node] + ticks[node, after] - ticks[before, after]
                if saved > most:
                    chosen, most = stop, saved
        if chosen < 0:
            return
        missing[demands.sku[nodes[chosen]]] += demands.quantity[nodes[chosen]]
        for stop in range(chosen, size):
            nodes[stop] = nodes[stop + 1]
        tour.size[0] = size - 1


@routine
def take_stock(demands: Demands, tour: Tour, missing: IntArray, used: BoolArray) -> None:
    """Set what a tour is short of each SKU, and which nodes it uses."""
    for sku in range(len(missing)):
        missing[sku] = demands.demand[sku]
    for node in range(len(used)):
        used[node] = False
    for node in tour.nodes[: tour.size[0]]:
        missing[demands.sku[node]] -= demands.quantity[node]
        used[node] = True


@routine
def two_opt(ticks: IntArray, into: IntArray, tour: Tour) -> int:
    """One pass of reversals, at their true cost if the matrix is asymmetric. Returns the work."""
    nodes, legs, size = tour.nodes, tour.legs, tour.size[0]
    penalty = np.empty(size + 1, np.int64)  # of walking the first so many legs backwards
    stale = True
    for low in range(1, size - 1):
        if stale:
            measure(ticks, tour)
            penalty[0], stale = 0, False
            for stop in range(size):
                penalty[stop + 1] = penalty[stop] + into[nodes[stop], nodes[stop + 1]] - legs[stop]
        before, first, chosen = nodes[low - 1], nodes[low], 0
        least = legs[low - 1] + penalty[low]
        for high in range(low + 1, size):
            cost = ticks[before, nodes[high]] + ticks[first, nodes[high + 1]] - legs[high]
            if cost + penalty[high] < least:
                chosen, least = high, cost + penalty[high]
        if chosen:
            reverse(nodes, low, chosen)
            stale = True
    return int(size * size)


@routine
def rechoose(
    ticks: IntArray,
    demands: Demands,
    tour: Tour,
    missing: IntArray,
    used: BoolArray,
    random: Random,
) -> int:
    """Keep the order of SKUs, and choose the best positions for it. Returns the work.

    One stop stays as the anchor. Of a SKU's several stops, only the first after it moves.
    """
    nodes, size = tour.nodes, tour.size[0]
    anchor = below(random, size)
    reverse(nodes, 0, anchor - 1)
    reverse(nodes, anchor, size - 1)
    reverse(nodes, 0, size - 1)
    nodes[size] = nodes[0]
    room = len(used) + size + 1
    option, before = np.empty(room, np.int64), np.empty(room, np.int64)
    reached, moved = np.empty(room, np.int64), np.zeros(len(missing), np.bool_)
    option[0], reached[0] = nodes[0], 0
    low, high, count, work = 0, 1, 1, 0
    for stop in range(1, size + 1):
        node, sku = nodes[stop], demands.sku[nodes[stop]]
        option[count] = node
        count += 1
        if stop < size and not moved[sku]:
            moved[sku] = True
            for other in range(demands.first[sku], demands.first[sku + 1]):
                enough = demands.quantity[other] >= demands.quantity[node] + missing[sku]
                if enough and not used[other]:
                    option[count] = other
                    count += 1
        for target in range(high, count):
            reached[target] = 2**62
        for source in range(low, high):
            for target in range(high, count):
                length = reached[source] + ticks[option[source], option[target]]
                if length < reached[target]:
                    reached[target], before[target] = length, source
        work += 2 * (high - low) * (count - high) + 20
        low, high = high, count
    for stop in range(size - 1, 0, -1):
        low = before[low]
        nodes[stop] = option[low]
    return work


class Memory(NamedTuple):
    """The tour that the search is at, and the best that it has seen."""

    current: Tour
    best: Tour


@kernel(work=lambda ticks, _, demands, *rest: len(ticks) * (len(demands.demand) + 10))
def first_tour(
    ticks: IntArray, into: IntArray, demands: Demands, memory: Memory, random: Random
) -> None:
    """Start afresh, by cheapest insertion of the SKUs in a random order."""
    tour = memory.current
    missing, used = np.empty(len(demands.demand), np.int64), np.empty(len(demands.sku), np.bool_)
    tour.nodes[0], tour.size[0] = below(random, len(used)), 1
    measure(ticks, tour)
    take_stock(demands, tour, missing, used)
    skus = np.arange(len(missing))
    _shuffle(skus, random)
    refill(ticks, into, demands, tour, missing, used, skus, 0.0, random)
    drop_surplus(ticks, demands, tour, missing)
    if memory.best.size[0] == 0 or measure(ticks, tour) < measure(ticks, memory.best):
        measure(ticks, tour)
        copy_tour(tour, memory.best)


@kernel(work=lambda *arguments: arguments[-1])
def run_rounds(
    ticks: IntArray,
    into: IntArray,
    demands: Demands,
    memory: Memory,
    random: Random,
    heat: float,
    budget: int,
) -> int:
    """Anneal until `budget` work is done, and return how much that was."""
    current, best = memory
    trial = Tour(current.nodes.copy(), current.legs.copy(), current.size.copy())
    missing, used = np.empty(len(demands.demand), np.int64), np.empty(len(demands.sku), np.bool_)
    removed = np.empty(len(used), np.int64)
    length, best_length = measure(ticks, current), measure(ticks, best)
    leg, work, polishing = best_length / best.size[0], 0, 0
    while work < budget:
        copy_tour(current, trial)
        count = ruin(ticks, trial, removed, random)
        for index in range(count):
            removed[index] = demands.sku[removed[index]]
        _shuffle(removed[:count], random)
        measure(ticks, trial)
        take_stock(demands, trial, missing, used)
        chance = uniform(random)
        noise = _TUNING.noise * leg * (chance * chance * chance)
        work += refill(ticks, into, demands, trial, missing, used, removed[:count], noise, random)
        work += 300 + 12 * trial.size[0]
        drop_surplus(ticks, demands, trial, missing)
        trial_length = measure(ticks, trial)
        threshold = length - heat * math.log(uniform(random))
        promising = trial_length != length and trial_length < threshold + leg
        if promising and polishing < _TUNING.polish_share * work:
            spent = two_opt(ticks, into, trial)
            take_stock(demands, trial, missing, used)
            spent += rechoose(ticks, demands, trial, missing, used, random)
            take_stock(demands, trial, missing, used)
            drop_surplus(ticks, demands, trial, missing)
            trial_length = measure(ticks, trial)
            work, polishing = work + spent, polishing + spent
        if trial_length <= threshold:
            length = trial_length
            copy_tour(trial, current)
            if length < best_length:
                best_length = length
                copy_tour(trial, best)
    return work


@routine
def _shuffle(values: IntArray, random: Random) -> None:
    for index in range(len(values) - 1, 0, -1):
        other = below(random, index + 1)
        values[index], values[other] = values[other], values[index]


class TourAnnealer:
    """The search's outer loop: temperatures, budgets and the clock.

    It has a tour from the start, unless a large matrix raises `OutOfTime`.
    """

    def __init__(self, task: Task, monitor: Monitor) -> None:
        self._task, self._monitor = task, monitor
        self.work = 0.0
        self._into = task.ticks_into(monitor.may_set_up)
        ticks, nodes = task.ticks, len(task.demands.sku)
        self._random = np.random.default_rng(monitor.options.seed).integers(
            2**63, size=1, dtype=np.uint64
        )
        self._memory = Memory(new_tour(nodes), new_tour(nodes))
        first_tour(ticks, self._into, task.demands, self._memory, self._random)

    @property
    def best(self) -> list[int]:
        return list(self._memory.best.nodes[: self._memory.best.size[0]].tolist())

    @property
    def length(self) -> int:
        return int(self._memory.best.legs[: self._memory.best.size[0]].sum())

    def adopt(self, tour: Sequence[int]) -> None:
        """Go on from a tour found elsewhere."""
        for own in self._memory:
            own.nodes[: len(tour)], own.size[0] = tour, len(tour)
            own.legs[: len(tour)] = self._task.ticks[tour, np.roll(tour, -1)]

    def cooling_work(self) -> float:
        return min(self._settling_work(), _TUNING.most_work)

    def run(
        self, earlier: int, most: float = math.inf, share: float = 1, bound: float | None = None
    ) -> None:
        """One cooling of the usual length, which grows with the number of `earlier` ones.

        It takes at `most` that much work, and this `share` of the time that is left.
        """
        work, seconds = self._settling_work(), share * self._monitor.options.seconds_left
        # A fresh start escapes more than a warm one, but only pays if it has time to settle.
        if earlier and work <= min(most, _TUNING.most_work, seconds * 5e8):
            first_tour(self._task.ticks, self._into, self._task.demands, self._memory, self._random)
        else:
            self.adopt(self.best)
        self.cool(min(most, self.cooling_work() * (1 + earlier / 8)), seconds, bound)

    def cool(self, work: float, allowed: float = math.inf, bound: float | None = None) -> None:
        """One descent from hot to cold, hurried where the seconds `allowed` would cut it short."""
        monitor, task = self._monitor, self._task
        began, work = time.monotonic(), max(work, 1)
        leg = self.length / self._memory.best.size[0]
        # With too little work to settle, heat would only spoil the tour.
        ample = min(1, min(work, allowed * 1e9) / self._settling_work())
        hot, cold = leg * _TUNING.hot * ample, leg * _TUNING.cold * min(1, 10 * ample)
        stage, done = int(min(work / _LEAST_STAGES, _WORK_BETWEEN_PAUSES)) + 1, 0
        while done < work and monitor.in_time() and time.monotonic() < began + allowed:
            share = min(1, max(done / work, (time.monotonic() - began) / max(allowed, 1e-9)))
            heat = float(hot ** (1 - share) * cold**share)
            done += run_rounds(
                task.ticks, self._into, task.demands, self._memory, self._random, heat, stage
            )
            if monitor.wants_report():
                monitor.report(self.length, bound)
        self.work += done

    def _settling_work(self) -> float:
        stops, demands = int(self._memory.best.size[0]), self._task.demands
        choices = len(demands.sku) / len(demands.demand)
        each_round = 500 + 12 * stops + min(stops / 2, 12) * (choices + 2) * (stops + 10)
        return _TUNING.rounds_per_stop * stops * each_round
