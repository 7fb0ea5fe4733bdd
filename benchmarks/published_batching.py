"""Converts the published batching instances into the folder that the other benchmarks read.

    python benchmarks/published_batching.py CLONE FOLDER

CLONE is a clone of kit-dsm/ware_ops_pipes on GitHub, for its table of best known values. Put the
authors' files into its data/instances/, as the README there describes. FOLDER gets a folder of JSON
problems for each set, and best-known.csv. An instance without a known value is left out.
"""

import csv
import math
import re
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import click

import tsptransform as tt
from tsptransform.formats.hessler_irnich_orders import parse_problem

COLUMNS = ("set", "file", "orders", "best_known", "proven", "published_seconds")
Sections = dict[str, list[list[str]]]


def sources(published_set: str, name: str) -> tuple[str, str, str] | None:
    """Our set and name for a row of the table, and the authors' file."""
    stem, _, suffix = name.rpartition("_")
    match published_set:
        case "BahceciOencan":
            return "bahceci-oncan", name, f"BahceciOencan/{name}.txt"
        case "HennWaescher":
            kind, folder = ("class", "ClassBased") if suffix == "cb" else ("uniform", "Uniform")
            return "henn-waescher", f"{kind}-{stem}", f"HennWaescher{folder}/{stem}.txt"
        case "MuterOencanWG":
            return "muter-oncan", name, f"MuterOencan/{name}.txt"
        case "Foodmart":
            return "foodmart", name, f"FoodmartData/instances_{name}_MAL.txt"
        case "Kris":
            folder = "KrisSmallDataCorrected" if suffix == "small" else "KrisLargeData"
            return f"kris-{suffix}", f"{suffix}_{stem.split('_')[1]}", f"{folder}/{stem}.txt"
    return None


def read(name: str, path: Path) -> tt.BatchingProblem:
    text = path.read_text("latin-1")
    if name == "muter-oncan":  # Wahlen and Gschwind's (2023) values hold for this end gap
        text = re.sub(r"(DISTANCE_(TOP|BOTTOM)_TO_CELL *:).*", r"\1 1.5", text)
    return from_grenoble(text) if text.startswith("//") else parse_problem(text, partial=False)


def sections_of(text: str) -> Sections:
    """The rows below each heading, which is named by its first word."""
    sections: Sections = {}
    for part in text.split("//")[1:]:
        heading, *lines = part.splitlines()
        name = heading.split()[0].rstrip(":")
        if name == "Idx":
            name = "Orders" if "NbProdInOrder" in heading else "Products"
        sections[name] = [line.split() for line in lines if line.strip()]
    return sections


def from_grenoble(text: str) -> tt.BatchingProblem:
    """The format of Valle et al.'s (2017) Foodmart files, and of Briant et al.'s (2023).

    An order of the first takes whole boxes. One of the second has a due time.
    """
    sections = sections_of(text)

    def figure(name: str) -> int:
        return int(sections[name][0][0])

    def node(number: str) -> str:
        is_depot = int(number) in (figure("DepartingDepot"), figure("ArrivalDepot"))
        return "depot" if is_depot else number

    points = {node(row[0]): row[1:3] for row in sections.get("Loc") or sections["Vertices"]}
    edges = {(*sorted(map(node, row[:2])), float(row[2])) for row in sections["Start"]}
    layout = tt.Graph(
        sorted(edges), nodes={name: (float(x), float(y)) for name, (x, y) in points.items()}
    )
    has_times = "SetupTime" in sections
    orders: dict[str, Counter[str]] = {}
    for row in sections["Orders"]:
        lines = row[4 if has_times else 3 :]
        orders[row[0]] = Counter()
        for sku, quantity in zip(lines[::2], lines[1::2], strict=True):
            orders[row[0]][sku] += int(quantity)
    wanted = sum(orders.values(), Counter[str]())
    stock = [(place, sku, wanted[sku]) for sku, place, _ in sections["Products"] if wanted[sku]]
    rules: dict[str, Any]
    if has_times:
        if any(size != "1" for _, _, size in sections["Products"]):
            raise click.ClickException("a product's size is not 1")
        names = {"walk": "TimeToTravelOneDistanceUnit", "trip": "SetupTime", "piece": "PickTime"}
        rules = {
            "cart": {"pieces": figure("CapaPicker")},
            "times": {key: figure(name) for key, name in names.items()},
            "pickers": figure("NbPickers"),
            "due": {row[0]: int(row[1]) for row in sections["Orders"]},
        }
    else:
        boxes = {order: math.ceil(lines.total() / figure("B")) for order, lines in orders.items()}
        rules = {
            "cart": {"boxes": figure("K")},
            "loads": {order: {"boxes": count} for order, count in boxes.items()},
        }
    return tt.BatchingProblem(layout, stock, orders, start="depot", **rules)


def converted(clone: Path, folder: Path, every: int) -> Iterator[tuple[Any, ...]]:
    """Writes each problem, and yields its row of best-known.csv."""
    with open(clone / "data/reference/processed/reference_values.csv", encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    missing = Counter[str]()
    for row in rows[::every]:
        if found := sources(row["instance_set"], row["instance_name"]):
            name, stem, source = found
            if not (path := clone / "data/instances" / source).exists():
                missing[name] += 1
                continue
            problem, target = read(name, path), f"{name}/{stem}.json"
            (folder / name).mkdir(parents=True, exist_ok=True)
            tt.write(problem, folder / target)
            value, is_proven = row["reference_value"], row["reference_is_opt"] == "True"
            yield name, target, len(problem.orders), value, int(is_proven), row["reference_runtime"]
    for name, count in missing.items():
        click.echo(f"{name}: {count} of the authors' files are missing", err=True)


@click.command(help=__doc__)
@click.argument("clone", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.argument("folder", type=Path)
@click.option("--every", type=click.IntRange(1), default=1, help="Convert only every nth.")
def main(clone: Path, folder: Path, every: int) -> None:
    rows = list(converted(clone, folder, every))
    if not rows:
        raise click.ClickException(f"there are no instances in {clone / 'data/instances'}")
    with open(folder / "best-known.csv", "w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([COLUMNS, *rows])
    click.echo(", ".join(f"{n} of {name}" for name, n in Counter(row[0] for row in rows).items()))


if __name__ == "__main__":
    main()
