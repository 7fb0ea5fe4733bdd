"""Runs solvers side by side, and sums up by class."""

import json
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cache, partial
from statistics import fmean
from typing import Any, NamedTuple

from tsptransform.errors import InfeasibleError, SizeError, SolverError
from tsptransform.model import AnyProblem, Route
from tsptransform.model.plans import BatchingProblem, Plan
from tsptransform.pipeline import solve
from tsptransform.pipeline.warm_up import compile_kernels, warm_up
from tsptransform.planning.batching.api import batch
from tsptransform.planning.batching.planner import METHODS
from tsptransform.studies.cases import Case, Contender
from tsptransform.studies.journal import Journal, Run
from tsptransform.studies.optima import known_length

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
