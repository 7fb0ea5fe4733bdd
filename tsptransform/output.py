"""Writes files and folders whole or not at all, and finds out before the work whether it can.

Everything is first written as a hidden draft beside its place. Only when all drafts are complete
are they renamed, and if that fails or is interrupted, the renaming is undone.
"""

import os
import secrets
import shutil
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import NamedTuple

from tsptransform import values
from tsptransform.errors import InputError, warn

PathLike = str | os.PathLike[str]
_LONG_NAME = 40


class OutputError(InputError):
    """A file or folder cannot be written."""


class Output(NamedTuple):
    """A file or a folder, and a function that writes it to whichever path it is given."""

    path: PathLike
    write: Callable[[Path], object]
    #: Makes it a folder, and tells our earlier files in it, which go, from others, which stay.
    is_ours: Callable[[Path], bool] | None = None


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
            _patiently(os.replace, draft, target)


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
    """The same for a folder, which need not exist yet."""
    with (
        folder_for_now(path) as folder,
        _explained(path),
        _draft_for(folder / "probe") as (draft, _),
    ):
        draft.write_bytes(b"\n")


@contextmanager
def folder_for_now(path: PathLike) -> Iterator[Path]:
    """A folder that is not left behind if it had to be made."""
    with _explained(path):
        absent = _absent(Path(path).absolute())
    try:
        yield made_folder(path)
    finally:
        _remove_empty(absent)


def write_together(outputs: Sequence[Output]) -> None:
    """Write all of the outputs, or change none. The error names each one that failed."""
    change, failures = _Change(), []
    try:
        # Folders come first, since the files may lie in them.
        for output in sorted(outputs, key=lambda output: output.is_ours is None):
            try:
                change.draft(output)
            except OutputError as error:
                failures.append(str(error))
        if failures:
            raise OutputError("; ".join(failures))
        change.commit()
    finally:
        while True:
            with suppress(KeyboardInterrupt):  # a second Ctrl-C must not leave it half undone
                change.close()
                break
    for place, aside in change.kept:
        warn(f"{place} was not written by tsptransform, and is now called {aside.name}")


def write_all_or_rescue(outputs: Sequence[Output]) -> None:
    """`write_together`, for finished work.

    If that fails, the work is written beside its places or among the temporary files, and the
    error says where.
    """
    try:
        write_together(outputs)
    except OutputError as error:
        folders = [Path(os.path.realpath(each.path)) for each in outputs if each.is_ours]
        spares = [str(spare) for each in outputs if (spare := _rescued(each, folders))]
        notes = ["so no output was changed"] * (len(outputs) > 1)
        notes += [f"the result is in {' and '.join(spares)} instead"] * bool(spares)
        raise OutputError("; ".join([str(error), *notes])) from None


def write_or_rescue(path: PathLike, write: Callable[[Path], object]) -> None:
    """The same for one file."""
    write_all_or_rescue([Output(path, write)])


class _Move(NamedTuple):
    """What becomes of one name in a folder."""

    place: Path
    draft: Path | None  # None if the old file only goes
    aside: Path  # where the old file waits, until it is certain that it can go
    shown: PathLike  # the output, as the user named it


