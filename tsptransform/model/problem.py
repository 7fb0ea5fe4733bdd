"""The picking problem: a layout, its stock, and a pick list."""

from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from typing import Any, ClassVar

from tsptransform import values
from tsptransform.errors import InfeasibleError, InputError, warn
from tsptransform.frozen import Frozen, FrozenDict
from tsptransform.layouts import Blocks, Fishbone, FlyingV, Layout
from tsptransform.layouts.base import Ends
from tsptransform.lengths import UNREACHABLE
from tsptransform.model.candidates import Candidates, Objective, TimeObjective
from tsptransform.model.ranks import checked_ranks, warn_of_misspelt_ranks
from tsptransform.model.stock import (
    PickLine,
    Shortage,
    checked_demand,
    checked_stock,
    near_miss,
    plain_row,
)
from tsptransform.model.times import TimesLike, as_times
from tsptransform.quantities import Quantity, plain, tidy


class Problem(Frozen):
    """Pick `demand` from `stock`, on a walk from `start` to any one of the locations in `end`.

    A problem cannot be changed. `problem.replace(demand=...)` makes a changed copy.

    Args:
        layout: The warehouse.
        stock: Rows of `(location, sku, quantity)`, or mappings with those keys. Repeated rows
            add up. Quantities may have decimals.
        demand: The quantity wanted of each SKU.
        start: Where the picker starts. The default is the layout's start.
        end: A location, or several of which any one will do. The default is the layout's end,
            and else the start.
        partial: Where stock is short, pick what there is.
        times: A `Times`, or a mapping of its arguments. The best route is then the quickest.
        ranks: A whole number for some SKUs, and 0 for the others. No stop has a lower rank than
            the stop before it, so heavy goods can go first and fragile ones last.

    Attributes:
        layout: The warehouse.
        stock: A tuple of `Stock` rows, one for each location and SKU.
        demand: The quantity to pick of each SKU, which `partial` cuts to what there is.
        start: Where the picker starts.
        end: A tuple of the locations where the route may end.
        shortages: A `Shortage` for each SKU that `partial` has cut.
        times: The `Times`, or None.
        ranks: The rank of each SKU that was given one.

    Raises:
        InputError: A value is malformed, a location is unknown, or there is no start.
        InfeasibleError: Stock is short, or no end can be reached.
    """

    kind: ClassVar[str] = "picking"

    def __init__(
        self,
        layout: Layout,
        stock: Iterable[Sequence[Any] | Mapping[str, Any]],
        demand: Mapping[str, float | Decimal],
        start: str | None = None,
        end: Ends = None,
        *,
        partial: bool = False,
        times: TimesLike = None,
        ranks: Mapping[str, int] | None = None,
    ) -> None:
        self.layout = values.instance(layout, Layout, "layout", "a layout")
        if start is None and layout.start is None:
            raise InputError("'start' is missing: neither the problem nor its layout has one")
        self.start = layout.require(layout.start if start is None else start, "start")
        ends = layout.require_ends(end)
        self.end = ends or layout.end or (self.start,)
        self.partial = values.flag(partial, "partial")
        self.times = as_times(times)
        if self.times:
            self.times.check(layout)
        self.stock = checked_stock(layout, stock)
        self._wanted, self._terminals = checked_demand(demand), (start, ends or None)
        self.lines, self.shortages = self._served(self._wanted_lines())
        cut = self._wanted | {shortage.sku: shortage.available for shortage in self.shortages}
        self.demand: Mapping[str, Quantity] = FrozenDict(item for item in cut.items() if item[1])
        self.ranks: Mapping[str, int] = checked_ranks(ranks)
        warn_of_misspelt_ranks(self.ranks, self.demand, self.stock)
        self.candidates = Candidates(
            layout, self.start, self.end, self.lines, self._objective(), self.ranks
        )

    @property
    def features(self) -> frozenset[str]:
        """The rules that a solver must support: "times", and "ranks" where wanted SKUs differ."""
        uses = {"times": self.times is not None, "ranks": self.candidates.is_ranked}
        return frozenset(name for name, is_used in uses.items() if is_used)

    def with_blocks(self, blocks: int) -> "Problem":
        """Cut the problem's block layout anew.

        Args:
            blocks: The number of blocks.

        Returns:
            The same stock and demand in that layout.

        Raises:
            InputError: It is no block layout, or the number does not fit it.
        """
        old = self._block_layout()
        layout = old.with_blocks(blocks)
        stock = [(old.renamed(row.location, blocks), row.sku, row.quantity) for row in self.stock]
        start, *end = (old.renamed(name, blocks) for name in (self.start, *self.end))
        times = self.times and self.times.replace(
            at={old.renamed(name, blocks): seconds for name, seconds in self.times.at.items()}
        )
        return self.replace(layout=layout, stock=stock, start=start, end=end, times=times)

    def converted(self, kind: str) -> "Problem":
        """Move the racks of the problem's block layout into a layout with diagonal cross aisles.

        Args:
            kind: "flying-v" or "fishbone".

        Returns:
            The same stock and demand in that layout, from and to its central depot.

        Raises:
            InputError: The kind is unknown, or the layout is no plain block layout.
        """
        kinds: dict[str, type[FlyingV | Fishbone]] = {"flying-v": FlyingV, "fishbone": Fishbone}
        layout = kinds[values.choice(kind, "layout kind", kinds)].from_blocks(self._block_layout())
        return self.replace(layout=layout, start=None, end=None)

    def to_dict(self) -> dict[str, Any]:
        """Describe the problem in plain values.

        Returns:
            The contents of a problem file.
        """
        layout = {k: v for k, v in self.layout.to_dict().items() if k not in ("start", "end")}
        end = {} if self.end == (self.start,) else {"end": list(self.end)}
        return {
            "version": 1,
            "layout": layout,
            "start": self.start,
            **end,
            "stock": [plain_row(row) for row in self.stock],
            "demand": {sku: plain(wanted) for sku, wanted in self._wanted.items()},
            **({"times": self.times.to_dict()} if self.times else {}),
            **({"ranks": dict(self.ranks)} if self.ranks else {}),
        }

    def __repr__(self) -> str:
        sizes = f"{len(self.demand)} SKUs at {len(self.candidates) - 1} positions"
        return f"<Problem: {sizes} in {type(self.layout).__name__}>"

    def _arguments(self) -> dict[str, Any]:
        """The start and the end as they were given, so that a round trip moves with its start."""
        start, end = self._terminals
        given = {"stock": self.stock, "demand": self._wanted, "start": start, "end": end}
        rules = {"partial": self.partial, "times": self.times, "ranks": self.ranks}
        return {"layout": self.layout, **given, **rules}

    def _block_layout(self) -> Blocks:
        if not isinstance(self.layout, Blocks):
            raise InputError("only a block layout can be cut anew or converted")
        return self.layout

    def _objective(self) -> Objective:
        layout, times = self.layout, self.times
        return Objective(layout) if times is None else TimeObjective(layout, times, self.lines)

    def _wanted_lines(self) -> list[PickLine]:
        bins: dict[str, list[tuple[str, Quantity]]] = {sku: [] for sku in self._wanted}
        for location, sku, quantity in self.stock:
            if quantity and sku in bins:
                bins[sku].append((location, quantity))
        return [PickLine(sku, wanted, tuple(bins[sku])) for sku, wanted in self._wanted.items()]

    def _served(self, lines: list[PickLine]) -> tuple[tuple[PickLine, ...], tuple[Shortage, ...]]:
        """The lines cut to the stock within reach. Stock out of reach is no error by itself."""
        cut_off = self._cut_off(lines)
        served, shortages, lost = [], [], []
        for sku, wanted, bins in lines:
            usable = tuple(held for held in bins if held[0] not in cut_off) if cut_off else bins
            available = tidy(sum([quantity for _, quantity in usable]))
            if available < wanted:
                shortages.append(Shortage(sku, wanted, available))
                lost += [location for location, _ in bins if location in cut_off]
            if available:
                served.append(PickLine(sku, min(wanted, available), usable))
        if shortages and not self.partial:
            short = f"short stock: {'; '.join(map(str, shortages))}"
            short += near_miss(shortages, self.stock)
            if lost and not served:  # then the start is the likelier fault
                short = f"no wanted stock lies on a way from the start {self.start!r} to an end"
            elif lost:
                short += f", from the start {self.start!r}"
            raise InfeasibleError(f"{short}; unreachable: {_listed(lost)}" if lost else short)
        if cut_off:
            warn(
                f"stock at unreachable locations is left out: {_listed(cut_off)}; "
                f"the start is {self.start!r}"
            )
        return tuple(served), tuple(shortages)

    def _cut_off(self, lines: list[PickLine]) -> dict[str, None]:
        """The locations that lie on no way from the start to an end."""
        if self.layout.is_connected:
            return {}
        if self.layout.is_closed(self.start):
            raise InfeasibleError(f"the start {self.start!r} lies where the layout is closed")
        if self.layout.ticks([self.start], self.end).min() >= UNREACHABLE:
            ends = " or ".join(map(repr, self.end))
            raise InfeasibleError(f"the end {ends} is unreachable from the start {self.start!r}")
        locations = [location for line in lines for location, _ in line.bins]
        there = self.layout.ticks([self.start], locations)[0]
        trips = there + self.layout.ticks(locations, self.end).min(axis=1)
        return {name: None for name, t in zip(locations, trips, strict=True) if t >= UNREACHABLE}


def _listed(locations: Iterable[str]) -> str:
    names = list(dict.fromkeys(map(repr, locations)))
    return ", ".join(names[:10]) + (f" and {len(names) - 10} more" if len(names) > 10 else "")
