"""Runs native code and outside programs where they can be killed, and leave nothing behind.

A `Sandbox` gives one job a folder, whose files carry its results, and a fresh process. So a
solver's leaks and global state never reach its next call. The process comes from a warm
`Interpreter`, or is a `Fork` of the caller where that is safe. A `Thread` is the last resort.
"""

import atexit
import gc
import importlib
import os
import pickle
import re
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, suppress
from multiprocessing import Pipe
from multiprocessing.connection import wait
from pathlib import Path
from typing import Any, Self

import cloudpickle

from tsptransform.errors import SolverError, TspTransformError
from tsptransform.runtime.child import STOP, Child, ChildLost, Parent, ending, kill_group, messages
from tsptransform.runtime.interrupts import hear_of_children, raise_if_cancelled

if sys.platform != "win32":
    import resource

JOB, RESULT, ERROR, OUTPUT = "job.pickle", "result.pickle", "error.pickle", "output.log"
_THREADS = "/proc/self/task"  # only Linux has it; elsewhere, system libraries do not bear a fork
_HEAD_START = 0.001  # seconds for a job to take this core, so that we tidy up and fork on another
_MOST_REUSES = 500  # solvers leak
GRACE = 0.4  # seconds past the deadline, for a solver that minds the clock to hand in
_POLL = 0.05
_TAIL = 4000

Job = tuple[Callable[..., Any], Sequence[Any]]
#: A job's folder, and the caller's environment if that has changed.
Request = tuple[str, dict[str, str] | None]


class ProgramFailed(Exception):
    """An outside program ended with a status other than 0."""


class Unloadable(Exception):
    """The job needs something that only its caller can import."""


def run_job(request: Request, job: Job | None = None) -> None:
    """Run `job`, or the one saved in the folder."""
    folder = adopt(request)

    def run() -> object:
        _settle_in(folder)
        try:
            function, arguments = job or pickle.loads(Path(JOB).read_bytes())
        except Exception as error:
            raise Unloadable(f"{type(error).__name__}: {error}") from None
        return function(*arguments)

    record(Path(folder), run)


def record(folder: Path, run: Callable[[], object]) -> None:
    """Save what `run` returns or last yields, and what it raises."""
    failure: object
    try:
        result = run()
        for value in result if isinstance(result, Iterator) else [result]:
            _save(folder / RESULT, value)
        return
    except (TspTransformError, Unloadable) as error:
        failure = error
    except ProgramFailed as error:
        failure = str(error)
    except BaseException as error:
        failure = f"{type(error).__name__}: {error}"
    with suppress(FileNotFoundError):  # the caller has left
        _save(folder / ERROR, failure)


def leave_folder() -> None:
    """For a process that lives on. Windows cannot remove a folder that is in use."""
    os.chdir(os.sep)
    with open(os.devnull, "wb") as nowhere:
        os.dup2(nowhere.fileno(), 1)
        os.dup2(nowhere.fileno(), 2)


def adopt(request: Request) -> str:
    """Make the request's environment ours, and return its folder."""
    folder, environment = request
    if environment is not None:
        os.environ.clear()
        os.environ.update(environment)
    return folder


def run_program(command: Sequence[str], stdout_file: str | None = None) -> None:
    """Within a job, run an outside program to its end. No shell is involved."""
    with open(stdout_file or OUTPUT, "ab") as stdout, open(OUTPUT, "ab") as log:
        status = subprocess.call(command, stdin=subprocess.DEVNULL, stdout=stdout, stderr=log)
    if status:
        raise ProgramFailed(ending(status))


def _settle_in(folder: str) -> None:
    if sys.platform != "win32":
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    os.chdir(folder)
    os.environ.update(dict.fromkeys(("TMPDIR", "TEMP", "TMP"), folder))
    tempfile.tempdir = None
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    log = os.open(OUTPUT, os.O_WRONLY | os.O_CREAT | os.O_APPEND)
    os.dup2(log, 1)
    os.dup2(log, 2)
    os.close(log)
    sys.stdout = sys.stderr = os.fdopen(2, "w", 1, "utf-8", "replace", closefd=False)


def _save(path: Path, value: object) -> None:
    draft = path.with_suffix(".draft")
    draft.write_bytes(cloudpickle.dumps(value))
    draft.replace(path)


class Thread:
    """A job in a thread, for one that can neither be forked nor sent elsewhere.

    It cannot be killed. Once closed, it is left to run until it next yields or returns.
    """

    def __init__(self, folder: Path, job: Job) -> None:
        self._job, self._is_closed = job, False
        self._thread = threading.Thread(target=record, args=(folder, self._results), daemon=True)
        self._thread.start()

    def wait(self, seconds: float) -> str | None:
        self._thread.join(seconds)
        return None if self._thread.is_alive() else ""

    def close(self) -> None:
        self._is_closed = True

    def _results(self) -> Iterator[object]:
        function, arguments = self._job
        result = function(*arguments)
        for value in result if isinstance(result, Iterator) else [result]:
            if self._is_closed:
                return
            yield value


