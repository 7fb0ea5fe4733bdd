"""The chain on lists that are hard for it: high scatter, quantities, and ranks.

    python benchmarks/chain.py STUDY [--sample N] [--first N] [--solver lkh,without=covers]

All lists are generated, with seeds that nothing was tuned on. `idle` is a solver that hands its
start back, and gets as many rounds as LKH: it shows what the rounds gain without a TSP solver.
Gaps are to the optimum, which `exact` proves.
"""

import argparse
import warnings
from collections.abc import Callable
from functools import partial
from statistics import fmean, median
from typing import Any, NamedTuple

import numpy as np

import tsptransform as tt
from tsptransform.pipeline.warm_up import compile_kernels
from tsptransform.solvers import Answer, Options, Solver
from tsptransform.studies.bench import Contender

FIRST_SEED = 9000
PROOF_SECONDS = 20


class Idle(Solver):
    takes_start = True
    isolation = "never"

    def solve(self, problem: Any, options: Options) -> Answer:
        return Answer(options.start or problem.quick_tour())


class Study(NamedTuple):
    problem: Callable[[int], tt.Problem]  # of a number
    seconds: float
    contenders: tuple[str, ...]


def scattered(demand: str, number: int) -> tt.Problem:
    sizes: dict[str, Any] = {"aisles": 25, "cells": 60, "picks": 30, "scatter": 10}
    return tt.generate(**sizes, demand=demand, seed=FIRST_SEED + number)


def generated(number: int, **sizes: Any) -> tt.Problem:
    """The two papers' schemes take turns."""
    if number % 2:
        shape: dict[str, Any] = {"scheme": "irnich-lueke", "blocks": 1 + number // 2 % 2}
    else:
        shape = {"cells": 60}
    return tt.generate(aisles=10, seed=FIRST_SEED + number, **shape, **sizes)


def with_quantities(number: int) -> tt.Problem:
    picks, scatter = (7, 10, 15)[number % 3], (2, 3, 4, 5, 6)[number % 5]
    return generated(number, picks=picks, scatter=scatter, demand="general")


def with_ranks(demand: str, number: int) -> tt.Problem:
    problem = generated(number, picks=30, scatter=4, demand=demand)
    ranks = np.random.default_rng(number).permutation(30) % (3, 5, 10, 15, 30)[number % 5]
    return problem.replace(ranks=dict(zip(problem.demand, ranks.tolist(), strict=True)))


HEURISTICS = ("lkh", "or-opt", "idle")
PLAIN = "lkh,plain"
STUDIES = {
    "scatter": Study(partial(scattered, "unit"), 1, (*HEURISTICS, "pyvrp")),
    "scatter-quantities": Study(partial(scattered, "general"), 3, (*HEURISTICS, "pyvrp")),
    "quantities": Study(with_quantities, 15, (PLAIN, *HEURISTICS, "gtsp-cut", "concorde")),
    "ranks": Study(partial(with_ranks, "unit"), 3, ("auto,time-limit=10", *HEURISTICS)),
    "ranks-quantities": Study(partial(with_ranks, "general"), 3, ("auto,time-limit=10",)),
}


def contend(text: str, problems: list[tt.Problem], seconds: float) -> list[tt.Route]:
    contender = Contender.parse(text, time_limit=seconds)
    solver = Idle() if contender.solver == "idle" else contender.solver
    routes = []
    for problem in problems:
        tt.solve(tt.generate(picks=5, scatter=1), solver)  # untimed, to start its worker
        routes.append(tt.solve(problem.replace(), solver, **contender.settings))
    return routes


def summary(routes: list[tt.Route], best: list[float]) -> str:
    pairs = zip(routes, best, strict=True)
    own = [pair for pair in pairs if pair[0].details.get("solver_calls", 1)]
    gaps = [100 * (route.length / length - 1) for route, length in own] or [np.nan]
    bounds = [100 * (1 - route.lower_bound / route.length) for route in routes if route.lower_bound]
    times = [route.seconds for route in routes]
    return (
        f"{len(own)} routes, {sum(gap <= 0 for gap in gaps)} best, "
        f"{sum(route.optimal for route in routes)} proven; gap {fmean(gaps):.2f}%, "
        f"at most {max(gaps):.1f}%; median {median(times):.2f} s, longest {max(times):.2f} s"
    ) + (f"; {len(bounds)} bounds, at most {max(bounds):.1f}% below" if bounds else "")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", choices=STUDIES)
    parser.add_argument("--sample", type=int, default=50)
    parser.add_argument("--first", type=int, default=0, help="the number of the first list")
    parser.add_argument("--solver", action="append", help="as in `tsptransform bench`, or idle")
    given = parser.parse_args()
    warnings.simplefilter("ignore", tt.TspTransformWarning)
    compile_kernels("solvers")
    study = STUDIES[given.study]
    problems = [study.problem(given.first + number) for number in range(given.sample)]
    optima = [tt.solve(problem, "exact", time_limit=PROOF_SECONDS) for problem in problems]
    best = [route.length for route in optima]
    positions = fmean((len(p.candidates) - 1) / len(p.demand) for p in problems)
    print(f"{given.sample} lists with {positions:.1f} positions for a SKU, in {study.seconds:g} s")
    print(f"  {'exact':12} {summary(optima, best)}", flush=True)
    lost: list[int] = []
    for text in given.solver or study.contenders:
        try:
            routes = contend(text, problems, study.seconds)
        except tt.MissingSolverError:
            print(f"  {text:12} is not installed")
            continue
        print(f"  {text:12} {summary(routes, best)}", flush=True)
        if text == PLAIN:
            lost = [n for n, route in enumerate(routes) if route.length > best[n]]
        elif proven := sum(routes[n].optimal for n in lost):
            print(f"  {'':12} it proves {proven} of the {len(lost)} that {PLAIN} loses", flush=True)


if __name__ == "__main__":
    main()
