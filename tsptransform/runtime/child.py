"""The one way in which we start a Python process, talk to it and end it; and its own side.

A child is a plain program, not a fork. So it needs no `__main__` guard, and works on Windows, in
notebooks, beside threads and within other pools' workers. It must not outlive its parent.
"""

import os
import pickle
import pkgutil
import queue
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from multiprocessing import Pipe
from typing import Any

from tsptransform.errors import SolverError
from tsptransform.runtime.interrupts import hear_of_children, sigterm_unwinds, terminate_self

if sys.platform == "win32":
    import msvcrt
    from multiprocessing.connection import PipeConnection as Connection

    from tsptransform.runtime.windows import join_job
else:
    from multiprocessing.connection import Connection

if sys.platform == "win32":
    import msvcrt
    from multiprocessing.reduction import duplicate

    from tsptransform.runtime.windows import Job

SECONDS_TO_TIDY_UP = 2
STOP = None
_CODE = "import sys; sys.path[:] = sys.argv[3:]; from {} import {} as run; run(*sys.argv[1:3])"

Parent = Connection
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


class ChildLost(Exception):
    """The child has ended; the message says how."""


class Child:
    """A Python process of ours.

    Runs `function(parent)`, which it imports. A `quiet` child prints nowhere.
    """

    def __init__(self, function: Callable[[Parent], object], quiet: bool = False) -> None:
        python = _python()
        self._connection, theirs = Pipe()
        code = _CODE.format(attend.__module__, attend.__name__)
        target = f"{function.__module__}:{function.__name__}"
        output = subprocess.DEVNULL if quiet else None
        settings: dict[str, Any] = {"stdout": output, "stderr": output}
        settings["env"] = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
        # In a group of its own, since Ctrl-C is for the caller, who then ends the child.
        if sys.platform == "win32":
            self._job = Job()
            hidden = subprocess.CREATE_NO_WINDOW if quiet or not sys.stderr else 0
            settings["creationflags"] = subprocess.CREATE_NEW_PROCESS_GROUP | hidden
            job, handle = self._job.name, theirs.fileno()
            stdin = msvcrt.open_osfhandle(duplicate(handle), os.O_BINARY)
        else:
            settings["start_new_session"] = True
            job, stdin = "", os.dup(theirs.fileno())
        command = [python, "-c", code, target, job, *map(os.path.abspath, sys.path)]
        try:
            self._process = subprocess.Popen(command, stdin=stdin, **settings)
        except OSError as error:
            raise SolverError(f"no process could be started: {error}") from None
        finally:
            os.close(stdin)
            theirs.close()

    def is_alive(self) -> bool:
        return self._process.poll() is None

    def send(self, message: object) -> None:
        with suppress(OSError):  # its death shows in `receive`
            self._connection.send(message)

    def has_news(self, seconds: float) -> bool:
        """Whether, within that time, `receive` has a message or a death to tell of."""
        try:
            return self._connection.poll(seconds) or not self.is_alive()
        except OSError:
            return True

    def receive(self) -> Any:
        while not self.has_news(0.2):
            pass
        with suppress(OSError, EOFError, pickle.UnpicklingError):
            if self._connection.poll():
                return self._connection.recv()
        raise ChildLost(self.end())

    def ask_to_stop(self) -> None:
        self.send(STOP)

    def end(self, patience: float = SECONDS_TO_TIDY_UP) -> str:
        """Wait that long, then kill it and all that it started. Returns how it ended."""
        deadline = time.monotonic() + patience
        while self.is_alive() and time.monotonic() < deadline:
            time.sleep(0.002)
        self._process.kill()
        if sys.platform == "win32":
            self._job.close()
        else:
            kill_group(self._process.pid)
        return ending(self._process.wait())

    def close(self, patience: float = SECONDS_TO_TIDY_UP) -> None:
        if not self._connection.closed:
            self.ask_to_stop()
            self.end(patience)
            self._connection.close()

    def disown(self) -> None:
        """In a fork of the child's parent, which must leave the child alone."""
        self._connection.close()
        self._process.returncode = 0


def _python() -> str:
    """In a program that embeds Python, such as uWSGI, `sys.executable` is that program."""
    installed = ("bin/python3", "python.exe", "Scripts/python.exe")
    for path in (sys.executable or "", *(os.path.join(sys.exec_prefix, end) for end in installed)):
        if "python" in os.path.basename(path).lower() and os.path.isfile(path):
            return path
    if sys.executable and not getattr(sys, "frozen", False):
        return sys.executable
    raise SolverError("no process could be started, since this program has no Python executable")


def kill_group(leader: int) -> None:
    if sys.platform != "win32":
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(leader, signal.SIGKILL)


def ending(status: int) -> str:
    if status >= 0:
        return f"exit status {status}"
    return f"killed by signal {-status} ({signal.strsignal(-status)})"
