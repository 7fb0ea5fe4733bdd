"""Proofs, gaps and times of `auto` on every kind of layout, beside an earlier release.

Run `python benchmarks/engine.py PART... --peer FOLDER`, where FOLDER holds the other release's
package. The parts `published` and `stop-times` need `--data`, the folder of Heßler and Irnich's
instances, and `tours` a folder of TSPLIB files.
Each side runs in a process of its own, with its kernels compiled beforehand.
"""

import argparse
import json
import operator
import os
import subprocess
import sys
import time
import warnings
import zlib
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from statistics import fmean
from typing import Any, NamedTuple

import numpy as np

import tsptransform as tt


class Case(NamedTuple):
    name: str
    problems: list[Any]
    time_limit: float | None
    solver: str = "auto"


Part = Callable[[argparse.Namespace], Iterator[Case]]
_FIRST_SEED = 9000  # the engine was tuned on lower ones
_MOST_NODES = 130


def seeds(args: argparse.Namespace) -> range:
    return range(_FIRST_SEED, _FIRST_SEED + args.seeds)


def floor(blocks: int, one_way: bool = False) -> tt.Blocks:
    senses = {str(n): "to-back" if n % 2 else "to-front" for n in range(1, 31) if one_way}
    return tt.Blocks(30, max(60, 10 * blocks), blocks, one_way=senses, start="X1-1")


def lists(
    args: argparse.Namespace, blocks: int, lines: int, one_way: bool, demand: str = "unit"
) -> tuple[str, list[Any]]:
    sizes: dict[str, Any] = {"layout": floor(blocks, one_way), "picks": lines, "demand": demand}
    problems = [tt.generate(args.scheme, **sizes, scatter=4, seed=n) for n in seeds(args)]
    return f"{'one' if one_way else 'two'}-way, {blocks} blocks, {lines} {demand} lines", problems


def one_way(args: argparse.Namespace) -> Iterator[Case]:
    for blocks, lines in ((1, 30), (2, 30), (3, 30), (1, 60)):
        for demand in ("unit", "general"):
            yield Case(*lists(args, blocks, lines, True, demand), 3)


def wide(args: argparse.Namespace) -> Iterator[Case]:
    yield Case(*lists(args, 6, 30, False), 2)
    yield Case(*lists(args, 10, 30, False), 10)


def sixty(args: argparse.Namespace) -> Iterator[Case]:
    for blocks in (3, 6, 10):
        yield Case(*lists(args, blocks, 60, blocks == 3), 20)
    name, problems = lists(args, 10, 60, False)
    yield Case(f"{name}, by the search alone", problems, 20, "search")


def quick(args: argparse.Namespace) -> Iterator[Case]:
    """As in a wave, which has no time limit."""
    for blocks, lines in ((1, 15), (1, 30), (3, 30), (3, 60), (10, 15), (10, 30), (10, 60)):
        yield Case(*lists(args, blocks, lines, blocks < 10), None)
    yield Case(*lists(args, 10, 30, False, "general"), None)


def long_lists(args: argparse.Namespace) -> Iterator[Case]:
    sizes: dict[str, Any] = {"aisles": 50, "blocks": 2, "cells": 60, "picks": 200, "scatter": 5}
    drawn = [tt.generate(args.scheme, **sizes, demand="general", seed=n) for n in seeds(args)]
    yield Case("200 lines, 1 to 3 held and 1 to 6 wanted", drawn, 20)
    yield Case("200 lines, 1 to 10 held and wanted", [_five_bins(n) for n in seeds(args)], 20)


def limits(_: argparse.Namespace) -> Iterator[Case]:
    for name, layout in (("2 blocks", floor(2)), ("one-way", floor(3, True)), ("wide", floor(10))):
        sizes: dict[str, Any] = {"layout": layout, "picks": 1000, "scatter": 3.5}
        problem = tt.generate("irnich-lueke", **sizes, demand="general")
        for solver in ("auto", "search"):
            yield Case(f"3,500 positions, {name}, {solver} in 2 s", [problem], 2, solver)


def published(args: argparse.Namespace) -> Iterator[Case]:
    files = sorted(args.data.glob("*.txt"))[:: args.every]
    for blocks in (1, 2):
        yield Case(f"{blocks} blocks", [tt.read(file, blocks=blocks) for file in files], None)


def tours(args: argparse.Namespace) -> Iterator[Case]:
    """The small ones among TSPLIB's or GTSPLIB's files in the folder."""
    problems = []
    for file in sorted(args.data.rglob("*tsp"))[:: args.every]:
        with suppress(tt.InputError):  # such as one with fixed edges
            problems.append(tt.read(file))
    for solver in ("auto", "search", "or-opt"):
        yield Case(solver, [p.replace() for p in problems if len(p) <= _MOST_NODES], None, solver)


