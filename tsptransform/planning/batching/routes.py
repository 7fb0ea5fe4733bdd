"""Routes each cart of the final plan with `solve`, which may choose its bins anew."""

import math
import time
from collections import deque
from collections.abc import Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from tsptransform.arrays import IntArray
from tsptransform.errors import (
    InfeasibleError,
    SolverError,
    TspTransformError,
    UnsuitableSolverError,
    warn,
)
from tsptransform.model import Problem, Route
from tsptransform.model.checks import to_nearest_end
from tsptransform.model.lines import LineProblem, PickLine
from tsptransform.model.plans import Pick, Trip
from tsptransform.model.plans.trips import pick_of
from tsptransform.model.shares import shares
from tsptransform.model.stock import Product, StockRow
from tsptransform.model.walks import route_through
from tsptransform.pipeline import solve
from tsptransform.planning.batching.prepared import PreparedDay
from tsptransform.planning.batching.solutions import end_of, spare_stock
from tsptransform.planning.batching.workload import Cart, Solution
from tsptransform.quantities import Quantity, tidy
from tsptransform.runtime.pool import Pool

_MOST_SPARE_BINS = 40  # of one pool, the nearest to the cart's own
_CARTS_WORTH_WORKERS, _CARTS_OF_A_TASK = 40, 16
_MOST_WORK = 2.0  # seconds' worth, of the default solver on one cart
_LEAST_SECONDS = 0.02  # for a solver that the user names

#: The steps that a cart may take from each bin.
_Offer = dict[int, int]


class Request(NamedTuple):
    """A line for each of a cart's pools, and what `solve` is told."""

    depot: int
    lines: list[PickLine]
    ranks: Mapping[str, int]
    settings: Mapping[str, Any]

    def problem(self, sites: Sequence[Problem]) -> Problem:
        site = sites[self.depot]
        return LineProblem(
            site.layout, self.lines, site.start, site.end, times=site.times, ranks=self.ranks
        )


class Routed(NamedTuple):
    """A cart with its final route."""

    cart: Cart  # with the route's cost, stops and picks
    route: Route
    taken: list[list[tuple[int, int, int]]]  # at each stop of the route: line, bin and steps


def routes_for(
    sites: Sequence[Problem], requests: Iterable[Request]
) -> list[Route | TspTransformError]:
    found: list[Route | TspTransformError] = []
    for request in requests:
        try:
            found.append(solve(request.problem(sites), **request.settings))
        except (InfeasibleError, SolverError) as error:
            found.append(type(error)(str(error)))
    return found


