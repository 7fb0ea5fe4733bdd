"""Where a wave's routes are computed."""

from collections.abc import Sequence
from concurrent.futures import Future

from tsptransform.waves.router import Outcome, Request, Router


class WorkerLost(Exception):
    """A worker died over a batch, which may be tried again."""


class Pool:
    """This process alone. Subclasses have workers."""

    most_per_batch = 1

    def __init__(self, router: Router) -> None:
        self.router = router

    def size(self) -> int:
        """How many batches it can work on at once."""
        return 1

    def submit(self, requests: Sequence[Request]) -> Future[list[Outcome]]:
        future: Future[list[Outcome]] = Future()
        future.set_result(self.router.route_all(requests))
        return future

    def result(self, future: Future[list[Outcome]]) -> list[Outcome]:
        """The outcomes of a finished batch, or `WorkerLost`."""
        return future.result()

    def close(self) -> None:
        """Stop all work."""
