"""Workers on this machine."""

import pickle
import queue
import warnings
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

import cloudpickle

from tsptransform.errors import InputError, SolverError, warn
from tsptransform.runtime.child import Child, ChildLost
from tsptransform.runtime.notices import relay_notices, say_once
from tsptransform.runtime.parent import Parent, messages
from tsptransform.runtime.pool import MOST_LOSSES, Pool, Result, Task, WorkerLost, outcome

_STAYS_HERE = (
    "the solver or layout cannot be sent to other processes ({}); define it in a module that they "
    "can import, or use jobs=1"
)


class Processes(Pool[Task, Result]):
    has_workers = True

    def __init__(self, worker: Callable[[Task], Result], count: int) -> None:
        self._packed = packed(worker)
        self._count, self._threads = count, ThreadPoolExecutor(count)
        self._all: list[Child] = []
        self._idle: queue.SimpleQueue[Child] = queue.SimpleQueue()
        self._is_closed, self._failed_starts = False, 0

    def size(self) -> int:
        return self._count

    def submit(self, task: Task) -> Future[Any]:
        return self._threads.submit(self._ask, packed(task))

    def result(self, future: Future[Any]) -> Result:
        result: Result
        result, error, warned = future.result()
        for message in warned:
            warn(message)
        if error:
            raise error
        return result

    def close(self) -> None:
        self._is_closed = True
        self._threads.shutdown(wait=False, cancel_futures=True)
        for child in self._all:
            child.ask_to_stop()
        for child in self._all:
            child.end()
        self._threads.shutdown()
        for child in self._all:
            child.close()

    def _ask(self, task: bytes) -> Any:
        try:
            child = self._idle.get_nowait()
        except queue.Empty:
            child = self._new_child()
        try:
            child.send(task)
            while isinstance(reply := child.receive(), str):
                say_once(reply)
        except ChildLost as loss:
            raise WorkerLost(loss) from None
        self._idle.put(child)
        return reply

    def _new_child(self) -> Child:
        self._all.append(child := Child(serve))
        child.send(self._packed)
        if self._is_closed:
            child.end(0)
        try:
            refusal = child.receive()
        except ChildLost as loss:
            self._failed_starts += 1
            if self._failed_starts < MOST_LOSSES:
                raise WorkerLost(loss) from None
            raise SolverError(f"workers die as they start: {loss}") from None
        self._failed_starts = 0
        if refusal:
            raise InputError(_STAYS_HERE.format(refusal))
        return child


def packed(value: object) -> bytes:
    """A worker or a task. Either may hold a lambda, or a function from a notebook."""
    try:
        return bytes(cloudpickle.dumps(value))
    except Exception as error:
        raise InputError(_STAYS_HERE.format(error)) from None


def _unpacked(task: bytes) -> Any:
    try:
        return pickle.loads(task)
    except Exception as error:
        raise InputError(_STAYS_HERE.format(error)) from None


def serve(parent: Parent) -> None:
    inbox = messages(parent)
    worker: Any
    worker, error = outcome(pickle.loads, next(inbox, b""))
    parent.send(error and f"{type(error).__name__}: {error}")
    relay_notices(parent.send)
    for task in inbox:
        with warnings.catch_warnings(record=True) as caught:
            reply = outcome(lambda given: worker(_unpacked(given)), task)
        parent.send_bytes(cloudpickle.dumps((*reply, [str(each.message) for each in caught])))
