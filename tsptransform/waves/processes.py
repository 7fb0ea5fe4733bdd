"""Workers on this machine.

They are plain programs that talk through pipes, so the caller needs no `__main__` guard.
"""

import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
import time
import warnings
from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from typing import IO, Any

from tsptransform.errors import InputError, SolverError, warn
from tsptransform.processes.child import ending
from tsptransform.waves.pool import Pool, WorkerLost
from tsptransform.waves.router import Outcome, Request, Router

_CODE = f"import sys; sys.path[:] = sys.argv[1:]; from {__name__} import serve; serve()"
_SECONDS_TO_TIDY_UP = 2
_STAYS_HERE = (
    "the solver or layout cannot be sent to other processes ({}); define it in a module that they "
    "can import, or use jobs=1"
)


class Processes(Pool):
    most_per_batch = 32

    def __init__(self, router: Router, count: int) -> None:
        super().__init__(router)
        try:
            self._packed = pickle.dumps(router)
        except Exception as error:
            raise InputError(_STAYS_HERE.format(error)) from None
        self._count, self._threads = count, ThreadPoolExecutor(count)
        self._all: list[_Worker] = []
        self._idle: list[_Worker] = []
        self._warnings: queue.SimpleQueue[str] = queue.SimpleQueue()

    def size(self) -> int:
        return self._count

    def submit(self, requests: Sequence[Request]) -> Future[list[Outcome]]:
        if not self._idle:
            self._all.append(_Worker(self._packed))
            self._idle.append(self._all[-1])
        return self._threads.submit(self._ask, self._idle.pop(), requests)

    def result(self, future: Future[list[Outcome]]) -> list[Outcome]:
        while not self._warnings.empty():
            warn(self._warnings.get())
        return future.result()

    def close(self) -> None:
        for worker in self._all:
            worker.process.terminate()
        for worker in self._all:
            worker.ending()
        self._threads.shutdown()
        for worker in self._all:
            worker.close()

    def _ask(self, worker: "_Worker", requests: Sequence[Request]) -> list[Outcome]:
        outcomes, messages = worker.route_all(requests)
        for message in messages:
            self._warnings.put(message)
        self._idle.append(worker)
        return outcomes


class _Worker:
    def __init__(self, packed_router: bytes) -> None:
        self._unsent = packed_router
        try:
            self.process = subprocess.Popen(
                [sys.executable, "-c", _CODE, *map(os.path.abspath, sys.path)],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
                start_new_session=True,  # Ctrl-C is for the caller, who then ends us
            )
        except OSError as error:
            raise SolverError(f"no worker could be started: {error}; use fewer jobs") from None
        assert self.process.stdin
        assert self.process.stdout
        self._requests, self._replies = self.process.stdin, self.process.stdout

    def route_all(self, requests: Sequence[Request]) -> tuple[list[Outcome], list[str]]:
        try:
            if self._unsent and (refusal := self._exchange(self._unsent)):
                raise InputError(_STAYS_HERE.format(refusal))
            self._unsent = b""
            outcomes, messages = self._exchange(requests)
        except (OSError, EOFError, pickle.UnpicklingError):
            how = self.ending()
            self.close()
            if self._unsent:
                raise SolverError(f"a worker died as it started: {how}") from None
            raise WorkerLost(how) from None
        return outcomes, messages

    def ending(self) -> str:
        try:
            self.process.wait(_SECONDS_TO_TIDY_UP)
        except subprocess.TimeoutExpired:
            self.process.kill()
        return ending(self.process.wait())

    def close(self) -> None:
        for pipe in (self._requests, self._replies):
            with suppress(OSError):
                pipe.close()

    def _exchange(self, message: object) -> Any:
        _send(self._requests, message)
        return pickle.load(self._replies)


def serve() -> None:
    """A worker's life. SIGTERM unwinds it, which removes its solvers' processes and folders."""
    signal.signal(signal.SIGTERM, lambda *_: sys.exit())
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # a solver that prints must not garble the replies
    inbox: queue.SimpleQueue[Any] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(inbox,), daemon=True).start()
    with suppress(BrokenPipeError, SystemExit):
        try:
            router: Router = pickle.loads(inbox.get())
        except Exception as error:
            _send(replies, f"{type(error).__name__}: {error}")
        else:
            _send(replies, None)
            while True:
                requests = inbox.get()
                with warnings.catch_warnings(record=True) as caught:
                    outcomes = router.route_all(requests)
                _send(replies, (outcomes, [str(warning.message) for warning in caught]))
    os._exit(0)


def _listen(inbox: queue.SimpleQueue[Any]) -> None:
    """Apart from the routing, so that the caller's death is noticed in the middle of it."""
    with suppress(EOFError, pickle.UnpicklingError), open(os.dup(0), "rb") as requests:
        while True:
            inbox.put(pickle.load(requests))
    os.kill(os.getpid(), signal.SIGTERM)
    time.sleep(_SECONDS_TO_TIDY_UP)
    os._exit(0)


def _send(pipe: IO[bytes], message: object) -> None:
    pipe.write(pickle.dumps(message))
    pipe.flush()
