"""The result of routing."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from tsptransform import values
from tsptransform.model.stock import Shortage, plain_row
from tsptransform.model.tours import NodeNumber, TourProblem
from tsptransform.quantities import Quantity


class Stop(NamedTuple):
    """A quantity of one SKU taken at one location.

    Attributes:
        location: The location's code.
        sku: The article.
        quantity: How much of it is taken: an `int`, or a `Decimal` if it is not whole.
    """

    location: str
    sku: str
    quantity: Quantity


@dataclass(frozen=True, kw_only=True)
class Route:
    """A checked route, measured in the user's unit.

    A picking problem gets `stops` and `walk`, and the other problems get `tour`.

    Attributes:
        length: The length of the walk or tour.
        time: The seconds that the trip takes if the problem has `times`, and else None.
        optimal: Whether it is proven that no route is shorter or, with `times`, quicker.
        lower_bound: No route's length or, with `times`, time is below this. None if not known.
        solver: The name of the solver that ran.
        seconds: How long the call took.
        stops: What to take where, in walking order.
        walk: Every junction and stop passed, from the start to the end.
        tour: The nodes in order, counted from 1 as in TSPLIB files. They remember that, so
            `problem.length(route.tour)` is right. `node - 1` is an index into `weights`.
        baseline: The length with bins taken and walked in the order of their codes.
        shortages: The SKUs of which a `partial` problem picks less than wanted.
        interrupted: Whether Ctrl-C or `cancel` cut the solver short.
        details: What the solver adds, such as its model's size. The keys may change.
    """

    length: float
    time: float | None = None
    optimal: bool = False
    lower_bound: float | None = None
    solver: str = ""
    seconds: float = field(default=0.0, compare=False)
    stops: tuple[Stop, ...] = ()
    walk: tuple[str, ...] = ()
    tour: tuple[int, ...] | None = None
    baseline: float | None = None
    shortages: tuple[Shortage, ...] = ()
    interrupted: bool = False
    details: Mapping[str, Any] = field(default_factory=dict, compare=False)

    def __post_init__(self) -> None:
        if self.tour is not None:
            nodes = (values.whole(n, "a node of the tour") for n in values.items(self.tour, "tour"))
            object.__setattr__(self, "tour", tuple(map(NodeNumber, nodes)))

    @property
    def objective(self) -> float:
        """What `optimal` and `lower_bound` speak of: the time if there is one, else the length."""
        return self.length if self.time is None else self.time

    @property
    def saving(self) -> float | None:
        """The share of `baseline` that this route saves."""
        if self.baseline is None:
            return None
        return 1 - self.length / self.baseline if self.baseline else 0.0

    def to_dict(self) -> dict[str, Any]:
        """Describe the route in plain values.

        Returns:
            The contents of a route file.
        """
        written: dict[str, Any] = {
            "version": 1,
            "length": self.length,
            **({} if self.time is None else {"time": self.time}),
            "optimal": self.optimal,
            "lower_bound": self.lower_bound,
            "solver": self.solver,
            "seconds": round(self.seconds, 6),
        }
        if self.tour is not None:
            written["tour"] = list(map(int, self.tour))
        else:
            written["stops"] = [plain_row(stop) for stop in self.stops]
            written["walk"] = list(self.walk)
            written["baseline"] = self.baseline
            written["saving"] = None if self.saving is None else round(self.saving, 4)
        extras = {
            "shortages": [plain_row(shortage) for shortage in self.shortages],
            "interrupted": self.interrupted,
            "details": dict(self.details),
        }
        return written | {key: value for key, value in extras.items() if value}


def tour_route(problem: TourProblem, tour: Iterable[int]) -> Route:
    """The route of a tour whose nodes count from 0. It begins at its lowest node."""
    nodes = problem.checked(tour)
    rotated = np.roll(nodes, -int(nodes.argmin())) + 1
    return Route(length=problem.length(nodes), tour=tuple(rotated.tolist()))
