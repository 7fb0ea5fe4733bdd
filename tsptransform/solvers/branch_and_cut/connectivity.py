"""Cuts that tie what a route uses to the depot."""

import numpy as np

from tsptransform.arrays import FloatArray
from tsptransform.runtime.compiler.decorators import kernel, routine
from tsptransform.solvers.branch_and_cut.borders import Search, add_border
from tsptransform.solvers.branch_and_cut.commodities import commodity_cuts
from tsptransform.solvers.branch_and_cut.cut_list import VIOLATED, CutList, is_full
from tsptransform.solvers.branch_and_cut.flows import new_flow, push, reset, short_border
from tsptransform.solvers.branch_and_cut.network import Network
from tsptransform.solvers.native.tasks import Demands


@kernel(work=lambda network, demands, *_: 50 * len(demands.demand) * len(network.tail))
def connectivity_cuts(
    network: Network,
    demands: Demands,
    x: FloatArray,
    upper: FloatArray,
    cuts: CutList,
    root: int,
    turn: int,
    nested: int,
    few: int,
) -> FloatArray:
    """Add cuts that `x` violates, with SKU `root` as the depot. Returns each item's passes."""
    first, ways = network.passing
    passed, taken = np.zeros(len(demands.sku)), np.zeros(len(demands.sku))
    for item in range(len(passed)):
        for index in range(first[item], first[item + 1]):
            passed[item] += x[ways[index]]
        taken[item] = passed[item] if network.stop[item] < 0 else x[network.stop[item]]
    depots = ways[first[demands.first[root]] : first[demands.first[root + 1]]]
    depot = np.zeros(network.junctions)
    for column in depots:
        depot[network.tail[column]] += x[column]
    search = Search(network, x, new_flow(network, x, upper), depots, depot, nested)
    commodity_cuts(search, demands, taken, root, turn, cuts)
    if cuts.size[0] < few:
        _subtour_cuts(search, cuts)
    return passed


@routine
def _subtour_cuts(search: Search, cuts: CutList) -> None:
    """A route enters any set of junctions in which it uses one of some rival ways."""
    network, x = search.network, search.x
    first, ways = network.rivals
    used, reached = np.zeros(len(network.meeting)), search.depot.copy()
    for group in range(len(used)):
        for index in range(first[group], first[group + 1]):
            used[group] += x[ways[index]]
    while not is_full(cuts):
        group = 0
        for other in range(len(used)):
            group = other if used[other] > used[group] else group
        if len(used) == 0 or used[group] < VIOLATED:
            break
        junction, wanted, flow = network.meeting[group], used[group], search.flow
        used[group] = 0.0
        reset(flow, reached)
        flow.supply[junction] = 2 * wanted
        for _ in range(search.nested):
            wanted = push(flow, wanted)
            if wanted < VIOLATED:
                break
            inside = short_border(flow, wanted)
            for index in range(first[group], first[group + 1]):
                cuts.draft[ways[index]] = -2.0
            if not add_border(search, cuts, inside, 1.0, 0.0):
                break
        # Later groups are used less, so they may take this junction for the depot.
        reached[junction] = np.inf
