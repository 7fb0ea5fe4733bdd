"""Routes each cart of the final draft with `solve`, which may choose its bins anew."""

import math
import time
from collections.abc import Iterable, Iterator, Mapping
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
from tsptransform.model.lines import LineProblem, PickLine
from tsptransform.model.shares import shares
from tsptransform.model.walks import route_through
from tsptransform.pipeline import solve
from tsptransform.planning.batching.prepared import PreparedDay
from tsptransform.planning.batching.solutions import first_allocations, spare_stock
from tsptransform.planning.batching.workload import Cart, Solution, spans
from tsptransform.quantities import Quantity, tidy
from tsptransform.runtime.pool import Pool

_MOST_SPARE_BINS = 40  # of one pool, the nearest to the cart's own
_CARTS_WORTH_WORKERS, _CARTS_OF_A_TASK = 40, 16
_MOST_WORK = 2.0  # seconds' worth, of the default solver on one cart
_LEAST_SECONDS = 0.02  # for a solver that the user names


class Request(NamedTuple):
    """A line for each of a cart's pools, and what `solve` is told."""

    lines: list[PickLine]
    settings: Mapping[str, Any]


class Routed(NamedTuple):
    cart: Cart  # with the route's cost
    route: Route
    taken: list[dict[int, int]]  # at each stop of the route: the steps from each bin


def routes_for(site: Problem, requests: Iterable[Request]) -> list[Route | TspTransformError]:
    found: list[Route | TspTransformError] = []
    for lines, settings in requests:
        try:
            found.append(solve(_problem(site, lines), **settings))
        except (InfeasibleError, SolverError) as error:
            found.append(type(error)(str(error)))
    return found


