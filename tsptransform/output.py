"""Writes files whole or not at all, and finds out before the work whether it can."""

import os
import secrets
import shutil
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

from tsptransform import values
from tsptransform.errors import InputError

PathLike = str | os.PathLike[str]
_LONG_NAME = 40


class OutputError(InputError):
    """A file or folder cannot be written."""


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """A draft to write to, which takes the place of `path` only if all goes well."""
    with _explained(path):
        if _is_device(Path(path)):
            yield Path(path)
            return
        with _draft_for(path) as (draft, target):
            yield draft
            if target.exists():
                shutil.copymode(target, draft)
            _replace(draft, target)


def write_lines(path: PathLike, lines: Iterable[str]) -> None:
    with replacing(path) as draft, open(draft, "w", encoding="utf-8", newline="") as file:
        file.writelines(lines)


def made_folder(path: PathLike) -> Path:
    with _explained(path, "made a folder"):
        Path(path).mkdir(parents=True, exist_ok=True)
    return Path(path)


def require_writable(path: PathLike) -> None:
    """Refuse a file before the work, not after it. We try, since permissions tell too little."""
    with _explained(path):
        if _is_device(Path(path)):
            return
        with _draft_for(path) as (draft, target):
            draft.write_bytes(b"\n")
            if sys.platform == "win32" and target.exists():
                open(target, "ab").close()
                target.rename(target)  # fails if another program has it open


def require_writable_folder(path: PathLike) -> None:
    """The same for a folder, which need not exist yet, and is not left behind if it did not."""
    with _explained(path):
        folder = Path(path).absolute()
        absent = [each for each in (folder, *folder.parents) if not each.exists()]
        try:
            with _draft_for(made_folder(path) / "probe") as (draft, _):
                draft.write_bytes(b"\n")
        finally:
            for each in absent:
                with suppress(OSError):
                    each.rmdir()


def write_or_rescue(path: PathLike, write: Callable[[Path], object]) -> None:
    """`write(path)`, for a file or a folder of finished work.

    If that fails, the work is written beside it or among the temporary files, and the error says
    where.
    """
    try:
        write(Path(path))
    except OutputError as error:
        for spare in _spare_places(Path(path)):
            with suppress(OutputError):
                write(spare)
                raise InputError(f"{error}; the result is in {spare} instead") from None
        raise


def _spare_places(path: Path) -> Iterator[Path]:
    with suppress(OSError, ValueError):
        if not _is_device(path):
            beside = (path.with_stem(f"{path.stem}-rescued-{number}") for number in count(1))
            yield next(spare for spare in beside if not os.path.lexists(spare))
    with suppress(OSError):
        yield Path(tempfile.mkdtemp(prefix="tsptransform-rescued-"), f"result{path.suffix}")


def _is_device(path: Path) -> bool:
    """Or a pipe. Neither must be replaced."""
    return path.exists() and not path.is_file() and not path.is_dir()


@contextmanager
def _draft_for(path: PathLike) -> Iterator[tuple[Path, Path]]:
    target = Path(os.path.realpath(path))
    if target.is_dir():
        raise OutputError(f"{path}: cannot be written: it is a folder")
    if not target.parent.is_dir():
        raise OutputError(f"{path}: cannot be written: its folder does not exist")
    # Named like the target, and as long where that matters, so that a bad name fails early.
    mark, name = f".{secrets.token_hex(4)}", target.name
    draft = target.with_name(mark + (name[len(mark) :] if len(name) > _LONG_NAME else name))
    try:
        yield draft, target
    finally:
        with suppress(OSError):
            draft.unlink()


def _replace(draft: Path, target: Path) -> None:
    for _ in range(5 if sys.platform == "win32" else 0):
        try:
            return os.replace(draft, target)
        except PermissionError:  # virus scanners hold new files for a moment
            time.sleep(0.1)
    return os.replace(draft, target)


@contextmanager
def _explained(path: object, what: str = "written") -> Iterator[None]:
    if not isinstance(path, str | os.PathLike) or "\0" in str(path):
        raise InputError(f"an output must be a path, not {values.shown(path)}")
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        may_be_open = sys.platform == "win32" and isinstance(error, PermissionError)
        hint = " (is it open in another program?)" if may_be_open else ""
        raise OutputError(f"{path}: cannot be {what}: {error.strerror or error}{hint}") from None
