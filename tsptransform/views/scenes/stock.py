"""The floor plan with the stock on it."""

from collections.abc import Collection, Iterable
from typing import NamedTuple

from tsptransform.model import Problem
from tsptransform.quantities import Quantity
from tsptransform.views.scenes import key, marks
from tsptransform.views.scenes.backdrop import backdrop
from tsptransform.views.scenes.dots import dot_radius, pooled
from tsptransform.views.scenes.label_space import LabelSpace
from tsptransform.views.scenes.scene import Discs, Layer, Scene, Style
from tsptransform.views.text import counted

StockRow = tuple[str, str, Quantity]


class Kind(NamedTuple):
    """The stock rows that share a colour."""

    name: str
    colour: str
    rows: list[StockRow]

    def __str__(self) -> str:
        locations, skus = ({row[column] for row in self.rows} for column in (0, 1))
        return f"{self.name}: {counted(len(skus), 'SKU')} at {counted(len(locations), 'location')}"


def kinds_of(
    rows: Iterable[StockRow], wanted: Collection[str], short: Collection[str]
) -> list[Kind]:
    """The most urgent first."""
    wanted, short = set(wanted), set(short)
    kinds = [
        Kind("Short", marks.RED, []),
        Kind("Ordered", marks.BLUE, []),
        Kind("Not ordered", "#8a96a3", []) if wanted or short else Kind("Stock", marks.BLUE, []),
    ]
    for row in rows:
        if row[2] > 0:
            kinds[0 if row[1] in short else 1 if row[1] in wanted else 2].rows.append(row)
    return [kind for kind in kinds if kind.rows]


def stock_picture(site: Problem, kinds: list[Kind]) -> Scene:
    floor, space = backdrop(site.layout), LabelSpace()
    points = [floor.shelves(dict.fromkeys(row[0] for row in kind.rows)) for kind in kinds]
    radius, dots = dot_radius(sum(map(len, points))), []
    for kind, some in zip(kinds, points, strict=True):
        size = max(radius, 0.7 * dot_radius(len(some)))  # a few among many must still be seen
        dots.append(Discs(pooled(some, 2 * radius)[0].tolist(), size, Style(kind.colour)))
    terminals = floor.terminals(space, site.start, site.end)
    return floor.under([floor.signs(space), Layer("stock", dots[::-1]), terminals])


def stock_scene(site: Problem, kinds: list[Kind], headings: Iterable[str]) -> Scene:
    legend: list[key.Row] = [
        [Discs([key.MIDDLE], 5, Style(kind.colour)), key.words(str(kind))] for kind in kinds
    ]
    return key.with_key(stock_picture(site, kinds), headings, legend)
