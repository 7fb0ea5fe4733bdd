"""The classical ways to fill carts (de Koster, van der Poort and Wolters 1999).

They fill carts with fixed portions, apart for each zone, group and round. They compare all pairs,
so a long day is batched a window of portions at a time, as they come.
"""

from collections.abc import Callable

import numpy as np

from tsptransform.arrays import FloatArray, IntArray
from tsptransform.planning.batching.portions import Portions, portions_of
from tsptransform.planning.batching.search import arrays
from tsptransform.planning.batching.search.models import CostModels
from tsptransform.planning.batching.search.recreate import Draw, try_order
from tsptransform.planning.batching.search.state import Carts, MoveLog, Picks, copy_cart, prepare
from tsptransform.planning.batching.search.sweeps import Sweep, mark, marked_cost
from tsptransform.planning.batching.search.tours import Tours, shorten
from tsptransform.planning.batching.solutions import first_come
from tsptransform.planning.batching.workload import Orders, Rules, Solution, offsets, spans
from tsptransform.runtime.compiler.decorators import kernel, routine
from tsptransform.runtime.compiler.marks import by_reference
from tsptransform.runtime.deadlines import OutOfTime
from tsptransform.solvers.monitor import Monitor

_WINDOW = 500
_TRIES = 6  # of a portion's bins, each from another line on


class CartPrices:
    """What carts of some portions would cost, as if each cart had the stock to itself.

    The costs are exact where a sweep suits, and else those of good tours.
    """

    def __init__(self, models: CostModels, portions: Portions, own: IntArray) -> None:
        self._workload, self.portions = models.workload, portions
        workload, picks = models.workload, portions.picks_of(own)
        left = np.zeros_like(workload.bins.quantity)
        bins = spans(workload.bins.first, np.unique(workload.orders.pool[picks[:, 0]]))
        left[bins], orders = workload.bins.quantity[bins], np.unique(portions.order[own])
        random, no_slack = np.random.default_rng(0), np.zeros_like(workload.orders.limit)
        self._picks = arrays.new_picks(workload, [], orders, left)
        self._carts = arrays.new_carts(workload, [], orders, self._picks, 1, 1, no_slack)
        self._move = arrays.new_move(workload, self._carts, orders, 1, random)
        self._sweep = self._tours = None
        if not workload.has_choice and models.can_sweep:
            self._sweep = models.sweep(picks[picks[:, 0].argsort(kind="stable")])
        else:
            self._tours = models.tours(picks, left, random)

    def of(
        self, carts: list[IntArray], base: IntArray | None = None
    ) -> tuple[FloatArray, FloatArray]:
        """The cost of each cart, together with the portions in `base`; and its cost of walking."""
        first = offsets(np.array([len(cart) for cart in carts], np.int64))
        costs, walking = np.empty(len(carts)), np.empty(len(carts))
        _price(
            self._workload.orders, self._workload.rules, self._carts, self._picks, self._move,
            self._sweep, self._tours, self.portions, first[:0] if base is None else base, first,
            np.concatenate(carts), costs, walking,
        )  # fmt: skip
        return costs, walking

    def handling(self, own: IntArray) -> FloatArray:
        picks, first = self.portions.picks_of(own), offsets(np.diff(self.portions.first)[own])
        return np.add.reduceat(self._workload.rules.handling[picks[:, 0]] * picks[:, 2], first[:-1])


def by_rule(models: CostModels, method: str, monitor: Monitor) -> Solution:
    """Raises `OutOfTime` if the monitor's deadline comes first."""
    limits, shared = models.workload.rules.loads.limit, list[CartPrices]()

    def fill(portions: Portions, own: IntArray) -> list[IntArray]:
        carts = []
        for window in _windows(own):
            if len(window) > 1 and (models.distances is None or models.can_sweep):
                shared[:] = [CartPrices(models, portions, window)]
            elif len(window) > 1 and not shared:
                shared.append(CartPrices(models, portions, np.arange(len(portions.order))))
            limit = limits[portions.zone[window[0]]]
            carts += (
                RULES[method](shared[0], limit, window, monitor) if window[1:].size else [window]
            )
        return carts

    return first_come(models.workload, fill)


def unbatched_ticks(models: CostModels, allocation: IntArray) -> float:
    """The length of one walk for each portion of these picks. Walking must cost something."""
    portions = portions_of(models.workload, allocation)
    everything = np.arange(len(portions.order))
    is_windowed = models.distances is None or models.can_sweep
    walking = [
        CartPrices(models, portions, own).of(list(own[:, None]))[1].sum()
        for own in (_windows(everything) if is_windowed else [everything])
    ]
    return float(sum(walking)) / models.workload.walk_cost