class CartRouter:
    """The routes of one day's carts. It remembers them, so a cart is routed only once.

    With no `settings` for `solve`, it keeps the search's own walk where that is better. All carts
    are offered the spare stock of their zones at once. One that finds it gone in its turn is routed
    again, so the result does not depend on the number of workers.
    """

    def __init__(self, day: PreparedDay, settings: Mapping[str, Any] | None, seed: int) -> None:
        self._day, self._workload, self._settings, self._seed = day, day.workload, settings, seed
        self._pool_of = day.pool_of
        self._places = [place for places in day.places for place in places]
        self._known: dict[bytes, Routed] = {}
        self._failure: SolverError | None = None

    def routed(
        self, solution: Solution, pool: Pool[Any, Any] | None, work: float, seconds: float
    ) -> list[Routed | InfeasibleError]:
        """The `work` and the `seconds` are for all carts together."""
        self._left = spare_stock(self._workload, solution.allocation)
        carts = [cart for cart in solution.carts if cart.picks.tobytes() not in self._known]
        workers = pool.size() if pool and len(carts) >= _CARTS_WORTH_WORKERS else 1
        self._work, self._workers = work / max(1, len(solution.carts)), workers
        self._ends, offers = time.monotonic() + seconds, list[_Offer]()
        size = _CARTS_OF_A_TASK if workers > 1 else 1

        def tasks() -> Iterator[list[Request]]:
            for low in range(0, len(carts), size):
                if self._settings or time.monotonic() < self._ends:
                    some = carts[low : low + size]
                    offers.extend(self._offer(cart, self._left) for cart in some)
                    settings = self._solving(len(carts) - low)
                    yield [
                        self._request(*p, settings) for p in zip(some, offers[low:], strict=True)
                    ]

        sites = self._workload.sites
        answers = (
            pool.map(tasks()) if pool and workers > 1 else (routes_for(sites, t) for t in tasks())
        )
        routes = [route for some in answers for route in some]
        solved = {id(c): pair for c, *pair in zip(carts, offers, routes, strict=False)}
        found: list[Routed | InfeasibleError] = []
        for cart in solution.carts:
            if known := self._known.get(cart.picks.tobytes()):
                own = known.cart._replace(picker=cart.picker, round=cart.round)
                found.append(known._replace(cart=own))
            else:
                found.append(self._settled(cart, *solved.get(id(cart), ({}, None))))
        self._known |= {r.cart.picks.tobytes(): r for r in found if isinstance(r, Routed)}
        if self._failure:
            warn(f"some trips keep the search's own routes, since {self._failure}")
            self._failure = None
        return found

    def _settled(self, cart: Cart, offer: Any, route: Any) -> Routed | InfeasibleError:
        """The cart's route, with its pieces booked."""
        own, routed = self._offer(cart, None), self._routed(cart, offer, route)
        taken = self._offer(routed.cart, None) if routed else {}
        if any(steps > self._left[bin_] + own.get(bin_, 0) for bin_, steps in taken.items()):
            offer, routed = self._offer(cart, self._left), None
            if self._settings or time.monotonic() < self._ends:
                request = self._request(cart, offer, self._solving(10))
                routed = self._routed(cart, offer, *routes_for(self._workload.sites, [request]))
        # Another end could make the picker's next trip late.
        strays = routed and self._workload.is_scheduled and len(cart.stops)
        strays = (
            strays
            and routed
            and end_of(self._workload, routed.cart) != end_of(self._workload, cart)
        )
        if routed is None or (not self._settings and (strays or routed.cart.cost > cart.cost)):
            try:
                kept = self._own_route(cart, own)
            except InfeasibleError as error:
                return routed or error
            is_better = routed is None or kept.cart.cost < routed.cart.cost
            if is_better or (strays and cart.picker >= 0):
                routed = kept
        assert routed
        np.add.at(self._left, cart.picks[:, 1], cart.picks[:, 2])
        np.subtract.at(self._left, routed.cart.picks[:, 1], routed.cart.picks[:, 2])
        return routed

    def _own_route(self, cart: Cart, own: _Offer) -> Routed:
        workload, request = self._workload, self._request(cart, own, {})
        problem = request.problem(workload.sites)
        if len(cart.stops):
            turn = {stop: index for index, stop in enumerate(cart.stops.tolist())}
            turn_of = {
                (self._places[bin_], self._day.allotment.pools[self._pool_of[bin_]].sku): turn[stop]
                for bin_, stop in zip(own, workload.bins.stop[list(own)].tolist(), strict=True)
            }
            found = problem.candidates
            skus = [found.sku_names[sku] for sku in found.sku.tolist()]
            nodes = sorted(range(1, len(skus)), key=lambda n: turn_of[found.locations[n], skus[n]])
            via = to_nearest_end(problem, [problem.start, *(found.locations[n] for n in nodes)])
            route = route_through(problem, nodes, via if len(problem.end) > 1 else None)[0]
        else:
            route = solve(problem, seed=self._seed)
        routed = self._routed(cart, own, route)
        assert routed
        return routed

    def _routed(
        self, cart: Cart, offer: _Offer, route: Route | TspTransformError | None
    ) -> Routed | None:
        """At each stop, the cart's lines are served in turn."""
        if isinstance(route, SolverError) and self._settings:
            if self._ends == math.inf or isinstance(route, UnsuitableSolverError):
                raise route
            self._failure = route
        if not isinstance(route, Route):
            return None
        pools, lines = self._lines(cart, offer)
        bin_at = {(self._pool_of[bin_], self._places[bin_]): bin_ for bin_ in offer}
        wanted: dict[int, dict[int, int]] = {pool: {} for pool in pools}
        for line, bin_, steps in cart.picks.tolist():
            own = wanted[self._pool_of[bin_]]
            own[line] = own.get(line, 0) + steps
        waiting = {pool: deque(own.items()) for pool, own in wanted.items()}
        taken: list[list[tuple[int, int, int]]] = [[] for _ in route.stops]
        for stop, share, here in zip(route.stops, shares(lines, route.stops), taken, strict=True):
            for index, quantity in share.items():
                pool = pools[index]
                steps = int(quantity * 10 ** self._day.decimals[pool])
                while steps:
                    line, missing = waiting[pool].popleft()
                    if missing > steps:
                        waiting[pool].appendleft((line, missing - steps))
                    here.append((line, bin_at[pool, stop.location], min(missing, steps)))
                    steps -= min(missing, steps)
        picks = np.array([pick for here in taken for pick in here], np.int64)
        stops = np.array(
            list(dict.fromkeys(self._workload.bins.stop[picks[:, 1]].tolist())), np.int64
        )
        cost = float(round(Fraction(route.objective) / self._workload.unit))
        own_cart = cart._replace(cost=cost, stops=stops, picks=picks[np.lexsort(picks.T[::-1])])
        return Routed(own_cart, route, taken)

    def _offer(self, cart: Cart, spare: IntArray | None) -> _Offer:
        """What the plan gives the cart, and the `spare` stock in its zone."""
        workload, offer = self._workload, dict[int, int]()
        for _, bin_, steps in cart.picks.tolist():
            offer[bin_] = offer.get(bin_, 0) + steps
        if spare is None:
            return offer
        own, first = [self._places[bin_] for bin_ in offer], workload.bins.first
        for pool in {self._pool_of[bin_] for bin_ in offer}:
            bins = first[pool] + np.flatnonzero(spare[first[pool] : first[pool + 1]])
            if workload.zones > 1:
                bins = bins[workload.rules.zone[workload.bins.stop[bins]] == workload.zone_of(cart)]
            if len(bins) > _MOST_SPARE_BINS:
                ways = workload.site.layout.ticks(own, [self._places[b] for b in bins])
                bins = bins[ways.min(axis=0).argsort(kind="stable")[:_MOST_SPARE_BINS]]
            for bin_ in bins.tolist():
                offer[bin_] = offer.get(bin_, 0) + int(spare[bin_])
        return offer

    def _lines(self, cart: Cart, offer: _Offer) -> tuple[list[int], list[PickLine]]:
        """The cart's pools, and a line for each."""
        day, wanted = self._day, dict[int, int]()
        for _, bin_, steps in cart.picks.tolist():
            wanted[self._pool_of[bin_]] = wanted.get(self._pool_of[bin_], 0) + steps
        bins: dict[int, list[tuple[str, Quantity]]] = {pool: [] for pool in wanted}
        for bin_ in sorted(offer):
            pool = self._pool_of[bin_]
            held = _as_quantity(min(offer[bin_], wanted[pool]), day.decimals[pool])
            bins[pool].append((self._places[bin_], held))
        return list(wanted), [
            PickLine(
                day.allotment.pools[p].sku, _as_quantity(steps, day.decimals[p]), tuple(bins[p])
            )
            for p, steps in wanted.items()
        ]

    def _solving(self, carts_left: int) -> dict[str, Any]:
        seconds = (self._ends - time.monotonic()) * self._workers / carts_left
        if self._settings:
            limit = None if seconds == math.inf else max(_LEAST_SECONDS, seconds)
            return {**self._settings, "time_limit": limit, "seed": self._seed}
        work = min(self._work / 1e9, max(0.001, seconds / 2), _MOST_WORK)
        return {"parameters": {"work": work}, "seed": self._seed}

    def _request(self, cart: Cart, offer: _Offer, settings: Mapping[str, Any]) -> Request:
        lines, ranks = self._lines(cart, offer)[1], self._day.problem.ranks
        own = {line.sku: ranks[line.sku] for line in lines if line.sku in ranks}
        return Request(self._workload.depot_of(cart), lines, own, settings)


