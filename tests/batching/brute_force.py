"""The best plan of a tiny batching problem, by trying every one, and a verdict on any plan.

Both are written from the rules alone, and share no code with the library but its distances.
Quantities must be whole, and the stock must be enough for all orders.
"""

import math
from collections import Counter
from fnmatch import fnmatchcase
from fractions import Fraction
from functools import cache
from itertools import combinations, pairwise, product
from typing import NamedTuple


class Standing(NamedTuple):
    """Of two plans, the one with the lower standing is the better."""

    left_out: float
    lateness: float
    cost: float


class Part(NamedTuple):
    """What one trip picks for one order."""

    order: str
    zone: str
    demand: Counter


class Job(NamedTuple):
    """A trip that is yet to get a picker."""

    seconds: Fraction
    zone: str
    end: str
    orders: tuple[str, ...]


NO_PLAN = Standing(math.inf, math.inf, math.inf)
_ANYONE = ((0, math.inf),), None  # hours and zones


@cache
def exactly(number):
    if number == math.inf or number == int(number):  # whole numbers are much quicker
        return number if number == math.inf else int(number)
    return Fraction(number).limit_denominator(10**5)


class Floor:
    """The rules of one problem."""

    def __init__(self, problem):
        self.problem, times = problem, problem.times
        given = (times.walk, times.trip, times.stop, times.piece) if times else (1, 0, 0, 0)
        self.walk, self.trip, self.stop, self.piece = map(exactly, given)
        self.distance = cache(lambda a, b: exactly(problem.layout.distance(a, b)))
        self.zone_of = cache(self._zone_of)
        pickers = problem.pickers or ()
        if isinstance(pickers, int):
            self.staff = dict.fromkeys(range(1, pickers + 1), _ANYONE)
        else:
            self.staff = {picker.name: (picker.hours, picker.zones) for picker in pickers}

    def _zone_of(self, location):
        for name, zone in self.problem.zones.items():
            if any(fnmatchcase(location, pattern) for pattern in zone.locations):
                return name
        return "main"

    def start(self, zone):
        return getattr(self.problem.zones.get(zone), "start", None) or self.problem.start

    def ends(self, zone, order):
        own = self.problem.zones.get(zone)
        ends = self.problem.stations.get(self.problem.groups.get(order))
        ends = ends or (own and (own.end or own.start)) or self.problem.end
        return (ends,) if isinstance(ends, str) else tuple(ends)

    def fits(self, cart):
        """Whether these parts, all of one zone, keep the limits of its cart."""
        limits = getattr(self.problem.zones.get(cart[0].zone), "cart", None) or self.problem.cart
        return all(
            sum(self._load(part, name) for part in cart) <= exactly(limit)
            for name, limit in limits.items()
        )

    def _load(self, part, name):
        problem, (order, _, demand) = self.problem, part
        pieces = sum(demand.values())
        if name in (counted := {"orders": 1, "lines": len(demand), "pieces": pieces}):
            return counted[name]
        own = exactly(problem.loads.get(order, {}).get(name, 0))
        steps = math.ceil(Fraction(own.numerator * pieces, sum(problem.orders[order].values())))
        weights = (exactly(problem.items.get(sku, {}).get(name, 0)) * demand[sku] for sku in demand)
        return Fraction(steps, own.denominator) + sum(weights)

    def may_cut(self, parts):
        """Without a wall, an order takes one trip in a zone, unless that would overfill a cart."""
        for order, zone in {part[:2] for part in parts} if not self.problem.wall else ():
            demands = [part.demand for part in parts if part[:2] == (order, zone)]
            if len(demands) > 1 and self.fits([Part(order, zone, sum(demands, Counter()))]):
                return False
        return True

    def reaches_goal(self, orders):
        demands = [self.problem.orders[order] for order in orders]
        pieces = sum(sum(demand.values()) for demand in demands)
        served = {"orders": len(demands), "lines": sum(map(len, demands)), "pieces": pieces}
        return all(served[name] >= least for name, least in (self.problem.goal or {}).items())

    def left_out(self, served):
        problem = self.problem
        return len(set(problem.due if problem.goal else problem.orders) - set(served))

    def seconds(self, length, stops, pieces):
        at = self.problem.times.at if self.problem.times else {}
        extra = sum(self.stop + exactly(at.get(place, 0)) for place, _ in stops)
        return self.walk * length + self.trip + extra + self.piece * pieces

    def transfer(self, end, zone):
        """The walk to a trip in a `zone` from the `end` of the last, if any."""
        length = 0 if end is None else self.distance(end, self.start(zone))
        return self.walk * length if length < math.inf else 0

    def release(self, orders):
        return max(0, *(exactly(self.problem.release.get(order, 0)) for order in orders))

    def lateness(self, finishes):
        due = self.problem.due
        return sum(max(0, finishes[order] - exactly(due[order])) for order in due.keys() & finishes)


