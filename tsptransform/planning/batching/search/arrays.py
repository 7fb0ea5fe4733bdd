"""Lays a draft out as the arrays that the kernels work on."""

import numpy as np

from tsptransform.arrays import IntArray
from tsptransform.planning.batching.search.detours import MOST_OPTIONS, Detours
from tsptransform.planning.batching.search.exchanges import Estimates
from tsptransform.planning.batching.search.local_search import MOST_LEGS, Scratch
from tsptransform.planning.batching.search.parts import Part
from tsptransform.planning.batching.search.queues import Queues
from tsptransform.planning.batching.search.relocations import Multipliers
from tsptransform.planning.batching.search.ruin import MOST_REMOVED, Victims
from tsptransform.planning.batching.search.state import COUNTS, Carts, Move, Takes
from tsptransform.planning.batching.search.sweeps import Sweep
from tsptransform.planning.batching.search.tours import Tours
from tsptransform.planning.batching.search.zones import Zones
from tsptransform.planning.batching.solutions import first_allocations
from tsptransform.planning.batching.workload import Solution, Workload, offsets, spans

_LEAST_SLOTS = 8

_FIRST_PRICE = 0.45  # of a cart's room, as a share of its walking


def new_takes(workload: Workload, given: IntArray, left: IntArray) -> Takes:
    orders, (lines, bins, quantities) = workload.orders, given.T
    counts = np.bincount(lines, minlength=len(orders.pool))
    most = np.minimum(orders.quantity, np.diff(workload.bins.first)[orders.pool])
    first = offsets(np.minimum(most, np.maximum(2 * counts, _LEAST_SLOTS)) * (counts > 0))
    chosen, taken = np.zeros((2, 3, first[-1]), np.int64)
    slots = first[lines] + np.arange(len(lines)) - offsets(counts)[lines]
    chosen[:, slots], taken[:, slots] = bins, quantities
    return Takes(first, chosen, taken, left.copy())


