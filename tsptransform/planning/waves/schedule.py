"""Routes orders in parallel, with the very result of routing them one after another.

An order is due once all earlier orders that share a SKU with it are settled, since only they can
change what it finds. Due orders go to the workers in any order. Workers that would idle guess
ahead: they route orders that are not yet due, and such a route counts if the order's request is
still the same when its turn comes. So no order is routed more than twice.
"""

import heapq
from collections import Counter
from collections.abc import Iterator, Sequence
from concurrent.futures import Future

from tsptransform.errors import SolverError
from tsptransform.inventory.claims import Offer
from tsptransform.inventory.ledger import Inventory
from tsptransform.inventory.reservations import Reservations
from tsptransform.model.stock import OrderLine
from tsptransform.planning.waves.outcomes import Refusal, RoutedOrder, refusal_of, settle
from tsptransform.planning.waves.router import Outcome, Request, request_for
from tsptransform.runtime.pool import Pool, WorkerLost

Workers = Pool[Sequence[Request], list[Outcome]]
_Batch = list[tuple[int, Request]]
_MOST_LOSSES = 3  # workers that may die over one order
_MOST_PER_TASK = 32  # orders sent to a worker at once


class Schedule:
    """Orders are known by their index in `demands`, which is their priority."""

    def __init__(
        self,
        demands: Sequence[Sequence[OrderLine]],
        inventory: Inventory,
        partial: bool,
        pool: Workers,
    ) -> None:
        self._demands, self._inventory, self._partial = demands, inventory, partial
        self._pool, self._most = pool, _MOST_PER_TASK if pool.has_workers else 1
        self._reservations = Reservations(demands)
        self._followers, self._awaited = _precedence(demands)
        self._due = [order for order, count in enumerate(self._awaited) if not count]  # a heap
        self._unsettled = set(range(len(demands)))
        self._settled: list[tuple[int, RoutedOrder | Refusal]] = []
        self._turns: dict[int, tuple[Offer, Request]] = {}  # what a due order finds cannot change
        self._asked: dict[int, Request] = {}
        self._answered: dict[int, Outcome] = {}
        self._losses: Counter[int] = Counter()
        self._guessed: set[int] = set()
        self._unguessed = iter(range(len(demands)))
        self._trust = 0  # grows with right guesses, and allows as many more at a time

    def run(self) -> Iterator[tuple[int, RoutedOrder | Refusal]]:
        running: dict[Future[list[Outcome]], _Batch] = {}
        while self._unsettled:
            size = self._pool.size()
            while len(running) < size and (batch := self._due_batch(size) or self._guesses(size)):
                self._asked.update(batch)
                running[self._pool.submit([request for _, request in batch])] = batch
            yield from self._settled
            self._settled.clear()
            if self._unsettled:
                for future in self._pool.finished(running):
                    self._receive(future, running.pop(future))

    def _due_batch(self, workers: int) -> _Batch:
        """Settle what can be, and gather the rest. Batches shrink as work runs out."""
        batch: dict[int, Request] = {}
        while self._due:
            order = self._due[0]
            alone = self._losses and not self._losses.keys().isdisjoint([order, *batch])
            room = min(self._most, (len(self._due) + len(batch)) / (2 * workers))
            if batch and (alone or len(batch) >= room):
                break
            heapq.heappop(self._due)
            if order in self._unsettled and (request := self._take_turn(order)) is not None:
                batch[order] = request
        return list(batch.items())

    def _take_turn(self, order: int) -> Request | None:
        """The request of a due order, if it has yet to be routed."""
        if order not in self._turns:
            offer = self._reservations.offer(self._inventory, order)
            self._turns[order] = offer, request_for(offer)
        offer, request = self._turns[order]
        if offer.shortages and not self._partial:
            self._close(order, refusal_of(offer))
            return None
        is_asked = self._asked.get(order) == request
        if order in self._guessed:
            self._guessed.remove(order)
            self._trust = self._trust + 1 if is_asked else self._trust // 2
        if not is_asked:
            self._forget(order)
            return request
        if order in self._answered:
            self._close(order, settle(self._inventory, offer, self._answered[order]))
        return None

    def _guesses(self, workers: int) -> _Batch:
        most = self._most
        self._trust = min(self._trust, 2 * most * workers)
        allowed = workers - 1 + self._trust - len(self._guessed)
        batch: _Batch = []
        while len(batch) < min(most, allowed / workers):
            if (order := next(self._unguessed, None)) is None:
                break
            if self._awaited[order]:
                offer = self._reservations.offer(self._inventory, order)
                if self._partial or not offer.shortages:
                    self._guessed.add(order)
                    batch.append((order, request_for(offer)))
        return batch

    def _receive(self, future: Future[list[Outcome]], batch: _Batch) -> None:
        try:
            outcomes: Sequence[Outcome | WorkerLost] = self._pool.result(future)
        except WorkerLost as loss:
            outcomes = [loss] * len(batch)
        for (order, request), outcome in zip(batch, outcomes, strict=True):
            if self._asked.get(order) is not request:
                continue  # a guess that was overtaken
            if not isinstance(outcome, WorkerLost):
                self._answered[order] = outcome
            elif self._losses[order] + 1 < _MOST_LOSSES:
                self._losses[order] += 1
                self._forget(order)
            else:
                self._answered[order] = SolverError(f"workers keep dying over it: {outcome}")
            if not self._awaited[order]:
                heapq.heappush(self._due, order)

    def _forget(self, order: int) -> None:
        self._asked.pop(order, None)
        self._answered.pop(order, None)

    def _close(self, order: int, result: RoutedOrder | Refusal) -> None:
        self._forget(order)
        del self._turns[order]
        self._guessed.discard(order)
        self._unsettled.remove(order)
        self._settled.append((order, result))
        for follower in self._followers[order]:
            self._awaited[follower] -= 1
            if not self._awaited[follower]:
                heapq.heappush(self._due, follower)


def _precedence(demands: Sequence[Sequence[OrderLine]]) -> tuple[list[list[int]], list[int]]:
    """For each order, those that come next for one of its SKUs, and how many it waits for."""
    followers: list[list[int]] = [[] for _ in demands]
    awaited, latest = [], dict[str, int]()
    for order, lines in enumerate(demands):
        demand = [line.sku for line in lines]
        leaders = {latest[sku] for sku in demand if sku in latest}
        for leader in leaders:
            followers[leader].append(order)
        awaited.append(len(leaders))
        latest.update(dict.fromkeys(demand, order))
    return followers, awaited
