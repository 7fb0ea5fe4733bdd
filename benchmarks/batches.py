"""Batching beside its baselines: on the published sets, a real day, and generated days.

python benchmarks/batches.py sets FOLDER --time-limit 10 --sample 20
python benchmarks/batches.py day df_lines.csv
python benchmarks/batches.py scale --orders 10000 --time-limit 60 --jobs 2
python benchmarks/batches.py scattered --days held-out --seeds 3
python benchmarks/batches.py floor --orders 600 --time-limit 15

FOLDER is one that published_batching.py has written.
"""

import csv
import math
import random
import resource
import time
from pathlib import Path
from statistics import fmean

import click
from scattered_days import ScatteredDay, read_days, record

import tsptransform as tt
from tsptransform.pipeline.warm_up import compile_kernels

BASELINES = ("savings", "seed", "first-come")
REAL_DAY = "12/4/2018"

time_limit = click.option(
    "--time-limit", type=float, default=10, show_default=True, help="0 for none."
)
jobs = click.option("--jobs", type=int, default=1, show_default=True)


@click.group()
def main() -> None:
    compile_kernels()


@main.command()
@click.argument("folder", type=Path)
@click.option("--set", "names", multiple=True, help="Only these sets.")
@click.option("--sample", type=int, help="Instances of each set, drawn at random.")
@click.option("--seed", default=0, help="Of the sample.")
@time_limit
def sets(
    folder: Path, names: tuple[str, ...], sample: int | None, seed: int, time_limit: float
) -> None:
    """Gaps to the best known values in percent, on one core."""
    with open(folder / "best-known.csv") as file:
        rows = list(csv.DictReader(file))
    for name in names or dict.fromkeys(row["set"] for row in rows):
        members = [row for row in rows if row["set"] == name]
        random.Random(seed).shuffle(members)
        gaps: dict[str, list[float]] = {method: [] for method in ("search", *BASELINES)}
        plans = []
        for row in members[:sample]:
            problem, known = tt.read(folder / row["file"]), float(row["best_known"])
            plans.append(tt.batch(problem, time_limit=time_limit or None, jobs=1))
            for method, found in gaps.items():
                plan = plans[-1] if method == "search" else tt.batch(problem, method=method)
                found.append(100 * ((plan.time or plan.length) / known - 1))
            if gaps["search"][-1] < -1e-7 and not plans[-1].late:
                print(f"  {row['file']}: {plans[-1].time or plans[-1].length} beats {known:g}")
        own = gaps.pop("search")
        print(
            f"{name}: {len(own)} instances, mean {fmean(own):.3f}, worst {max(own):.2f}, "
            f"{sum(gap < 1e-7 for gap in own)} at the best known, "
            f"{sum(plan.optimal for plan in plans)} proven, "
            f"{sum(bool(plan.late) for plan in plans)} with a late order, "
            f"{fmean(plan.seconds for plan in plans):.2f} s, at most "
            f"{max(plan.seconds for plan in plans):.2f};",
            ", ".join(f"{method} {fmean(found):.1f}" for method, found in gaps.items()),
            flush=True,
        )


@main.command()
@click.argument("lines", type=Path)
@time_limit
@jobs
def day(lines: Path, time_limit: float, jobs: int) -> None:
    """The busiest day of Samir Saci's order lines (samirsaci/picking-route), in carts of 12."""
    with open(lines) as file:
        rows = [row for row in csv.DictReader(file) if row["DATE"] == REAL_DAY]
    stock, orders = {}, dict[str, dict[str, int]]()
    for row in rows:
        place = f"{int(row['Alley_Number'][1:])}-{(int(row['Cellule']) + 1) // 2}"
        stock[row["SKU"]] = (place, row["SKU"], 10**6)
        demand = orders.setdefault(row["OrderNumber"], {})
        demand[row["SKU"]] = demand.get(row["SKU"], 0) + int(row["PCS"])
    layout = tt.Blocks(11, 11, aisle_pitch=3, cell_pitch=3, end_gap=3, start="X1-1")
    compare(tt.BatchingProblem(layout, stock.values(), orders, {"orders": 12}), time_limit, jobs)


@main.command()
@click.option("--orders", default=10_000, show_default=True)
@click.option("--aisles", default=200, show_default=True, help="Of 500 cells, in 5 blocks.")
@click.option("--no-baselines", is_flag=True)
@time_limit
@jobs
def scale(orders: int, aisles: int, no_baselines: bool, time_limit: float, jobs: int) -> None:
    """Orders of 3 lines in carts of 12. Every location holds a SKU, and each SKU lies in three."""
    draw, layout = random.Random(0), tt.Blocks(aisles, 500, 5, start="X1-1")
    places = layout.storage()
    draw.shuffle(places)
    skus = len(places) // 3
    stock = [(place, str(index % skus), 20) for index, place in enumerate(places)]
    demands = {str(n): {str(s): 1 for s in draw.sample(range(skus), 3)} for n in range(orders)}
    problem = tt.BatchingProblem(layout, stock, demands, {"orders": 12})
    compare(problem, time_limit, jobs, () if no_baselines else BASELINES)
    print_memory()


