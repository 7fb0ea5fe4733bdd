"""Cuts for a whole SKU: a route enters any set of junctions without which it would be short."""

from typing import NamedTuple

import numpy as np

from tsptransform.arrays import BoolArray, FloatArray, IntArray
from tsptransform.runtime.compiler.decorators import routine
from tsptransform.solvers.branch_and_cut.borders import Search, add_border
from tsptransform.solvers.branch_and_cut.cut_list import VIOLATED, CutList, is_full
from tsptransform.solvers.branch_and_cut.flows import Flow, push, reset, short_border
from tsptransform.solvers.branch_and_cut.knapsacks import Knapsack, is_aside, tightest, worth
from tsptransform.solvers.branch_and_cut.network import Network
from tsptransform.solvers.native.tasks import Demands

_KNAPSACKS, _SLACK = 3, 0.5  # tried for each SKU, of those that are met with at most that slack


class Commodity(NamedTuple):
    """Columns and their worth. Those that are `anywhere` count inside the set too."""

    column: IntArray
    worth: FloatArray
    anywhere: BoolArray
    size: IntArray  # one number


@routine
def commodity_cuts(
    search: Search, demands: Demands, taken: FloatArray, root: int, turn: int, cuts: CutList
) -> None:
    """For each SKU but the `root`, from the one whose `turn` it is."""
    network, x, skus = search.network, search.x, len(demands.demand)
    columns, anywhere = np.empty(len(x), np.int64), np.empty(len(x), np.bool_)
    commodity = Commodity(columns, np.empty(len(x)), anywhere, np.zeros(1, np.int64))
    held, rank = np.zeros(len(x), np.int64), np.zeros(len(taken), np.int64)
    found = np.zeros((_KNAPSACKS, 3), np.int64)
    for step in range(skus):
        sku = (turn + step) % skus
        if sku == root or is_full(cuts):
            continue
        demand, needs_several, has_stops = demands.demand[sku], False, False
        for item in range(demands.first[sku], demands.first[sku + 1]):
            needs_several |= demands.quantity[item] < demand
            has_stops |= network.stop[item] >= 0
        count = tightest(demands, sku, taken, rank, found, _SLACK) if needs_several else 0
        for index in range(-1, count):
            knapsack = Knapsack(sku, demand, demand, -1)
            if index >= 0:
                knapsack = Knapsack(sku, found[index, 0], found[index, 1], found[index, 2])
            # Items count by their stops instead of their ways: none, the unused ones, or all.
            for threshold in (-1.0, 1e-6, 2.0):
                _describe(network, demands, x, knapsack, rank, threshold, held, commodity)
                _separate(search, commodity, float(worth(knapsack, knapsack.rest)), cuts)
                if not has_stops:
                    break


@routine(allocates=False)
def _describe(
    network: Network,
    demands: Demands,
    x: FloatArray,
    knapsack: Knapsack,
    rank: IntArray,
    threshold: float,
    held: IntArray,
    commodity: Commodity,
) -> None:
    """A way is worth the pieces that it passes, taken together."""
    first, ways = network.passing
    size = 0
    for item in range(demands.first[knapsack.sku], demands.first[knapsack.sku + 1]):
        if is_aside(knapsack.aside, rank[item]):
            continue
        stop = network.stop[item]
        if stop >= 0 and x[stop] < threshold:
            commodity.column[size], commodity.anywhere[size] = stop, True
            held[stop] = demands.quantity[item]
            size += 1
            continue
        for index in range(first[item], first[item + 1]):
            column = ways[index]
            if not held[column]:
                commodity.column[size], commodity.anywhere[size] = column, False
                size += 1
            held[column] = min(knapsack.rest, held[column] + demands.quantity[item])
    for index in range(size):
        column = commodity.column[index]
        commodity.worth[index], held[column] = worth(knapsack, held[column]), 0
    commodity.size[0] = size


@routine
def _separate(search: Search, commodity: Commodity, whole: float, cuts: CutList) -> None:
    network, flow = search.network, search.flow
    wanted = _load(search, flow, commodity, whole)
    for _ in range(search.nested):
        wanted = push(flow, wanted)
        if wanted < VIOLATED:
            break
        inside = short_border(flow, wanted)
        for index in range(commodity.size[0]):
            column = commodity.column[index]
            is_inside = inside[network.tail[column]] or inside[network.head[column]]
            if commodity.anywhere[index] or not is_inside:
                cuts.draft[column] = 2 * commodity.worth[index]
        if not add_border(search, cuts, inside, whole, 2 * whole):
            break


@routine(allocates=False)
def _load(search: Search, flow: Flow, commodity: Commodity, whole: float) -> float:
    """Supply the commodity at the ends of its ways, and return how much must reach the depot."""
    network, wanted = search.network, 1.0
    reset(flow, search.depot)
    for index in range(commodity.size[0]):
        column = commodity.column[index]
        share = search.x[column] * commodity.worth[index] / whole
        if commodity.anywhere[index]:
            wanted -= share
            continue
        flow.supply[network.tail[column]] += share / 2
        flow.supply[network.head[column]] += share / 2
        arc = flow.arc_of[column]
        if arc >= 0:  # a way across the border is inside, though half its share is not
            flow.residual[arc] -= share / 2
            flow.residual[flow.back[arc]] -= share / 2
    return wanted
