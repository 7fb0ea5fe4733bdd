"""Settles the stock rules, and puts what is left to decide into numbers."""

import dataclasses
import math
import time
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from tsptransform import values
from tsptransform.arrays import BoolArray, FloatArray, IntArray
from tsptransform.inventory.allotment import PoolClaim, allot
from tsptransform.lengths import UNREACHABLE
from tsptransform.limits import MAX_TRIPS_OF_ORDER
from tsptransform.model import Problem
from tsptransform.model.day import Day
from tsptransform.model.plans import BatchingProblem, Trip
from tsptransform.model.plans.loads import (
    Amount,
    Goods,
    amount,
    base_units,
    base_units_by_order,
    excess,
    load_of,
    own_load,
    piece_load,
)
from tsptransform.model.plans.rules import MAIN, Picker
from tsptransform.model.plans.timeline import free_pickers
from tsptransform.model.plans.trips import by_order_and_sku, reached
from tsptransform.model.stock import StockRow
from tsptransform.model.times import Times, exact
from tsptransform.planning.batching.distances import ticks_to
from tsptransform.planning.batching.workload import (
    ANY_CARTS,
    FINEST_LOAD,
    IF_OVERFULL,
    ONE_CART,
    ONE_IN_A_ZONE,
    Bins,
    Loads,
    Orders,
    Rules,
    Shifts,
    Workload,
    offsets,
    spans,
)
from tsptransform.quantities import decimals_of


class Backlog(NamedTuple):
    """A choice of orders that is still open: enough of them to reach the goal by one `measure`."""

    measure: str
    required: Collection[str]  # the orders that are served in any case


