"""Rounds of ruin and recreate at one temperature."""

import math
from typing import NamedTuple

import numpy as np

from tsptransform.arrays import IntArray
from tsptransform.runtime.compiler.decorators import kernel, routine
from tsptransform.solvers.native.tasks import Demands
from tsptransform.solvers.search.local_search import rechoose, two_opt
from tsptransform.solvers.search.recreate import drop_surplus, refill, take_stock
from tsptransform.solvers.search.ruin import ruin
from tsptransform.solvers.search.tours import Random, Tour, below, copy_tour, measure, uniform

_POLISH_SHARE = 0.25  # of the work
_NOISE = 0.5  # in mean legs, at most


class Memory(NamedTuple):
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
        noise = _NOISE * leg * (chance * chance * chance)
        work += refill(ticks, into, demands, trial, missing, used, removed[:count], noise, random)
        work += 300 + 12 * trial.size[0]
        drop_surplus(ticks, demands, trial, missing)
        trial_length = measure(ticks, trial)
        threshold = length - heat * math.log(uniform(random))
        promising = trial_length != length and trial_length < threshold + leg
        if promising and polishing < _POLISH_SHARE * work:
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
