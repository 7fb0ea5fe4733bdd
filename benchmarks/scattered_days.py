"""Generated days with scattered, scarce stock, and the best plans that any run has found for them.

The search is tuned on the days of the set "tuning" alone. Those of "held-out" judge it.
"""

import csv
from pathlib import Path
from typing import NamedTuple

import click

import tsptransform as tt

TABLE = Path(__file__).with_suffix(".csv")


class ScatteredDay(NamedTuple):
    name: str
    set: str
    orders: int
    cart: int
    scatter: int
    aisles: int
    blocks: int
    demand: str
    seed: int
    best: float

    def __str__(self) -> str:
        return (
            f"{self.name} ({self.orders} orders by {self.cart}, scatter {self.scatter}, "
            f"{self.aisles}x{self.blocks}, {self.demand})"
        )

    def problem(self) -> tt.BatchingProblem:
        names = ("orders", "scatter", "aisles", "blocks", "demand", "seed")
        settings = {name: getattr(self, name) for name in names}
        return tt.generate_batch(cart={"orders": self.cart}, **settings)


def read_days(chosen: str | None = None) -> list[ScatteredDay]:
    """Those of some sets or names, which commas separate; or all."""
    with open(TABLE, encoding="utf-8") as file:
        days = [
            ScatteredDay(**{k: kind(row[k]) for k, kind in ScatteredDay.__annotations__.items()})
            for row in csv.DictReader(file)
        ]
    if chosen is None:
        return days
    names = set(chosen.split(","))
    if unknown := names - {name for day in days for name in (day.name, day.set)}:
        raise click.UsageError(f"{TABLE.name} has no day or set {min(unknown)!r}")
    return [day for day in days if names & {day.name, day.set}]


def record(name: str, length: float) -> None:
    rows = [
        (*day[:-1], f"{min(length, day.best) if day.name == name else day.best:g}")
        for day in read_days()
    ]
    with open(TABLE, "w", encoding="utf-8", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows([ScatteredDay._fields, *rows])
