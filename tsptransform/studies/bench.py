"""Runs solvers side by side on instances, saves each run as it ends, and sums up by class."""

import csv
import io
import json
import math
import re
import time
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache, partial
from pathlib import Path
from statistics import fmean
from typing import Any, NamedTuple

from tsptransform import values
from tsptransform.errors import (
    InfeasibleError,
    InputError,
    SizeError,
    SolverError,
    TspTransformWarning,
    located,
)
from tsptransform.formats.exports import COMPANION_SUFFIX
from tsptransform.formats.files import read_bytes, read_text
from tsptransform.formats.reader import read
from tsptransform.model import TSP, AnyProblem, Route
from tsptransform.model.plans import BatchingProblem, Plan
from tsptransform.output import PathLike, replacing
from tsptransform.pipeline import solve
from tsptransform.pipeline.chains import AIDS, ChainSettings
from tsptransform.pipeline.warm_up import compile_kernels, warm_up
from tsptransform.planning.batching.api import batch
from tsptransform.planning.batching.planner import METHODS
from tsptransform.runtime.isolation import GRACE
from tsptransform.solvers import CommandSolver, Solver
from tsptransform.solvers.registry import find_solver

_SUFFIXES = (".json", ".txt", ".tsp", ".atsp", ".gtsp", ".ctsp", ".sop")
_SETTINGS: dict[str, Callable[[str], Any]] = {
    "split": str,
    "chain": str,
    "runs": int,
    "seed": int,
    "time-limit": float,
}


class Case(NamedTuple):
    """One instance of a benchmark."""

    group: str  # the class that it is averaged in
    name: str
    load: Callable[[], Any]  # anew for each solver, so that none finds distances ready


@dataclass(frozen=True)
class Contender:
    """A solver with its settings, written as in `lkh,runs=10,without=polish,MAX_TRIALS=50`."""

    label: str
    solver: str
    settings: dict[str, Any] = field(default_factory=dict)
    program: Solver | None = None  # a command, which runs in place of a solver of that name

    @classmethod
    def parse(cls, text: str, **usual: Any) -> "Contender":
        """`usual` are arguments of `solve` that hold unless the text says otherwise."""
        solver, *parts = (part.strip() for part in text.split(","))
        settings = usual | {"parameters": dict(usual.get("parameters") or {})}
        for key, has_value, value in (part.partition("=") for part in parts):
            with located(f"the solver {text!r}"):
                if not has_value:
                    settings[values.choice(key, "switch", ("plain",))] = True
                elif key == "without":
                    aids = {*settings.get(key, ()), values.choice(value, "aid", AIDS)}
                    settings[key] = sorted(aids)
                elif key not in _SETTINGS:
                    settings["parameters"][key] = value
                else:
                    try:
                        settings[key.replace("-", "_")] = _SETTINGS[key](value)
                    except ValueError:
                        raise InputError(f"{key} must be a number, not {value!r}") from None
        return cls(text, solver, {key: value for key, value in sorted(settings.items()) if value})

    def run_by(self, template: str, accepts: str) -> "Contender":
        """The same settings for a command, whose template is its label."""
        program = CommandSolver(template, accepts=accepts)
        label = template + self.label.removeprefix(self.solver)
        return Contender(label, program.name, self.settings, program)

    @property
    def key(self) -> str:
        """All that tells its runs from others of the same label."""
        settings = self.settings | ({"accepts": self.program.accepts[0]} if self.program else {})
        return json.dumps(settings) if settings else ""

    def require(self) -> None:
        """Refuse before a long benchmark what cannot run."""
        if self.program or self.solver not in METHODS:
            find_solver(self.program or self.solver)
        ChainSettings.of(self.settings.get("split"), self.settings.get("chain"), False)


def problem_files(paths: Iterable[PathLike]) -> list[Path]:
    """The files named, and the problem files in the folders named."""
    files = []
    for path in map(Path, paths):
        if not path.is_dir():
            files.append(path)
            continue
        found = [file for file in path.iterdir() if file.suffix.lower() in _SUFFIXES]
        found = [file for file in found if not file.name.endswith(COMPANION_SUFFIX)]
        if not found:
            raise InputError(f"{path}: the folder holds no {', '.join(_SUFFIXES)} file")
        files += sorted(found, key=lambda file: values.code_order(file.name))
    return list(dict.fromkeys(files))


def file_cases(paths: Iterable[PathLike], blocks: int | None) -> list[Case]:
    """A file's class is its name without the closing `_number`."""
    files = problem_files(paths)
    distinct = len({file.name for file in files}) == len(files)
    return [
        Case(
            re.sub(r"[_-][0-9]+$", "", file.stem) + (f" ({blocks} blocks)" if blocks else ""),
            file.name if distinct else str(file),
            partial(read, file, blocks=blocks),
        )
        for file in files
    ]