def optimum(problem):
    """The standing of the best plan, in fractions; `NO_PLAN` if a goal is out of reach."""
    return _Enumeration(problem).best()


def best_standing(problem):
    """The lateness and the cost of the best plan."""
    return optimum(problem)[1:]


class _Enumeration(Floor):
    def __init__(self, problem):
        super().__init__(problem)
        self._shortest, self._lateness = cache(self._shortest), cache(self._lateness)
        self._rows = {}
        for row in problem.stock:
            self._rows.setdefault((row.sku, self.zone_of(row.location)), []).append(tuple(row))

    def best(self):
        orders, best = list(self.problem.orders), NO_PLAN
        cuts = {order: self._cuts(order) for order in orders}
        for served in (s for n in range(len(orders), -1, -1) for s in combinations(orders, n)):
            left_out = self.left_out(served)
            if left_out > best.left_out or not self.reaches_goal(served):
                continue
            for parts in product(*(cuts[order] for order in served)):
                for carts in self._groupings([part for some in parts for part in some]):
                    for jobs in self._jobs(carts) if self._fits_wall(carts) else ():
                        cost = sum(job.seconds for job in jobs)
                        if cost < math.inf and (left_out, 0, cost) < best:
                            most = best.lateness if left_out == best.left_out else math.inf
                            lateness = self._lateness(tuple(sorted(jobs)), most)
                            if lateness < math.inf:
                                best = min(best, Standing(left_out, lateness, cost))
        return best

    def _cuts(self, order):
        """Every way to deal an order's pieces out to trips, each in some zone."""
        demand = self.problem.orders[order]
        ways = {()}
        for sku in Counter(demand).elements():
            grown = set()
            for way, zone in product(ways, [zone for its, zone in self._rows if its == sku]):
                grown.add(tuple(sorted([*way, (zone, (sku,))])))
                for index, (its_zone, skus) in enumerate(way):
                    if its_zone == zone:
                        others = way[:index] + way[index + 1 :]
                        grown.add(tuple(sorted([*others, (zone, (*skus, sku))])))
            ways = grown
        cuts = ([Part(order, zone, Counter(skus)) for zone, skus in way] for way in sorted(ways))
        return [cut for cut in cuts if self.may_cut(cut) and all(self.fits([p]) for p in cut)]

    def _groupings(self, parts):
        if not parts:
            yield []
            return
        (first, *others), group = parts, self.problem.groups.get
        for carts in self._groupings(others):
            yield [[first], *carts]
            for index, cart in enumerate(carts):
                if (
                    (first.zone, group(first.order)) == (cart[0].zone, group(cart[0].order))
                    and all(part.order != first.order for part in cart)
                    and self.fits([first, *cart])
                ):
                    yield [*carts[:index], [first, *cart], *carts[index + 1 :]]

    def _fits_wall(self, carts):
        """Orders that share a trip share a round."""
        rounds = []
        for cart in carts if self.problem.wall else ():
            orders = {part.order for part in cart}
            joined = orders.union(*(some for some in rounds if some & orders))
            rounds = [joined, *(some for some in rounds if not some & orders)]
        return all(len(orders) <= self.problem.wall for orders in rounds)

    def _jobs(self, carts):
        """The trips of these carts, for every way to deal out the stock and to choose the ends."""
        demands = [sum((part.demand for part in cart), Counter()) for cart in carts]
        wanted = sum(demands, Counter())
        if all(row.quantity >= wanted[row.sku] for row in self.problem.stock):  # nobody competes
            own = (self._dealt([cart], [need]) for cart, need in zip(carts, demands, strict=True))
            options = [{job for (jobs,) in deals for job in jobs} for deals in own]
            return product(*map(_quickest, options))
        return {jobs for deal in self._dealt(carts, demands) for jobs in product(*deal)}

    def _dealt(self, carts, demands):
        plans, zones = {(frozenset(),) * len(carts)}, [cart[0].zone for cart in carts]
        for sku, zone in product(set().union(*demands), set(zones)):
            needs = tuple(d[sku] * (z == zone) for d, z in zip(demands, zones, strict=True))
            ways = _ways(tuple(self._rows.get((sku, zone), ())), needs)
            plans = {tuple(map(frozenset.union, plan, way)) for plan in plans for way in ways}
        return [list(map(self._trips, carts, demands, plan)) for plan in plans]

    def _trips(self, cart, demand, stops):
        """The quickest trip to each end."""
        zone, orders = cart[0].zone, tuple(sorted(part.order for part in cart))
        visits = frozenset((self.problem.ranks.get(sku, 0), place) for place, sku in stops)
        return [
            Job(self.seconds(length, stops, demand.total()), zone, end, orders)
            for end in self.ends(zone, orders[0])
            if (length := self._shortest(self.start(zone), visits, end)) < math.inf
        ]

    def _shortest(self, here, visits, end):
        if not visits:
            return self.distance(here, end)
        return min(
            self.distance(here, place) + self._shortest(place, visits - {(rank, place)}, end)
            for rank, place in visits
            if rank == min(visits)[0]
        )

    def _lateness(self, jobs, most):
        """The least of any schedule; infinite if the hours allow none with at `most` so much."""
        if not self.problem.due and set(self.staff.values()) <= {_ANYONE}:
            return 0
        staff, best = list(self.staff.values()) or [_ANYONE] * len(jobs), math.inf

        def deal(left, picker, clock, here, finishes):
            """Each picker in turn takes some of the trips that are left."""
            nonlocal best
            if (lateness := self.lateness(finishes)) > most or lateness >= best:
                return
            best = best if left else lateness
            if picker == len(staff):
                return
            hours, zones = staff[picker]
            for index, job in enumerate(left if self.staff else left[:1]):
                ready = max(clock + self.transfer(here, job.zone), self.release(job.orders))
                spans = ((max(ready, exactly(a)) + job.seconds, exactly(b)) for a, b in hours)
                finish = min((end for end, last in spans if end <= last), default=None)
                if finish is not None and (zones is None or job.zone in zones):
                    done = finishes | {o: max(finish, finishes.get(o, 0)) for o in job.orders}
                    after = (picker, finish, job.end) if self.staff else (picker + 1, 0, None)
                    deal(left[:index] + left[index + 1 :], *after, done)
            if self.staff and (here or len(set(staff[picker:])) > 1):
                deal(left, picker + 1, 0, None, finishes)

        deal(jobs, 0, 0, None, {})
        return best


