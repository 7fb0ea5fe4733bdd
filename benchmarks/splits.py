"""Table 4 of Wildt, Weidinger and Boysen (2024): what each split loses, whatever the TSP solver.

    python benchmarks/splits.py INSTANCES [--match m5_C30_r4]

INSTANCES is the folder of Heßler and Irnich's instances. Each split's GTSP is solved exactly,
and the cover split's in its rounds.
A cell has three figures: the gap between the summed lengths with each tour taken as 2 longer, which
fits the paper; the mean of the instances' gaps; and the number of instances that the split serves.
"""

import argparse
from collections import defaultdict
from contextlib import suppress
from fnmatch import fnmatchcase
from itertools import groupby
from pathlib import Path
from statistics import fmean
from typing import Any

import tsptransform as tt
from tsptransform.studies.presets import PRESETS, preset_cases
from tsptransform.transforms import FullSplit, NoSplit, PositionSplit, SkuSplit

SPLITS: dict[str, Any] = {
    "no": NoSplit,
    "sku": SkuSplit,
    "position": PositionSplit,
    "full": FullSplit,
}
EXTRA_LENGTH = 2


def best_length(step: Any) -> float:
    """Each cluster becomes a SKU of its own, which `exact` proves far sooner than the GTSP."""
    places = step.source.candidates.locations
    stock = [
        (places[step.candidate_of[node]], str(number), 1)
        for number, cluster in enumerate(step.problem.clusters[1:])
        for node in cluster
    ]
    demand = {sku: 1 for _, sku, _ in stock}
    return tt.solve(step.source.replace(stock=stock, demand=demand), "exact").length


def cell(pairs: list[tuple[float, float]]) -> str:
    found, least = (
        sum(lengths) + EXTRA_LENGTH * len(pairs) for lengths in zip(*pairs, strict=True)
    )
    mean = fmean(length / optimum - 1 for length, optimum in pairs)
    return f"{100 * (found / least - 1):.2f} / {100 * mean:.2f} / {len(pairs)}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("instances", type=Path)
    parser.add_argument("--match", default="*", help="only rows like 'm5_*'")
    given = parser.parse_args()
    cases = preset_cases(PRESETS["wildt-4"], 50, given.instances)
    chosen = (case for case in cases if fnmatchcase(case.group, given.match))
    for row, group in groupby(chosen, lambda case: case.group):
        pairs = defaultdict(list)
        for case in group:
            problem: Any = case.load()
            optimum, lengths = tt.solve(problem, "exact").length, {}
            for name, split in SPLITS.items():
                with suppress(tt.InfeasibleError):
                    lengths[name] = best_length(split(plain=True).apply(problem))
            covered = tt.solve(problem, "exact", split="cover", plain=True).length
            for name, length in (
                lengths | {"best": min(lengths.values()), "cover": covered}
            ).items():
                pairs[name].append((length, optimum))
        print(
            row, *(f"{name} {cell(pairs[name])}" for name in (*SPLITS, "best", "cover")), sep=" | "
        )


if __name__ == "__main__":
    main()
