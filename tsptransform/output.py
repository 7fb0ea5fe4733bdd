"""Writes files whole or not at all."""

import os
import secrets
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from tsptransform.errors import InputError

PathLike = str | os.PathLike[str]


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """A draft to write to, which takes the place of `path` only if all goes well."""
    target = Path(path)
    try:
        if target.exists() and not target.is_file() and not target.is_dir():
            yield target  # a device or a pipe, which must not be replaced
            return
        target = target.resolve()
        if target.is_dir():
            raise InputError(f"{path}: cannot be written: it is a folder")
        draft = target.with_name(f".{secrets.token_hex(6)}{target.suffix}")
        try:
            yield draft
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None


def write_lines(path: PathLike, lines: Iterable[str]) -> None:
    with replacing(path) as draft, open(draft, "w", encoding="utf-8", newline="") as file:
        file.writelines(lines)


def made_folder(path: PathLike) -> Path:
    try:
        Path(path).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot be made a folder: {error.strerror}") from None
    return Path(path)


def require_writable(path: PathLike) -> None:
    """Refuse a path before the work, not after it."""
    if Path(path).is_dir():
        raise InputError(f"{path}: cannot be written: it is a folder")
    if not Path(path).parent.is_dir():
        raise InputError(f"{path}: cannot be written: its folder does not exist")
