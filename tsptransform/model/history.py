"""Past days of a warehouse, the bins in which its stock may lie, and what we learn from both."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from tsptransform.model.day import Day
from tsptransform.model.problem import Problem
from tsptransform.model.stock import Stock, StockRow, plain_row
from tsptransform.quantities import Quantity, plain


class PastPick(NamedTuple):
    """A row of a history that says where it was picked."""

    location: str
    sku: str
    quantity: Quantity
    order: str


class PastDay(NamedTuple):
    """A day of a history."""

    day: Day
    walked: Sequence[Sequence[PastPick]] | None = None  # its trips, if they were recorded
    fault: str = ""  # why it cannot be replayed


#: Days by their dates in ISO form, the oldest first.
History = dict[str, PastDay]


class Bin(NamedTuple):
    """A place for stock. Goods move only between bins that are alike in size and zones."""

    location: str
    size: str = ""
    capacity: Quantity | None = None  # in base units
    zone: str = ""
    fixed: bool = False  # nothing moves in or out
    pick_zone: str = ""  # the floor's zone, whose trips pick there


class Arrival(NamedTuple):
    """Goods that are to be put away, and the size and zone of bin that they ask for, if any."""

    goods: StockRow  # without a location
    size: str = ""
    zone: str = ""
    number: int = 0  # of its row among the arrivals, from 0


class Effort(NamedTuple):
    """What some trips take.

    Attributes:
        length: Their length.
        time: Their seconds, with `times`.
        cost: What that time costs, with a `wage`.
    """

    length: float
    time: float | None = None
    cost: float | None = None


class ReplayedDay(NamedTuple):
    """A past day beside our plan for it. All its figures count the same orders.

    Attributes:
        date: In ISO form.
        orders: The number of orders that were planned.
        planned: Our plan.
        walked: The trips as they were recorded, or None.
        baseline: First-come carts, with bins taken and walked in code order.
        against: Our plan on the other floor plan or stock, or None.
        errors: The reason for each order that is left out.
    """

    date: str
    orders: int
    planned: Effort
    walked: Effort | None = None
    baseline: Effort | None = None
    against: Effort | None = None
    errors: Mapping[str, str] = {}


#: The fields of a `ReplayedDay` that hold an `Effort`.
EFFORTS = ("walked", "baseline", "planned", "against")


@dataclass(frozen=True, kw_only=True)
class Replay:
    """Past days beside our plans for them. The totals are over `days`.

    Attributes:
        days: Each day that could be planned, the oldest first.
        errors: The reason for each date that could not.
        assumptions: What the figures rest on, in sentences.
    """

    days: tuple[ReplayedDay, ...]
    errors: Mapping[str, str] = field(default_factory=dict)
    assumptions: tuple[str, ...] = ()

    @property
    def walked(self) -> Effort | None:
        """The total as it was walked, or None if the history does not say."""
        return self._total("walked")

    @property
    def baseline(self) -> Effort | None:
        """The total of first-come carts."""
        return self._total("baseline")

    @property
    def planned(self) -> Effort:
        """The total of our plans."""
        return self._total("planned") or Effort(0)

    @property
    def against(self) -> Effort | None:
        """The total of our plans on the other floor plan or stock, or None."""
        return self._total("against")

    @property
    def saving(self) -> float:
        """The share of the length `walked`, or else of the `baseline`, that our plans save."""
        before = self.walked or self.baseline
        return 1 - self.planned.length / before.length if before and before.length else 0.0

    def to_dict(self) -> dict[str, Any]:
        """Give the contents of a replay's file.

        Returns:
            Plain values, as `json.dumps` takes them.
        """

        def efforts(owner: object) -> dict[str, Any]:
            found = {key: getattr(owner, key) for key in EFFORTS}
            return {
                key: effort and {k: v for k, v in effort._asdict().items() if v is not None}
                for key, effort in found.items()
                if effort or key != "against"
            }

        days = [
            {"date": day.date, "orders": day.orders, **efforts(day), "errors": dict(day.errors)}
            for day in self.days
        ]
        return {
            "version": 1,
            **efforts(self),
            "saving": round(self.saving, 6),
            "days": days,
            "errors": dict(self.errors),
            "assumptions": list(self.assumptions),
        }

    def _total(self, key: str) -> Effort | None:
        efforts = [getattr(day, key) for day in self.days]
        if not efforts or None in efforts:
            return None
        sums: list[Any] = [
            None if None in own else round(sum(own), 9) for own in zip(*efforts, strict=True)
        ]
        return Effort(*sums)

    def __repr__(self) -> str:
        return (
            f"<Replay: {len(self.days)} days, {len(self.errors)} errors, {self.saving:.1%} saved>"
        )


class Move(NamedTuple):
    """Goods that go to another bin.

    Attributes:
        sku: The article.
        source: The bin that they leave, or None for arriving goods. In files it is `from`.
        target: The bin that they go to. In files it is `to`.
        quantity: How much moves, in `unit`.
        step: Moves of one step are made together. The work may stop after any step.
        unit: The unit of the stock's rows, if they name one.
        lots: The lots among the goods.
    """

    sku: str
    source: str | None
    target: str
    quantity: Quantity
    step: int = 1
    unit: str = ""
    lots: tuple[str, ...] = ()


class Trial(NamedTuple):
    """What a number of moves saves on the days that were held back, as shares of their walking.

    Attributes:
        moves: The number of moves.
        saving: What ours save in all.
        abc: What as many moves by the ABC rule save.
        days: What ours save on each day.
    """

    moves: int
    saving: float
    abc: float
    days: tuple[float, ...] = ()


class PutAway(NamedTuple):
    """A trip that puts arriving goods away.

    Attributes:
        length: Its length.
        stops: What is put where, in the order of the walk.
    """

    length: float
    stops: tuple[Stock, ...]


@dataclass(frozen=True, kw_only=True)
class Slotting:
    """Moves of stock that shorten coming days, and the evidence for them.

    Attributes:
        moves: In the order in which to make them, the most valuable first; arriving goods last.
        saving: The share of walking saved on days that the search did not see; 0 without moves.
        abc: The same for as many moves by the ABC rule.
        trials: The saving against the number of moves.
        held_back: The dates on which it was measured.
        move_length: The length that the movers walk, but for the `trips`.
        payback: The days of picking that save as much, or None.
        trips: The trips that put arriving goods away.
        unplaced: The arriving quantity of each SKU that finds no room.
        stock: The stock table after the moves, with its header first. This and the next two are
            empty in a result that is read from a file.
        heat: The picks of the history at each location, before the moves and after them.
        site: The layout, start and end.
    """

    moves: tuple[Move, ...] = ()
    saving: float = 0
    abc: float = 0
    trials: tuple[Trial, ...] = ()
    held_back: tuple[str, ...] = ()
    move_length: float = 0
    payback: float | None = None
    trips: tuple[PutAway, ...] = ()
    unplaced: Mapping[str, Quantity] = field(default_factory=dict)
    stock: Sequence[Sequence[Any]] = field(default=(), compare=False)
    heat: Sequence[Mapping[str, int]] = field(default=(), compare=False)
    site: Problem | None = field(default=None, compare=False)

    def to_dict(self) -> dict[str, Any]:
        """Give the contents of a slotting's file.

        Returns:
            Plain values, as `json.dumps` takes them.
        """
        moves = [
            {"sku": sku, "from": source, "to": target, "quantity": plain(quantity), "step": step}
            | ({"unit": unit} if unit else {})
            | ({"lots": list(lots)} if lots else {})
            for sku, source, target, quantity, step, unit, lots in self.moves
        ]
        return {
            "version": 1,
            "saving": self.saving,
            "abc": self.abc,
            "held_back": list(self.held_back),
            "trials": [trial._asdict() | {"days": list(trial.days)} for trial in self.trials],
            "move_length": self.move_length,
            "payback": self.payback,
            "moves": moves,
            "trips": [
                {"length": length, "stops": list(map(plain_row, stops))}
                for length, stops in self.trips
            ],
            "unplaced": {sku: plain(quantity) for sku, quantity in self.unplaced.items()},
        }

    def __repr__(self) -> str:
        return f"<Slotting: {len(self.moves)} moves, {self.saving:.1%} saved>"
