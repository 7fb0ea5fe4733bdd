"""Routes one order, wherever that is done: here, in another process, or on a cluster."""

from collections.abc import Mapping, Sequence
from typing import Any

from tsptransform.errors import SolverError, TspTransformError
from tsptransform.inventory.claims import Claim, Offer
from tsptransform.model import Problem, Route
from tsptransform.model.lines import LineProblem, PickLine
from tsptransform.pipeline import solve
from tsptransform.pipeline.warm_up import warm_up
from tsptransform.quantities import Quantity
from tsptransform.runtime.interrupts import signals_unswallowed

Request = tuple[PickLine, ...]  # all that a route depends on
Outcome = Route | TspTransformError


def request_for(offer: Offer) -> Request:
    """Each claim is a pick line of its own, so that every solver obeys the stock rules."""
    return tuple(PickLine(claim.sku, claim.quantity, _bins(claim)) for claim in offer.claims)


class Router:
    """`site` is a problem without stock, and `settings` are keyword arguments of `solve`."""

    def __init__(self, site: Problem, settings: Mapping[str, Any]) -> None:
        self.site, self.settings = site, settings
        # A wrong setting or a missing solver shows once and now, not in every order.
        name = solve(site, **settings).solver
        self._solver = settings["solver"] or name

    def prepare(self, kernels: bool = False) -> None:
        """So that no order's time limit goes on imports or, with `kernels`, on compiling."""
        if self.settings["time_limit"] is not None and isinstance(self._solver, str):
            warm_up(self._solver, kernels)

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
        route = solve(LineProblem.at(self.site, request), **self.settings)
        if route.interrupted:
            raise KeyboardInterrupt
        return route


def _bins(claim: Claim) -> tuple[tuple[str, Quantity], ...]:
    """Capped at what is wanted, so that most picks by other orders leave a request as it is."""
    held: dict[str, Quantity] = {}
    for row in claim.rows:
        held[row.location] = min(claim.quantity, held.get(row.location, 0) + row.quantity)
    return tuple(held.items())
