"""What single orders and given carts would cost, for the baselines."""

import numpy as np

from tsptransform.arrays import FloatArray, IntArray
from tsptransform.planning.batching.distances import leg
from tsptransform.planning.batching.search import arrays
from tsptransform.planning.batching.search.local_search import Scratch, shorten
from tsptransform.planning.batching.search.models import Models
from tsptransform.planning.batching.search.state import Carts, Takes, copy_cart
from tsptransform.planning.batching.search.sweeps import Sweep, mark, marked_cost
from tsptransform.planning.batching.search.tours import Tours, add_order
from tsptransform.planning.batching.workload import Orders, offsets, spans
from tsptransform.runtime.compiler.decorators import kernel, routine

_TRIES = 6  # of an order's bins, each from another line on


class Prices:
    """Of carts of the orders `own`, as if each cart had the stock to itself.

    They are exact in a narrow warehouse with no choice of bins, and else those of good tours.
    """

    def __init__(self, models: Models, own: IntArray, allocation: IntArray) -> None:
        workload = self._workload = models.workload
        left, pools = np.zeros_like(workload.bins.quantity), workload.orders.pool[allocation[:, 0]]
        bins = spans(workload.bins.first, np.unique(pools))
        left[bins] = workload.bins.quantity[bins]
        self._takes = arrays.new_takes(workload, allocation, left)
        self._carts = arrays.new_carts(workload, own, 1, workload.orders.limit, self._takes)
        self._sweep = self._tours = None
        if models.is_narrow and not workload.has_choice:
            self._sweep = models.sweep(allocation)
        else:
            self._tours = models.tours(allocation, left, np.random.default_rng(0))

    def of(
        self, carts: list[IntArray], base: IntArray | None = None
    ) -> tuple[FloatArray, FloatArray]:
        """The cost of each cart, together with the orders in `base`; and its cost of walking."""
        first = offsets(np.array([len(cart) for cart in carts], np.int64))
        costs, walking = np.empty(len(carts)), np.empty(len(carts))
        given = np.zeros(0, np.int64) if base is None else base, first, np.concatenate(carts)
        models = self._sweep, self._tours, arrays.new_scratch(self._carts)
        _price(self._workload.orders, self._carts, self._takes, *models, *given, costs, walking)
        return costs, walking


@kernel(work=lambda *arguments: 3000 * len(arguments[-3]), allocates=False)
def _price(
    orders: Orders,
    carts: Carts,
    allocation: Takes,
    sweep: Sweep | None,
    tours: Tours | None,
    scratch: Scratch,
    base: IntArray,
    first: IntArray,
    members: IntArray,
    costs: FloatArray,
    walking: FloatArray,
) -> None:
    if tours is not None:
        depot = len(tours.stop_cost)
        carts.size[0], carts.legs[0], carts.cost[0], carts.stops[0, 1] = 0, 1, 0.0, depot
        carts.lengths[0, 0] = leg(tours.distances, depot, depot)
        _add(orders, carts, allocation, tours, scratch, 0, base, 0)
    for cart in range(len(costs)):
        own = members[first[cart] : first[cart + 1]]
        if sweep is not None:
            handling = 0.0
            for order in base:
                handling += mark(sweep, order)
            for order in own:
                handling += mark(sweep, order)
            costs[cart] = handling + marked_cost(sweep)
            walking[cart] = sweep.distance[0]
        if tours is not None:
            costs[cart] = np.inf
            for turn in range(1 if len(base) else _TRIES):
                copy_cart(carts, 0, 1)
                _add(orders, carts, allocation, tours, scratch, 1, own, turn)
                if carts.cost[1] < costs[cart]:
                    costs[cart], walking[cart] = carts.cost[1], 0.0
                    for index in range(carts.legs[1]):
                        walking[cart] += carts.lengths[1, index]


@routine(allocates=False)
def _add(
    orders: Orders,
    carts: Carts,
    allocation: Takes,
    tours: Tours,
    scratch: Scratch,
    row: int,
    members: IntArray,
    turn: int,
) -> None:
    was_empty = carts.size[row] == 0
    for order in members:
        carts.cost[row] += add_order(
            orders, tours, carts, allocation, row, order, turn, 0.0, np.inf
        )
        carts.members[row, carts.size[row]] = order
        carts.size[row] += 1
    if was_empty:
        shorten(tours, carts, scratch, row)
