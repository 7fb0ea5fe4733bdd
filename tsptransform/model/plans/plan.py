"""The result of batching."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from tsptransform.model import Route, Shortage
from tsptransform.model.plans.problem import BatchingProblem
from tsptransform.model.plans.trips import Trip, trip_fields
from tsptransform.quantities import Quantity, plain


@dataclass(frozen=True, kw_only=True)
class Plan:
    """Trips that serve the orders together, checked and measured in the user's units.

    Attributes:
        length: The total length of the trips.
        trips: The trips; with times, in the order in which they begin.
        time: Their total seconds. It is None without `times`, `pickers`, `due` and `release`.
        optimal: Whether it is proven that no plan is better.
        lower_bound: No plan is shorter or, with `times`, quicker.
        baseline: The length of first-come carts, with bins taken and walked in code order.
        baseline_time: Their total seconds, if the problem has `times`.
        baseline_late: How many orders they would finish late, or not at all.
        unbatched: The length of one walk for each order.
        seconds: How long the planning took.
        errors: The reason for each order that is left out.
        late: The seconds by which each late order misses its due time.
        split: The number of trips of each order that is on several.
        shortages: What each order lacks, if stock is short.
        deferred: The orders that a `goal` leaves for later.
        slots: With a `wall`, each order's slot in its round, counted from 1.
        surplus: For each order and SKU, what begun trips pick beyond what it now asks for.
        empty: The location and SKU of each bin that was found empty.
        now: The second from which it was planned again, or 0.
        withdrawn: After planning again, the numbers of the sheets to throw away.
        issued: Likewise, the numbers of the sheets to print.
        reassigned: Likewise, the numbers of the sheets that go to another picker.
        last_number: The highest number that any trip of the day has had.
        interrupted: Whether Ctrl-C or `cancel` cut the search short.
        problem: What was planned, for `check` and `plot`. It is None in a plan read from a file.
    """

    length: float
    trips: tuple[Trip, ...] = ()
    time: float | None = None
    optimal: bool = False
    lower_bound: float | None = None
    baseline: float | None = None
    baseline_time: float | None = None
    baseline_late: int = 0
    unbatched: float | None = None
    seconds: float = field(default=0.0, compare=False)
    errors: Mapping[str, str] = field(default_factory=dict)
    late: Mapping[str, float] = field(default_factory=dict)
    split: Mapping[str, int] = field(default_factory=dict)
    shortages: Mapping[str, tuple[Shortage, ...]] = field(default_factory=dict)
    deferred: tuple[str, ...] = ()
    slots: Mapping[str, int] = field(default_factory=dict)
    surplus: Mapping[str, Mapping[str, Quantity]] = field(default_factory=dict)
    empty: tuple[tuple[str, str], ...] = ()
    now: float = 0
    withdrawn: tuple[int, ...] = ()
    issued: tuple[int, ...] = ()
    reassigned: tuple[int, ...] = ()
    last_number: int = field(default=0, compare=False)
    interrupted: bool = False
    problem: BatchingProblem | None = field(default=None, compare=False)

    @property
    def saving(self) -> float | None:
        """The share of `baseline` that this plan saves."""
        return Route(length=self.length, baseline=self.baseline).saving

    def to_dict(self) -> dict[str, Any]:
        """Give the contents of a plan file.

        Returns:
            Plain values, as `json.dumps` takes them.
        """
        shortages = {
            order: [
                {"sku": sku, "wanted": plain(wanted), "available": plain(available)}
                for sku, wanted, available in some
            ]
            for order, some in self.shortages.items()
        }
        highest = max((trip.number or 0 for trip in self.trips), default=0)
        extras = {
            "baseline_late": self.baseline_late,
            "split": dict(self.split),
            "shortages": shortages,
            "deferred": list(self.deferred),
            "slots": dict(self.slots),
            "surplus": {
                order: {sku: plain(pieces) for sku, pieces in some.items()}
                for order, some in self.surplus.items()
            },
            "empty": [{"location": location, "sku": sku} for location, sku in self.empty],
            "now": self.now,
            **{key: list(getattr(self, key)) for key in ("withdrawn", "issued", "reassigned")},
            "last_number": self.last_number > highest and self.last_number,
            "interrupted": self.interrupted,
        }
        return {
            "version": 1,
            "length": self.length,
            **({} if self.time is None else {"time": self.time}),
            "optimal": self.optimal,
            "lower_bound": self.lower_bound,
            "baseline": self.baseline,
            **({} if self.baseline_time is None else {"baseline_time": self.baseline_time}),
            "unbatched": self.unbatched,
            "seconds": round(self.seconds, 6),
            "trips": list(map(trip_fields, self.trips)),
            "errors": dict(self.errors),
            "late": dict(self.late),
            **{key: value for key, value in extras.items() if value},
        }

    def __repr__(self) -> str:
        return f"<Plan: {len(self.trips)} trips, {len(self.errors)} errors, length {self.length}>"