class Fork:
    """A job in a forked copy of this process.

    It waits for `begin`, so it can be made ahead of its job.
    """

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


#: What a worker has imported, whether it may fork, whether its jobs are reusable, and its sys.path.
_Kind = tuple[tuple[str, ...], bool, bool | str, tuple[str, ...]]
_idle: dict[_Kind, list["Interpreter"]] = {}


class Interpreter:
    """A child that has done its imports, and waits for jobs.

    Where it can, it forks for each job, which costs a millisecond or two. Elsewhere it does the job
    itself, and is replaced after it, unless the job leaves it `reusable`.
    """

    def __init__(self, kind: _Kind) -> None:
        preload, may_fork, reusable, _ = self._kind = kind
        self._folder, self._is_busy = "", False
        self._jobs_left = _MOST_REUSES if reusable else 1  # if it does not fork
        self._forks: bool | None = None  # known once it has done its imports
        self._environment: dict[str, str] | None = None
        self.child = Child(serve, quiet=True)
        self.child.send((preload, may_fork))

    @classmethod
    def start(cls, folder: str, preload: tuple[str, ...], reusable: bool | str) -> "Interpreter":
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
            Interpreter(self._kind).close()  # its successor imports meanwhile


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
    fork, folder = spare, None
    try:
        while (request := parent.recv()) is not STOP:
            spare.begin(request)
            time.sleep(_HEAD_START)
            folder = adopt(request)
            if fork is not spare:
                fork.close()
            fork, spare = spare, Fork(None)
            while (death := fork.wait(0)) is None:
                if parent in wait([fork.connection, parent], 0.1):
                    fork.close()
                    parent.recv()
                    return
            parent.send(death)
            if not parent.poll(0.01):
                fork.close()
    except (EOFError, ConnectionError):  # nobody is left to tidy up
        if folder:
            shutil.rmtree(folder, ignore_errors=True)
    finally:
        fork.close()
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


class Sandbox:
    """A temporary folder, and one job that runs in it.

    Use it in a `with` block; on leaving, the folder and every process are gone.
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
        if inherit and isinstance(self._load(ERROR), Unloadable):
            (self.folder / ERROR).unlink()
            death = self._supervise(Thread(self.folder, task), deadline)
        error = self._load(ERROR)
        if isinstance(error, TspTransformError):
            raise error
        if (error or death) and not self.timed_out:  # a job that we ended may report just that
            raise self._failure(error or death)
        return self._load(RESULT)

    def read(self, name: str) -> str:
        """A file that the job left; empty if it did not."""
        try:
            return (self.folder / name).read_text("latin-1")
        except OSError:
            return ""

    def output(self) -> str:
        """The end of what the job printed."""
        try:
            with open(self.folder / OUTPUT, "rb") as log:
                log.seek(max(0, log.seek(0, os.SEEK_END) - _TAIL))
                return log.read(_TAIL).decode(errors="replace")
        except OSError:
            return ""

    def last_words(self) -> str:
        lines = [line.strip() for line in self.output().splitlines() if line.strip()]
        return " / ".join(lines[-3:])[-300:]

    def _start(
        self, task: Job, preload: tuple[str, ...], inherit: bool, reusable: bool | str
    ) -> Fork | Interpreter | Thread:
        if inherit and (fork := Fork.if_safe(task)):
            fork.begin((str(self.folder), None))
            return fork
        try:
            with open(self.folder / JOB, "wb") as file:
                cloudpickle.dump(task, file)
        except Exception:
            if not inherit:
                raise
            return Thread(self.folder, task)
        return Interpreter.start(str(self.folder), preload, reusable)

    def _supervise(self, process: Fork | Interpreter | Thread, deadline: float | None) -> str:
        """How it died, or nothing if it did not."""
        with closing(process):
            while (death := process.wait(_POLL)) is None:
                raise_if_cancelled()
                if self._alarm and self._alarm.search(self.output()):
                    raise self._failure("it crashed")
                if deadline is not None and time.monotonic() > deadline + GRACE:
                    self.timed_out = True
                    return ""
        return death

    def _load(self, name: str) -> Any:
        path = self.folder / name
        return pickle.loads(path.read_bytes()) if path.exists() else None

    def _failure(self, reason: str) -> SolverError:
        words = self.last_words()
        return SolverError(f"{self._name} failed: {reason}{words and '; it printed: '}{words}")
