"""Finds the cuts that a fractional solution violates.

*Commodity cuts*: a route enters any set of junctions without which a SKU would be short. With
quantities, the demand is first strengthened to a knapsack inequality. Whatever a route takes from
some items that are *set aside*, the others must supply the rest of the demand. Mixed-integer
rounding of that by some divisor gives each quantity a whole *worth*.

*Subtour cuts*: a route enters any set of junctions in which it uses a way.

*Parity cuts*: an even number of the links walked once cross any border, so if an odd set of them is
walked, one more is. Borders are those of the parts that the most doubtful links join, since a
violated one crosses few of them.
"""

from typing import NamedTuple

import numpy as np

from tsptransform.arrays import BoolArray, FloatArray, IntArray
from tsptransform.runtime.compiler.decorators import kernel, routine
from tsptransform.solvers.branch_and_cut.network import (
    Flow,
    Network,
    Rows,
    new_flow,
    push,
    reset,
    short_border,
    widen,
)
from tsptransform.solvers.task import Demands


class SeparationParameters(NamedTuple):
    """The tuning of the search for cuts."""

    #: A cut that is violated by less is not added.
    violated: float = 1e-3
    #: So many knapsack inequalities are tried for each SKU, of those that are met with at most this
    #: slack.
    knapsacks: int = 3
    slack: float = 0.5
    #: They set aside the items that are taken this often, and any subset of the next few.
    sure: float = 0.999
    doubts: int = 5
    #: Parts of a demand, since a linear program does badly with huge coefficients.
    finest: int = 64


_TUNING = SeparationParameters()


class CutList(NamedTuple):
    """The violated cuts of one round."""

    rows: Rows  # with room to spare
    size: IntArray  # one number
    draft: FloatArray  # the next cut's coefficient for each column
    checksums: FloatArray


def new_cut_list(network: Network, most: int) -> CutList:
    columns = len(network.tail)
    room = min(most * columns, 200 * most + 2 * columns)
    rows = Rows(
        np.zeros(most + 1, np.int64),
        np.empty(room, np.int64),
        np.empty(room),
        np.empty(most),
        np.full(most, np.inf),
        np.empty((most, network.junctions), np.bool_),
        np.empty(most),
    )
    return CutList(rows, np.zeros(1, np.int64), np.zeros(columns), np.empty(most))


def collected(cuts: CutList) -> Rows:
    rows, count = cuts.rows, cuts.size[0]
    entries = rows.first[count]
    return Rows(
        rows.first[: count + 1],
        rows.column[:entries],
        rows.value[:entries],
        rows.lower[:count],
        rows.upper[:count],
        rows.inside[:count],
        rows.weight[:count],
    )


@routine(allocates=False)
def is_full(cuts: CutList) -> bool:
    rows, count = cuts.rows, cuts.size[0]
    return bool(count == len(rows.lower) or rows.first[count] + len(cuts.draft) > len(rows.value))


@routine(allocates=False)
def add_cut(
    cuts: CutList,
    network: Network,
    x: FloatArray,
    inside: BoolArray,
    once: float,
    twice: float,
    lower: float,
) -> bool:
    """Add `once` or `twice` to the draft for each link across the border, and keep it if violated.

    The draft is left empty.
    """
    rows, count, draft = cuts.rows, cuts.size[0], cuts.draft
    tail, head, times = network.tail, network.head, network.times
    has_room, entry, activity, checksum = not is_full(cuts), rows.first[count], 0.0, lower
    for column in range(len(draft)):
        value, draft[column] = draft[column], 0.0
        if inside[tail[column]] != inside[head[column]]:
            value += once if times[column] == 1 else twice
        if value != 0 and has_room:
            rows.column[entry], rows.value[entry] = column, value
            activity += value * x[column]
            checksum += value * (column * column % 1_000_003 + 7919 * column + 1)
            entry += 1
    if not has_room or activity > lower - _TUNING.violated * once:
        return False
    for other in range(count):
        if cuts.checksums[other] == checksum:
            return True
    rows.first[count + 1], rows.lower[count], rows.weight[count] = entry, lower, once
    for junction in range(len(inside)):
        rows.inside[count, junction] = inside[junction]
    cuts.checksums[count], cuts.size[0] = checksum, count + 1
    return True


class Separation(NamedTuple):
    """What the searches for connectivity cuts share in one round."""

    network: Network
    x: FloatArray
    flow: Flow
    depots: IntArray  # the spurs of which one is the depot
    depot: FloatArray  # their value at each junction
    nested: int  # cuts to seek, each around the last


@routine(allocates=False)
def add_border(
    separation: Separation, cuts: CutList, inside: BoolArray, weight: float, lower: float
) -> bool:
    """Complete the draft with the ways into `inside`, and open that border. False if no cut."""
    for column in separation.depots:
        cuts.draft[column] += 2 * weight * inside[separation.network.tail[column]]
    is_cut = add_cut(cuts, separation.network, separation.x, inside, weight, 2 * weight, lower)
    widen(separation.flow, inside)
    return is_cut


