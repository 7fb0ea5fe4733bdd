"""Warm interpreters that give each job a fresh process.

So a solver's leaks and global state never reach its next call. Where it can, a worker forks for
each job, which costs a millisecond or two. Elsewhere it does the job itself, and is replaced
after it, unless the job leaves it `reusable`.
"""

import atexit
import gc
import importlib
import os
import shutil
import sys
import time
from contextlib import suppress
from multiprocessing.connection import wait

from tsptransform.runtime.child import Child, ChildLost
from tsptransform.runtime.isolation.forks import Fork
from tsptransform.runtime.isolation.job import adopt, leave_folder, run_job
from tsptransform.runtime.parent import STOP, Parent, messages

_HEAD_START = 0.001  # seconds for a job to take this core, so that we tidy up and fork on another
_MOST_REUSES = 500  # solvers leak

#: What a worker has imported, whether it may fork, whether its jobs are reusable, and its sys.path.
_Kind = tuple[tuple[str, ...], bool, bool | str, tuple[str, ...]]
_idle: dict[_Kind, list["Worker"]] = {}


class Worker:
    def __init__(self, kind: _Kind) -> None:
        preload, may_fork, reusable, _ = self._kind = kind
        self._folder, self._is_busy = "", False
        self._jobs_left = _MOST_REUSES if reusable else 1  # if it does not fork
        self._forks: bool | None = None  # known once it has done its imports
        self._environment: dict[str, str] | None = None
        self.child = Child(serve, quiet=True)
        self.child.send((preload, may_fork))

    @classmethod
    def start(cls, folder: str, preload: tuple[str, ...], reusable: bool | str) -> "Worker":
        """An idle or a new worker, whose `wait` runs the job saved in `folder`."""
        kind = (preload, hasattr(os, "fork"), reusable, tuple(sys.path))
        idle = _idle.setdefault(kind, [])
        try:
            while not (worker := idle.pop()).child.is_alive():
                worker.retire()
        except IndexError:
            worker = cls(kind)
        worker._folder = folder
        return worker

    def wait(self, seconds: float) -> str | None:
        """None while the job runs; then how it died, or nothing if it did not."""
        try:
            # A worker that a time limit finds still importing has no job, and serves the next call.
            if self._forks is None:
                if not self.child.has_news(seconds):
                    return None
                self._is_busy = True  # so that Ctrl-C at this point retires it
                self._forks, self._is_busy = self.child.receive(), False
            if not self._is_busy:
                self._send()
            if not self.child.has_news(seconds):
                return None
            death: str = self.child.receive()
        except ChildLost as loss:
            self._is_busy = True
            return str(loss)
        self._is_busy = not (self._forks or self._jobs_left)
        return death

    def close(self) -> None:
        if self._is_busy:
            self.retire()
        else:
            _idle.setdefault(self._kind, []).append(self)

    def retire(self) -> None:
        self.child.close(0.2 if self._forks else 0)

    def _send(self) -> None:
        self._is_busy, environment = True, dict(os.environ)
        self.child.send((self._folder, None if environment == self._environment else environment))
        self._environment = environment
        self._jobs_left -= 1
        if not (self._forks or self._jobs_left):
            Worker(self._kind).close()  # its successor imports meanwhile


def serve(parent: Parent) -> None:
    preload, may_fork = parent.recv()
    os.chdir(os.sep)  # an idle worker must not hold on to the caller's folder
    for module in preload:
        with suppress(Exception):  # the job will meet the same error, and report it
            importlib.import_module(module)
    gc.freeze()  # else each fork would copy the pages that its collector visits
    spare = Fork.if_safe() if may_fork else None
    parent.send(spare is not None)
    if spare:
        _serve_by_forks(parent, spare)
    else:
        _serve_alone(parent)


def _serve_alone(parent: Parent) -> None:
    for request in messages(parent):
        run_job(request)
        leave_folder()
        try:
            parent.send("")
        except OSError:  # nobody is left to tidy up
            shutil.rmtree(request[0], ignore_errors=True)


def _serve_by_forks(parent: Parent, spare: Fork) -> None:
    """Anything heard during a job, such as our caller's death, ends both."""
    job, folder = spare, None
    try:
        while (request := parent.recv()) is not STOP:
            spare.begin(request)
            time.sleep(_HEAD_START)
            folder = adopt(request)
            if job is not spare:
                job.close()
            job, spare = spare, Fork(None)
            while (death := job.wait(0)) is None:
                if parent in wait([job.connection, parent], 0.1):
                    job.close()
                    parent.recv()
                    return
            parent.send(death)
            if not parent.poll(0.01):
                job.close()
    except (EOFError, ConnectionError):  # nobody is left to tidy up
        if folder:
            shutil.rmtree(folder, ignore_errors=True)
    finally:
        job.close()
        spare.close()


def _retire_all() -> None:
    for workers in _idle.values():
        while workers:
            workers.pop().retire()


def _forget_all() -> None:
    for workers in _idle.values():
        while workers:
            workers.pop().child.disown()


atexit.register(_retire_all)
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_forget_all)