def by_class(cases: Iterable[Case]) -> dict[str, list[Case]]:
    classes: dict[str, list[Case]] = {}
    for case in cases:
        classes.setdefault(case.group, []).append(case)
    return classes


def sampled(cases: Iterable[Case], size: int | None) -> list[Case]:
    """The first `size` of each class."""
    return [case for members in by_class(cases).values() for case in members[:size]]


class Run(NamedTuple):
    """One solver's run on one instance. With times, its lengths are seconds."""

    group: str
    instance: str
    solver: str
    settings: str
    length: float | None  # None if the solver gave no route
    lower_bound: float | None
    proven: bool
    seconds: float
    error: str
    # What the chain did. Runs that were stored without these have None.
    start_length: float | None = None  # of our own start
    raw_length: float | None = None  # of the solver's best tour, before we polished it
    calls: int | None = None
    rounded: bool | None = None  # whether weights were
    repaired: bool | None = None  # whether a tour was

    @property
    def key(self) -> tuple[str, ...]:
        return self[:4]


_FIRST_HEADER = ("class", *Run._fields[1:9], "version")
_HEADER = (*_FIRST_HEADER, *Run._fields[9:])
_VERSION = 1


class Journal:
    """A benchmark's runs in a CSV file, from which it can resume. Without a path, in memory."""

    def __init__(self, path: PathLike | None) -> None:
        self._path = None if path is None else Path(path)
        self.runs: dict[tuple[str, ...], Run] = {}
        self._old_rows: list[list[str]] | None = None  # of a file that lacks the later columns
        if self._path and self._path.exists() and self._path.stat().st_size:
            with located(path):
                self._resume(self._path)
        else:
            self._append(_HEADER)

    def add(self, run: Run) -> None:
        if self._path and self._old_rows is not None:
            blank = [""] * (len(_HEADER) - len(_FIRST_HEADER))
            with replacing(self._path) as draft:
                _write(draft, "w", [_HEADER, *([*row, *blank] for row in self._old_rows)])
            self._old_rows = None
        self.runs[run.key] = run
        cells = [int(cell) if isinstance(cell, bool) else cell for cell in run]
        self._append((*cells[:7], f"{run.seconds:.6f}", run.error, _VERSION, *cells[9:]))

    def _resume(self, path: Path) -> None:
        data = read_bytes(path)
        whole = data[: data.rfind(b"\n") + 1]  # a kill may have cut the last line short
        rows = csv.reader(io.StringIO(whole.decode("utf-8-sig", errors="replace")))
        if (header := tuple(next(rows, ()))) not in (_HEADER, _FIRST_HEADER):
            raise InputError("it is not the results of a benchmark, and is left as it is")
        stored = []
        for row in filter(any, rows):
            try:
                cells = dict(zip(header, row, strict=True))
                run = _parsed_run(cells)
            except ValueError:
                raise InputError(f"line {rows.line_num} is damaged; delete it") from None
            if (version := cells["version"]) != str(_VERSION):
                raise InputError(f"line {rows.line_num} has version {version}, but we read 1")
            self.runs[run.key] = run
            stored.append(row)
        self._old_rows = stored if header == _FIRST_HEADER else None
        if len(whole) < len(data):
            with open(path, "r+b") as file:
                file.truncate(len(whole))

    def _append(self, row: Sequence[object]) -> None:
        try:
            if self._path:
                _write(self._path, "a", [row])
        except OSError as error:
            raise InputError(f"{self._path}: cannot be written: {error.strerror}") from None


