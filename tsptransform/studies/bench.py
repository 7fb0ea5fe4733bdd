"""Runs solvers side by side, and sums up by class."""

import json
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from statistics import fmean
from typing import NamedTuple

from tsptransform.errors import InfeasibleError, SizeError, SolverError
from tsptransform.pipeline import solve
from tsptransform.pipeline.warm_up import warm_up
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
                warm_up(contender.solver)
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
    began = time.monotonic()
    try:
        route = solve(problem, contender.solver, **contender.settings)
    except (InfeasibleError, SizeError, SolverError) as error:
        reason = " ".join(str(error).split())
        return Run(*key, None, None, False, time.monotonic() - began, reason)
    if route.interrupted:
        raise KeyboardInterrupt
    return Run(*key, route.length, route.lower_bound, route.optimal, route.seconds, "")
