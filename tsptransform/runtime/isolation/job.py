"""What happens inside the process that runs a job. Files in its folder carry the results."""

import os
import pickle
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import cloudpickle

from tsptransform.errors import TspTransformError
from tsptransform.runtime.child import ending

if sys.platform != "win32":
    import resource

JOB, RESULT, ERROR, OUTPUT = "job.pickle", "result.pickle", "error.pickle", "output.log"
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