class _Change:
    """The drafts of several outputs, and the moves that put them in place."""

    def __init__(self) -> None:
        self.kept: list[tuple[Path, Path]] = []  # others' files that had to make way
        self._moves: dict[Path, _Move] = {}
        self._devices: list[Output] = []
        self._workplaces: list[Path] = []
        self._new_folders: list[Path] = []
        self._is_under_way = False

    def draft(self, output: Output) -> None:
        with _explained(output.path):
            if output.is_ours:
                self._draft_folder(output, output.is_ours)
            elif _is_device(Path(output.path)):
                self._devices.append(output)
            else:
                target = _target(output.path)
                new, old = self._workplace(target.parent)
                draft = new / Path(output.path).name  # a link's name tells the format
                _written(output, draft)
                self._moves[target] = _Move(target, draft, old / target.name, output.path)

    def commit(self) -> None:
        """All old files go before a new one comes, so that not even a crash mixes the two."""
        for output in self._devices:
            output.write(Path(output.path))
        moves, self._is_under_way = self._moves.values(), True
        for move in moves:
            with _explained(move.shown):
                if move.draft and move.place.exists():
                    shutil.copymode(move.place, move.draft)
                is_alone = len(moves) == 1 and move.draft and not self.kept  # one rename will do
                if os.path.lexists(move.place) and not is_alone:
                    _patiently(os.rename, move.place, move.aside)
        for move in moves:
            if move.draft:
                with _explained(move.shown):
                    _patiently(os.replace, move.draft, move.place)
        self._is_under_way, self._new_folders = False, []

    def close(self) -> None:
        """Undo a commit that did not end, and remove the drafts. It may be called again."""
        if self._is_under_way and (len(self._moves) > 1 or self.kept):
            for move in self._moves.values():
                with _explained(move.place, f"put back from {move.aside}"):
                    if move.draft and not move.draft.exists():
                        os.rename(move.place, move.draft)
            for move in self._moves.values():
                with _explained(move.place, f"put back from {move.aside}"):
                    if os.path.lexists(move.aside):
                        os.rename(move.aside, move.place)
        self._is_under_way = False
        for workplace in self._workplaces:
            shutil.rmtree(workplace, ignore_errors=True)
        _remove_empty(self._new_folders)

    def _draft_folder(self, output: Output, is_ours: Callable[[Path], bool]) -> None:
        folder = Path(os.path.realpath(output.path))
        self._new_folders += _absent(folder)
        made_folder(output.path)
        new, old = self._workplace(folder)
        _written(output, new)
        for place in filter(is_ours, folder.iterdir()):
            self._moves[place] = _Move(place, None, old / place.name, output.path)
        for draft in sorted(new.iterdir()):
            place, aside = folder / draft.name, old / draft.name
            if place.is_dir():
                raise OutputError(f"{place}: cannot be written: it is a folder")
            if os.path.lexists(place) and not is_ours(place):
                aside = _free_name(place, "kept")
                self.kept.append((place, aside))
            self._moves[place] = _Move(place, draft, aside, output.path)

    def _workplace(self, folder: Path) -> tuple[Path, Path]:
        """Hidden folders for the new files and the old, from which they can be renamed."""
        workplace = folder / f".draft-{secrets.token_hex(4)}"
        self._workplaces.append(workplace)
        new, old = workplace / "new", workplace / "old"
        for each in (workplace, new, old):
            each.mkdir()
        return new, old


def _written(output: Output, draft: Path) -> None:
    try:
        output.write(draft)
    except InputError as error:  # the user knows nothing of drafts
        raise type(error)(str(error).replace(str(draft), os.fspath(output.path))) from None


def _rescued(output: Output, folders: Sequence[Path]) -> Path | None:
    """Never into one of the `folders`, whose files are those of the earlier result."""
    path = Path(output.path)
    with suppress(OSError, ValueError):
        if not _is_device(path) and Path(os.path.realpath(path)).parent not in folders:
            spare = _free_name(path, "rescued")
            write_together([output._replace(path=spare)])
            return spare
    with suppress(OSError):
        spare = Path(tempfile.mkdtemp(prefix="tsptransform-rescued-"), f"result{path.suffix}")
        try:
            write_together([output._replace(path=spare)])
            return spare
        except OutputError:
            spare.parent.rmdir()
    return None


def _absent(folder: Path) -> list[Path]:
    """The folders that would have to be made, the innermost first."""
    return [each for each in (folder, *folder.parents) if not each.exists()]


def _remove_empty(folders: Iterable[Path]) -> None:
    for folder in folders:
        with suppress(OSError):
            folder.rmdir()


def _free_name(path: Path, word: str) -> Path:
    names = (path.with_stem(f"{path.stem}-{word}-{number}") for number in count(1))
    return next(name for name in names if not os.path.lexists(name))


def _is_device(path: Path) -> bool:
    """Or a pipe. Neither must be replaced."""
    return path.exists() and not path.is_file() and not path.is_dir()


def _target(path: PathLike) -> Path:
    """The file itself, also where `path` is a link to it."""
    target = Path(os.path.realpath(path))
    if target.is_dir():
        raise OutputError(f"{path}: cannot be written: it is a folder")
    if not target.parent.is_dir():
        raise OutputError(f"{path}: cannot be written: its folder does not exist")
    return target


@contextmanager
def _draft_for(path: PathLike) -> Iterator[tuple[Path, Path]]:
    target = _target(path)
    # Named like the target, and as long where that matters, so that a bad name fails early.
    mark, name = f".{secrets.token_hex(4)}", target.name
    draft = target.with_name(mark + (name[len(mark) :] if len(name) > _LONG_NAME else name))
    try:
        yield draft, target
    finally:
        with suppress(OSError):
            draft.unlink()


def _patiently(rename: Callable[[Path, Path], None], source: Path, target: Path) -> None:
    for _ in range(5 if sys.platform == "win32" else 0):
        try:
            return rename(source, target)
        except PermissionError:  # virus scanners hold new files for a moment
            time.sleep(0.1)
    return rename(source, target)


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
