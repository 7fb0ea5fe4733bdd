"""Workers on a Dask cluster."""

import logging
import math
import pickle
import time
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any

from tsptransform import values
from tsptransform.errors import InputError, SolverError, warn
from tsptransform.extras import import_extra
from tsptransform.runtime.local import packed
from tsptransform.runtime.pool import Pool, Result, Task, WorkerLost, outcome

_CONNECT_SECONDS = 10  # unless Dask is configured to wait less
_RECOUNT_SECONDS = 2


class Cluster(Pool[Task, Result]):
    """`scheduler` is an address, or a client, which is then left open."""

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
