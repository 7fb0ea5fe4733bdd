"""What happens inside the process that runs a job. Files in its folder carry the results."""

import os
import pickle
import subprocess
import sys
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

import cloudpickle

from tsptransform.errors import TspTransformError
from tsptransform.processes.child import ending

if sys.platform != "win32":
    import resource

JOB, RESULT, ERROR, OUTPUT = "job.pickle", "result.pickle", "error.pickle", "output.log"
Job = tuple[Callable[..., Any], Sequence[Any]]
#: A job's folder, and the caller's environment if that has changed.
Request = tuple[str, dict[str, str] | None]


class ProgramFailed(Exception):
    """An outside program ended with a status other than 0."""


def run_job(request: Request, job: Job | None = None) -> None:
    """Run `job`, or the one saved in the folder."""
    folder = adopt(request)
    try:
        _settle_in(folder)
        function, arguments = job or pickle.loads(Path(JOB).read_bytes())
        result = function(*arguments)
        for value in result if isinstance(result, Iterator) else [result]:
            _save(Path(folder, RESULT), value)
    except TspTransformError as error:
        _save(Path(folder, ERROR), error)
    except ProgramFailed as error:
        _save(Path(folder, ERROR), str(error))
    except BaseException as error:
        _save(Path(folder, ERROR), f"{type(error).__name__}: {error}")


def adopt(request: Request) -> str:
    """Make the request's environment ours, and return its folder."""
    folder, environment = request
    if environment is not None:
        os.environ.clear()
        os.environ.update(environment)
    return folder


def run_program(command: Sequence[str], stdout_file: str | None = None) -> None:
    """Within a job, run an outside program to its end. No shell is involved."""
    stdout = os.open(stdout_file, os.O_WRONLY | os.O_CREAT) if stdout_file else None
    if status := subprocess.call(command, stdout=stdout):
        raise ProgramFailed(ending(status))


def _settle_in(folder: str) -> None:
    if sys.platform != "win32":
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    os.chdir(folder)
    os.environ["TMPDIR"] = folder
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    log = os.open(OUTPUT, os.O_WRONLY | os.O_CREAT | os.O_APPEND)
    os.dup2(log, 1)
    os.dup2(log, 2)
    sys.stdout = sys.stderr = os.fdopen(log, "w", buffering=1, errors="replace")


def _save(path: Path, value: object) -> None:
    draft = path.with_suffix(".draft")
    draft.write_bytes(cloudpickle.dumps(value))
    draft.replace(path)