class Router:
    """With no `settings` for `solve`, it keeps the search's own walk where that is better.

    All carts are offered the spare stock at once. One that finds it gone in its turn is routed
    again, so the result does not depend on the number of workers.
    """

    def __init__(
        self, day: PreparedDay, solution: Solution, settings: Mapping[str, Any] | None
    ) -> None:
        self._day, self._workload, self._draft = day, day.workload, solution
        self._settings, self._first = settings, first_allocations(day.workload, solution.allocation)
        self._left = spare_stock(day.workload, solution.allocation)
        self._pool_of = day.pool_of
        self._places = [place for places in day.places for place in places]
        self._failure: SolverError | None = None

    def routed(
        self, pool: Pool[Any, Any] | None, work: float, seconds: float, seed: int
    ) -> list[Routed | InfeasibleError]:
        """The `work` and the `seconds` are for all carts together."""
        carts, self._ends, self._seed = self._draft.carts, time.monotonic() + seconds, seed
        workers = pool.size() if pool and len(carts) >= _CARTS_WORTH_WORKERS else 1
        self._work, self._workers = work / len(carts), workers
        offers = [self._offer(cart, self._left) for cart in carts]
        size = _CARTS_OF_A_TASK if workers > 1 else 1

        def tasks() -> Iterator[list[Request]]:
            for low in range(0, len(carts), size):
                if self._settings or time.monotonic() < self._ends:
                    chosen = range(low, min(len(carts), low + size))
                    yield [self._request(carts[c], offers[c], len(carts) - low) for c in chosen]

        site = self._workload.site
        answers = (
            pool.map(tasks()) if pool and workers > 1 else (routes_for(site, t) for t in tasks())
        )
        routes = [route for some in answers for route in some]
        found = [
            self._settled(cart, offers[index], routes[index] if index < len(routes) else None)
            for index, cart in enumerate(carts)
        ]
        if self._failure:
            warn(f"some trips keep the search's own routes, since {self._failure}")
        return found

    def _settled(
        self, cart: Cart, offer: dict[int, int], route: Route | TspTransformError | None
    ) -> Routed | InfeasibleError:
        """The cart's route, with its pieces booked."""
        own = self._offer(cart, None)
        routed = self._routed(cart, offer, route)
        if routed and any(
            steps > self._left[bin_] + own.get(bin_, 0) for bin_, steps in _steps(routed)
        ):
            offer, routed = self._offer(cart, self._left), None
            if self._settings or time.monotonic() < self._ends:
                routed = self._solved(cart, offer, self._request(cart, offer, 10).settings)
        if routed is None or (not self._settings and routed.cart.cost > cart.cost * (1 + 1e-6)):
            try:
                kept = self._own_route(cart, own)
            except InfeasibleError as error:
                return routed or error
            routed = kept if routed is None or kept.cart.cost < routed.cart.cost else routed
        for bin_, steps in own.items():
            self._left[bin_] += steps
        for bin_, steps in _steps(routed):
            self._left[bin_] -= steps
        return routed

    def _own_route(self, cart: Cart, own: dict[int, int]) -> Routed:
        problem = _problem(self._workload.site, self._lines(cart, own)[1])
        if len(cart.stops):
            locations = [self._workload.locations[stop] for stop in cart.stops.tolist()]
            rank = {name: index for index, name in enumerate(dict.fromkeys(locations))}
            names = problem.candidates.locations
            route = route_through(
                problem, sorted(range(1, len(names)), key=lambda n: rank[names[n]])
            )[0]
        else:
            route = solve(problem, seed=self._seed)
        routed = self._routed(cart, own, route)
        assert routed
        return routed

    def _solved(
        self, cart: Cart, offer: dict[int, int], settings: Mapping[str, Any]
    ) -> Routed | None:
        request = Request(self._lines(cart, offer)[1], settings)
        return self._routed(cart, offer, *routes_for(self._workload.site, [request]))

    def _routed(
        self, cart: Cart, offer: dict[int, int], route: Route | TspTransformError | None
    ) -> Routed | None:
        if isinstance(route, SolverError) and self._settings:
            if self._ends == math.inf or isinstance(route, UnsuitableSolverError):
                raise route
            self._failure = route
        if not isinstance(route, Route):
            return None
        pools, lines = self._lines(cart, offer)
        bin_at = {(self._pool_of[bin_], self._places[bin_]): bin_ for bin_ in offer}
        taken = [
            {
                bin_at[pools[line], stop.location]: int(
                    some * 10 ** self._day.decimals[pools[line]]
                )
                for line, some in share.items()
            }
            for stop, share in zip(route.stops, shares(lines, route.stops), strict=True)
        ]
        cost = float(round(Fraction(route.objective) / self._workload.unit))
        return Routed(cart._replace(cost=cost), route, taken)

    def _offer(self, cart: Cart, spare: IntArray | None) -> dict[int, int]:
        """What a cart may take from each bin: what the draft gives it, and the `spare` stock."""
        offer: dict[int, int] = {}
        for _, bin_, steps in self._draft.allocation[spans(self._first, cart.orders)].tolist():
            offer[bin_] = offer.get(bin_, 0) + steps
        if spare is None:
            return offer
        own, first = [self._places[bin_] for bin_ in offer], self._workload.bins.first
        for pool in {self._pool_of[bin_] for bin_ in offer}:
            bins = first[pool] + np.flatnonzero(spare[first[pool] : first[pool + 1]])
            if len(bins) > _MOST_SPARE_BINS:
                ways = self._workload.site.layout.ticks(own, [self._places[b] for b in bins])
                bins = bins[ways.min(axis=0).argsort(kind="stable")[:_MOST_SPARE_BINS]]
            for bin_ in bins.tolist():
                offer[bin_] = offer.get(bin_, 0) + int(spare[bin_])
        return offer

    def _lines(self, cart: Cart, offer: dict[int, int]) -> tuple[list[int], list[PickLine]]:
        """The cart's pools, and a line for each."""
        day, wanted = self._day, dict[int, int]()
        for order in cart.orders.tolist():
            for pool, steps, _ in day.portions[order].lines:
                wanted[pool] = wanted.get(pool, 0) + steps
        bins: dict[int, list[tuple[str, Quantity]]] = {pool: [] for pool in wanted}
        for bin_ in sorted(offer):
            pool = self._pool_of[bin_]
            held = as_quantity(min(offer[bin_], wanted[pool]), day.decimals[pool])
            bins[pool].append((self._places[bin_], held))
        return list(wanted), [
            PickLine(
                day.allotment.pools[p].sku, as_quantity(steps, day.decimals[p]), tuple(bins[p])
            )
            for p, steps in wanted.items()
        ]

    def _request(self, cart: Cart, offer: dict[int, int], carts_left: int) -> Request:
        seconds = (self._ends - time.monotonic()) * self._workers / carts_left
        if self._settings:
            limit = None if seconds == math.inf else max(_LEAST_SECONDS, seconds)
            settings = {**self._settings, "time_limit": limit}
        else:
            work = min(self._work / 1e9, max(0.001, seconds / 2), _MOST_WORK)
            settings = {"parameters": {"work": work}}
        return Request(self._lines(cart, offer)[1], {**settings, "seed": self._seed})


def as_quantity(steps: int, decimals: int) -> Quantity:
    return tidy(Decimal(steps).scaleb(-decimals)) if decimals else steps


def _steps(routed: Routed) -> list[tuple[int, int]]:
    return [item for taken in routed.taken for item in taken.items()]


def _problem(site: Problem, lines: list[PickLine]) -> Problem:
    return LineProblem(site.layout, lines, site.start, site.end, times=site.times)
