"""Reads a history with the options of `batch`, and plans its days as `batch` would."""

import dataclasses
import os
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from tsptransform import values
from tsptransform.errors import InputError
from tsptransform.formats.reader import read_layout
from tsptransform.formats.tables.api import ReadOptions
from tsptransform.layouts import Layout
from tsptransform.model.day import Day
from tsptransform.model.plans import Plan
from tsptransform.output import PathLike
from tsptransform.planning.batching.api import batch
from tsptransform.planning.batching.sources import FloorOptions, for_carts, problem_of

_OUR_OWN = ("loads", "with_due", "order_fields", "has_zones")  # fields that no user gives


def as_layout(layout: Layout | PathLike) -> Layout:
    """The layout itself, or that of a file."""
    if isinstance(layout, str | os.PathLike):
        return read_layout(layout)
    return values.instance(layout, Layout, "layout", "a layout or its file")


def split_options(layout: Layout, options: Mapping[str, Any]) -> tuple[ReadOptions, FloorOptions]:
    """The arguments of `batch` that say how to read the tables, and those about the floor."""
    reading, floor = (
        {field.name for field in dataclasses.fields(kind)} - set(_OUR_OWN)
        for kind in (ReadOptions, FloorOptions)
    )
    for name in options.keys() - reading - floor:
        hint = values.suggestion(name, sorted(reading | floor))
        raise InputError(f"there is no option {name!r}; {hint}")
    rules = FloorOptions(**{name: options[name] for name in floor & options.keys()})
    given = {name: options[name] for name in reading & options.keys() - floor}
    return for_carts(ReadOptions(**given), layout, rules), rules


@dataclass(frozen=True)
class DayPlanner:
    """A planner of single days in one process, so that several days can run side by side."""

    floor: FloorOptions
    method: str
    seed: int
    time_limit: float | None = None

    def __call__(self, day: Day) -> Plan:
        problem = problem_of(day, self.floor)
        plan = batch(
            problem, method=self.method, seed=self.seed, time_limit=self.time_limit, jobs=1
        )
        if plan.interrupted:  # a plan that was cut short would falsify the comparison
            raise KeyboardInterrupt
        return plan
