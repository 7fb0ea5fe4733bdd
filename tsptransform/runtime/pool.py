"""Where tasks are done. A pool is given one worker, a callable, and then tasks for it."""

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from itertools import count
from typing import Any, Generic, Self, TypeVar

from tsptransform.errors import SolverError
from tsptransform.runtime.interrupts import raise_if_cancelled

Task = TypeVar("Task")
Result = TypeVar("Result")
MOST_LOSSES = 3  # workers that may die over one task


class WorkerLost(Exception):
    """A worker died over a task, which may be tried again."""


class Pool(Generic[Task, Result]):
    """A pool of this process alone. In subclasses, other processes have copies of the worker."""

    has_workers = False

    def __init__(self, worker: Callable[[Task], Result]) -> None:
        self._worker = worker

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def size(self) -> int:
        """How many tasks it can work on at once."""
        return 1

    def submit(self, task: Task) -> Future[Any]:
        future: Future[Result] = Future()
        future.set_result(self._worker(task))
        return future

    def finished(self, futures: Collection[Future[Any]]) -> set[Future[Any]]:
        """Those that are done after a short wait, which may be none."""
        done = wait(futures, 0.1, FIRST_COMPLETED).done
        if not done:
            raise_if_cancelled()
        return done

    def result(self, future: Future[Any]) -> Result:
        """Of a finished task; or the worker's error, or `WorkerLost`."""
        result: Result = future.result()
        return result

    def map(self, tasks: Iterable[Task]) -> Iterator[Result]:
        """The results in order. The task of a lost worker goes to another."""
        waiting, losses = enumerate(tasks), Counter[int]()
        running: dict[Future[Any], tuple[int, Task]] = {}
        results: dict[int, Result] = {}
        for turn in count():
            while turn not in results:
                while len(running) < self.size() and (entry := next(waiting, None)):
                    running[self.submit(entry[1])] = entry
                if not running:
                    return
                for future in self.finished(running):
                    index, task = running.pop(future)
                    try:
                        results[index] = self.result(future)
                    except WorkerLost as loss:
                        losses[index] += 1
                        if losses[index] == MOST_LOSSES:
                            raise SolverError(f"workers keep dying over one task: {loss}") from None
                        running[self.submit(task)] = index, task
            yield results.pop(turn)

    def close(self) -> None:
        """Stop all work."""


def outcome(worker: Callable[[Task], Result], task: Task) -> tuple[Result | None, Exception | None]:
    """The result or the error, so that the worker's failure is told from the pool's."""
    try:
        return worker(task), None
    except Exception as error:
        return None, error
