"""Times how long `tsptransform.wave` takes to read a large stock table, for a single order.

Each figure is the least CPU time of several fresh processes. With --peer, the copy of the package
in that folder, such as an earlier release, is timed in turn with this one.
"""

import argparse
import csv
import os
import random
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from tsptransform.formats.tables.writer import write_xlsx

PLAIN = ["location", "sku", "quantity"]
WIDE = [*PLAIN, "lot", "expiry", "status", "Description", "UOM", "Warehouse", "Reserved", "Price"]
SHAPES = {"plain.csv": PLAIN, "wide.csv": WIDE, "plain.xlsx": PLAIN}
READ = """
import resource, sys, time, warnings
import tsptransform as tt
warnings.simplefilter("ignore")
layout = tt.Blocks(100, 200, codes="{aisle}-{cell}-{level}", start="X1-1")
tt.wave(layout, [("1-1-1", "A", 1)], {"first": {}})
began = time.process_time()
tt.wave(layout, sys.argv[1], {"first": {}}, rule="fefo" if "wide" in sys.argv[1] else None)
print(time.process_time() - began, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000)
"""


def rows(count: int, header: list[str]) -> Iterator[list[object]]:
    """100,000 locations, and six rows for each SKU."""
    draw = random.Random(0).randint
    yield list(header)
    for row in range(count):
        location, sku = f"{draw(1, 100)}-{draw(1, 200)}-{draw(1, 5)}", row % (count // 6)
        expiry = f"20{draw(60, 62)}-{draw(1, 12):02}-{draw(1, 28):02}"
        cells = [location, f"S{sku}", draw(2, 40), f"L{draw(1, 9999)}", expiry, "ok"]
        cells += [f"Article {sku}", "EA", "Main", int(not draw(0, 9)), f"{sku % 900}.50"]
        yield cells[: len(header)]


def measure(package: Path, table: Path) -> tuple[float, float]:
    """Seconds and megabytes."""
    command, environment = [sys.executable, "-c", READ, table.name], {"PYTHONPATH": str(package)}
    said = subprocess.check_output(command, cwd=table.parent, env=os.environ | environment)
    seconds, megabytes = map(float, said.split())
    return seconds, megabytes


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("shapes", nargs="*", default=list(SHAPES), help=", ".join(SHAPES))
    parser.add_argument("--rows", type=int, default=300_000)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--peer", type=Path, metavar="FOLDER")
    given = parser.parse_args()
    packages = [Path(__file__).parents[1], *filter(None, [given.peer])]
    with tempfile.TemporaryDirectory() as folder:
        for shape in given.shapes:
            table, content = Path(folder, shape), rows(given.rows, SHAPES[shape])
            if table.suffix == ".xlsx":
                write_xlsx(table, {"Stock": content})
            else:
                with open(table, "w", newline="") as file:
                    csv.writer(file).writerows(content)
            runs = [[measure(p.resolve(), table) for p in packages] for _ in range(given.repeats)]
            best = [min(figures) for figures in zip(*runs, strict=True)]
            shown = "; peer ".join(f"{seconds:.2f} s, {size:.0f} MB" for seconds, size in best)
            ratio = f"; ratio {best[0][0] / best[1][0]:.2f}" if given.peer else ""
            print(f"{shape}, {given.rows:,} rows: {shown}{ratio}", flush=True)


if __name__ == "__main__":
    main()