class PreparedDay:
    """The `workload` of a day, and what it takes to turn its picks back into goods.

    `names` are those of its orders, and `places` the locations of each pool's bins. Orders that
    the stock or the carts cannot serve are among the `errors` instead.
    """

    def __init__(
        self,
        problem: BatchingProblem,
        inputs: Day,
        begun: Sequence[Trip] = (),
        now: Amount = 0,
        backlog: Backlog | None = None,
    ) -> None:
        """`inputs` has what the `begun` trips leave to do."""
        began = time.monotonic()
        self.problem, self.inputs, self.errors = problem, inputs, dict[str, str]()
        self.begun, self.now, self.backlog = begun, now, backlog
        self._begun_units = base_units_by_order(begun)
        self._limits = list(
            dict.fromkeys(name for zone in (MAIN, *problem.zones) for name in problem.cart_in(zone))
        )
        while self._allot():
            pass  # the stock of orders that fit no cart goes to the others
        refused = self.allotment.errors.items()
        self.errors |= {order: str(error) for order, error in refused if order not in self._claims}
        self.pool_of = [pool for pool, places in enumerate(self.places) for _ in places]
        self.names = [order for order in inputs.orders if self._claims.get(order)]
        #: The number of each round that has begun, by its index in the workload.
        self.rounds = sorted({trip.round for trip in begun if trip.round})
        if self.names:
            self.workload = self._workload()
        self.seconds = time.monotonic() - began

    @property
    def is_contested(self) -> bool:
        """Whether the stock that an order gets may depend on which others are served."""
        skus = Counter(pool.sku for pool in self.allotment.pools)
        return bool(self.allotment.shortages) or max(skus.values(), default=0) > 1

    def _allot(self) -> bool:
        """Whether any order turned out to fit no cart."""
        problem, backlog, inputs = self.problem, self.backlog, self.inputs
        in_turn = sorted(inputs.orders, key=lambda o: bool(backlog and o not in backlog.required))
        orders = {order: inputs.orders[order] for order in in_turn if order not in self.errors}
        stock = inputs.stock
        if any(zone.cart for zone in problem.zones.values()):
            stock = {sku: list(filter(self._fits, rows)) or rows for sku, rows in stock.items()}
        day = dataclasses.replace(inputs, orders=orders, stock=stock)
        self.allotment = allot(day, problem.partial)
        pools, self._claims = self.allotment.pools, self.allotment.claims | self._rivals()
        self.decimals = [max(map(decimals_of, pool.bins.values()), default=0) for pool in pools]
        for some in self._claims.values():
            for _, quantity, pool in some:
                self.decimals[pool] = max(self.decimals[pool], decimals_of(quantity))
        self._steps = [
            Goods(pool.sku, Fraction(1, 10**decimals) if decimals else 1, amount(pool.factor))
            for pool, decimals in zip(pools, self.decimals, strict=True)
        ]
        self.places = [sorted(pool.bins, key=values.code_order) for pool in pools]
        carts = [problem.cart_in(zone) for zone in (MAIN, *problem.zones)]
        self._smallest = {n: min(c[n] for c in carts if n in c) for n in self._limits}
        refusals = len(self.errors)
        for order, some in self._claims.items():
            if some and (reason := self._misfit(order, some)):
                self.errors[order] = f"it fits no cart: {reason}"
        return len(self.errors) > refusals

    def _fits(self, row: StockRow) -> bool:
        """Whether a piece of it fits the cart of its zone."""
        problem, one = (
            self.problem,
            Goods(row.sku, amount(min(1, row.quantity)), amount(row.factor)),
        )
        cart = problem.cart_in(problem.zone_of(row.location))
        return not excess(problem, load_of(problem, "", [one], 1, cart), cart)

    def _rivals(self) -> dict[str, tuple[PoolClaim, ...]]:
        """Claims for orders of the backlog that are short only if all the others are served."""
        allotment, backlog, found = self.allotment, self.backlog, {}
        if not (backlog and allotment.shortages):
            return {}
        pools: dict[str, list[int]] = {}
        for index, pool in enumerate(allotment.pools):
            pools.setdefault(pool.sku, []).append(index)
        for order in allotment.shortages:
            claims, lines = [], self.inputs.lines(order)
            for sku, wanted, traits in lines:
                own = pools.get(sku, [])
                only = allotment.pools[own[0]] if len(own) == 1 and not traits else None
                if only and only.factor == 1 and sum(only.bins.values()) >= wanted:
                    claims.append(PoolClaim(sku, wanted, own[0]))
            if len({claim.sku for claim in claims}) == len(lines) and order not in backlog.required:
                found[order] = tuple(claims)
        return found

    def goods_of(self, order: str) -> list[Goods]:
        """What an order gets if it is served."""
        return self._goods(self._claims[order])

    def _goods(self, claims: Iterable[PoolClaim]) -> list[Goods]:
        return [Goods(sku, amount(wanted), self._steps[p].factor) for sku, wanted, p in claims]

    def _share(self, order: str, goods: Sequence[Goods], whole: Sequence[Goods]) -> Amount:
        begun = self._begun_units.get(order, 0)
        if goods is whole and not begun:
            return 1
        return Fraction(base_units(goods), base_units(whole) + begun)

    def _misfit(self, order: str, claims: Sequence[PoolClaim]) -> str:
        """Why no number of carts will do for an order, if so."""
        problem, goods, smallest = self.problem, self._goods(claims), self._smallest
        load = load_of(problem, order, goods, self._share(order, goods, goods), smallest)
        if not excess(problem, load, smallest):
            return ""
        largest = dict.fromkeys(self._limits, 0.0)
        for claim in claims:
            one, reasons = [self._steps[claim.pool]], []
            for zone in dict.fromkeys(map(problem.zone_of, self.places[claim.pool])):
                cart, share = problem.cart_in(zone), self._share(order, one, goods)
                reasons.append(excess(problem, load_of(problem, order, one, share, cart), cart))
                largest = {
                    name: max(most, cart.get(name, math.inf)) for name, most in largest.items()
                }
            if all(reasons):
                return f"one piece of SKU {claim.sku!r} alone has {reasons[0]}"
        shares = zip(load, largest.values(), strict=True)
        fewest = max(math.ceil(Fraction(a) / amount(b)) if b < math.inf else 1 for a, b in shares)
        if fewest > MAX_TRIPS_OF_ORDER:
            return f"it would fill {fewest:,} carts; the limit is {MAX_TRIPS_OF_ORDER:,}"
        return ""

    def _workload(self) -> Workload:
        problem, layout, times = self.problem, self.problem.layout, self.problem.times or Times()
        stops_cost = bool(times.stop or times.at or times.fields)
        bins, stops = self._bins(stops_cost)
        locations = [place for place, _, _ in stops]
        at = {place: times.of_stop(layout, place) for place in locations if stops_cost}
        walk, trip = exact(times.walk) / 10**layout.decimals, exact(times.trip)
        piece = exact(times.piece) / 10 ** max(self.decimals, default=0)
        scale = math.lcm(*{seconds.denominator for seconds in (walk, trip, piece, *at.values())})
        self._scale, costs = scale, {place: float(seconds * scale) for place, seconds in at.items()}

        claims = [sorted(self._claims[name], key=_by_sku) for name in self.names]
        first = offsets(np.array(list(map(len, claims)), np.int64))
        lines = [claim for some in claims for claim in some]
        pool = np.array([claim.pool for claim in lines], np.int64)
        steps = np.array([int(q * 10 ** self.decimals[p]) for _, q, p in lines], np.int64)
        piece_cost = exact(times.piece) * scale
        by_decimals = [float(piece_cost / 10**d) for d in range(max(self.decimals) + 1)]
        handling = np.array(by_decimals)[np.array(self.decimals)[pool]]
        of_stop = [problem.zone_of(place) for place in locations] if problem.zones else [MAIN]
        self._zones = list(dict.fromkeys(of_stop))
        index = {name: number for number, name in enumerate(self._zones)}
        zone = np.resize(np.array([index[name] for name in of_stop], np.int64), len(stops))
        loads, load = self._loads(claims, first, pool, steps)
        orders = Orders(
            loads.limit.max(axis=0),
            load,
            np.add.reduceat(handling * steps, first[:-1]),
            np.array([self._clock(problem.due.get(name, math.inf)) for name in self.names]),
            first,
            pool,
            steps,
        )
        order_of = np.repeat(np.arange(len(claims)), np.diff(first))
        visits = np.zeros((len(claims), len(self._zones)), bool)  # where each order has stock
        sizes = np.diff(bins.first)[pool]
        visits[np.repeat(order_of, sizes), zone[bins.stop[spans(bins.first, pool)]]] = True
        sites, station = self._sites(visits)
        stations = len(sites) // len(self._zones)
        groups = [problem.groups.get(name) for name in self.names]
        group = {name: number for number, name in enumerate(dict.fromkeys(groups))}
        ranks = np.array([rank for _, rank, _ in stops], np.int64)
        rules = Rules(
            zone=np.concatenate([zone, np.arange(len(sites)) // stations]),
            rank=ranks[: len(ranks) * (ranks.min() < ranks.max())],
            stations=stations,
            order_of=order_of,
            handling=handling,
            spread=_spreads(visits, load, loads.limit, bool(problem.wall)),
            group=np.array([group[name] for name in groups], np.int64),
            station=station,
            release=np.array(
                [max(0.0, self._clock(problem.release.get(n, 0))) for n in self.names]
            ),
            loads=loads,
            **self._goal(claims),
            **self._wall(),
        )
        shifts = self._shifts(sites, locations, zone, float(walk * scale))
        is_whole = rules.spread == ONE_CART
        return Workload(
            sites[0],
            orders,
            bins,
            locations,
            np.array([costs.get(place, 0.0) for place in locations]),
            float(walk * scale),
            float(trip * scale),
            Fraction(1, scale),
            np.maximum(0, shifts.ready),
            _least_shares(orders, rules) * ~is_whole[order_of, None],
            is_whole,
            self._features(orders, rules, shifts),
            rules,
            shifts,
            sites,
        )

    def _clock(self, second: float) -> float:
        if abs(second) == math.inf:
            return second
        return float((amount(second) - self.now) * self._scale)

    def _bins(self, stops_cost: bool) -> tuple[Bins, list[tuple[str, int, str]]]:
        """Also the location, rank and SKU that tell each stop from the others."""
        quantities, keys = [], []
        for index, pool in enumerate(self.allotment.pools):
            rank, sku = self.problem.ranks.get(pool.sku, 0), pool.sku if stops_cost else ""
            for place in self.places[index]:
                quantities.append(int(pool.bins[place] * 10 ** self.decimals[index]))
                keys.append((place, rank, sku))
        stops = sorted(set(keys), key=lambda key: (values.code_order(key[0]), key))
        number = {key: index for index, key in enumerate(stops)}
        bins = Bins(
            offsets(np.array(list(map(len, self.places)), np.int64)),
            np.array(quantities, np.int64),
            np.array([number[key] for key in keys], np.int64),
        )
        return bins, stops

    def _loads(
        self, claims: list[list[PoolClaim]], first: IntArray, pool: IntArray, steps: IntArray
    ) -> tuple[Loads, IntArray]:
        """In whole numbers, with each order's whole load. Too many digits are rounded up."""
        problem, carts = self.problem, [self.problem.cart_in(zone) for zone in self._zones]
        limits = {name: 1 for cart in carts for name in cart}
        goods = [self._goods(some) for some in claims]
        whole = [
            load_of(problem, name, own, self._share(name, own, own), limits)
            for name, own in zip(self.names, goods, strict=True)
        ]
        pools, pool_index = np.unique(pool, return_inverse=True)
        used, columns = [self._steps[p] for p in pools.tolist()], []
        for column, name in enumerate(limits):
            is_counted, loads = name in ("orders", "lines"), [load[column] for load in whole]
            ample = 2 * sum(loads) or 1
            own = [min(amount(cart[name]), ample) if name in cart else ample for cart in carts]
            each = [0 if is_counted else s.quantity * piece_load(problem, s, name) for s in used]
            boxes = [0 if is_counted else own_load(problem, order, name) for order in self.names]
            scale: Amount = math.lcm(*{a.denominator for a in (*own, *each, *boxes)})
            if max(own) * scale > FINEST_LOAD:
                scale = Fraction(FINEST_LOAD) / max(own)

            def scaled(amounts: Iterable[Amount], scale: Amount = scale) -> IntArray:
                return np.array([math.ceil(some * scale) for some in amounts], np.int64)

            columns.append(
                (
                    scaled(own),
                    scaled([name == "orders"])[0],
                    scaled([name == "lines"])[0],
                    scaled(each)[pool_index],
                    np.array([min(some.numerator, 2**62) for some in boxes], np.int64),
                    scaled(
                        Fraction(some, min(some.numerator, 2**62)) if some else 0 for some in boxes
                    ),
                    scaled(loads),
                )
            )
        limit, of_order, of_sku, of_step, count, box, load = (
            np.stack(tables, axis=-1) for tables in zip(*columns, strict=True)
        )
        units = np.array([float(step.quantity * step.factor) for step in used])[pool_index]
        pieces = np.add.reduceat(units * steps, first[:-1])
        pieces += [float(self._begun_units.get(name, 0)) for name in self.names]
        skus: dict[str, int] = {}
        sku = np.array([skus.setdefault(step.sku, len(skus)) for step in used], np.int64)
        fraction = units / np.repeat(pieces, np.diff(first))
        return Loads(limit, of_order, of_sku, of_step, count, box, fraction, sku[pool_index]), load

    def _sites(self, visits: BoolArray) -> tuple[list[Problem], IntArray]:
        """Those of the depots, and each order's station. Unused ones are the zone's own."""
        problem, number, groups = (
            self.problem,
            dict[object, int]({None: 0}),
            list[str | None]([None]),
        )
        station = np.zeros(len(self.names), np.int64)
        for index, name in enumerate(self.names if problem.stations else ()):
            group = problem.groups.get(name)
            station[index] = number.setdefault(problem.stations.get(group or ""), len(number))
            groups += [group] * (len(number) - len(groups))
        return [
            problem.site_for(name, group if visits[station == index, zone].any() else None)
            for zone, name in enumerate(self._zones)
            for index, group in enumerate(groups)
        ], station

    def _goal(self, claims: list[list[PoolClaim]]) -> dict[str, Any]:
        """What begun trips pick counts already."""
        backlog, amounts, goal = self.backlog, [0.0] * len(claims), 0.0
        if backlog and self.problem.goal:
            begun, least = by_order_and_sku(self.begun), self.problem.goal[backlog.measure]
            exactly: list[Amount] = []
            for name, some in zip(self.names, claims, strict=True):
                exactly.append(
                    base_units(self._goods(some))
                    if backlog.measure == "pieces"
                    else len({claim.sku for claim in some if (name, claim.sku) not in begun})
                    if backlog.measure == "lines"
                    else name not in self._begun_units
                )
            missing = max(0, amount(least) - amount(reached(self.begun)[backlog.measure]))
            scale = math.lcm(*{some.denominator for some in exactly})
            amounts, goal = (
                [float(some * scale) for some in exactly],
                float(math.ceil(missing * scale)),
            )
        is_optional = [bool(backlog and name not in backlog.required) for name in self.names]
        return {"amount": np.array(amounts), "is_optional": np.array(is_optional), "goal": goal}

    def _wall(self) -> dict[str, Any]:
        wall = min(self.problem.wall or 0, 2**40)
        fixed = {
            order: self.rounds.index(trip.round)
            for trip in self.begun
            for order in (trip.orders if trip.round and wall else ())
            if trip.round
        }
        taken = Counter(fixed.values())
        return {
            "round": np.array([fixed.get(name, -1) for name in self.names], np.int64),
            "room": np.array([max(0, wall - taken[r]) for r in range(len(self.rounds))], np.int64),
            "wall": wall,
        }

    def _shifts(
        self, sites: list[Problem], locations: list[str], zone: IntArray, walk_cost: float
    ) -> Shifts:
        staff, layout, count = self.problem.staff, self.problem.layout, len(self._zones)
        stations = len(sites) // count
        starts, places = [site.start for site in sites[::stations]], dict[str, int]()

        def place(location: str | None) -> int:
            return 0 if location is None else places.setdefault(location, 1 + count + len(places))

        end = np.zeros((len(locations) + len(sites), stations), np.int64)
        for depot, site in enumerate(sites if staff else ()):
            stops, nearest = np.flatnonzero(zone == depot // stations), np.zeros(1, np.int64)
            if len(site.end) > 1:
                names = [locations[stop] for stop in stops.tolist()]
                nearest = ticks_to(layout, names, site.end).argmin(axis=1)
            end[stops, depot % stations] = np.array(list(map(place, site.end)))[nearest]
            end[len(locations) + depot] = place(site.end[0])
        free = free_pickers(self.problem, self.begun, self.now)
        origin = np.array([place(location) for _, location in free], np.int64)
        walks = np.zeros((1 + count + len(places), count))
        if staff:
            ticks = layout.ticks([*starts, *places], starts)
            walks[1:] = np.where(ticks < UNREACHABLE, ticks, 0) * walk_cost
        most, spans_of = max((len(picker.hours) for picker in staff), default=1) or 1, {}
        for hours in {picker.hours for picker in staff}:
            own = [tuple(map(self._clock, span)) for span in hours] or [(0.0, -1.0)]
            spans_of[hours] = own + own[-1:] * (most - len(own))
        return Shifts(
            ready=np.array([float((second - self.now) * self._scale) for second, _ in free]),
            origin=origin,
            hours=np.array([spans_of[picker.hours] for picker in staff]).reshape(-1, most, 2),
            zones=np.array(
                [[picker.works_in(name) for name in self._zones] for picker in staff], bool
            ).reshape(-1, count),
            closing=np.full(len(staff), np.inf),
            destination=np.zeros(len(staff), np.int64),
            walks=walks,
            end=end,
        )

    def _features(self, orders: Orders, rules: Rules, shifts: Shifts) -> frozenset[str]:
        is_due = bool(np.isfinite(orders.due).any())
        has_hours = any(picker.hours != Picker.hours for picker in self.problem.staff)
        has_hours |= not shifts.zones.all()
        walks = shifts.walks[np.concatenate([shifts.origin, shifts.end.ravel()])]
        binds = {
            "ranks": len(rules.rank) > 0,
            "release": (is_due or has_hours) and rules.release.any(),
            "groups": rules.group.any(),
            "stations": rules.stations > 1,
            "zones": len(self._zones) > 1,
            "hours": has_hours,
            "transfers": (is_due or has_hours) and walks.any(),
            "wall": rules.wall > 0,
            "goal": rules.is_optional.any(),
        }
        return frozenset(name for name, is_used in binds.items() if is_used)


def _by_sku(claim: PoolClaim) -> tuple[str, int]:
    return claim.sku, claim.pool


def _spreads(visits: BoolArray, load: IntArray, limits: IntArray, has_wall: bool) -> IntArray:
    if has_wall:
        return np.full(len(load), ANY_CARTS, np.int64)
    overfills = np.zeros(len(load), bool)
    for zone, limit in enumerate(limits):
        overfills |= visits[:, zone] & (load > limit).any(axis=1)
    kinds = np.array([[ONE_CART, ANY_CARTS], [ONE_IN_A_ZONE, IF_OVERFULL]], np.int64)
    found: IntArray = kinds[(visits.sum(axis=1) > 1).astype(int), overfills.astype(int)]
    return found


def _least_shares(orders: Orders, rules: Rules) -> FloatArray:
    """The part of a cart that each line takes however its order is spread."""
    loads, order_of, steps = rules.loads, rules.order_of, orders.quantity[:, None]
    opens = np.diff(order_of, prepend=-1) > 0
    has_new_sku = opens | (np.diff(loads.sku, prepend=-1) != 0)
    is_rounded = orders.limit >= FINEST_LOAD
    own = (loads.boxes * np.maximum(0.0, loads.box - is_rounded))[order_of]
    least = steps * (np.maximum(0, loads.of_step - is_rounded) + own * loads.fraction[:, None])
    least += opens[:, None] * loads.of_order + has_new_sku[:, None] * loads.of_sku
    shares: FloatArray = least / orders.limit
    return shares
