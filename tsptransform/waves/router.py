"""Routes one order, wherever that is done: here, in another process, or on a cluster."""

from collections.abc import Mapping, Sequence
from typing import Any

from tsptransform.errors import SolverError, TspTransformError
from tsptransform.pipeline import solve
from tsptransform.pipeline.warm_up import warm_up
from tsptransform.problems import Problem, Route
from tsptransform.problems.lines import LineProblem, PickLine
from tsptransform.processes.interrupts import signals_unswallowed
from tsptransform.solvers.base import Options
from tsptransform.solvers.native.base import CompiledSolver
from tsptransform.solvers.native.compiler import kernels_ready
from tsptransform.solvers.registry import find_solver
from tsptransform.waves.inventory import Offer, Rows, pieces_in

Request = tuple[PickLine, ...]  # all that a route depends on
Outcome = Route | TspTransformError


def request_for(offer: Offer) -> Request:
    """A SKU's older lots are a line of their own, so that every solver obeys the rule."""
    parts = []
    for line in offer:
        older, equals = line.eligible()
        first = pieces_in(older)
        for rows, wanted in ((older, first), (equals, min(line.wanted - first, pieces_in(equals)))):
            if wanted:
                parts.append(PickLine(line.sku, wanted, _bins(rows, wanted)))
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
        problem = LineProblem(self.site.layout, request, self.site.start, self.site.end)
        route = solve(problem, **self.settings)
        if route.interrupted:
            raise KeyboardInterrupt
        return route


def _bins(lots: Rows, wanted: int) -> tuple[tuple[str, int], ...]:
    """Capped at what is wanted, so that most picks by other orders leave a request as it is."""
    held: dict[str, int] = {}
    for row in lots:
        held[row.location] = min(wanted, held.get(row.location, 0) + row.quantity)
    return tuple(held.items())
