"""The best plan of a tiny batching problem, by trying every one. It shares no code with ours.

Quantities must be whole, and the stock must be enough for all orders.
"""

import math
from collections import Counter
from fractions import Fraction
from functools import cache
from itertools import permutations, product


def best_standing(problem):
    """The least total lateness, and then the least length or time, as fractions.

    An order that fits no cart is split in every way over as few trips as fit.
    """
    trip_time = _trip_times(problem)
    best = (math.inf, math.inf)
    for splits in product(*(_splits(problem, order) for order in problem.orders)):
        for carts in _groupings(problem, [portion for split in splits for portion in split]):
            for times in _timings(problem, carts, trip_time):
                if (0, sum(times)) < best:
                    best = min(best, (_least_lateness(problem, carts, times), sum(times)))
    return best


def exactly(number):
    return Fraction(number).limit_denominator(10**5)


def _load(problem, portion, name):
    order, demand = portion
    pieces = sum(demand.values())
    if name in (counted := {"orders": 1, "lines": len(demand), "pieces": pieces}):
        return counted[name]
    own = exactly(problem.loads.get(order, {}).get(name, 0))
    steps = math.ceil(Fraction(own.numerator * pieces, sum(problem.orders[order].values())))
    weights = (exactly(problem.items.get(sku, {}).get(name, 0)) * demand[sku] for sku in demand)
    return Fraction(steps, own.denominator) + sum(weights)


def _fits(problem, cart):
    return all(
        sum(_load(problem, portion, name) for portion in cart) <= exactly(limit)
        for name, limit in problem.cart.items()
    )


def _deals(total, limits):
    """All ways to write the total as a sum of numbers within these limits."""
    deals = product(*(range(min(most, total) + 1) for most in limits))
    return [deal for deal in deals if sum(deal) == total]


def _splits(problem, order):
    demand = problem.orders[order]
    for trips in range(1, sum(demand.values()) + 1):
        found = {}
        for deals in product(*(_deals(total, [total] * trips) for total in demand.values())):
            rows = sorted(zip(*deals, strict=True))
            portions = [(order, +Counter(dict(zip(demand, row, strict=True)))) for row in rows]
            if all(_fits(problem, [portion]) for portion in portions):
                found[tuple(rows)] = portions
        if found:
            return list(found.values())
    return []


def _groupings(problem, portions):
    if not portions:
        yield []
        return
    first, *others = portions
    for carts in _groupings(problem, others):
        yield [[first], *carts]
        for index, cart in enumerate(carts):
            if _fits(problem, [first, *cart]):
                yield [*carts[:index], [first, *cart], *carts[index + 1 :]]


def _timings(problem, carts, trip_time):
    """The time of each cart, for every way to deal out the stock."""
    demands = [sum((demand for _, demand in cart), Counter()) for cart in carts]
    wanted = sum(demands, Counter())
    if all(row.quantity >= wanted[row.sku] for row in problem.stock):  # then no cart minds another
        alone = (_dealt(problem, [demand], trip_time) for demand in demands)
        return [[min(timings)[0] for timings in alone]]
    return _dealt(problem, demands, trip_time)


def _dealt(problem, demands, trip_time):
    plans = {(frozenset(),) * len(demands)}
    for sku in set().union(*demands):
        rows = tuple(tuple(row) for row in problem.stock if row.sku == sku)
        ways = _ways(rows, tuple(demand[sku] for demand in demands))
        plans = {tuple(map(frozenset.union, plan, way)) for plan in plans for way in ways}
    pieces = [demand.total() for demand in demands]
    return [tuple(map(trip_time, plan, pieces)) for plan in plans]


@cache
def _ways(rows, needs):
    """The stops of each cart, for every way to meet these needs from the rows of one SKU."""
    if not needs:
        return {()}
    found = set()
    for deal in _deals(needs[0], [held for _, _, held in rows]):
        stops = frozenset(row[:2] for row, taken in zip(rows, deal, strict=True) if taken)
        left = tuple((*row[:2], row[2] - taken) for row, taken in zip(rows, deal, strict=True))
        found |= {(stops, *others) for others in _ways(left, needs[1:])}
    return found


def _trip_times(problem):
    times = problem.times
    walk, trip, stop, piece = (
        map(exactly, (times.walk, times.trip, times.stop, times.piece)) if times else (1, 0, 0, 0)
    )

    @cache
    def shortest(here, places):
        def leg(target, rest=0):
            distance = problem.layout.distance(here, target)
            return math.inf if math.inf in (distance, rest) else exactly(distance) + rest

        if not places:
            return min(map(leg, problem.end))
        return min(leg(place, shortest(place, places - {place})) for place in places)

    @cache
    def trip_time(stops, pieces):
        length = shortest(problem.start, frozenset(place for place, _ in stops))
        if length == math.inf:
            return length
        extra = sum(exactly(times.at.get(place, 0)) for place, _ in stops) if times else 0
        return walk * length + trip + stop * len(stops) + extra + piece * pieces

    return trip_time


def _least_lateness(problem, carts, times):
    def lateness(finishes):
        done = {}
        for index, finish in finishes:
            for order, _ in carts[index]:
                done[order] = max(finish, done.get(order, 0))
        return sum(max(0, done[order] - exactly(due)) for order, due in problem.due.items())

    def finishes(turn):
        clocks = [0] * problem.pickers
        for index in turn:
            clocks.sort()
            clocks[0] += times[index]
            yield index, clocks[0]

    if not problem.due or not problem.pickers:
        return lateness(enumerate(times))
    return min(lateness(finishes(turn)) for turn in permutations(range(len(carts))))
