"""What a picture consists of, whoever draws it.

Points are complex numbers, x + iy, in typographic points with y upwards.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

Points = NDArray[np.complex128]
Paths = Sequence[Points] | Points  # the latter with a row for each path

INK = "#1d2b3a"
MUTED = "#66727f"
PAPER = "#ffffff"


class Style(NamedTuple):
    fill: str = "none"
    stroke: str = "none"
    width: float = 0
    dashes: tuple[float, ...] = ()


class Shapes(NamedTuple):
    """Polygons if the style has a fill, and else lines."""

    paths: Paths
    style: Style


class Discs(NamedTuple):
    centres: Sequence[complex]
    radius: float
    style: Style


class Text(NamedTuple):
    at: complex  # halfway up the letters
    text: str
    size: float
    colour: str = INK
    anchor: Literal["left", "center"] = "center"
    bold: bool = False

    @property
    def baseline(self) -> complex:
        return self.at - 0.36j * self.size

    @property
    def width(self) -> float:
        """An estimate, on the wide side, since the viewer chooses the font."""
        wide = sum(letter.isupper() or not letter.isascii() for letter in self.text)
        return self.size * ((0.7 if self.bold else 0.6) * len(self.text) + 0.2 * wide)


Item = Shapes | Discs | Text


class Layer(NamedTuple):
    name: str
    items: Sequence[Item]
    step: int = 0  # of the route, for what belongs to one
    is_floor: bool = False  # the same in every picture of its layout


class Scale(NamedTuple):
    """Points for one of the layout's units."""

    x: float
    y: float

    def __call__(self, points: Points | Sequence[complex]) -> Points:
        array = np.asarray(points, np.complex128)
        return array.real * self.x + array.imag * (self.y * 1j)


@dataclass(frozen=True)
class Scene:
    """Layers from the bottom up, within the corners `low` and `high`."""

    layers: Sequence[Layer]
    low: complex
    high: complex
    scale: Scale


def corners(points: Points) -> tuple[complex, complex]:
    x, y = points.real, points.imag
    return complex(x.min(), y.min()), complex(x.max(), y.max())


def moved(item: Item, by: complex) -> Item:
    if isinstance(item, Text):
        return item._replace(at=item.at + by)
    if isinstance(item, Shapes):
        return item._replace(paths=[path + by for path in item.paths])
    return item._replace(centres=[centre + by for centre in item.centres])
