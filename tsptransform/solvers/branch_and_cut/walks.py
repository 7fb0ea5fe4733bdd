"""From a whole solution of a cut model to the order of its stops."""

from collections import defaultdict

import numpy as np

from tsptransform.arrays import IntArray
from tsptransform.solvers.branch_and_cut.network import Model
from tsptransform.solvers.exact.walks import hierholzer
from tsptransform.solvers.native.tasks import Demands


def tour_of(model: Model, demands: Demands, x: IntArray) -> list[int] | None:
    """The items to stop at, from the depot on; None if those on its walk do not meet the demand."""
    stop = model.network.stop
    items = np.array(list(dict.fromkeys(_passed(model, demands, x))), np.int64)
    items = items[(stop[items] < 0) | (x[stop[items]] > 0)]
    missing, kept = demands.demand.copy(), np.ones(len(items), bool)
    np.subtract.at(missing, demands.sku[items], demands.quantity[items])
    if missing.max() > 0:
        return None
    for index in np.argsort(demands.quantity[items[::-1]], kind="stable"):
        item = items[-1 - index]
        if missing[demands.sku[item]] + demands.quantity[item] <= 0:
            missing[demands.sku[item]] += demands.quantity[item]
            kept[-1 - index] = False
    tour: list[int] = items[kept].tolist()
    if model.rank is not None and model.rank[tour[1]] > model.rank[tour[-1]]:
        tour[1:] = tour[:0:-1]
    return tour


def _passed(model: Model, demands: Demands, x: IntArray) -> list[int]:
    """Along an Euler tour (Hierholzer's algorithm), with each spur at its junction's first turn."""
    network = model.network
    spurs: dict[int, list[int]] = defaultdict(list)
    exits: dict[int, list[tuple[int, int]]] = defaultdict(list)
    left, root = x * network.times, 0
    for column in np.flatnonzero(x)[::-1].tolist():
        tail, head, items = (
            int(network.tail[column]),
            int(network.head[column]),
            model.along[column],
        )
        if left[column]:
            exits[tail].append((head, column))
            exits[head] += [] if model.directed else [(tail, column)]
        elif items and not demands.sku[items[0]]:
            root = tail
            spurs[tail][:0] = items
        else:
            spurs[tail] += items
    passed: list[int] = []
    for junction, column in hierholzer(exits, left.tolist(), root):
        if column >= 0:
            passed += model.along[column][:: 1 if network.head[column] == junction else -1]
        passed += spurs.pop(junction, ())
    return passed