def _windows(own: IntArray) -> list[IntArray]:
    return np.array_split(own, -(-len(own) // _WINDOW))


def _seed(prices: CartPrices, limit: IntArray, own: IntArray, monitor: Monitor) -> list[IntArray]:
    """Open a cart with the portion whose walk is longest, then add whichever adds least."""
    waiting = own[np.argsort(-prices.of(list(own[:, None]))[0], kind="stable")]
    carts, load = [], prices.portions.load
    while len(waiting):
        cart, waiting = waiting[:1], waiting[1:]
        while True:
            _mind(monitor)
            fitting = waiting[(load[waiting] <= limit - load[cart].sum(axis=0)).all(axis=1)]
            if not len(fitting):
                break
            added = prices.of(list(fitting[:, None]), cart)[0] - prices.handling(fitting)
            cart = np.append(cart, fitting[added.argmin()])
            waiting = waiting[waiting != cart[-1]]
        carts.append(cart)
    return carts


def _savings(
    prices: CartPrices, limit: IntArray, own: IntArray, monitor: Monitor
) -> list[IntArray]:
    """Join the two carts that save most, and work the savings out anew (Clarke and Wright 1964)."""
    carts, load = list(own[:, None]), prices.portions.load[own]
    costs, savings = prices.of(carts)[0], np.full((len(own), len(own)), -np.inf)
    is_open = np.ones(len(own), bool)

    def price(one: int, below: int) -> None:
        _mind(monitor)
        fits = is_open & (load + load[one] <= limit).all(axis=1)
        fits[one] = False
        if len(others := np.flatnonzero(fits[:below])):
            together = prices.of([carts[other] for other in others], carts[one])[0]
            savings[one, others] = costs[one] + costs[others] - together

    for one in range(len(own)):
        price(one, one)
    while True:
        one, other = divmod(int(savings.argmax()), len(own))
        if savings[one, other] < 0:
            return [carts[index] for index in np.flatnonzero(is_open)]
        costs[one] += costs[other] - savings[one, other]
        carts[one], is_open[other] = np.append(carts[one], carts[other]), False
        load[one] += load[other]
        savings[[one, other]] = savings[:, [one, other]] = -np.inf
        price(one, len(own))


def _mind(monitor: Monitor) -> None:
    if not monitor.in_time():
        raise OutOfTime


RULES: dict[str, Callable[[CartPrices, IntArray, IntArray, Monitor], list[IntArray]]] = {
    "seed": _seed,
    "savings": _savings,
}


@kernel(work=lambda *arguments: 3000 * len(arguments[-3]), allocates=False)
def _price(
    orders: Orders,
    rules: Rules,
    carts: Carts,
    picks: Picks,
    move: MoveLog,
    sweep: Sweep | None,
    tours: Tours | None,
    portions: Portions,
    base: IntArray,
    first: IntArray,
    members: IntArray,
    costs: FloatArray,
    walking: FloatArray,
) -> None:
    _price_each(
        by_reference(orders), by_reference(rules), by_reference(carts), by_reference(picks),
        by_reference(move), by_reference(sweep), by_reference(tours), by_reference(portions), base,
        first, members, costs, walking,
    )  # fmt: skip


@routine(allocates=False)
def _price_each(
    orders: Orders,
    rules: Rules,
    carts: Carts,
    picks: Picks,
    move: MoveLog,
    sweep: Sweep | None,
    tours: Tours | None,
    portions: Portions,
    base: IntArray,
    first: IntArray,
    members: IntArray,
    costs: FloatArray,
    walking: FloatArray,
) -> None:
    if tours is not None:
        carts.size[0], carts.legs[0], carts.cost[0] = 0, 1, 0.0
        _add(orders, rules, carts, picks, move, tours, portions, 0, base, 0)
    for cart in range(len(costs)):
        own = members[first[cart] : first[cart + 1]]
        if sweep is not None:
            handling = 0.0
            for portion in base:
                handling += mark(sweep, portions.order[portion])
            for portion in own:
                handling += mark(sweep, portions.order[portion])
            costs[cart] = handling + marked_cost(sweep)
            walking[cart] = sweep.distance[0]
        if tours is not None:
            costs[cart], walking[cart] = np.inf, 0.0
            for turn in range(1 if len(base) else _TRIES):
                copy_cart(carts, 0, 1)
                _add(orders, rules, carts, picks, move, tours, portions, 1, own, turn)
                if carts.cost[1] < costs[cart]:
                    costs[cart], walking[cart] = carts.cost[1], 0.0
                    for index in range(carts.legs[1]):
                        walking[cart] += carts.lengths[1, index]


@routine(allocates=False)
def _add(
    orders: Orders,
    rules: Rules,
    carts: Carts,
    picks: Picks,
    move: MoveLog,
    tours: Tours,
    portions: Portions,
    row: int,
    members: IntArray,
    turn: int,
) -> None:
    """A row's size only tells whether it is empty."""
    was_empty, draw = carts.size[row] == 0, Draw(2 * turn + 1, 0.0, False, 0.0, -1)
    for portion in members:
        order = portions.order[portion]
        if carts.size[row] == 0:
            prepare(rules, carts, row, order, portions.zone[portion], 0)
        for line in range(orders.first[order], orders.first[order + 1]):
            move.steps[line] = 0
        for pick in range(portions.first[portion], portions.first[portion + 1]):
            move.steps[portions.picks[pick, 0]] += portions.picks[pick, 2]
        added = try_order(orders, rules, tours, carts, picks, move, None, draw, order, row, np.inf)
        copy_cart(carts, len(carts.size) - 1, row)
        carts.size[row], carts.cost[row] = 1, carts.cost[row] + added
    if was_empty and carts.cost[row] < np.inf:
        shorten(tours, carts, row)