def _quickest(jobs):
    """The quickest of a cart's trips to each end."""
    return list({job.end: job for job in sorted(jobs, reverse=True)}.values())


@cache
def _ways(rows, needs):
    """The stops of each cart, for every way to meet these needs from the rows of one SKU."""
    if not needs:
        return {()}
    found = set()
    for deal in product(*(range(min(held, needs[0]) + 1) for _, _, held in rows)):
        if sum(deal) == needs[0]:
            stops = frozenset(row[:2] for row, taken in zip(rows, deal, strict=True) if taken)
            left = tuple((*row[:2], row[2] - taken) for row, taken in zip(rows, deal, strict=True))
            found |= {(stops, *others) for others in _ways(left, needs[1:])}
    return found


def standing_of(problem, plan):
    """Asserts that a plan keeps every rule, and measures it anew."""
    floor, parts, taken, cost = Floor(problem), [], Counter(), 0
    finishes, rounds, queues = {}, {}, {}
    for trip in plan.trips:
        cart, seconds = _measured(floor, trip)
        parts, cost = parts + cart, cost + seconds
        for pick in trip.stops:
            taken[pick.location, pick.sku] += pick.quantity
        for order in trip.orders:
            assert rounds.setdefault(order, trip.round) == trip.round
        if trip.begin is not None:
            finish = exactly(trip.begin) + seconds
            finishes |= {order: max(finish, finishes.get(order, 0)) for order in trip.orders}
            queues.setdefault(trip.picker, []).append((exactly(trip.begin), finish, cart, trip))
        else:
            assert not any([problem.due, floor.staff, *problem.release.values()])
    assert taken <= Counter({row[:2]: row.quantity for row in problem.stock})
    assert floor.may_cut(parts)
    assert floor.reaches_goal(rounds)
    assert sorted([*rounds, *plan.errors, *plan.deferred]) == sorted(problem.orders)
    assert problem.goal or not plan.deferred
    assert not problem.due.keys() & plan.deferred
    for order in rounds:
        given = sum((part.demand for part in parts if part.order == order), Counter())
        assert given == dict(problem.orders[order])
    if problem.wall:
        assert None not in rounds.values()
        assert max(Counter(rounds.values()).values(), default=0) <= problem.wall
    for picker, queue in queues.items():
        _verify_queue(floor, picker, sorted(queue, key=lambda entry: entry[:2]))
    return Standing(floor.left_out(rounds), floor.lateness(finishes), cost)


