"""A job in a forked copy of this process."""

import json
import os
import select
import threading
import warnings
from collections.abc import Callable
from contextlib import suppress
from typing import NoReturn

from tsptransform.solvers.isolation.job import kill_group, run_job

_FORKING = threading.Lock()  # so that no sibling inherits the writing end of `ended`


class Fork:
    """`work` gets the pipe on which to tell of success, and must not return."""

    def __init__(self, work: Callable[[int], NoReturn]) -> None:
        with _FORKING, warnings.catch_warnings():
            # The warning is about deadlocks in the child, which we can kill.
            warnings.simplefilter("ignore", DeprecationWarning)
            self.ended, alive = os.pipe()  # readable once the child is done or gone
            self._pid = os.fork()
            if self._pid:
                os.close(alive)
        if not self._pid:
            work(alive)
        self._status: int | None = None

    def wait(self, seconds: float) -> int | None:
        """The exit status, or None if it is still running after that long."""
        if not is_readable([self.ended], seconds):
            # A process that the child forked may hold the pipe open.
            pid, status = os.waitpid(self._pid, os.WNOHANG)
            self._status = status if pid else None
            if not pid:
                return None
        elif os.read(self.ended, 1):
            kill_group(self._pid)
            return 0
        return self.close()

    def close(self) -> int:
        if self.ended >= 0:
            kill_group(self._pid)
            if self._status is None:
                self._status = os.waitpid(self._pid, 0)[1]
            os.close(self.ended)
            self.ended = -1
        return os.waitstatus_to_exitcode(self._status or 0)


class Standby(Fork):
    """Forked ahead of its job, so that nobody waits for that."""

    def __init__(self) -> None:
        self._inbox, self._outbox = os.pipe()
        super().__init__(self._await_job)
        os.close(self._inbox)

    def begin(self, request: bytes) -> None:
        with suppress(BrokenPipeError), open(self._outbox, "wb") as outbox:  # `wait` will tell
            outbox.write(request)

    def _await_job(self, done: int) -> NoReturn:
        try:
            os.close(self._outbox)
            with open(self._inbox, "rb") as inbox:
                folder = adopt(inbox.read())
            run_job(folder, None, done)
        finally:
            os._exit(1)  # the worker has gone


def adopt(request: bytes) -> str:
    """A request's folder. Its environment, which it holds only when that changes, becomes ours."""
    folder, environment = json.loads(request)
    if environment is not None:
        os.environ.clear()
        os.environ.update(environment)
    return str(folder)


def is_readable(descriptors: list[int], seconds: float) -> bool:
    poll = select.poll()  # select.select fails in programs with many open files
    for descriptor in descriptors:
        poll.register(descriptor, select.POLLIN)
    return bool(poll.poll(1000 * seconds))
