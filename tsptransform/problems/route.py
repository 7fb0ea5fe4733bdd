"""The result of routing."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from tsptransform.problems.problem import Shortage
from tsptransform.problems.tours import TourProblem


class Stop(NamedTuple):
    """Pieces of one SKU taken at one location."""

    location: str
    sku: str
    quantity: int


@dataclass(frozen=True, kw_only=True)
class Route:
    """A checked route, measured in the user's unit.

    A picking problem gets `stops` and `walk`. The others get `tour`, whose nodes count from 1 as
    in TSPLIB files.
    """

    length: float
    optimal: bool = False
    lower_bound: float | None = None
    solver: str = ""
    seconds: float = field(default=0.0, compare=False)
    stops: tuple[Stop, ...] = ()
    walk: tuple[str, ...] = ()
    tour: tuple[int, ...] | None = None
    baseline: float | None = None  # the length with bins taken and walked in code order
    shortages: tuple[Shortage, ...] = ()
    interrupted: bool = False  # Ctrl-C cut the solver short
    details: Mapping[str, Any] = field(default_factory=dict, compare=False)

    @property
    def saving(self) -> float | None:
        """The share of `baseline` that this route saves."""
        if self.baseline is None:
            return None
        return 1 - self.length / self.baseline if self.baseline else 0.0

    def to_dict(self) -> dict[str, Any]:
        """The contents of a route file."""
        written: dict[str, Any] = {
            "version": 1,
            "length": self.length,
            "optimal": self.optimal,
            "lower_bound": self.lower_bound,
            "solver": self.solver,
            "seconds": round(self.seconds, 6),
        }
        if self.tour is not None:
            written["tour"] = list(self.tour)
        else:
            written["stops"] = [stop._asdict() for stop in self.stops]
            written["walk"] = list(self.walk)
            written["baseline"] = self.baseline
            written["saving"] = None if self.saving is None else round(self.saving, 4)
        extras = {
            "shortages": [shortage._asdict() for shortage in self.shortages],
            "interrupted": self.interrupted,
            "details": dict(self.details),
        }
        return written | {key: value for key, value in extras.items() if value}


def tour_route(problem: TourProblem, tour: Iterable[int]) -> Route:
    """The route of a tour whose nodes count from 0. It begins at its lowest node."""
    nodes = problem.checked(tour)
    rotated = np.roll(nodes, -int(nodes.argmin())) + 1
    return Route(length=problem.length(nodes), tour=tuple(rotated.tolist()))
