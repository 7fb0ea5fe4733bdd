"""Warm interpreters that fork a fresh process for each job.

A fork costs a millisecond or two and starts clean, so a solver's leaks and global state never
reach its next call. Workers are started as plain programs, which needs no `__main__` guard and
works in notebooks and in other pools' workers.
"""

import atexit
import gc
import importlib
import json
import os
import shutil
import subprocess
import sys
import time
from contextlib import suppress

from tsptransform.solvers.isolation.forks import Standby, adopt, is_readable

_HEAD_START = 0.001  # seconds for a job to take this core, so that we tidy up and fork on another

_idle: dict[tuple[str, ...], list["Worker"]] = {}


def python_command(module: str, call: str) -> list[str]:
    """A command that makes a call into one of our modules, with this process's import path."""
    code = f"import sys; sys.path[:] = sys.argv[1:]; import {module} as module; module.{call}"
    return [sys.executable, "-c", code, *map(os.path.abspath, sys.path)]


class Worker:
    def __init__(self, preload: tuple[str, ...]) -> None:
        self._preload, self._busy = preload, False
        self._importing, self._folder = True, ""
        self._environment: dict[str, str] | None = None
        self._process = subprocess.Popen(
            python_command(__name__, f"serve({preload!r})"),
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            bufsize=0,
            cwd=os.sep,
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},  # threads do not survive a fork
            start_new_session=True,
        )
        assert self._process.stdin
        assert self._process.stdout
        self._requests, self._replies = self._process.stdin, self._process.stdout

    @classmethod
    def start(cls, folder: str, preload: tuple[str, ...]) -> "Worker":
        """An idle or a new worker, whose `wait` runs the job saved in `folder`."""
        while True:
            try:
                worker = _idle.setdefault(preload, []).pop()
            except IndexError:
                worker = cls(preload)
                break
            if worker._process.poll() is None:
                break
            worker._retire()
        worker._folder = folder
        return worker

    def wait(self, seconds: float) -> int | None:
        # A worker that a time limit finds still importing has no job, and serves the next call.
        if self._importing:
            if not is_readable([self._replies.fileno()], seconds):
                return None
            self._replies.read(1)
            self._importing = False
        if not self._busy:
            self._send()
        if not is_readable([self._replies.fileno()], seconds):
            return None
        reply = self._replies.read(32)
        self._busy = not reply
        return int(reply) if reply else self._process.wait() or 1

    def close(self) -> None:
        if self._busy:
            self._retire()
        else:
            _idle.setdefault(self._preload, []).append(self)

    def _send(self) -> None:
        self._busy, environment = True, dict(os.environ)
        news = None if environment == self._environment else environment
        request = json.dumps([self._folder, news]).encode() + b"\n"
        self._environment = environment
        with suppress(BrokenPipeError):  # a dead worker shows in its reply
            while request:
                request = request[self._requests.write(request) :]

    def _retire(self) -> None:
        with suppress(OSError):
            self._requests.write(b"\n")
        self._disown()
        try:
            self._process.wait(0 if self._importing else 0.2)
        except subprocess.TimeoutExpired:
            self._process.kill()
            self._process.wait()

    def _disown(self) -> None:
        self._requests.close()
        self._replies.close()


def serve(preload: tuple[str, ...]) -> None:
    """The worker's loop. Anything heard during a job, such as our caller's death, ends both."""
    replies = os.dup(1)
    os.dup2(2, 1)
    for module in preload:
        with suppress(Exception):  # the job will meet the same error, and report it
            importlib.import_module(module)
    gc.freeze()  # else each fork would copy the pages that its collector visits
    os.write(replies, b".")
    requests = open(0, "rb", closefd=False)  # noqa: SIM115
    job, spare = None, Standby()
    while request := requests.readline().strip():
        spare.begin(request)
        time.sleep(_HEAD_START)
        folder = adopt(request)
        if job:
            job.close()
        job, spare, status = spare, Standby(), None
        while status is None:
            is_readable([job.ended, 0], 0.1)
            if is_readable([0], 0):
                job.close()
                spare.close()
                if not os.read(0, 1):  # nobody is left to tidy up
                    shutil.rmtree(folder, ignore_errors=True)
                os._exit(0)
            status = job.wait(0)
        os.write(replies, str(status).encode())
        if not is_readable([0], 0.01):
            job.close()
    for child in filter(None, (job, spare)):
        child.close()
    os._exit(0)


def _retire_all() -> None:
    for workers in _idle.values():
        while workers:
            workers.pop()._retire()


def _forget_all() -> None:
    """A forked copy of this process must not talk to its parent's workers."""
    for workers in _idle.values():
        for worker in workers:
            worker._disown()
            worker._process.returncode = 0
    _idle.clear()


atexit.register(_retire_all)
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_forget_all)
