"""Times how long pick sheets and a plan's pages take to write, in 100,000 locations.

Figures are CPU time, without the routing. With --peer, the copy of the package in that folder, such
as an earlier release, writes the same pick sheets.
"""

import argparse
import os
import random
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import tsptransform as tt

AISLES, CELLS, SHEETS = 100, 1000, 100


def stock_of(count: int, seed: int) -> list[tuple[str, str, int]]:
    draw = random.Random(seed)
    places = (f"{draw.randint(1, AISLES)}-{draw.randint(1, CELLS)}" for _ in range(count))
    return [(place, f"S{seed}-{number}", 1) for number, place in enumerate(places)]


def seconds_for_sheets(folder: Path) -> float:
    layout, seconds = tt.Blocks(AISLES, CELLS), 0.0
    for seed in range(SHEETS):
        stock = stock_of(30, seed)
        problem = tt.Problem(layout, stock, {sku: 1 for _, sku, _ in stock}, "X1-1")
        route = tt.solve(problem, "s-shape")
        began = time.process_time()
        tt.plot(problem, route, folder / f"{seed}.html")
        seconds += time.process_time() - began
    return seconds


def time_plan(trips: int, folder: Path) -> None:
    """Carts of 10 orders of 3 lines, for 100 pickers."""
    stock = stock_of(30 * trips, 0)
    orders = {str(n): {row[1]: 1 for row in stock[3 * n : 3 * n + 3]} for n in range(10 * trips)}
    due = {order: 3600 * (1 + int(order) // 300) for order in orders}
    layout = tt.Blocks(AISLES, CELLS)
    problem = tt.BatchingProblem(
        layout, stock, orders, {"orders": 10}, "X1-1", pickers=100, due=due
    )
    plan = tt.batch(problem, method="first-come", solver="s-shape", jobs=1)
    began = time.process_time()
    tt.plot(problem, plan, folder)
    seconds = time.process_time() - began
    sizes = {path.name: path.stat().st_size / 1e6 for path in folder.iterdir()}
    parts = ", ".join(
        f"{n} {sizes[n]:.2f}" for n in ("index.html", "trip-1.html", "all-trips.html")
    )
    print(f"{len(plan.trips):,} trips: {seconds:.1f} s, {sum(sizes.values()):.0f} MB ({parts})")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--peer", type=Path, metavar="FOLDER")
    parser.add_argument("--trips", type=int, default=1000)
    parser.add_argument("--sheets-only", action="store_true", help="print only their seconds")
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        ours = seconds_for_sheets(Path(folder))
        if given.sheets_only:
            print(ours)
            return
        print(f"{SHEETS} sheets of 30 stops: {ours:.2f} s")
        if given.peer:
            command = [sys.executable, str(Path(__file__).resolve()), "--sheets-only"]
            environment = os.environ | {"PYTHONPATH": str(given.peer.resolve())}
            theirs = float(subprocess.check_output(command, cwd=folder, env=environment))
            print(f"The peer takes {theirs:.2f} s; ratio {ours / theirs:.2f}")
        time_plan(given.trips, Path(folder, "plan"))


if __name__ == "__main__":
    main()
