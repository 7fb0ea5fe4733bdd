"""Times inputs far beyond the usual size, beside another copy of tsptransform if one is given.

python benchmarks/extremes.py [--peer FOLDER] [CASE ...]
"""

import argparse
import json
import os
import random
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

import tsptransform as tt

Work = Callable[[], object]
_PATIENCE = 30  # seconds for a case


def _read(text: str, folder: Path) -> Work:
    (folder / "input").write_text(text, "utf-8")
    return lambda: tt.read(folder / "input")


def repeated_key(folder: Path) -> Work:
    return _read("{" + ",".join(f'"k{n}": 1' for n in [*range(100_000), 99_999]) + "}", folder)


def stock_rows(count: int, folder: Path) -> Work:
    stock = [(f"{n % 500 + 1}-{n // 500 + 1}", f"S{n // 3}", 1) for n in range(count)]
    problem = tt.Problem(tt.Blocks(500, 600), stock, {"S1": 1}, "X1-1")
    return _read(json.dumps(problem.to_dict()), folder)


def matrix(_: Path) -> Work:
    points = np.random.default_rng(0).integers(0, 1000, (2000, 2))
    rows = np.rint(np.hypot(*(points[:, None] - points).T)).tolist()
    stock = [(str(60 * n + 1), f"S{n % 10}", 1) for n in range(30)]
    demand = {sku: 1 for _, sku, _ in stock}
    names = [str(n) for n in range(2000)]
    return lambda: tt.solve(tt.Problem(tt.Matrix(names, rows), stock, demand, "0")).length


def crowd(bins: int, _: Path) -> Work:
    layout, draw = tt.Blocks(100, 200, 2, start="X1-1"), random.Random(0)
    stock = [(code, "X", draw.randint(1, 4)) for code in draw.sample(layout.storage(), bins)]
    stock += [(code, f"S{n % 10}", 1) for n, code in enumerate(draw.sample(layout.storage(), 30))]
    demand = {sku: 1 for _, sku, _ in stock} | {"X": 25}
    return lambda: tt.solve(tt.Problem(layout, stock, demand)).optimal


def one_second(make: Callable[[], tt.Layout], _: Path) -> Work:
    """4,000 stops under a time limit of 1 s."""
    layout = make()
    stock = [(code, code, 1) for code in random.Random(0).sample(layout.storage(), 4000)]
    problem = tt.Problem(layout, stock, {sku: 1 for _, sku, _ in stock}, partial=True)
    return lambda: tt.solve(problem, time_limit=1).length


def _shuffled_grid(side: int = 120) -> tt.Graph:
    draw = random.Random(0)
    names = [f"n{n}" for n in draw.sample(range(side**2), side**2)]
    pairs = [(n, n + 1) for n in range(side**2) if (n + 1) % side]
    pairs += [(n, n + side) for n in range(side**2 - side)]
    return tt.Graph([(names[a], names[b], draw.randint(1, 5)) for a, b in pairs], start=names[0])


def star(_: Path) -> Work:
    layout = tt.Graph([("hub", f"n{n}", 1 + n % 7) for n in range(20_000)], start="hub")
    return lambda: tt.solve(tt.Problem(layout, [("n5", "A", 1), ("n9", "A", 1)], {"A": 1})).length


CASES: dict[str, Callable[[Path], Work]] = {
    "repeated-key": repeated_key,
    "30000-rows": partial(stock_rows, 30_000),
    "300000-rows": partial(stock_rows, 300_000),
    "matrix-2000": matrix,
    "9000-bins": partial(crowd, 9000),
    "12000-bins": partial(crowd, 12_000),
    "star": star,
    "limit-flying-v": partial(one_second, lambda: tt.FlyingV(201, 100)),
    "limit-closed": partial(
        one_second, lambda: tt.Blocks(300, 120, 30, closed=["7/3"], start="X1-1")
    ),
    "limit-graph": partial(one_second, _shuffled_grid),
}


def measure(case: str) -> str:
    warnings.simplefilter("ignore")
    tt.solve(tt.read(Path(__file__).parents[1] / "examples" / "order.json"))
    with tempfile.TemporaryDirectory() as folder:
        work, began = CASES[case](Path(folder)), time.perf_counter()
        try:
            result = work()
        except tt.TspTransformError:
            result = "refused"
    return f"{time.perf_counter() - began:.2f} s ({str(result)[:12]})"


def in_process(case: str, path: str) -> str:
    command = [sys.executable, __file__, "--here", case]
    environment = os.environ | {"PYTHONPATH": path}
    try:
        return subprocess.check_output(
            command, env=environment, timeout=_PATIENCE, text=True
        ).strip()
    except subprocess.TimeoutExpired:
        return f"over {_PATIENCE} s"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=list(CASES))
    parser.add_argument("--peer", help="a folder that holds another tsptransform")
    parser.add_argument("--here", action="store_true", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    paths = [str(Path(__file__).parents[1]), *filter(None, [arguments.peer])]
    for name in arguments.cases:
        if arguments.here:
            print(measure(name))
        else:
            print(name, *(in_process(name, path) for path in paths), sep=" | ", flush=True)
