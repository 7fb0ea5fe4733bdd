"""Pools of other processes: on this machine, or on a Dask cluster."""

import logging
import math
import pickle
import queue
import time
import warnings
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

import cloudpickle

from tsptransform import values
from tsptransform.errors import InputError, SolverError, warn
from tsptransform.extras import import_extra
from tsptransform.runtime.child import Child, ChildLost, Parent, messages
from tsptransform.runtime.pool import MOST_LOSSES, Pool, Result, Task, WorkerLost, outcome
from tsptransform.runtime.progress import relay_notices, say_once

_STAYS_HERE = (
    "the solver or layout cannot be sent to other processes ({}); define it in a module that they "
    "can import, or use jobs=1"
)
_CONNECT_SECONDS = 10  # unless Dask is configured to wait less
_RECOUNT_SECONDS = 2


class Processes(Pool[Task, Result]):
    """A pool of children, which are started as tasks come."""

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


class Cluster(Pool[Task, Result]):
    """A pool of the workers of a Dask cluster.

    `scheduler` is an address, or a client, which is then left open.
    """

    has_workers = True

    def __init__(self, worker: Callable[[Task], Result], scheduler: Any) -> None:
        self._dask = import_extra("distributed", "dask")
        self._owns_client = not isinstance(scheduler, self._dask.Client)
        given = packed(worker)
        self._client = self._connect(scheduler) if self._owns_client else scheduler
        self._tasks: dict[Future[Any], Any] = {}
        # A task, not scattered data, so that Dask makes it again if its worker dies.
        self._remote_worker = self._client.submit(pickle.loads, given, pure=False)
        self._threads, self._counted = -1, -math.inf

    def size(self) -> int:
        """Workers come and go."""
        if time.monotonic() > self._counted + _RECOUNT_SECONDS:
            try:
                threads = sum(self._client.nthreads().values())
            except Exception as error:
                raise _failed(error) from None
            if self._threads and not threads:
                warn("the Dask cluster has no workers; waiting for one")
            self._threads, self._counted = threads, time.monotonic()
        return max(1, self._threads)

    def submit(self, task: Task) -> Future[Any]:
        given = packed(task)  # else Dask would search every tuple for tasks
        signal: Future[Any] = Future()  # tells only that Dask's own future is done
        try:
            remote = self._client.submit(_do, self._remote_worker, given, pure=False)
            remote.add_done_callback(lambda _: signal.set_result(None))
        except Exception as error:
            raise _failed(error) from None
        self._tasks[signal] = remote
        return signal

    def result(self, future: Future[Any]) -> Result:
        result: Result
        try:
            result, failure = self._tasks.pop(future).result()
        except self._dask.KilledWorker:
            raise WorkerLost("Dask gave up on it") from None
        except Exception as error:
            raise _failed(error) from None
        if failure:
            raise failure
        return result

    def close(self) -> None:
        if self._owns_client:
            # A client that lost its scheduler logs a traceback as it gives up reconnecting.
            with self._dask.utils.silence_logging_cmgr(logging.CRITICAL):
                self._client.close()
        elif self._client.status == "running":
            self._client.cancel([*self._tasks.values(), self._remote_worker])

    def _connect(self, address: object) -> Any:
        if not isinstance(address, str) or not address.strip():
            given = values.shown(address)
            raise InputError(f"the scheduler must be an address or a Dask client, not {given}")
        dask = import_extra("dask", "dask")
        patience = dask.config.get("distributed.comm.timeouts.connect")
        seconds = min(_CONNECT_SECONDS, dask.utils.parse_timedelta(patience))
        try:
            return self._dask.Client(address, timeout=seconds, set_as_default=False)
        except (ValueError, TypeError) as error:
            raise InputError(f"{address!r} is no address of a Dask scheduler: {error}") from None
        except OSError:
            raise SolverError(f"no Dask scheduler answers at {address}") from None


def _do(worker: Callable[[Any], object], packed_task: bytes) -> object:
    return outcome(worker, pickle.loads(packed_task))


def _failed(error: Exception) -> SolverError:
    cause = f"{type(error).__name__}: {error}".partition("\n")[0]
    return SolverError(
        f"the Dask cluster failed ({cause}); is its scheduler up, and "
        "has every worker this version of tsptransform?"
    )