class Knapsack(NamedTuple):
    """An inequality that says more of one SKU's demand than that its pieces add up."""

    sku: int
    rest: int
    divisor: int
    aside: int  # a bit for each doubt, or -1 to set nothing aside


@routine
def worth(knapsack: Knapsack, pieces: int) -> int:
    """Subadditive, so the worths of any parts that hold the rest add up to the rest's own."""
    rest, divisor = knapsack.rest, knapsack.divisor
    remainder = (rest - 1) % divisor + 1
    pieces = min(pieces, rest)
    rounded = remainder * (pieces // divisor) + min(pieces % divisor, remainder)
    whole = remainder * ((rest - 1) // divisor + 1)
    return -(-rounded // (1 + whole // _TUNING.finest))


@routine(allocates=False)
def rank_doubts(demands: Demands, sku: int, taken: FloatArray, rank: IntArray) -> int:
    """Number the SKU's doubts from 0; sure items get -1 and others 62. Returns their count."""
    low, high = demands.first[sku], demands.first[sku + 1]
    for item in range(low, high):
        rank[item] = -1 if taken[item] >= _TUNING.sure else 62
    for doubt in range(_TUNING.doubts):
        best = -1
        for item in range(low, high):
            if rank[item] == 62 and taken[item] > 1e-6 and (best < 0 or taken[item] > taken[best]):
                best = item
        if best < 0:
            return doubt
        rank[best] = doubt
    return _TUNING.doubts


@routine
def is_aside(aside: int, rank: int) -> bool:
    return aside >= 0 and (rank < 0 or (aside >> rank) & 1 == 1)


@routine
def tightest(
    demands: Demands, sku: int, taken: FloatArray, rank: IntArray, found: IntArray, slack: float
) -> int:
    """Fill `found` with the rest, divisor and aside of those that `taken` meets least well.

    Only those count that it meets at most 1 + `slack` times. Returns how many there are.
    """
    low, high, quantity = demands.first[sku], demands.first[sku + 1], demands.quantity
    met = np.full(len(found), 1 + slack)
    for aside in range(-1, 1 << rank_doubts(demands, sku, taken, rank)):
        rest = demands.demand[sku]
        for item in range(low, high):
            rest -= quantity[item] * is_aside(aside, rank[item])
        if rest <= 0 or (aside >= 0 and rest == demands.demand[sku]):
            continue
        for source in range(low - 2, high):
            divisor = rest - (low - 1 - source) if source < low else quantity[source]
            if source >= low and (rank[source] == 62 or not 1 < divisor < rest - 1):
                continue
            if divisor < 1 or (divisor == 1 and rest == 2):
                continue
            knapsack, total = Knapsack(sku, rest, divisor, aside), 0.0
            for item in range(low, high):
                if taken[item] > 0 and not is_aside(aside, rank[item]):
                    total += taken[item] * worth(knapsack, quantity[item])
            total /= worth(knapsack, rest)
            worst, is_new = 0, True
            for index in range(len(met)):
                worst = index if met[index] > met[worst] else worst
                if met[index] == total and found[index, 0] == rest and found[index, 2] == aside:
                    is_new = False
            if is_new and total < met[worst]:
                met[worst] = total
                found[worst, 0], found[worst, 1], found[worst, 2] = rest, divisor, aside
    count = 0
    while count < len(met) and met[count] < 1 + slack:
        count += 1
    return count


class Commodity(NamedTuple):
    """The columns that supply one SKU, and their worth.

    Those that are `anywhere` count inside the set too.
    """

    column: IntArray
    worth: FloatArray
    anywhere: BoolArray
    size: IntArray  # one number


@routine
def commodity_cuts(
    separation: Separation, demands: Demands, taken: FloatArray, root: int, turn: int, cuts: CutList
) -> None:
    """For each SKU but the `root`, from the one whose `turn` it is."""
    network, x, skus = separation.network, separation.x, len(demands.demand)
    columns, anywhere = np.empty(len(x), np.int64), np.empty(len(x), np.bool_)
    commodity = Commodity(columns, np.empty(len(x)), anywhere, np.zeros(1, np.int64))
    held, rank = np.zeros(len(x), np.int64), np.zeros(len(taken), np.int64)
    found = np.zeros((_TUNING.knapsacks, 3), np.int64)
    for step in range(skus):
        sku = (turn + step) % skus
        if sku == root or is_full(cuts):
            continue
        demand, needs_several, has_stops = demands.demand[sku], False, False
        for item in range(demands.first[sku], demands.first[sku + 1]):
            needs_several |= demands.quantity[item] < demand
            has_stops |= network.stop[item] >= 0
        count = tightest(demands, sku, taken, rank, found, _TUNING.slack) if needs_several else 0
        for index in range(-1, count):
            knapsack = Knapsack(sku, demand, demand, -1)
            if index >= 0:
                knapsack = Knapsack(sku, found[index, 0], found[index, 1], found[index, 2])
            # Items count by their stops instead of their ways: none, the unused ones, or all.
            for threshold in (-1.0, 1e-6, 2.0):
                _describe(network, demands, x, knapsack, rank, threshold, held, commodity)
                _separate(separation, commodity, float(worth(knapsack, knapsack.rest)), cuts)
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
def _separate(separation: Separation, commodity: Commodity, whole: float, cuts: CutList) -> None:
    network, flow = separation.network, separation.flow
    wanted = _load(separation, flow, commodity, whole)
    for _ in range(separation.nested):
        wanted = push(flow, wanted)
        if wanted < _TUNING.violated:
            break
        inside = short_border(flow, wanted)
        for index in range(commodity.size[0]):
            column = commodity.column[index]
            is_inside = inside[network.tail[column]] or inside[network.head[column]]
            if commodity.anywhere[index] or not is_inside:
                cuts.draft[column] = 2 * commodity.worth[index]
        if not add_border(separation, cuts, inside, whole, 2 * whole):
            break


@routine(allocates=False)
def _load(separation: Separation, flow: Flow, commodity: Commodity, whole: float) -> float:
    """Supply the commodity at the ends of its ways, and return how much must reach the depot."""
    network, wanted = separation.network, 1.0
    reset(flow, separation.depot)
    for index in range(commodity.size[0]):
        column = commodity.column[index]
        share = separation.x[column] * commodity.worth[index] / whole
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
    separation = Separation(network, x, new_flow(network, x, upper), depots, depot, nested)
    commodity_cuts(separation, demands, taken, root, turn, cuts)
    if cuts.size[0] < few:
        _subtour_cuts(separation, cuts)
    return passed


@routine
def _subtour_cuts(separation: Separation, cuts: CutList) -> None:
    """A route enters any set of junctions in which it uses one of some rival ways."""
    network, x = separation.network, separation.x
    first, ways = network.rivals
    used, reached = np.zeros(len(network.meeting)), separation.depot.copy()
    for group in range(len(used)):
        for index in range(first[group], first[group + 1]):
            used[group] += x[ways[index]]
    while not is_full(cuts):
        group = 0
        for other in range(len(used)):
            group = other if used[other] > used[group] else group
        if len(used) == 0 or used[group] < _TUNING.violated:
            break
        junction, wanted, flow = network.meeting[group], used[group], separation.flow
        used[group] = 0.0
        reset(flow, reached)
        flow.supply[junction] = 2 * wanted
        for _ in range(separation.nested):
            wanted = push(flow, wanted)
            if wanted < _TUNING.violated:
                break
            inside = short_border(flow, wanted)
            for index in range(first[group], first[group + 1]):
                cuts.draft[ways[index]] = -2.0
            if not add_border(separation, cuts, inside, 1.0, 0.0):
                break
        # Later groups are used less, so they may take this junction for the depot.
        reached[junction] = np.inf


@kernel(work=lambda network, x, links, _: 4 * network.junctions * len(links))
def parity_cuts(network: Network, x: FloatArray, links: IntArray, cuts: CutList) -> None:
    """`links` are those walked once that have any value, the nearest to one half first."""
    part, inside = (
        np.arange(network.junctions, dtype=np.int64),
        np.zeros(network.junctions, np.bool_),
    )
    for junction in range(network.junctions):
        inside[junction] = True
        _try(network, x, links, inside, cuts)
        inside[junction] = False
    for link in links:
        one, other = part[network.tail[link]], part[network.head[link]]
        if one != other and x[link] < 1 - _TUNING.violated:
            for junction in range(network.junctions):
                inside[junction] = part[junction] == one or part[junction] == other
                part[junction] = one if inside[junction] else part[junction]
            _try(network, x, links, inside, cuts)


@routine(allocates=False)
def _try(
    network: Network, x: FloatArray, links: IntArray, inside: BoolArray, cuts: CutList
) -> None:
    slack, size, doubtful = 0.0, 0, -1
    for link in links:
        if inside[network.tail[link]] != inside[network.head[link]]:
            slack += min(x[link], 1 - x[link])
            size += x[link] > 0.5
            doubtful = link if doubtful < 0 else doubtful
    if doubtful < 0:
        return
    flipped = -1 if size % 2 else doubtful
    if slack + (flipped >= 0) * abs(1 - 2 * x[doubtful]) < 1 - 10 * _TUNING.violated:
        size = 0
        for link in links:
            is_across = inside[network.tail[link]] != inside[network.head[link]]
            if is_across and (x[link] > 0.5) != (link == flipped):
                cuts.draft[link] = -2.0
                size += 1
        add_cut(cuts, network, x, inside, 1.0, 0.0, 1.0 - size)
