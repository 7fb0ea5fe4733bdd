"""The best route of one cart, with more effort than the enumeration can spare for each."""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from tsptransform.arrays import IntArray
from tsptransform.planning.batching.proofs.insertion import (
    BANNED,
    BEST_SIZE,
    FREE,
    REQUIRED,
    WORK,
    Router,
    route,
)
from tsptransform.planning.batching.proofs.record import Record
from tsptransform.planning.batching.proofs.solved_routes import Route, solved_route
from tsptransform.planning.batching.workload import Workload
from tsptransform.runtime.compiler.decorators import kernel

_EFFORTS = (2e5, 3e6, 1e8)  # the first is small enough for Python
_MOST_KEPT = 200_000


class Demands(NamedTuple):
    """The stops that a cart must make, and those that it must not."""

    required: frozenset[int] = frozenset()
    banned: frozenset[int] = frozenset()


class Routes:
    def __init__(self, whole: Workload, router: Router, record: Record) -> None:
        self._whole, self._router, self._record = whole, router, record
        self._known: dict[tuple[bytes, Demands], Route] = {}

    def best(
        self, orders: IntArray, demands: Demands, known: float
    ) -> Generator[float, None, Route]:
        """Yields its work. No route may cost less than `known`."""
        key = orders.tobytes(), demands
        if (found := self._known.get(key)) is None:
            for effort in _EFFORTS:
                before = self._router.counts[WORK]
                found = self._inserted(orders, demands, known, effort)
                yield float(self._router.counts[WORK] - before + 4e4)
                known = found.bound
                if found.bound == found.cost:
                    break
                if effort == _EFFORTS[0] and demands == Demands():
                    solved = yield from solved_route(
                        self._whole, orders, self._record.options.seconds_left
                    )
                    if solved:
                        found = solved
                        break
            if len(self._known) > _MOST_KEPT:
                self._known.clear()
        assert found
        self._known[key] = found
        return found._replace(bound=max(known, found.bound))

    def _inserted(self, orders: IntArray, demands: Demands, known: float, work: float) -> Route:
        router, required = self._router, sorted(demands.required)
        router.required[: len(required)], router.counts[REQUIRED] = required, len(required)
        router.status[list(demands.banned)] = BANNED
        try:
            bound, cost = _routed(router, np.ascontiguousarray(orders), float(known), work)
        finally:
            router.status[:], router.counts[REQUIRED] = FREE, 0
        return Route(bound, cost, router.best[: router.counts[BEST_SIZE]].tolist())


@kernel(work=lambda *arguments: arguments[-1], allocates=False)
def _routed(router: Router, orders: IntArray, known: float, work: float) -> tuple[float, float]:
    return route(router, orders, known, work)
