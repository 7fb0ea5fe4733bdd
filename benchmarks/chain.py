"""The chain on high scatter, beside an earlier release and PyVRP.

    python benchmarks/chain.py INSTANCES [--release FOLDER] [--sample N]

INSTANCES is the folder of Heßler and Irnich's instances, and FOLDER a checkout of the release to
compare with. `idle` is a solver that hands its start back: it shows what the rounds gain without
a TSP solver. Each contender runs in a process of its own, warmed up by one small problem.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path
from statistics import fmean
from typing import Any

import tsptransform as tt
from tsptransform.solvers import Answer, Options, Solver

HERE = Path(__file__).resolve().parents[1]
TARGETS = {"unit_F10_m25_C60_a30": 1.0, "varying_F10_m25_C60_a30": 3.0}  # with their seconds
CONTENDERS = ("lkh", "or-opt", "idle", "pyvrp", "release lkh")


class Idle(Solver):
    isolation = "never"

    def solve(self, problem: Any, options: Options) -> Answer:
        return Answer(options.start or problem.quick_tour())


def contend(name: str, seconds: float, files: list[str]) -> None:
    """Print a line for each file: the length, the start's length and the seconds."""
    warnings.simplefilter("ignore", tt.TspTransformWarning)
    solver = Idle() if name == "idle" else name
    tt.solve(tt.generate(picks=15), solver)
    for file in files:
        try:
            route = tt.solve(tt.read(file), solver, time_limit=seconds)
            print(json.dumps([route.length, route.details.get("start_length"), route.seconds]))
        except tt.SolverError:
            print(json.dumps([None, None, seconds]))


def python(source: Path, *arguments: object, **environment: str) -> str:
    command = [sys.executable, *map(str, arguments)]
    environment = os.environ | {"PYTHONPATH": str(source)} | environment
    folder = tempfile.gettempdir()  # so that no checkout in the current folder is imported
    return subprocess.check_output(command, env=environment, cwd=folder, text=True)


def high_scatter(files: list[Path], seconds: float, names: list[str], release: Path | None) -> None:
    optima = [tt.solve(tt.read(file), "exact").length for file in files]

    def gap(lengths: tuple[float | None, ...]) -> str:
        gaps = [100 * (x / best - 1) for x, best in zip(lengths, optima, strict=True) if x]
        return f"{fmean(gaps):5.2f}%" if gaps else "     -"

    for name in names:
        source = release if name.startswith("release") else HERE
        if source is None:
            continue
        lines = python(source, Path(__file__).resolve(), "-", name.split()[-1], seconds, *files)
        lengths, starts, times = zip(*map(json.loads, lines.splitlines()), strict=True)
        print(
            f"  {name:12} gap {gap(lengths)}, best start {gap(starts)}, "
            f"{sum(map(bool, lengths))} routes, longest {max(times):.2f} s",
            flush=True,
        )


def base_install() -> None:
    """With LKH hidden and an empty cache, as a whole process."""
    order = HERE / "examples" / "order.json"
    with tempfile.TemporaryDirectory() as cache:
        began = time.perf_counter()
        command = ("-m", "tsptransform", "solve", order, "--plain", "--json")
        route = json.loads(python(HERE, *command, NUMBA_CACHE_DIR=cache, TSPTRANSFORM_LKH=cache))
        seconds = time.perf_counter() - began
    gap = 100 * (route["length"] / tt.solve(tt.read(order)).length - 1)
    print(f"order.json --plain: {route['solver']}, gap {gap:.2f}% in {seconds:.2f} s")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("instances", type=Path)
    parser.add_argument("--release", type=Path)
    parser.add_argument("--sample", type=int, default=50)
    parser.add_argument("--solver", action="append", choices=CONTENDERS)
    parser.add_argument("--only", choices=TARGETS)
    given = parser.parse_args()
    base_install()
    for group in [given.only] if given.only else TARGETS:
        print(f"{group}, {given.sample} instances, {TARGETS[group]:g} s each", flush=True)
        files = [given.instances.resolve() / f"{group}_{n}.txt" for n in range(given.sample)]
        release = given.release and given.release.resolve()
        high_scatter(files, TARGETS[group], given.solver or list(CONTENDERS), release)


if __name__ == "__main__":
    if sys.argv[1:2] == ["-"]:
        contend(sys.argv[2], float(sys.argv[3]), sys.argv[4:])
    else:
        main()