def _write(path: Path, mode: str, rows: Iterable[Sequence[object]]) -> None:
    with open(path, mode, encoding="utf-8", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows(rows)


def _parsed_run(cells: Mapping[str, str]) -> Run:
    def figure(name: str, kind: Callable[[str], Any] = float) -> Any:
        return kind(cells[name]) if cells.get(name) else None

    def flag(text: str) -> bool:
        return bool(int(text))

    return Run(
        cells["class"],
        cells["instance"],
        cells["solver"],
        cells["settings"],
        length=figure("length"),
        lower_bound=figure("lower_bound"),
        proven=flag(cells["proven"]),
        seconds=float(cells["seconds"]),
        error=cells["error"],
        start_length=figure("start_length"),
        raw_length=figure("raw_length"),
        calls=figure("calls", int),
        rounded=figure("rounded", flag),
        repaired=figure("repaired", flag),
    )


ALL = "all"
_WARM_UP_SECONDS = 2  # in which a worker starts and imports its solver


class Summary(NamedTuple):
    """A solver's runs on one class. Gaps are in percent, over the solved; times are over all."""

    group: str
    solver: str
    instances: int
    solved: int
    at_best: int
    proven: int
    gap: float | None
    mean_seconds: float
    max_seconds: float
    start_gap: float | None
    raw_gap: float | None
    calls: float | None  # the mean

    @property
    def merit(self) -> tuple[float, ...]:
        """The better solver has the lesser: it solves more, then comes closer, then is quicker."""
        return -self.solved, round(self.gap or 0, 3), self.mean_seconds


def run_all(
    cases: Iterable[Case], contenders: Sequence[Contender], journal: Journal
) -> Iterator[Run]:
    """Each run, from the journal if it is there. Solvers take turns, to share any slow spell."""
    for case in cases:
        for contender in contenders:
            key = (case.group, case.name, contender.label, contender.key)
            if key not in journal.runs:
                journal.add(run := _run(key, case, contender))
                if run.seconds > contender.settings.get("time_limit", math.inf) + GRACE:
                    # It was killed with its worker, and the next run must not pay for a new one.
                    _warm_up.cache_clear()
                    warm_up.cache_clear()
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
    solved = [run for run in runs if run.length is not None]

    def gaps(lengths: Iterable[float | None]) -> list[float]:
        pairs = zip(lengths, (best[run[:2]] for run in solved), strict=True)
        known = ((length, least) for length, least in pairs if length is not None)
        return [
            100 * (length / least - 1) if least else 100 * (length > 0) for length, least in known
        ]

    def mean(figures: Sequence[float]) -> float | None:
        return fmean(figures) if figures else None

    final, seconds = gaps(run.length for run in solved), [run.seconds for run in runs]
    return Summary(
        group,
        solver,
        instances=len(runs),
        solved=len(solved),
        at_best=sum(gap <= 0 for gap in final),
        proven=sum(run.proven for run in runs),
        gap=mean(final),
        mean_seconds=fmean(seconds),
        max_seconds=max(seconds),
        start_gap=mean(gaps(run.start_length for run in solved)),
        raw_gap=mean(gaps(run.raw_length for run in solved)),
        calls=mean([run.calls for run in runs if run.calls is not None]),
    )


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
    done = Run(*key, objective, found.lower_bound, found.optimal, found.seconds, "")
    return _with_credit(done, found) if isinstance(found, Route) else done


def _with_credit(run: Run, route: Route) -> Run:
    """The run with what we added to it. One whose route is only our stand-in is unsolved."""
    details, unit = route.details, "length" if route.time is None else "seconds"
    run = run._replace(
        start_length=details.get(f"start_{unit}"),
        raw_length=details.get(f"raw_{unit}"),
        calls=details.get("solver_calls"),
        rounded=bool(details.get("weights_rounded")),
        repaired=bool(details.get("repaired")),
    )
    is_ours = route.solver == "first guess" or (details.get("fallback") and not route.optimal)
    if is_ours or details.get(f"solver_{unit}", 0) is None:
        return run._replace(
            length=None, proven=False, error="it gave no tour within the time limit"
        )
    return run


def _prepared(
    problem: AnyProblem | BatchingProblem, contender: Contender
) -> Callable[[], Route | Plan]:
    """A batching problem takes a method, or else a solver for its trips, and gets one core."""
    name, settings = contender.solver, contender.settings
    if not isinstance(problem, BatchingProblem):
        _warm_up(contender.program or name, settings.get("time_limit"))
        return partial(solve, problem, contender.program or name, **settings)
    if contender.program or {"chain", "without"} & settings.keys():
        raise InputError("a batching problem takes no --command, --chain or --without")
    _warm_up_batches()
    chosen: dict[str, Any] = {"method" if name in METHODS else "solver": name}
    return partial(batch, problem, jobs=1, **chosen, **settings)


@cache
def _warm_up(wanted: str | Solver, time_limit: float | None) -> None:
    """A first call that is not timed. One of an outside program or a plug-in may never end."""
    solver = find_solver(wanted)
    if isinstance(wanted, str) and (solver.isolation != "always" or time_limit is None):
        warm_up(wanted)
    elif time_limit is not None:
        with suppress(SolverError), warnings.catch_warnings():
            warnings.simplefilter("ignore", TspTransformWarning)
            weights = [[abs(a - b) for a in range(10)] for b in range(10)]
            solve(TSP(weights), solver, time_limit=max(time_limit, _WARM_UP_SECONDS))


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
