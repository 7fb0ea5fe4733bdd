"""Lays a part of a plan out as the arrays that the kernels work on."""

import numpy as np

from tsptransform.arrays import IntArray
from tsptransform.planning.batching.search.exchanges import Estimates
from tsptransform.planning.batching.search.parts import Part
from tsptransform.planning.batching.search.queues import Queues
from tsptransform.planning.batching.search.state import (
    COUNTS,
    MOST_WAITING,
    Carts,
    MoveLog,
    Picks,
    Rounds,
)
from tsptransform.planning.batching.search.sweeps import Sweep
from tsptransform.planning.batching.solutions import cart_of, handling_of
from tsptransform.planning.batching.workload import (
    ONE_CART,
    ONE_IN_A_ZONE,
    Cart,
    Workload,
    offsets,
)

_LEAST_SLOTS = 8
_MOST_ENTRIES = 2_000_000  # of a table with a row for each cart, unless the given carts need more
_MOST_BINS_OF_A_TRIAL = 64  # for one line


def new_picks(workload: Workload, carts: list[Cart], own: IntArray, left: IntArray) -> Picks:
    """With slots for the picks of these carts, and for all lines of the orders `own`."""
    orders, rules = workload.orders, workload.rules
    rows = np.concatenate([np.zeros((0, 3), np.int64), *(cart.picks for cart in carts)])
    owner = np.repeat(np.arange(len(carts)), [len(cart.picks) for cart in carts])
    by_line = rows[:, 0].argsort(kind="stable")
    (lines, bins, steps), owner = rows[by_line].T, owner[by_line]
    counts, wanted = np.bincount(lines, minlength=len(orders.pool)), workload.lines_of(own)
    sizes, order = np.diff(workload.bins.first)[orders.pool[wanted]], rules.order_of[wanted]
    trips = (orders.load[order] // rules.loads.limit.min(axis=0)).max(axis=1) + 1
    most = sizes + (rules.spread[order] > ONE_IN_A_ZONE) * (2 * trips + _LEAST_SLOTS)
    usual = np.where(counts[wanted], np.maximum(2 * counts[wanted], _LEAST_SLOTS), most)
    slots = counts.copy()
    slots[wanted] = np.minimum(np.minimum(most, usual), orders.quantity[wanted])
    first = offsets(np.maximum(slots, counts))
    bin_, quantity, cart = np.zeros((3, 3, first[-1]), np.int64)
    used, holder = (
        first[lines] + np.arange(len(lines)) - offsets(counts)[lines],
        np.full_like(left, -1),
    )
    bin_[:, used], quantity[:, used], cart[:, used], holder[bins] = bins, steps, owner, used
    line = np.repeat(np.arange(len(orders.pool)), np.diff(first))
    missing, saving = np.zeros(len(orders.pool), np.int64), np.zeros(first[-1])
    return Picks(first, line, bin_, quantity, cart, missing, left.copy(), holder, saving)


def new_carts(
    workload: Workload,
    given: list[Cart],
    own: IntArray,
    picks: Picks,
    number: int,
    rounds: int,
    slack: IntArray,
) -> Carts:
    """So many empty ones, with room for the orders `own` beside those of the `given` carts."""
    orders, rules, rows = workload.orders, workload.rules, 3 * number + 1
    present = np.unique(np.concatenate([own, *(cart.orders for cart in given)]))
    least_step = np.minimum.reduceat(rules.loads.of_step, orders.first[:-1])[present]
    least = least_step + rules.loads.of_order + rules.loads.of_sku
    least = np.where(rules.spread[present, None] == ONE_CART, orders.load[present], least)
    ceiling = rules.loads.limit + slack
    lightest_first = np.sort(least, axis=0).cumsum(axis=0)
    most = max(int((lightest_first <= limit).all(axis=1).sum()) for limit in ceiling)
    slots = np.sort(np.diff(picks.first[orders.first])[present])
    stops, depot = min(int(slots[-most:].sum()), len(workload.locations)), len(workload.locations)
    longest = max((len(cart.picks) for cart in given), default=0)
    affordable = max(_MOST_ENTRIES // rows, 2 * longest + 16)
    most, stops = min(most, affordable), min(stops, affordable)
    lists = rounds * workload.zones
    links = np.stack([np.full(number, lists), np.append(np.arange(1, number), -1)])
    total = orders.load[present].sum(axis=0)
    return Carts(
        number=number,
        fewest=int((-(-total // orders.limit)).max())
        if slack.any() and len(own) == len(present)
        else 0,
        size=np.zeros(rows, np.int64),
        members=np.zeros((rows, most), np.int64),
        load=np.zeros((rows, len(slack)), np.int64),
        cost=np.zeros(rows),
        due=np.full(rows, np.inf),
        release=np.zeros(rows),
        zone=np.zeros(rows, np.int64),
        round=np.zeros(rows, np.int64),
        key=np.zeros(rows, np.int64),
        legs=np.ones(rows, np.int64),
        stops=np.full((rows, stops + 3), depot, np.int64),
        uses=np.zeros((rows, stops + 3), np.int64),
        lengths=np.zeros((rows, stops + 3)),
        detours=np.zeros((rows, 0), np.int16),
        is_surveyed=np.zeros(rows, bool),
        visits=np.zeros((rows, 0), np.int16),
        dispersion=np.zeros(rows),
        cart_of=np.full(len(workload), -1, np.int64),
        order_key=np.random.default_rng(0).integers(1, 2**52, len(workload), np.int64),
        ceiling=ceiling,
        penalty=np.zeros(len(slack)),
        head=np.append(np.full(lists, -1), 0),
        links=links,
    )


def fill_carts(
    workload: Workload, carts: Carts, given: list[Cart], loads: IntArray, with_tours: bool
) -> None:
    """Each cart's cost is that of its handling, until a kernel measures it."""
    orders, rules, count = workload.orders, workload.rules, len(given)
    carts.head[-1], carts.load[:count] = count if count < carts.number else -1, loads
    for row, cart in enumerate(given):
        members, depot = cart.orders, workload.depot_of(cart)
        carts.size[row], carts.members[row, : len(members)] = len(members), members
        carts.due[row], carts.release[row] = orders.due[members].min(), rules.release[members].max()
        carts.key[row] = np.bitwise_xor.reduce(carts.order_key[members])
        carts.zone[row], carts.round[row] = depot // rules.stations, cart.round
        carts.cart_of[members], carts.cost[row] = row, handling_of(workload, cart)
        carts.stops[row] = len(workload.locations) + depot
        own = cart.round * workload.zones + depot // rules.stations
        carts.links[:, row] = own, carts.head[own]
        carts.head[own] = row
        if with_tours:
            used = np.sort(workload.bins.stop[cart.picks[:, 1]])
            tour = cart.stops if len(cart.stops) else cart_of(workload, cart.picks).stops
            carts.legs[row], carts.stops[row, 1 : len(tour) + 1] = len(tour) + 1, tour
            uses = used.searchsorted(tour, "right") - used.searchsorted(tour)
            carts.uses[row, 1 : len(tour) + 1] = uses


def new_rounds(workload: Workload, part: Part, given: list[Cart]) -> Rounds:
    """The `given` carts name their rounds by the index among the part's."""
    rules, count = workload.rules, len(part.rounds) * (workload.rules.wall > 0)
    of_order, fixed = np.full((2, len(workload)), -1, np.int64), rules.round.copy()
    for cart in given:
        of_order[:, cart.orders] = cart.round
    fixed[fixed >= 0] = np.searchsorted(part.rounds, fixed[fixed >= 0])
    room = np.append(rules.room, rules.wall)[np.minimum(part.rounds, len(rules.room))][:count]
    size, members = (
        np.zeros(count, np.int64),
        np.zeros((count, min(rules.wall, len(workload))), np.int64),
    )
    for order in np.flatnonzero((of_order[0] >= 0) & (fixed < 0)).tolist() if count else ():
        members[of_order[0, order], size[of_order[0, order]]] = order
        size[of_order[0, order]] += 1
    return Rounds(of_order, fixed, room, size, members)


def new_move(
    workload: Workload, carts: Carts, own: IntArray, batches: int, random: np.random.Generator
) -> MoveLog:
    def whole(*shape: int) -> IntArray:
        return np.zeros(shape, np.int64)

    is_own, lines = np.zeros(len(workload), bool), len(workload.orders.pool)
    is_own[own] = True
    return MoveLog(
        random=random.integers(2**63, size=1, dtype=np.uint64),
        counts=whole(COUNTS),
        own=own,
        is_own=is_own,
        touched=whole(carts.number),
        is_touched=whole(carts.number),
        changed=whole(carts.number),
        is_changed=whole(carts.number),
        listed=whole(MOST_WAITING),
        is_listed=whole(len(workload)),
        waiting=whole(MOST_WAITING),
        origin=whole(len(workload)),
        wish=whole(len(workload)),
        choices=whole(carts.number + 128),
        carrier=whole(carts.number) - 1,
        bound=whole(workload.zones),
        aim=whole(lines),
        steps=whole(lines),
        need=whole(len(carts.penalty)),
        booked=whole(_MOST_BINS_OF_A_TRIAL, 2),
        scores=np.zeros(batches, np.float32),
    )


def new_queues(workload: Workload, part: Part, number: int) -> Queues:
    pickers = len(part.shifts.ready)
    after, picker = np.full((2, 3, number + pickers), -1, np.int64)
    picker[:, number:], last = np.arange(pickers), list(range(number, number + pickers))
    for index, cart in enumerate(part.solution.carts if pickers else ()):
        after[:, last[cart.picker]], picker[:, index] = index, cart.picker
        last[cart.picker] = index
    is_tight = pickers > 0 and ("hours" in workload.features or part.shifts.closing.min() < np.inf)
    return Queues(part.shifts, bool(is_tight), after, picker, np.zeros(number), np.zeros(pickers))


def new_estimates(sweep: Sweep, number: int) -> Estimates:
    orders = len(sweep.handling)
    return Estimates(
        added=np.zeros((number, orders)),
        saving=np.zeros(orders),
        age=np.zeros(number, np.int64),
        detours=np.zeros(len(sweep.offset)),
    )
