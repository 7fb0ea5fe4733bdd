"""Proves batching problems with `tt.batch`, beside the published optima and times.

A proven plan that differs from a published optimum, or a bound above a published plan, is a fault
and fails the run. The published seconds are from other hardware.
"""

import argparse
import csv
import random
import statistics
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import tsptransform as tt
from tsptransform.pipeline.warm_up import compile_kernels

#: Orders and orders on a cart, of the scattered problems with ample stock.
SCATTERED = ((18, 4), (24, 3))
AMPLE = 1000


class Case(NamedTuple):
    name: str
    problem: tt.BatchingProblem
    best: float | None = None
    is_proven: bool = False
    seconds: float | None = None


def published(name: str, options: argparse.Namespace) -> Iterator[Case]:
    with open(options.data / "best-known.csv", encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file) if row["set"] == name]
    random.Random(options.seed).shuffle(rows)
    for row in rows:
        if options.orders[0] <= int(row["orders"]) <= options.orders[1]:
            problem = tt.read(options.data / row["file"])
            assert isinstance(problem, tt.BatchingProblem)
            if max(problem.cart.values()) <= options.cart:
                seconds = float(row["published_seconds"] or 0)
                best, is_proven = float(row["best_known"]), row["proven"] == "1"
                yield Case(row["file"], problem, best, is_proven, seconds)


def scattered(options: argparse.Namespace) -> Iterator[Case]:
    """Each SKU lies in several random bins of 10 aisles."""
    dice = random.Random(options.seed)
    while True:
        (orders, cart), blocks = dice.choice(SCATTERED), dice.randint(1, 2)
        lines, bins = dice.randint(2, options.lines), dice.randint(2, options.scatter)
        layout = tt.Blocks(10, 30, blocks)
        places = [f"{aisle}-{cell}" for aisle in range(1, 11) for cell in range(1, 31)]
        skus = [f"S{number}" for number in range(orders * lines)]
        stock = [(place, sku, AMPLE) for sku in skus for place in dice.sample(places, bins)]
        demands = {str(o): dict.fromkeys(dice.sample(skus, lines), 1) for o in range(orders)}
        name = f"{orders} orders of {lines} lines, carts of {cart}, {bins} bins, {blocks} blocks"
        yield Case(name, tt.BatchingProblem(layout, stock, demands, {"orders": cart}, "X1-1"))


def run(name: str, options: argparse.Namespace) -> int:
    """Prints a line for the set, and returns the number of faults."""
    cases = scattered(options) if name == "scattered" else published(name, options)
    faults, proven, seconds, theirs, gaps = 0, 0, [], [], []
    for _, case in zip(range(options.count), cases, strict=False):
        plan = tt.batch(case.problem, time_limit=options.time_limit, jobs=1)
        value, bound = plan.time if case.problem.times else plan.length, plan.lower_bound
        assert value
        assert bound is not None
        best = case.best or value
        is_wrong = bound > best + 1e-6 or (case.is_proven and value < best - 1e-6 and not plan.late)
        if is_wrong or not plan.optimal or options.verbose:
            verdict = "FAULT" if is_wrong else "proven" if plan.optimal else "open"
            print(
                f"  {verdict} {case.name}: {bound} to {value} ({case.best}), {plan.seconds:.1f} s"
            )
        faults, proven = faults + is_wrong, proven + plan.optimal
        sys.stdout.flush()
        seconds.append(plan.seconds)
        theirs.append(case.seconds or 0)
        gaps.append(100 * (1 - bound / value))
    print(
        f"{name}: {proven} of {len(seconds)} proven; median {statistics.median(seconds):.2f} s "
        f"(published {statistics.median(theirs):.2f}), longest {max(seconds):.1f} s; "
        f"mean gap {statistics.mean(gaps):.2f}%",
    )
    return faults


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sets", nargs="+", help='published sets, or "scattered"')
    parser.add_argument("--data", type=Path, help="the folder with best-known.csv")
    parser.add_argument("--count", type=int, default=20, help="problems of each set")
    parser.add_argument("--orders", type=int, nargs=2, default=(1, 40), help="fewest and most")
    parser.add_argument("--cart", type=float, default=45, help="the largest cart")
    parser.add_argument("--lines", type=int, default=5, help="the most of a scattered order")
    parser.add_argument("--scatter", type=int, default=5, help="the most bins of a SKU")
    parser.add_argument("--time-limit", type=float)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--verbose", action="store_true")
    options = parser.parse_args()
    if options.data is None and options.sets != ["scattered"]:
        parser.error("published sets need --data")
    compile_kernels("planning")
    sys.exit(sum(run(name, options) for name in options.sets) > 0)


if __name__ == "__main__":
    main()
