"""The picking problem: a layout, its stock, and a pick list."""

from collections.abc import Iterable, Mapping, Sequence
from types import MappingProxyType
from typing import Any, ClassVar, NamedTuple

from tsptransform import values
from tsptransform.errors import InfeasibleError, InputError, located, warn
from tsptransform.layouts import Blocks, Fishbone, FlyingV, Layout
from tsptransform.layouts.base import Ends
from tsptransform.lengths import UNREACHABLE
from tsptransform.limits import MAX_NODES, MAX_QUANTITY, require_at_most
from tsptransform.problems.candidates import Candidates


class Stock(NamedTuple):
    """Pieces of one SKU at one location."""

    location: str
    sku: str
    quantity: int


class Shortage(NamedTuple):
    """A SKU of which fewer pieces are available than wanted."""

    sku: str
    wanted: int
    available: int

    def __str__(self) -> str:
        missing = self.wanted - self.available
        return (
            f"SKU {self.sku!r} is {missing} short "
            f"({self.wanted} wanted, {self.available} available)"
        )


class Problem:
    """Pick `demand` from `stock`, on a walk from `start` to any one of the locations in `end`.

    Stock rows are `(location, sku, quantity)` or objects with those keys; repeated rows add up.
    Short stock raises `InfeasibleError`. With `partial`, `demand` is cut to what there is, and
    `shortages` tells the rest.
    """

    kind: ClassVar[str] = "picking"

    def __init__(
        self,
        layout: Layout,
        stock: Iterable[Sequence[Any] | Mapping[str, Any]],
        demand: Mapping[str, int],
        start: str | None = None,
        end: Ends = None,
        *,
        partial: bool = False,
    ) -> None:
        if not isinstance(layout, Layout):
            raise InputError(f"layout must be a layout, not {values.shown(layout)}")
        if start is None and layout.start is None:
            raise InputError("'start' is missing: neither the problem nor its layout has one")
        self.layout = layout
        self.start = layout.require(layout.start if start is None else start, "start")
        self.end = layout.require_ends(end) or layout.end or (self.start,)
        self.stock = _checked_stock(layout, stock)
        wanted = _checked_demand(demand)
        usable = [row for row in self.stock if row.quantity and row.sku in wanted]
        require_at_most(len(usable) + 1, MAX_NODES, "candidate positions for one pick list")
        usable, cut_off = (usable, []) if layout.is_connected else self._reachable(usable)
        self.shortages = _shortages(wanted, usable)
        _report(() if partial else self.shortages, cut_off)
        wanted |= {shortage.sku: shortage.available for shortage in self.shortages}
        self._demand = {sku: quantity for sku, quantity in wanted.items() if quantity}
        self.candidates = Candidates(layout, self.start, self.end, usable, self._demand)

    @property
    def demand(self) -> Mapping[str, int]:
        return MappingProxyType(self._demand)

    def with_blocks(self, blocks: int) -> "Problem":
        """The same problem with its block layout cut into another number of blocks."""
        old = self._block_layout()
        stock = [(old.renamed(row.location, blocks), row.sku, row.quantity) for row in self.stock]
        end = [old.renamed(name, blocks) for name in self.end]
        return self._moved(old.with_blocks(blocks), stock, old.renamed(self.start, blocks), end)

    def converted(self, kind: str) -> "Problem":
        """The same problem in a `flying-v` or `fishbone` layout, from and to its central depot."""
        kinds: dict[str, type[FlyingV | Fishbone]] = {"flying-v": FlyingV, "fishbone": Fishbone}
        layout = kinds[values.choice(kind, "layout kind", kinds)].from_blocks(self._block_layout())
        return self._moved(layout, self.stock, None, None)

    def to_dict(self) -> dict[str, Any]:
        """The contents of a problem file."""
        layout = {k: v for k, v in self.layout.to_dict().items() if k not in ("start", "end")}
        end = {} if self.end == (self.start,) else {"end": list(self.end)}
        return {
            "version": 1,
            "layout": layout,
            "start": self.start,
            **end,
            "stock": [row._asdict() for row in self.stock],
            "demand": self._wanted(),
        }

    def __repr__(self) -> str:
        sizes = f"{len(self._demand)} SKUs at {len(self.candidates) - 1} positions"
        return f"<Problem: {sizes} in {type(self.layout).__name__}>"

    def _wanted(self) -> dict[str, int]:
        return self._demand | {shortage.sku: shortage.wanted for shortage in self.shortages}

    def _moved(
        self, layout: Layout, stock: Iterable[Sequence[Any]], start: str | None, end: Ends
    ) -> "Problem":
        return Problem(layout, stock, self._wanted(), start, end, partial=bool(self.shortages))

    def _block_layout(self) -> Blocks:
        if not isinstance(self.layout, Blocks):
            raise InputError("only a block layout can be cut anew or converted")
        return self.layout

    def _reachable(self, rows: list[Stock]) -> tuple[list[Stock], list[Stock]]:
        if self.layout.ticks([self.start], self.end).min() >= UNREACHABLE:
            ends = " or ".join(map(repr, self.end))
            raise InfeasibleError(f"the end {ends} is unreachable from the start {self.start!r}")
        locations = [row.location for row in rows]
        there = self.layout.ticks([self.start], locations)[0]
        back = self.layout.ticks(locations, self.end).min(axis=1)
        parts: tuple[list[Stock], list[Stock]] = ([], [])
        for row, ticks in zip(rows, (there + back).tolist(), strict=True):
            parts[ticks >= UNREACHABLE].append(row)
        return parts


