"""Routes one order, wherever that is done: here, in another process, or on a cluster."""

import dataclasses
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from tsptransform.errors import SolverError, TspTransformError
from tsptransform.pipeline import solve
from tsptransform.pipeline.warm_up import warm_up
from tsptransform.problems import Problem, Route, Stop
from tsptransform.solvers.base import Options
from tsptransform.solvers.native.base import CompiledSolver
from tsptransform.solvers.native.compiler import kernels_ready
from tsptransform.solvers.registry import find_solver
from tsptransform.waves.inventory import Lots, Offer, pieces_in
from tsptransform.waves.signals import signals_unswallowed

#: All that a route depends on: each SKU, the pieces to pick, and the pieces at each location.
Request = tuple[tuple[str, int, tuple[tuple[str, int], ...]], ...]
Outcome = Route | TspTransformError

# A SKU's older lots pose as a SKU of their own that is wanted whole, so that every solver, and the
# baseline, obeys FEFO unawares. No true SKU ends in a space.
_OLDER = " "


def request_for(offer: Offer) -> Request:
    parts = []
    for line in offer:
        older, equals = line.eligible()
        first = pieces_in(older)
        rest = min(line.wanted - first, pieces_in(equals))
        if first:
            parts.append((line.sku + _OLDER, first, _bins(older, first)))
        if rest:
            parts.append((line.sku, rest, _bins(equals, rest)))
    return tuple(parts)


class Router:
    """`site` is a problem without stock, and `settings` are keyword arguments of `solve`."""

    def __init__(self, site: Problem, settings: Mapping[str, Any]) -> None:
        self.site, self.settings = site, settings
        # A wrong setting or a missing solver shows once and now, not in every order.
        name = solve(site, **settings).solver
        self._solver = settings["solver"] or name
        self._is_compiled = isinstance(find_solver(self._solver), CompiledSolver)

    def prepare(self) -> None:
        if self._is_compiled:
            kernels_ready(Options())
        if self.settings["time_limit"] is not None and isinstance(self._solver, str):
            warm_up(self._solver)

    def route_all(self, requests: Sequence[Request]) -> list[Outcome]:
        self.prepare()
        return [self._outcome(request) for request in requests]

    def _outcome(self, request: Request) -> Outcome:
        """No failure of one order may lose the others."""
        with signals_unswallowed():
            try:
                return self._route(request)
            except TspTransformError as error:
                return type(error)(str(error))  # without a traceback to hold its matrices
            except Exception as error:
                return SolverError(f"routing failed: {type(error).__name__}: {error}")

    def _route(self, request: Request) -> Route:
        stock = [(place, sku, pieces) for sku, _, bins in request for place, pieces in bins]
        demand = {sku: wanted for sku, wanted, _ in request}
        problem = Problem(self.site.layout, stock, demand, self.site.start, self.site.end)
        route = solve(problem, **self.settings)
        if route.interrupted:
            raise KeyboardInterrupt
        return dataclasses.replace(route, stops=_rejoined(route.stops))


def _bins(lots: Lots, wanted: int) -> tuple[tuple[str, int], ...]:
    """Capped at what is wanted, so that most picks by other orders leave a request as it is."""
    held: dict[str, int] = {}
    for location, _, _, quantity in lots:
        held[location] = min(wanted, held.get(location, 0) + quantity)
    return tuple(held.items())


def _rejoined(stops: Iterable[Stop]) -> tuple[Stop, ...]:
    taken: dict[tuple[str, str], int] = {}
    for location, sku, quantity in stops:
        key = (location, sku.removesuffix(_OLDER))
        taken[key] = taken.get(key, 0) + quantity
    return tuple(Stop(*key, quantity) for key, quantity in taken.items())
