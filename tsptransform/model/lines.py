"""A picking problem in which several lines may want one SKU, each from its own stock."""

from collections.abc import Iterable, Mapping
from typing import Any

from tsptransform.arrays import IntArray
from tsptransform.layouts import Layout
from tsptransform.layouts.base import Ends
from tsptransform.model.candidates import Objective
from tsptransform.model.problem import Problem
from tsptransform.model.stock import PickLine
from tsptransform.model.times import TimesLike
from tsptransform.quantities import Quantity

__all__ = ["LineProblem", "PartOf", "PickLine"]


class LineProblem(Problem):
    """A picking problem that is given by its pick lines, of which several may want one SKU.

    This is how a stock rule such as FEFO binds every solver: old lots get a line of their own.
    A line owns the pieces that it lists, so two lines with one location hold different pieces
    there. Each has a quantity above 0, and lists a location once. `stock`, `demand` and `to_dict`
    give the sums over the lines.
    """

    def __init__(
        self,
        layout: Layout,
        lines: Iterable[PickLine],
        start: str | None = None,
        end: Ends = None,
        *,
        times: TimesLike = None,
        ranks: Mapping[str, int] | None = None,
    ) -> None:
        self._lines = list(lines)
        demand: dict[str, Quantity] = {}
        for line in self._lines:
            demand[line.sku] = demand.get(line.sku, 0) + line.quantity
        stock = [(place, sku, held) for sku, _, bins in self._lines for place, held in bins]
        # A day's ranks may be many, and each trip needs only its own.
        own = ranks and {sku: ranks[sku] for sku in demand if sku in ranks}
        super().__init__(layout, stock, demand, start, end, times=times, ranks=own)

    @staticmethod
    def at(site: Problem, lines: Iterable[PickLine]) -> "LineProblem":
        """These lines, with the layout, the start, the ends and all the rules of `site`."""
        return LineProblem(
            site.layout, lines, site.start, site.end, times=site.times, ranks=site.ranks
        )

    def _wanted_lines(self) -> list[PickLine]:
        return self._lines

    def _arguments(self) -> dict[str, Any]:
        return {
            "layout": self.layout,
            "lines": self._lines,
            "start": self.start,
            "end": self.end,
            "times": self.times,
            "ranks": self.ranks,
        }


class PartOf(LineProblem):
    """A problem on some of its candidate `nodes`, the depot first, in their order and its units.

    A line keeps enough of its nodes, or none. The `start` and the `end` may be others.
    """

    def __init__(
        self, whole: Problem, nodes: IntArray, start: str | None = None, end: Ends = None
    ) -> None:
        found, self._units = whole.candidates, whole.candidates.objective
        bins: dict[int, list[tuple[str, Quantity]]] = {}
        for node in nodes[1:].tolist():
            sku, held = int(found.sku[node]), int(found.quantity[node])
            bins.setdefault(sku, []).append((found.locations[node], found.as_quantity(sku, held)))
        lines = [whole.lines[sku - 1]._replace(bins=tuple(kept)) for sku, kept in bins.items()]
        start, end = whole.start if start is None else start, whole.end if end is None else end
        super().__init__(whole.layout, lines, start, end, times=whole.times, ranks=whole.ranks)

    def _objective(self) -> Objective:
        return self._units
