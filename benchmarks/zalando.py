"""Zalando's benchmark of order selection, zones and a wall (arXiv:2401.04563).

    python benchmarks/zalando.py INSTANCES/small-0 --time-limit 10

An instance is a folder that generate_instances.py of zalandoresearch/batching-benchmarks on GitHub
has written. If their solve_instances.py has run on it, its batches.json is measured too. That
baseline fills its last round and so overshoots the goal: compare the lengths for each piece too.

Their evaluator of 2024 sends a move within one aisle round a cross aisle. We walk it directly, and
measure their batches likewise.
"""

import json
import resource
from collections import Counter
from pathlib import Path
from statistics import fmean
from typing import Any

import click

import tsptransform as tt
from tsptransform.pipeline.warm_up import compile_kernels


class Instance:
    """One of their folders. Each zone is a floor of two blocks, with its depot in the middle."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._parameters = self._read("parameters")
        self._items = self._read("warehouse_items")

    def problem(self) -> tt.BatchingProblem:
        given = self._parameters
        if given["first_row"] != -given["last_row"]:
            raise click.ClickException(f"{self.folder}: the two blocks are not equally long")
        aisles, cells = given["last_aisle"] - given["first_aisle"] + 1, 2 * given["last_row"] - 2
        zones = sorted({_short(item["zone"], "Z") for item in self._items}, key=_number)
        depots = {zone: f"{zone}:X2-{1 - given['first_aisle']}" for zone in zones}
        floor = tt.Blocks(aisles, cells, 2, aisle_pitch=1)
        stock = Counter(
            (self._location(item), _short(item["article"], "A")) for item in self._items
        )
        return tt.BatchingProblem(
            tt.Floors(dict.fromkeys(zones, floor), []),
            [(*key, pieces) for key, pieces in stock.items()],
            {
                _short(order["id"], ""): Counter(_short(name, "A") for name in order["positions"])
                for order in self._read("orders")
            },
            {"volume": given["max_container_volume"]},
            depots[zones[0]],
            items={_short(a["id"], "A"): {"volume": a["volume"]} for a in self._read("articles")},
            zones={zone: {"locations": [f"{zone}:*"], "start": at} for zone, at in depots.items()},
            wall=given["max_orders_per_batch"],
            goal={"pieces": given["min_number_requested_items"]},
        )

    def baseline(self, problem: tt.BatchingProblem) -> tuple[float, int] | None:
        """The length and the pieces of the batches that their solver has stored, if any."""
        if not (self.folder / "batches.json").exists():
            return None
        locations = {item["id"]: self._location(item) for item in self._items}
        length, pieces = 0.0, 0
        for batch in self._read("batches"):
            for picklist in filter(None, batch["picklists"]):
                stops = [locations[item] for item in picklist]
                depot = problem.start.replace(problem.start.split(":")[0], stops[0].split(":")[0])
                length += sum(problem.layout.legs([depot, *stops, depot]))
                pieces += len(stops)
        return length, pieces

    def _location(self, item: dict[str, Any]) -> str:
        """Rows count from the middle cross aisle, which is row 0."""
        given, row = self._parameters, item["row"]
        aisle = item["aisle"] - given["first_aisle"] + 1
        cross = {given["first_row"]: 1, 0: 2, given["last_row"]: 3}.get(row)
        place = f"X{cross}-{aisle}" if cross else f"{aisle}-{row - given['first_row'] - (row > 0)}"
        return f"{_short(item['zone'], 'Z')}:{place}"

    def _read(self, name: str) -> Any:
        try:
            return json.loads((self.folder / f"{name}.json").read_text("utf-8"))
        except (OSError, ValueError) as error:
            raise click.ClickException(f"{self.folder / name}.json: {error}") from None


def _short(name: str, prefix: str) -> str:
    return prefix + name.rpartition("-")[2]


def _number(zone: str) -> int:
    return int(zone[1:])


@click.command(help=__doc__)
@click.argument("folders", nargs=-1, required=True, type=Path)
@click.option("--time-limit", type=float, default=10, show_default=True, help="0 for none.")
@click.option("--jobs", default=2, show_default=True)
@click.option("--seeds", type=click.IntRange(1), default=1, show_default=True)
@click.option("--convert", type=Path, metavar="FOLDER", help="Only write the problems as our JSON.")
def main(
    folders: tuple[Path, ...], time_limit: float, jobs: int, seeds: int, convert: Path | None
) -> None:
    if not convert:
        compile_kernels("planning")
    for folder in folders:
        instance = Instance(folder)
        problem = instance.problem()
        if convert:
            convert.mkdir(parents=True, exist_ok=True)
            tt.write(problem, convert / f"{folder.name}.json")
            continue
        baseline = instance.baseline(problem)
        del instance  # their million rows are no part of our memory
        lengths, pieces, seconds = [], [], []
        for seed in range(seeds):
            plan = tt.batch(problem, time_limit=time_limit or None, jobs=jobs, seed=seed)
            lengths.append(plan.length)
            pieces.append(sum(float(stop.quantity) for trip in plan.trips for stop in trip.stops))
            seconds.append(plan.seconds)
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss >> 10
        click.echo(
            f"{folder.name}: {fmean(lengths):.0f} ({min(lengths)} to {max(lengths)}) for "
            f"{fmean(pieces):.0f} pieces, {sum(lengths) / sum(pieces):.2f} each, in "
            f"{max(seconds):.1f} s and {peak} MB"
        )
        if baseline:
            length, count = baseline
            click.echo(f"  their baseline: {length:.0f} for {count}, {length / count:.2f} each")


if __name__ == "__main__":
    main()
