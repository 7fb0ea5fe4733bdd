"""Inside a child: the connection to its parent, which it must not outlive."""

import os
import pkgutil
import queue
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import suppress
from multiprocessing.connection import Connection
from typing import Any

from tsptransform.processes.interrupts import sigterm_unwinds

SECONDS_TO_TIDY_UP = 2
STOP = None


def attend(function: str) -> None:
    """A child's life. The connection comes as standard input, where no solver may find it."""
    connection = Connection(os.dup(0))
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    with suppress(OSError):
        os.dup2(2, 1)  # a solver that prints must not garble the caller's results
    with suppress(ConnectionError, EOFError, SystemExit), sigterm_unwinds():
        pkgutil.resolve_name(function)(connection)
    os._exit(0)


def messages(parent: Connection) -> Iterator[Any]:
    """Read by a thread, so that a stop or the parent's death ends even work in progress."""
    inbox: queue.SimpleQueue[Any] = queue.SimpleQueue()

    def listen() -> None:
        with suppress(Exception):
            while (message := parent.recv()) is not STOP:
                inbox.put(message)
        inbox.put(STOP)
        os.kill(os.getpid(), signal.SIGTERM)
        time.sleep(SECONDS_TO_TIDY_UP)
        os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    return iter(inbox.get, STOP)