def new_carts(
    workload: Workload, own: IntArray, number: int, ceiling: IntArray, allocation: Takes | None
) -> Carts:
    """Empty ones, with room for any of these orders and, given their `takes`, for their tours."""
    orders, rows, depot = workload.orders, 3 * number + 1, len(workload.locations)
    lightest_first = np.sort(orders.load[own], axis=0).cumsum(axis=0)
    most, stops = int((lightest_first <= ceiling).all(axis=1).sum()), 0
    if allocation is not None:
        slots = np.sort(np.diff(allocation.first[orders.first])[own])
        stops = min(int(slots[-most:].sum()), depot)
    return Carts(
        number=number,
        fewest=int((-(-lightest_first[-1] // orders.limit)).max()),
        size=np.zeros(rows, np.int64),
        members=np.zeros((rows, most), np.int64),
        load=np.zeros((rows, len(ceiling)), np.int64),
        cost=np.zeros(rows),
        due=np.full(rows, np.inf),
        key=np.zeros(rows, np.int64),
        legs=np.ones(rows, np.int64),
        stops=np.full((rows, stops + 2), depot, np.int64),
        uses=np.zeros((rows, stops + 2), np.int64),
        lengths=np.zeros((rows, stops + 2)),
        cart_of=np.full(len(workload), -1, np.int64),
        order_key=np.random.default_rng(0).integers(1, 2**52, len(workload), np.int64),
        ceiling=ceiling,
        penalty=np.zeros(len(ceiling)),
    )


def fill_carts(workload: Workload, carts: Carts, solution: Solution, with_tours: bool) -> None:
    orders, first = workload.orders, first_allocations(workload, solution.allocation)
    for row, (members, stops, *_) in enumerate(solution.carts):
        carts.size[row], carts.members[row, : len(members)] = len(members), members
        carts.load[row], carts.due[row] = orders.load[members].sum(0), orders.due[members].min()
        carts.key[row] = np.bitwise_xor.reduce(carts.order_key[members])
        carts.cart_of[members] = row
        if with_tours:
            used = workload.bins.stop[solution.allocation[spans(first, members), 1]]
            known, uses = np.unique(used, return_counts=True)
            tour = stops if len(stops) else known
            carts.legs[row], carts.stops[row, 1 : len(tour) + 1] = len(tour) + 1, tour
            carts.uses[row, 1 : len(tour) + 1] = uses[np.searchsorted(known, tour)]


def new_scratch(carts: Carts) -> Scratch:
    size = min(MOST_LEGS, carts.stops.shape[1]) + 1
    return Scratch(np.zeros((size, size)), np.zeros(size, np.int64), np.zeros(size))


def new_move(carts: Carts) -> Move:
    def whole(size: int) -> IntArray:
        return np.zeros(size, np.int64)

    return Move(
        counts=whole(COUNTS),
        touched=whole(carts.number),
        is_touched=whole(carts.number),
        removed=whole(MOST_REMOVED),
        origin=whole(len(carts.cart_of)),
        changed=whole(carts.number),
        is_changed=whole(carts.number),
        away=np.zeros(carts.members.shape[1]),
        roomy=whole(carts.number + 1),
        choices=whole(carts.number),
        smallest=whole(len(carts.ceiling)),
    )


def new_queues(part: Part, number: int) -> Queues:
    pickers = len(part.ready)
    after, picker = np.full((2, 3, number + pickers), -1, np.int64)
    picker[:, number:], last = np.arange(pickers), list(range(number, number + pickers))
    for index, cart in enumerate(part.solution.carts if pickers else ()):
        after[:, last[cart.picker]], picker[:, index] = index, cart.picker
        last[cart.picker] = index
    return Queues(part.ready, part.closing, after, picker, np.zeros(pickers))


def new_detours(
    workload: Workload, own: IntArray, number: int, tours: Tours, zones: Zones
) -> Detours:
    lines, ends = workload.lines_of(own), len(zones.between)
    pools, columns = workload.orders.pool[lines], ends + len(zones.length)
    sizes = np.diff(tours.first)[pools, None]
    ranks = np.arange(min(MOST_OPTIONS, sizes.max()))
    chosen = tours.bins[tours.first[pools, None] + np.minimum(ranks, sizes - 1)]
    bins = np.zeros((len(workload.orders.pool), len(ranks)), np.int64)
    options, stops = np.zeros((*bins.shape, 3), np.int16), tours.stop[chosen]
    bins[lines] = np.where(ranks < sizes, chosen, -1)
    options[lines] = np.dstack([2 * zones.inside[stops], zones.of_stop[stops]])
    return Detours(
        zones=zones,
        bins=bins,
        options=options,
        by_cart=np.zeros((number, columns), np.int16),
        by_zone=np.zeros((columns, number), np.int16),
        saving=np.zeros(len(workload)),
        nearest=np.zeros(number, np.int16),
        row=np.zeros(columns, np.int16),
        ways=np.zeros((2, ends), np.int16),
        place=np.zeros(len(workload.locations), np.int64),
    )


def new_multipliers(workload: Workload, solution: Solution, number: int) -> Multipliers:
    """A cart that has no prices yet gets one for its tightest limit."""
    orders, carts = workload.orders, solution.carts
    typical = max((orders.load / orders.limit).mean(axis=0).max(), 1 / len(workload))
    scale = 1 / (orders.limit * typical)
    price = np.zeros((len(scale), number))
    for index, cart in enumerate(carts):
        if cart.prices:
            price[:, index] = cart.prices
        else:
            load = orders.load[cart.orders].sum(axis=0)
            tightest = (load / orders.limit).argmax()
            walking = cart.cost - orders.handling[cart.orders].sum()
            price[tightest, index] = _FIRST_PRICE * walking * typical
    changes = np.arange(number)  # so that not all carts are surveyed at the same time
    return Multipliers(scale, price, price.astype(np.float32), changes, np.zeros(1, np.int64))


def new_estimates(sweep: Sweep, number: int) -> Estimates:
    orders = len(sweep.handling)
    return Estimates(
        added=np.zeros((number, orders)),
        saving=np.zeros(orders),
        age=np.zeros(number, np.int64),
        detours=np.zeros(len(sweep.offset)),
    )


def new_victims(workload: Workload, own: IntArray, part: Part, number: int) -> Victims:
    orders, sizes = workload.orders, np.diff(workload.bins.first)
    lines, (_, bins, taken) = workload.lines_of(own), part.solution.allocation.T
    held = part.left + np.bincount(bins, taken, len(part.left))
    pools, smallest = orders.pool[lines], np.full(len(sizes), np.inf)
    np.minimum.at(smallest, np.repeat(np.arange(len(sizes)), sizes)[held > 0], held[held > 0])
    wanted = np.bincount(pools, orders.quantity[lines], len(sizes))
    scarce = ((smallest < wanted) & (sizes > 1))[pools]
    rivals = np.repeat(own, np.diff(orders.first)[own])[scarce]
    return Victims(
        orders=own,
        first=offsets(np.bincount(pools[scarce], minlength=len(sizes))),
        rivals=rivals[np.argsort(pools[scarce], kind="stable")],
        bulk=(orders.load / orders.limit).sum(axis=1),
        scores=np.zeros(number, np.float32),
    )
