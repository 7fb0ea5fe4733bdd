"""Time and memory at the large end: the chain, many blocks, long pick lists, and isolation.

Run `python benchmarks/scale.py`. Each part gets a process of its own, for its peak memory.
"""

import resource
import subprocess
import sys
import time
from collections.abc import Callable
from itertools import product
from statistics import fmean, median
from typing import Any

import numpy as np
import psutil

import tsptransform as tt
from tsptransform.transforms import BetaPenalty, FullSplit, KumarLi, NoonBean
from tsptransform.tsplib.writer import problem_lines


def chain() -> None:
    problem = tt.generate("irnich-lueke", aisles=50, cells=100, picks=1000, scatter=2)
    began = time.perf_counter()
    step = (FullSplit() >> NoonBean() >> BetaPenalty() >> KumarLi()).apply(problem)
    print(f"2,000 positions to a TSP of {len(step.problem)}: {time.perf_counter() - began:.2f} s")


def many_blocks() -> None:
    """Irnich and Lüke's classes, the hardest first, so that it pays for its state space."""
    tt.solve(tt.generate())
    classes = list(product((4, 3), (10, 5), (50, 40, 30, 20), (3, 2.5, 1.8, 1.2)))
    for demand in ("unit", "general"):
        routes = [
            tt.solve(_multi_block(*sizes, cells, demand, seed), "exact")
            for sizes, cells, seed in product(classes, (20, 30), range(10))
        ]
        seconds = [route.seconds for route in routes]
        print(
            f"{demand}: {sum(r.optimal for r in routes)} of {len(routes)} proven, "
            f"worst {max(seconds):.3f} s; hardest class: mean {fmean(seconds[:20]):.3f} s, "
            f"first {seconds[0]:.3f} s"
        )


def long_lists() -> None:
    tt.solve(tt.generate())
    for scheme in ("irnich-lueke", "hessler-irnich"):
        for demand in ("unit", "general"):
            routes = [tt.solve(_long_list(scheme, demand, 1, seed)) for seed in range(20)]
            seconds = [route.seconds for route in routes]
            print(
                f"200 lines, {scheme}, {demand}: {sum(r.optimal for r in routes)} of 20 proven, "
                f"median {median(seconds):.3f} s, mean {fmean(seconds):.3f} s, "
                f"worst {max(seconds):.2f} s, {sum(s > 1 for s in seconds)} above 1 s"
            )


def ten_times() -> None:
    for scheme in ("irnich-lueke", "hessler-irnich"):
        for demand in ("unit", "general"):
            route = tt.solve(_long_list(scheme, demand, 10, 0), time_limit=10)
            gap = 1 - (route.lower_bound or 0) / route.length
            print(f"2,000 lines, {scheme}, {demand}: {route.seconds:.1f} s, within {gap:.2%}")


def isolation() -> None:
    from elkai import _elkai

    problem = tt.ATSP(np.random.default_rng(0).integers(100, size=(12, 12)))
    tt.solve(problem, "elkai")
    memory, seconds = [], []
    for call in range(2000):
        seconds.append(tt.solve(problem, "elkai").seconds)
        if call in (199, 1999):
            memory.append(_resident_kilobytes())
    direct = []
    for _ in range(200):
        began = time.perf_counter()
        text = "".join(problem_lines(problem))
        _elkai.solve_problem("PROBLEM_FILE = :stdin:\nRUNS = 1\nTRACE_LEVEL = 0\n", text)
        direct.append(time.perf_counter() - began)
    print(f"elkai: {1e3 * median(seconds):.2f} ms a solve, {1e3 * median(direct):.2f} ms directly")
    print(f"kB of this process and its worker after 200 and 2,000 solves: {memory}")


def _multi_block(
    blocks: int, aisles: int, picks: int, scatter: float, cells: int, demand: str, seed: int
) -> tt.Problem:
    sizes: dict[str, Any] = {"blocks": blocks, "aisles": aisles, "cells": cells, "picks": picks}
    return tt.generate("irnich-lueke", **sizes, scatter=scatter, demand=demand, seed=seed)


def _long_list(scheme: str, demand: str, times: int, seed: int) -> tt.Problem:
    picks, aisles = 200 * times, 50 * times
    return tt.generate(
        scheme, aisles=aisles, cells=60, blocks=2, picks=picks, scatter=2, demand=demand, seed=seed
    )


def _resident_kilobytes() -> int:
    family = [psutil.Process(), *psutil.Process().children(recursive=True)]
    return int(sum(member.memory_info().rss for member in family)) // 1024


PARTS: dict[str, Callable[[], None]] = {
    part.__name__: part for part in (chain, many_blocks, long_lists, ten_times, isolation)
}

if __name__ == "__main__":
    if sys.argv[1:]:
        PARTS[sys.argv[1]]()
        print(f"  peak memory {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024} MB")
    else:
        for name in PARTS:
            subprocess.run([sys.executable, __file__, name], check=True)
