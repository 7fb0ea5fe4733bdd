"""Times whole processes that do little work, as multiples of importing numpy and scipy.

The commands start with an empty cache. The loop of small solves has a full one.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

EXAMPLES = Path(__file__).parents[1] / "examples"
TABLES = [
    f"--{name}={next(EXAMPLES.glob(f'warehouse/{name}.*'))}"
    for name in ("layout", "stock", "orders")
]
PROGRAM = ["-m", "tsptransform"]
YARDSTICK = ["-c", "import numpy, scipy.sparse.csgraph"]
COMMANDS = {
    "solve": [*PROGRAM, "solve", str(EXAMPLES / "order.json")],
    "wave": [*PROGRAM, "wave", *TABLES, "--plot=sheets"],
    "batch": [*PROGRAM, "batch", *TABLES, "--cart=orders=2"],
}
LOOP = """
import tsptransform as tt
for seed in range(2000):
    tt.solve(tt.generate("irnich-lueke", aisles=10, cells=30, picks=10, scatter=3, seed=seed))
"""


def seconds(arguments: list[str], empty_cache: bool = True, **variables: str) -> float:
    with tempfile.TemporaryDirectory() as folder:
        environment = os.environ | variables | ({"NUMBA_CACHE_DIR": folder} if empty_cache else {})
        began = time.monotonic()
        command = [sys.executable, *arguments]
        subprocess.run(command, cwd=folder, env=environment, capture_output=True, check=True)
        return time.monotonic() - began


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--peer", help="the folder of another version, to run the loop with too")
    parser.add_argument("--loop", action="store_true", help="also time 2,000 small solves")
    given = parser.parse_args()
    for name, arguments in COMMANDS.items():
        pairs = [(seconds(arguments), seconds(YARDSTICK)) for _ in range(5)]
        ours, yardstick = map(median, zip(*pairs, strict=True))
        print(f"{name}: {ours:.2f} s, {ours / yardstick:.1f} times the imports' {yardstick:.2f} s")
    if not given.loop:
        return
    versions: dict[str, dict[str, str]] = {"this version": {}}
    if given.peer:
        versions["the peer"] = {"PYTHONPATH": given.peer}
    for name, variables in versions.items():
        best = min(seconds(["-c", LOOP], False, **variables) for _ in range(2))
        print(f"2,000 small solves with {name}: {best:.1f} s")


if __name__ == "__main__":
    main()