def _checked_stock(layout: Layout, stock: object) -> tuple[Stock, ...]:
    held: dict[tuple[str, str], int] = {}
    for number, row in enumerate(values.items(stock, "stock"), 1):
        with located(f"stock row {number}"):
            if isinstance(row, Mapping):
                fields = values.record(row, "it", Stock._fields)
                row = [fields[key] for key in Stock._fields]
            elif not isinstance(row, tuple | list) or len(row) != len(Stock._fields):
                raise InputError(f"expected location, sku and quantity, not {values.shown(row)}")
            key = (layout.require(row[0], "location"), values.text(row[1], "sku"))
            what = f"the quantity of {key[1]!r} at {key[0]!r}"
            held[key] = held.get(key, 0) + values.whole(row[2], what, 0, MAX_QUANTITY)
    return tuple(Stock(location, sku, quantity) for (location, sku), quantity in held.items())


def _checked_demand(demand: object) -> dict[str, int]:
    wanted = {}
    for sku, quantity in values.mapping(demand, "demand").items():
        name = values.text(sku, "a SKU in demand")
        if pieces := values.whole(quantity, f"the demand for {name!r}", 0, MAX_QUANTITY):
            wanted[name] = pieces
    return wanted


def _shortages(wanted: dict[str, int], rows: list[Stock]) -> tuple[Shortage, ...]:
    available = dict.fromkeys(wanted, 0)
    for row in rows:
        available[row.sku] += row.quantity
    short = (sku for sku in wanted if available[sku] < wanted[sku])
    return tuple(Shortage(sku, wanted[sku], available[sku]) for sku in short)


def _report(shortages: tuple[Shortage, ...], cut_off: list[Stock]) -> None:
    """Unreachable stock is an error only where the rest does not suffice."""
    if shortages:
        short = {shortage.sku for shortage in shortages}
        lost = [row for row in cut_off if row.sku in short]
        cause = f"; unreachable: {_listed(lost)}" if lost else ""
        raise InfeasibleError(f"short stock: {'; '.join(map(str, shortages))}{cause}")
    if cut_off:
        warn(f"stock at unreachable locations is left out: {_listed(cut_off)}")


def _listed(rows: list[Stock]) -> str:
    names = list(dict.fromkeys(repr(row.location) for row in rows))
    return ", ".join(names[:10]) + (f" and {len(names) - 10} more" if len(names) > 10 else "")
