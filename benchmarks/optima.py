"""Makes the table of optima that `tsptransform bench --optima` reads.

    python benchmarks/optima.py CLONE optima.csv [--two-blocks] [--match PATTERN]

CLONE is a clone of Heßler and Irnich's repository, katrinhessler/SPRP-SS on GitHub. The column
`one_block` is copied from their results. With --two-blocks, `exact` also proves each instance in
two blocks, which gives the column `two_blocks`, and their values are compared with those.
"""

import argparse
import csv
from collections import Counter
from fnmatch import fnmatchcase
from pathlib import Path

import tsptransform as tt


def rows(path: Path) -> list[dict[str, str]]:
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def one_block(results: Path) -> dict[str, float]:
    """Their table gives each instance's parameters, of which its file's name is made."""
    name = "{}_F{alpha}_m{num aisles}_C{num cells}_a{num articles}_{random seed}.txt"
    optima = {}
    for row in rows(results / "results_SPRP-SS.csv"):
        demand = "unit" if row["unit demand"] == "true" else "varying"
        optima[name.format(demand, **row)] = float(row["Netw MIP cost"])
    return optima


def proven_in_two_blocks(path: Path) -> float:
    problem = tt.read(path, blocks=2)
    assert isinstance(problem, tt.Problem)
    route = tt.solve(problem, "exact")
    if not route.optimal:
        raise SystemExit(f"{path}: the proof was cut short")
    return route.length


def compare(results: Path, ours: dict[str, float]) -> None:
    files = ("results_SPRP_two_block.csv", "results_SPRP-SS_two_block.csv")
    theirs = {row["filename"]: float(row["objective"]) for f in files for row in rows(results / f)}
    counts: Counter[tuple[str, str]] = Counter()
    for name, length in ours.items():
        side = "at" if theirs[name] == length else "below" if theirs[name] < length else "above"
        counts[name.partition("_")[0], side] += 1
    for (demand, side), count in sorted(counts.items()):
        print(f"{demand} demand: {count:,} published {side} our optimum")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("clone", type=Path)
    parser.add_argument("output", type=Path)
    parser.add_argument("--two-blocks", action="store_true")
    parser.add_argument("--match", default="*", help="only files like 'unit_F2_*'")
    given = parser.parse_args()
    results = given.clone / "results"
    if not results.is_dir():
        parser.error(f"{given.clone} has no folder results; give a clone of katrinhessler/SPRP-SS")
    columns = {"one_block": one_block(results)}
    names = [name for name in columns["one_block"] if fnmatchcase(name, given.match)]
    if given.two_blocks:
        folder = given.clone / "instances"
        columns["two_blocks"] = {name: proven_in_two_blocks(folder / name) for name in names}
        compare(results, columns["two_blocks"])
    with given.output.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(["file", *columns])
        writer.writerows([name, *(f"{c[name]:g}" for c in columns.values())] for name in names)
    print(f"Wrote the optima of {len(names):,} instances to {given.output}.")


if __name__ == "__main__":
    main()
