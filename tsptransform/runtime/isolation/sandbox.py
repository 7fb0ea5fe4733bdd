"""A temporary folder, and one job that runs in it."""

import os
import pickle
import re
import shutil
import tempfile
import time
from collections.abc import Callable, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any, Self

import cloudpickle

from tsptransform.errors import SolverError, TspTransformError
from tsptransform.runtime.interrupts import raise_if_cancelled
from tsptransform.runtime.isolation import job
from tsptransform.runtime.isolation.forks import Fork
from tsptransform.runtime.isolation.threads import Thread
from tsptransform.runtime.isolation.workers import Worker

_GRACE = 0.4  # seconds past the deadline, for a solver that minds the clock to hand in
_POLL = 0.05
_TAIL = 4000


class Sandbox:
    """Use it in a `with` block; on leaving, the folder and every process are gone.

    Output that matches `alarm` means that the job has crashed, though it may not end.
    """

    def __init__(self, name: str, alarm: re.Pattern[str] | None = None) -> None:
        self._name, self._alarm = name, alarm
        self.timed_out = False

    def __enter__(self) -> Self:
        self.folder = Path(tempfile.mkdtemp(prefix="tsptransform-"))
        return self

    def __exit__(self, *_: object) -> None:
        for _attempt in range(10):  # on Windows, a killed program holds its files for a moment
            shutil.rmtree(self.folder, ignore_errors=True)
            if not self.folder.exists():
                return
            time.sleep(0.02)

    def call(
        self,
        function: Callable[..., Any],
        arguments: Sequence[Any],
        deadline: float | None,
        *,
        preload: tuple[str, ...] = (),
        inherit: bool = False,
        reusable: bool | str = False,
    ) -> Any:
        """What the function returned, or last yielded before the deadline; else None.

        It runs in a worker that has imported `preload`. One that should `inherit` the state of
        this process runs in a fork of it where that is safe, and in a thread if it cannot travel.
        One that is `reusable` does not mind sharing a process with earlier calls, which spares
        starting one where there is no fork. Given a label, it shares only with calls of that label.
        """
        task = (function, arguments)
        death = self._supervise(self._start(task, preload, inherit, reusable), deadline)
        if inherit and isinstance(self._load(job.ERROR), job.Unloadable):
            (self.folder / job.ERROR).unlink()
            death = self._supervise(Thread(self.folder, task), deadline)
        error = self._load(job.ERROR)
        if isinstance(error, TspTransformError):
            raise error
        if (error or death) and not self.timed_out:  # a job that we ended may report just that
            raise self._failure(error or death)
        return self._load(job.RESULT)

    def read(self, name: str) -> str:
        """A file that the job left; empty if it did not."""
        try:
            return (self.folder / name).read_text("latin-1")
        except OSError:
            return ""

    def output(self) -> str:
        """The end of what the job printed."""
        try:
            with open(self.folder / job.OUTPUT, "rb") as log:
                log.seek(max(0, log.seek(0, os.SEEK_END) - _TAIL))
                return log.read(_TAIL).decode(errors="replace")
        except OSError:
            return ""

    def last_words(self) -> str:
        lines = [line.strip() for line in self.output().splitlines() if line.strip()]
        return " / ".join(lines[-3:])[-300:]

    def _start(
        self, task: job.Job, preload: tuple[str, ...], inherit: bool, reusable: bool | str
    ) -> Fork | Worker | Thread:
        if inherit and (fork := Fork.if_safe(task)):
            fork.begin((str(self.folder), None))
            return fork
        try:
            with open(self.folder / job.JOB, "wb") as file:
                cloudpickle.dump(task, file)
        except Exception:
            if not inherit:
                raise
            return Thread(self.folder, task)
        return Worker.start(str(self.folder), preload, reusable)

    def _supervise(self, process: Fork | Worker | Thread, deadline: float | None) -> str:
        """How it died, or nothing if it did not."""
        with closing(process):
            while (death := process.wait(_POLL)) is None:
                raise_if_cancelled()
                if self._alarm and self._alarm.search(self.output()):
                    raise self._failure("it crashed")
                if deadline is not None and time.monotonic() > deadline + _GRACE:
                    self.timed_out = True
                    return ""
        return death

    def _load(self, name: str) -> Any:
        path = self.folder / name
        return pickle.loads(path.read_bytes()) if path.exists() else None

    def _failure(self, reason: str) -> SolverError:
        words = self.last_words()
        return SolverError(f"{self._name} failed: {reason}{words and '; it printed: '}{words}")
