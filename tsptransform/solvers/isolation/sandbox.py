"""A temporary folder, and one job that runs in it."""

import os
import pickle
import shutil
import subprocess
import tempfile
import time
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any, Self

from tsptransform.errors import SolverError, TspTransformError
from tsptransform.solvers.isolation import job
from tsptransform.solvers.isolation.forks import Fork
from tsptransform.solvers.isolation.workers import Worker, python_command

CAN_FORK = hasattr(os, "fork")
_GRACE = 0.4  # seconds past the deadline, for a solver that minds the clock to hand in
_POLL = 0.05
_ALARM = "FATAL ERROR"  # Concorde prints this after a crash, and then sleeps for an hour
_TAIL = 4000


class Sandbox:
    """Use it in a `with` block; on leaving, the folder and every process are gone."""

    def __init__(self, name: str) -> None:
        self._name = name
        self.timed_out = False

    def __enter__(self) -> Self:
        self.folder = Path(tempfile.mkdtemp(prefix="tsptransform-"))
        return self

    def __exit__(self, *_: object) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)

    def call(
        self,
        function: Callable[..., Any],
        arguments: Sequence[Any],
        deadline: float | None,
        *,
        preload: tuple[str, ...] = (),
        inherit: bool = False,
    ) -> Any:
        """What the function returned, or last yielded before the deadline; else None.

        It runs in a worker that has imported `preload`, or if it must `inherit` objects that
        cannot be pickled, in a fork of this process.
        """
        if inherit and not CAN_FORK:
            result = function(*arguments)
            return [None, *result][-1]
        process = self._start((function, arguments), preload, inherit)
        try:
            status = self._supervise(process, deadline)
        finally:
            process.close()
        error = self._load(job.ERROR)
        if isinstance(error, TspTransformError):
            raise error
        if status:
            raise self._failure(error or job.ending(status))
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
        self, task: job.Job, preload: tuple[str, ...], inherit: bool
    ) -> "Fork | Worker | _Program":
        if inherit:
            return Fork(partial(job.run_job, str(self.folder), task))
        with open(self.folder / job.JOB, "wb") as file:
            pickle.dump(task, file, pickle.HIGHEST_PROTOCOL)
        return Worker.start(str(self.folder), preload) if CAN_FORK else _Program(self.folder)

    def _supervise(self, process: "Fork | Worker | _Program", deadline: float | None) -> int:
        while (status := process.wait(_POLL)) is None:
            if _ALARM in self.output():
                raise self._failure("it crashed")
            if deadline is not None and time.monotonic() > deadline + _GRACE:
                self.timed_out = True
                return 0
        return status

    def _load(self, name: str) -> Any:
        path = self.folder / name
        return pickle.loads(path.read_bytes()) if path.exists() else None

    def _failure(self, reason: str) -> SolverError:
        words = self.last_words()
        return SolverError(f"{self._name} failed: {reason}{words and '; it printed: '}{words}")


class _Program:
    """Where there is no fork, each job gets a new interpreter."""

    def __init__(self, folder: Path) -> None:
        command = python_command(job.__name__, f"run_job({str(folder)!r})")
        self._process = subprocess.Popen(command, stdin=subprocess.DEVNULL)

    def wait(self, seconds: float) -> int | None:
        try:
            return self._process.wait(seconds)
        except subprocess.TimeoutExpired:
            return None

    def close(self) -> None:
        if os.name == "nt" and self._process.poll() is None:
            tree = ["taskkill", "/F", "/T", "/PID", str(self._process.pid)]
            subprocess.run(tree, capture_output=True, check=False)
        self._process.kill()
        self._process.wait()
