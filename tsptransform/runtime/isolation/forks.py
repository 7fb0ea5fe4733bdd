"""A job in a forked copy of this process: a shortcut, for where it is safe."""

import os
import signal
import threading
import warnings
from contextlib import suppress
from multiprocessing import Pipe
from typing import Self

from tsptransform.runtime.child import ending, kill_group
from tsptransform.runtime.interrupts import hear_of_children
from tsptransform.runtime.isolation.job import Job, Request, run_job
from tsptransform.runtime.parent import Parent

_THREADS = "/proc/self/task"  # only Linux has it; elsewhere, system libraries do not bear a fork


class Fork:
    """It waits for `begin`, so it can be made ahead of its job."""

    def __init__(self, job: Job | None) -> None:
        self.connection, theirs = Pipe()
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", DeprecationWarning)  # about threads, which we count
            self._pid = os.fork()
        if not self._pid:
            try:
                self.connection.close()
                os.setsid()
                hear_of_children()
                request = theirs.recv()
                if job:  # no worker stands by to end it if its caller is killed
                    threading.Thread(target=_die_with, args=(theirs,), daemon=True).start()
                run_job(request, job)
                theirs.send(True)  # since a process takes milliseconds to end
            finally:
                os._exit(1)
        theirs.close()
        self._status: int | None = None

    @classmethod
    def if_safe(cls, job: Job | None = None) -> Self | None:
        """Threads do not survive a fork, and their locks would stay locked for good."""
        if not hasattr(os, "fork") or threading.active_count() > 1 or not os.path.isdir(_THREADS):
            return None
        fork = cls(job)
        # Counted only now, since libraries that can bear a fork stop their threads for it.
        if len(os.listdir(_THREADS)) == 1:
            return fork
        fork.close()
        return None

    def begin(self, request: Request) -> None:
        with suppress(OSError):  # `wait` will tell
            self.connection.send(request)

    def wait(self, seconds: float) -> str | None:
        """None while it runs; then how it died, or nothing if it did not."""
        # Its death need not close the pipe, which a process that it forked may hold open.
        if not self.connection.poll(seconds) and self._reap(os.WNOHANG) is None:
            return None
        if self.connection.poll():  # asked anew, since it may have reported and ended meanwhile
            with suppress(EOFError, OSError):
                self.connection.recv()
                kill_group(self._pid)
                return ""
        self.close()
        return ending(os.waitstatus_to_exitcode(self._status or 0))

    def close(self) -> None:
        if not self.connection.closed:
            if self._reap(os.WNOHANG) is None:
                with suppress(ProcessLookupError):
                    os.kill(self._pid, signal.SIGKILL)  # it may not have founded its group yet
            kill_group(self._pid)
            self._reap(0)
            self.connection.close()

    def _reap(self, flags: int) -> int | None:
        if self._status is None:
            try:
                pid, status = os.waitpid(self._pid, flags)
            except ChildProcessError:  # the program ignores SIGCHLD, so the status is lost
                pid, status = self._pid, 1 << 8
            self._status = status if pid else None
        return self._status


def _die_with(parent: Parent) -> None:
    with suppress(OSError):
        parent.poll(None)
        kill_group(os.getpid())
