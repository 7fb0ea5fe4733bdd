"""Inside a child: the connection to its parent, which it must not outlive."""

import os
import pkgutil
import queue
import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from tsptransform.runtime.interrupts import hear_of_children, sigterm_unwinds, terminate_self

if sys.platform == "win32":
    import msvcrt
    from multiprocessing.connection import PipeConnection as Connection

    from tsptransform.runtime.windows import join_job
else:
    from multiprocessing.connection import Connection

Parent = Connection
SECONDS_TO_TIDY_UP = 2
STOP = None
_FIRST_PARENT = os.getppid()


def attend(function: str, job: str) -> None:
    """A child's life.

    The connection comes as standard input, and is moved away from there at once. A solver might
    read it, and on Windows a thread that waits for standard input blocks the import of scipy.
    """
    while (nowhere := os.open(os.devnull, os.O_RDWR)) <= 2:
        pass  # a daemon may have closed its standard output, whose number we must not get
    if sys.platform == "win32":
        join_job(job)
        parent = Connection(msvcrt.get_osfhandle(os.dup(0)))
    else:
        hear_of_children()
        parent = Connection(os.dup(0))
    os.dup2(nowhere, 0)
    with suppress(OSError):
        os.dup2(2, 1)  # a solver that prints must not garble the caller's results
    with suppress(ConnectionError, EOFError, SystemExit), sigterm_unwinds():
        pkgutil.resolve_name(function)(parent)
    _leave()


def messages(parent: Parent) -> Iterator[Any]:
    """Read by a thread, so that a stop or the parent's death ends even work in progress."""
    inbox: queue.SimpleQueue[Any] = queue.SimpleQueue()

    def listen() -> None:
        with suppress(Exception):
            while (message := parent.recv()) is not STOP:
                inbox.put(message)
        inbox.put(STOP)
        terminate_self()
        time.sleep(SECONDS_TO_TIDY_UP)
        _leave()

    threading.Thread(target=listen, daemon=True).start()
    return iter(inbox.get, STOP)


def _leave() -> None:
    for stream in (sys.stdout, sys.stderr):
        with suppress(Exception):
            stream.flush()
    if sys.platform != "win32" and os.getppid() != _FIRST_PARENT:
        os.killpg(0, signal.SIGKILL)  # with all that it started
    os._exit(0)