def stop_times(args: argparse.Namespace) -> Iterator[Case]:
    """Its peer is the first line: the same problems without times."""
    problems = [problem for case in published(args) for problem in case.problems]
    yield Case("without times", [problem.replace() for problem in problems], None)
    extras: dict[str, tuple[float, Callable[[int], int]]] = {
        "1 s a stop": (1, lambda _: 0),
        "6 s a stop": (6, lambda _: 0),
        "60 s a stop": (60, lambda _: 0),
        "6 s, and 20 s more at a quarter": (6, lambda draw: 20 * (draw % 4 == 0)),
        "6 s, and up to 20 s more at each": (6, lambda draw: draw % 21),
    }
    for name, (stop, more) in extras.items():
        timed = []
        for problem in problems:
            at = {row.location: more(zlib.crc32(row.location.encode())) for row in problem.stock}
            timed.append(problem.replace(times={"walk": 0.8, "stop": stop, "at": at}))
        yield Case(name, timed, None)


def _five_bins(seed: int) -> tt.Problem:
    random, stock, demand = np.random.default_rng(seed), [], {}
    for sku in range(200):
        held, places = random.integers(1, 11, 5).tolist(), random.choice(5000, 5, replace=False)
        names = [f"{place // 100 + 1}-{place % 100 + 1}" for place in places]
        stock += [(name, f"S{sku}", pieces) for name, pieces in zip(names, held, strict=True)]
        demand[f"S{sku}"] = min(sum(held), int(random.integers(1, 11)))
    return tt.Problem(tt.Blocks(50, 100, 2), stock, demand, "X1-1")


_ALL = (one_way, wide, sixty, quick, long_lists, limits, published, tours, stop_times)
PARTS: dict[str, Part] = {part.__name__.replace("_", "-"): part for part in _ALL}


def measure(args: argparse.Namespace) -> Iterator[dict[str, Any]]:
    warnings.simplefilter("ignore", tt.TspTransformWarning)
    if hasattr(tt, "batch"):
        from tsptransform.pipeline.warm_up import compile_kernels

        compile_kernels("solvers")
    for solver in ("exact", "search"):
        tt.solve(tt.generate(picks=5), solver)
    for case in (case for part in args.parts for case in PARTS[part](args)):
        seconds, gaps, lengths, routes = [], [], [], []
        for problem in case.problems:
            began = time.perf_counter()
            route = tt.solve(problem, case.solver, time_limit=case.time_limit)
            seconds.append(time.perf_counter() - began)
            objective = getattr(route, "time", None) or route.length
            gaps.append(0 if route.optimal else 1 - (route.lower_bound or 0) / objective)
            lengths.append(objective)
            routes.append(repr(route.tour or route.stops))
        figures = {"seconds": seconds, "gaps": gaps, "lengths": lengths, "routes": routes}
        yield {"name": case.name, **figures}


def summary(result: dict[str, Any]) -> str:
    seconds, gaps = result["seconds"], result["gaps"]
    return (
        f"{gaps.count(0)} of {len(gaps)} proven, gap {fmean(gaps):.1%} (worst {max(gaps):.1%}), "
        f"{fmean(seconds):.4f} s (worst {max(seconds):.2f}), mean length "
        f"{fmean(result['lengths']):.1f}"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="+", choices=list(PARTS))
    parser.add_argument("--peer", type=Path)
    parser.add_argument("--data", type=Path)
    parser.add_argument("--every", type=int, default=1, help="take every so manyth published file")
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--scheme", default="irnich-lueke")
    parser.add_argument("--raw", action="store_true", help="print the measurements as JSON")
    args = parser.parse_args()
    if args.raw:
        print(json.dumps(list(measure(args))))
        return
    peers = []
    if args.peer:
        command = [sys.executable, *sys.argv, "--raw"]
        environment = os.environ | {"PYTHONPATH": str(args.peer)}
        peers = json.loads(subprocess.check_output(command, env=environment))
    for index, result in enumerate(measure(args)):
        print(f"{result['name']}: {summary(result)}", flush=True)
        if peers:
            ratio = sum(result["seconds"]) / sum(peers[index]["seconds"])
            print(f"    {ratio:.2f} times the peer's time: {summary(peers[index])}")
            for key in ("lengths", "routes"):
                print(f"    {sum(map(operator.eq, result[key], peers[index][key]))} equal {key}")


if __name__ == "__main__":
    main()