def print_memory() -> None:
    for who in ("SELF", "CHILDREN"):
        peak = resource.getrusage(getattr(resource, f"RUSAGE_{who}")).ru_maxrss
        print(f"peak memory of {'this process' if who == 'SELF' else 'a worker'}: {peak >> 10} MB")


@main.command()
@click.option("--days", default="tuning", help="tuning, held-out, or names with commas.")
@click.option("--seeds", default=3, show_default=True)
@click.option("--first-seed", default=0)
@click.option("--time-limit", type=float, help="The default is none.")
@click.option("--record", "records", is_flag=True, help="Store values that beat the best known.")
@jobs
def scattered(
    days: str, seeds: int, first_seed: int, time_limit: float | None, records: bool, jobs: int
) -> None:
    """Gaps to the best known values of scattered_days.csv in percent, and their spread."""

    def gaps_of(day: ScatteredDay) -> list[float]:
        problem, began = day.problem(), time.process_time()
        plans = [
            tt.batch(problem, time_limit=time_limit, jobs=jobs, seed=first_seed + seed)
            for seed in range(seeds)
        ]
        best = min(day.best, *(plan.length for plan in plans))
        if records and best < day.best:
            record(day.name, best)
        gaps = [100 * (plan.length / best - 1) for plan in plans]
        bound = max(plan.lower_bound or 0 for plan in plans)
        print(
            f"{day}: best {best:g}{' (new)' * (best < day.best)}, gaps",
            *(f"{gap:.2f}" for gap in gaps),
            f"in {(time.process_time() - began) / seeds:.1f} s, bound {bound / best:.0%}",
            flush=True,
        )
        return gaps

    found = [gaps_of(day) for day in read_days(days)]
    spreads = [max(gaps) - min(gaps) for gaps in found]
    print(
        f"mean gap {fmean(map(fmean, found)):.2f}, on the worst day {max(map(fmean, found)):.2f}; "
        f"the seeds differ by {fmean(spreads):.2f} points, and at most by {max(spreads):.2f}"
    )


@main.command()
@click.option("--orders", default=600, show_default=True)
@click.option("--with", "rules", multiple=True, default=["all"], help="As in `generate`.")
@click.option("--days", default=3, show_default=True)
@click.option("--first-seed", default=0)
@time_limit
@jobs
def floor(
    orders: int, rules: tuple[str, ...], days: int, first_seed: int, time_limit: float, jobs: int
) -> None:
    """Days with the rules of a floor, on which first-come carts are just on time."""
    aisles = max(10, round(math.sqrt(orders)))
    blocks = max(2, round(orders * 6 / (aisles * 100)))
    for seed in range(first_seed, first_seed + days):
        problem = tt.generate_batch(
            orders=orders,
            rules=rules,
            seed=seed,
            aisles=aisles,
            blocks=blocks,
            cells=100 * blocks,
            scatter=3,
        )
        usual = tt.batch(problem.replace(due=None), method="first-come", jobs=jobs)
        plan = tt.batch(problem, time_limit=time_limit or None, jobs=jobs)
        assert plan.time
        assert usual.time
        print(
            f"day {seed}: {plan.time / usual.time:.1%} of the time of first-come carts, "
            f"{len(plan.late)} orders late by {sum(plan.late.values()):.0f} s, "
            f"{len(plan.errors)} left out, in {plan.seconds:.1f} s; "
            f"the bound is {(plan.lower_bound or 0) / plan.time:.0%}",
            flush=True,
        )
    print_memory()


def compare(
    problem: tt.BatchingProblem,
    time_limit: float,
    jobs: int,
    baselines: tuple[str, ...] = BASELINES,
) -> None:
    plan = tt.batch(problem, time_limit=time_limit or None, jobs=jobs)
    print(
        f"search: {plan.length} in {plan.seconds:.1f} s, bound {plan.lower_bound}; "
        f"code order {plan.baseline}, one walk an order {plan.unbatched}",
        flush=True,
    )
    for method in baselines:
        other = tt.batch(problem, method=method, jobs=jobs)
        ratio = other.length / plan.length
        print(f"{method}: {other.length} in {other.seconds:.1f} s, {ratio:.3f} times as long")


if __name__ == "__main__":
    main()
