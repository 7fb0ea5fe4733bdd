"""The chain on lists that are hard for it: high scatter, quantities, and ranks.

    python benchmarks/chain.py INSTANCES --only CLASS [--sample N] [--solver lkh,without=covers]

INSTANCES is the folder of Heßler and Irnich's instances; `quantities` and `ranks` are generated.
`idle` is a solver that hands its start back, and gets as many rounds as LKH: it shows what the
rounds gain without a TSP solver. Gaps are to the optimum, which `exact` proves.
"""

import argparse
import warnings
from collections.abc import Callable
from pathlib import Path
from statistics import fmean, median
from typing import Any, NamedTuple

import numpy as np

import tsptransform as tt
from tsptransform.solvers import Answer, Options, Solver
from tsptransform.studies.bench import Contender

FIRST_SEED = 5000  # the rounds were tuned on lower ones


class Idle(Solver):
    takes_start = True
    isolation = "never"

    def solve(self, problem: Any, options: Options) -> Answer:
        return Answer(options.start or problem.quick_tour())


class Study(NamedTuple):
    problem: Callable[[Path, int], tt.Problem]  # of the folder and a number
    seconds: float
    contenders: tuple[str, ...]


def published(group: str) -> Callable[[Path, int], tt.Problem]:
    return lambda folder, number: tt.read(folder / f"{group}_{number}.txt")


def generated(number: int, **sizes: Any) -> tt.Problem:
    """The two papers' schemes take turns."""
    if number % 2:
        shape: dict[str, Any] = {"scheme": "irnich-lueke", "blocks": 1 + number // 2 % 2}
    else:
        shape = {"cells": 60}
    return tt.generate(aisles=10, seed=FIRST_SEED + number, **shape, **sizes)


def with_quantities(_: Path, number: int) -> tt.Problem:
    picks, scatter = (7, 10, 15)[number % 3], (2, 3, 4, 5, 6)[number % 5]
    return generated(number, picks=picks, scatter=scatter, demand="general")


def with_ranks(_: Path, number: int) -> tt.Problem:
    problem = generated(number, picks=30, scatter=4)
    ranks = np.random.default_rng(number).permutation(30) % (3, 5, 10, 15, 30)[number % 5]
    return problem.replace(ranks=dict(zip(problem.demand, ranks.tolist(), strict=True)))


HEURISTICS = ("lkh", "or-opt", "idle")
STUDIES = {
    "unit_F10_m25_C60_a30": Study(published("unit_F10_m25_C60_a30"), 1, (*HEURISTICS, "pyvrp")),
    "varying_F10_m25_C60_a30": Study(
        published("varying_F10_m25_C60_a30"), 3, (*HEURISTICS, "pyvrp")
    ),
    "quantities": Study(with_quantities, 15, (*HEURISTICS, "lkh,plain", "gtsp-cut", "concorde")),
    "ranks": Study(with_ranks, 3, HEURISTICS),
}


def contend(text: str, problems: list[tt.Problem], optima: list[float], seconds: float) -> str:
    contender = Contender.parse(text, time_limit=seconds)
    solver = Idle() if contender.solver == "idle" else contender.solver
    tt.solve(tt.generate(picks=3), solver)  # untimed, to start its worker
    routes = [tt.solve(problem, solver, **contender.settings) for problem in problems]
    own = [pair for pair in zip(routes, optima, strict=True) if pair[0].details["solver_calls"]]
    gaps = [100 * (route.length / optimum - 1) for route, optimum in own] or [np.nan]
    times = [route.seconds for route in routes]
    return (
        f"{len(own)} routes, {sum(gap == 0 for gap in gaps)} best, "
        f"{sum(route.optimal for route in routes)} proven; gap {fmean(gaps):.2f}%, "
        f"at most {max(gaps):.1f}%; median {median(times):.2f} s, longest {max(times):.2f} s"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("instances", type=Path)
    parser.add_argument("--only", choices=STUDIES)
    parser.add_argument("--sample", type=int, default=50)
    parser.add_argument("--solver", action="append", help="as in `tsptransform bench`, or idle")
    given = parser.parse_args()
    warnings.simplefilter("ignore", tt.TspTransformWarning)
    for name in [given.only] if given.only else STUDIES:
        study = STUDIES[name]
        print(f"{name}, {given.sample} instances, {study.seconds:g} s each", flush=True)
        problems = [study.problem(given.instances, number) for number in range(given.sample)]
        optima = [tt.solve(problem, "exact").length for problem in problems]
        for text in given.solver or study.contenders:
            try:
                fresh = [problem.replace() for problem in problems]  # without their distances
                print(f"  {text:12} {contend(text, fresh, optima, study.seconds)}", flush=True)
            except tt.MissingSolverError:
                print(f"  {text:12} is not installed")


if __name__ == "__main__":
    main()
