"""A benchmark's results, saved one run at a time so that an interrupted one can go on."""

import csv
import io
from pathlib import Path
from typing import NamedTuple

from tsptransform.errors import InputError, located
from tsptransform.formats.files import read_bytes
from tsptransform.output import PathLike


class Run(NamedTuple):
    group: str
    instance: str
    solver: str
    settings: str
    length: float | None  # None if it failed
    lower_bound: float | None
    proven: bool
    seconds: float
    error: str

    @property
    def key(self) -> tuple[str, ...]:
        return self[:4]


_HEADER = ("class", *Run._fields[1:], "version")


class Journal:
    """Without a path, it only remembers."""

    def __init__(self, path: PathLike | None) -> None:
        self._path = None if path is None else Path(path)
        self.runs: dict[tuple[str, ...], Run] = {}
        if self._path and self._path.exists() and self._path.stat().st_size:
            with located(path):
                self._resume(self._path)
        else:
            self._append(_HEADER)

    def add(self, run: Run) -> None:
        self.runs[run.key] = run
        self._append((*run[:6], int(run.proven), f"{run.seconds:.6f}", run.error, 1))

    def _resume(self, path: Path) -> None:
        data = read_bytes(path)
        whole = data[: data.rfind(b"\n") + 1]  # a kill may have cut the last line short
        rows = csv.reader(io.StringIO(whole.decode("utf-8-sig", errors="replace")))
        if tuple(next(rows, ())) != _HEADER:
            raise InputError("it is not the results of a benchmark, and is left as it is")
        for row in filter(None, rows):
            try:
                *names, length, bound, proven, seconds, error, version = row
                figures = (float(text) if text else None for text in (length, bound))
                run = Run._make([*names, *figures, bool(int(proven)), float(seconds), error])
            except (TypeError, ValueError):
                raise InputError(f"line {rows.line_num} is damaged; delete it") from None
            if version != "1":
                raise InputError(f"line {rows.line_num} has version {version}, but we read 1")
            self.runs[run.key] = run
        if len(whole) < len(data):
            with open(path, "r+b") as file:
                file.truncate(len(whole))

    def _append(self, row: tuple[object, ...]) -> None:
        if self._path is None:
            return
        try:
            with open(self._path, "a", encoding="utf-8", newline="") as file:
                csv.writer(file, lineterminator="\n").writerow(row)
        except OSError as error:
            raise InputError(f"{self._path}: cannot be written: {error.strerror}") from None