def _measured(floor, trip):
    """The parts that a trip carries, and its length or time."""
    problem, demands = floor.problem, {}
    (zone,) = {floor.zone_of(pick.location) for pick in trip.stops}
    for pick in trip.stops:
        demands.setdefault(pick.order, Counter())[pick.sku] += pick.quantity
    cart = [Part(order, zone, demand) for order, demand in demands.items()]
    assert sorted(demands) == sorted(trip.orders)
    assert len({problem.groups.get(order) for order in demands}) == 1
    assert floor.fits(cart)
    ranks = [problem.ranks.get(pick.sku, 0) for pick in trip.stops]
    assert ranks == sorted(ranks)
    walk, at = list(trip.walk), 0
    assert walk[0] == floor.start(zone)
    assert walk[-1] in floor.ends(zone, trip.orders[0])
    for pick in trip.stops:
        at = walk.index(pick.location, at)
    length = sum(floor.distance(*leg) for leg in pairwise(walk))
    assert exactly(trip.length) == length
    stops = {(pick.location, pick.sku) for pick in trip.stops}
    return cart, floor.seconds(length, stops, sum(pick.quantity for pick in trip.stops))


def _verify_queue(floor, picker, queue):
    hours, zones = floor.staff[picker] if floor.staff else _ANYONE
    clock, here = 0, None
    for begin, finish, cart, trip in queue:
        zone = cart[0].zone
        assert begin >= max(clock + floor.transfer(here, zone), floor.release(trip.orders))
        assert any(exactly(first) <= begin and finish <= exactly(last) for first, last in hours)
        assert zones is None or zone in zones
        clock, here = finish, trip.walk[-1]