def trips_of(day: PreparedDay, carts: Sequence[Routed]) -> list[Trip]:
    """The carts with their goods and lots. A trip's round is still that of the workload."""
    picked: list[StockRow] = []
    trips = [_trip(day, routed, picked) for routed in carts]
    day.inputs.mind_expired(picked)
    return trips


def _trip(day: PreparedDay, routed: Routed, picked: list[StockRow]) -> Trip:
    picks, order_of, staff = list[Pick](), day.workload.rules.order_of, day.problem.staff
    for stop, taken in zip(routed.route.stops, routed.taken, strict=True):
        rows: dict[tuple[str, Any, str], list[StockRow]] = {}
        for line, bin_, steps in taken:
            pool, order = day.pool_of[bin_], day.names[order_of[line]]
            for row in day.allotment.take(
                pool, stop.location, _as_quantity(steps, day.decimals[pool])
            ):
                rows.setdefault((row.unit, row.factor, order), []).append(row)
                picked.append(row)
        product = day.inputs.products.get(stop.sku, Product())
        by_unit = sorted(rows.items(), key=lambda item: item[0][:2])
        picks += [pick_of(order, some, product) for (_, _, order), some in by_unit]
    return Trip(
        orders=tuple(day.names[order] for order in sorted(routed.cart.orders.tolist())),
        length=routed.route.length,
        stops=tuple(picks),
        walk=routed.route.walk,
        picker=staff[routed.cart.picker].name if staff else None,
        round=routed.cart.round if day.problem.wall else None,
    )


def _as_quantity(steps: int, decimals: int) -> Quantity:
    return tidy(Decimal(steps).scaleb(-decimals)) if decimals else steps
