"""Runs solvers side by side, saves each run as it ends, and sums up by class."""

import csv
import io
import json
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cache, partial
from pathlib import Path
from statistics import fmean
from typing import Any, NamedTuple

from tsptransform import values
from tsptransform.errors import InfeasibleError, InputError, SizeError, SolverError, located
from tsptransform.formats.files import read_bytes, read_text
from tsptransform.model import AnyProblem, Route
from tsptransform.model.plans import BatchingProblem, Plan
from tsptransform.output import PathLike
from tsptransform.pipeline import solve
from tsptransform.pipeline.warm_up import compile_kernels, warm_up
from tsptransform.planning.batching.api import batch
from tsptransform.planning.batching.planner import METHODS
from tsptransform.studies.cases import Case, Contender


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


ALL = "all"


class Summary(NamedTuple):
    """Gaps are in percent, over the instances that were solved; times are over all."""

    group: str
    solver: str
    instances: int
    solved: int
    at_best: int
    proven: int
    gap: float | None
    mean_seconds: float
    max_seconds: float


def run_all(
    cases: Iterable[Case], contenders: Sequence[Contender], journal: Journal
) -> Iterator[Run]:
    """Each run, from the journal if it is there. Solvers take turns, to share any slow spell."""
    for case in cases:
        for contender in contenders:
            settings = json.dumps(contender.settings) if contender.settings else ""
            key = (case.group, case.name, contender.label, settings)
            if key not in journal.runs:
                journal.add(_run(key, case, contender))
            yield journal.runs[key]


def summaries(runs: Sequence[Run], known: Mapping[str, float]) -> list[Summary]:
    """Gaps are to the `known` value of an instance's name or stem, else to the best run."""
    best: dict[tuple[str, str], float] = {}
    groups: dict[tuple[str, str], list[Run]] = {}
    for run in runs:
        groups.setdefault((run.group, run.solver), []).append(run)
        if run.length is not None:
            best[run[:2]] = min(best.get(run[:2], run.length), run.length)
    for group, instance in best:
        if (length := known_length(known, instance)) is not None:
            best[group, instance] = length
    if len({run.group for run in runs}) > 1:
        for run in runs:
            groups.setdefault((ALL, run.solver), []).append(run)
    return [_summary(*key, members, best) for key, members in groups.items()]


def _summary(
    group: str, solver: str, runs: list[Run], best: dict[tuple[str, str], float]
) -> Summary:
    pairs = [(run.length, best[run[:2]]) for run in runs if run.length is not None]
    gaps = [
        100 * (length / least - 1) if least else 100.0 * (length > 0) for length, least in pairs
    ]
    seconds = [run.seconds for run in runs]
    counts = (len(runs), len(gaps), sum(gap <= 0 for gap in gaps), sum(r.proven for r in runs))
    gap = fmean(gaps) if gaps else None
    return Summary(group, solver, *counts, gap, fmean(seconds), max(seconds))


def _run(key: tuple[str, str, str, str], case: Case, contender: Contender) -> Run:
    problem = case.load()
    run = _prepared(problem, contender)
    began = time.monotonic()
    try:
        found = run()
    except (InfeasibleError, SizeError, SolverError) as error:
        reason = " ".join(str(error).split())
        return Run(*key, None, None, False, time.monotonic() - began, reason)
    if found.interrupted:
        raise KeyboardInterrupt
    if isinstance(found, Plan) and (found.errors or found.late):
        reason = f"orders left out: {len(found.errors)}; late: {len(found.late)}"
        return Run(*key, None, None, False, found.seconds, reason)
    objective = found.time if getattr(problem, "times", None) else found.length
    return Run(*key, objective, found.lower_bound, found.optimal, found.seconds, "")


def _prepared(
    problem: AnyProblem | BatchingProblem, contender: Contender
) -> Callable[[], Route | Plan]:
    """A batching problem takes a method, or else a solver for its trips, and gets one core."""
    name, settings = contender.solver, contender.settings
    if not isinstance(problem, BatchingProblem):
        warm_up(name)
        return partial(solve, problem, name, **settings)
    _warm_up_batches()
    chosen: dict[str, Any] = {"method" if name in METHODS else "solver": name}
    return partial(batch, problem, jobs=1, **chosen, **settings)


_warm_up_batches = cache(compile_kernels)


_NAMES = ("file", "name", "instance")
_LENGTHS = ("optimum", "best_known")
_BY_BLOCKS = {None: "one_block", 1: "one_block", 2: "two_blocks"}


def read_optima(path: PathLike, blocks: int | None) -> dict[str, float]:
    """The lengths by file name, which may lack its suffix."""
    with located(path):
        lines = read_text(path).content.split("\n")
        first = next(line for line in lines if line.strip())
        reader = csv.reader(lines, delimiter=max(",;\t", key=first.count))
        rows = (row for row in ([cell.strip() for cell in row] for row in reader) if any(row))
        header = [name.lower() for name in next(rows, [])]
        key = _column(header, _NAMES)
        column = _column(header, (*_LENGTHS, *filter(None, [_BY_BLOCKS.get(blocks)])))
        optima = {}
        for row in rows:
            with located(f"line {reader.line_num}"):
                try:
                    optima[Path(row[key]).name] = values.non_negative(
                        float(row[column]), header[column]
                    )
                except (IndexError, ValueError):
                    raise InputError(f"{header[column]} must be a length, such as 74.5") from None
        return optima


def _column(header: list[str], known: tuple[str, ...]) -> int:
    for name in known:
        if name in header:
            return header.index(name)
    raise InputError(f"the first line names none of the columns {', '.join(known)}")


def known_length(optima: Mapping[str, float], instance: str) -> float | None:
    return optima.get(Path(instance).name, optima.get(Path(instance).stem))
