"""A scene: the shapes and labels of a picture, whoever draws it, and their form as SVG.

Points are complex numbers, x + iy, in typographic points with y upwards.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from html import escape
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

Points = NDArray[np.complex128]
Paths = Sequence[Points] | Points  # the latter with a row for each path

INK = "#1d2b3a"
MUTED = "#66727f"
PAPER = "#ffffff"
_FONTS = "system-ui, 'DejaVu Sans', Helvetica, Arial, sans-serif"


class Style(NamedTuple):
    """The colours of a shape, and the width and dashes of its line."""

    fill: str = "none"
    stroke: str = "none"
    width: float = 0
    dashes: tuple[float, ...] = ()


class Shapes(NamedTuple):
    """Polygons if the style has a fill, and else lines."""

    paths: Paths
    style: Style


class Discs(NamedTuple):
    """Circles of one size and style."""

    centres: Sequence[complex]
    radius: float
    style: Style


class Label(NamedTuple):
    """A line of text."""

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


Item = Shapes | Discs | Label


class Layer(NamedTuple):
    """Items that are drawn, shown and hidden together."""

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
    if isinstance(item, Label):
        return item._replace(at=item.at + by)
    if isinstance(item, Shapes):
        return item._replace(paths=[path + by for path in item.paths])
    return item._replace(centres=[centre + by for centre in item.centres])


def svg(scene: Scene, floor: str = "", label: str = "Floor plan") -> str:
    """`floor` is markup that stands in for the layers of the floor."""
    layers = [layer for layer in scene.layers if not (floor and layer.is_floor)]
    size, origin = scene.high - scene.low, complex(scene.low.real, scene.high.imag)
    width, height = f"{size.real:.0f}", f"{size.imag:.0f}"
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}" width="{width}" '
        f'height="{height}" role="img" aria-label="{label}" font-family="{_FONTS}" '
        f'stroke-linecap="round" stroke-linejoin="round">\n'
        f'<rect width="{width}" height="{height}" fill="{PAPER}"/>\n'
        f"{floor}{''.join(_group(layer, origin) for layer in layers)}</svg>\n"
    )


def _group(layer: Layer, origin: complex) -> str:
    step = f' data-step="{layer.step}"' if layer.step else ""
    elements = "".join(_element(item, origin) for item in layer.items)
    return f'<g class="{layer.name}"{step}>{elements}</g>\n'


def _element(item: Item, origin: complex) -> str:
    left, top = origin.real, origin.imag

    def written(point: complex) -> str:
        return f"{point.real - left:.1f} {top - point.imag:.1f}"

    if isinstance(item, Label):
        x, y = written(item.baseline).split()
        extras = ' text-anchor="middle"' * (item.anchor == "center")
        extras += ' font-weight="bold"' * item.bold
        looks = f'font-size="{item.size:.1f}" fill="{item.colour}"{extras}'
        return f'<text x="{x}" y="{y}" {looks}>{escape(item.text)}</text>'
    fill, stroke, width, dashes = item.style
    if isinstance(item, Discs) and stroke == "none":  # a line's round ends make a dot, and briefly
        fill, stroke, width = "none", fill, 2 * item.radius
        parts = [written(centre) + "h0" for centre in item.centres]
    elif isinstance(item, Discs):
        r = round(item.radius, 1)
        circle = f"m{-r} 0a{r} {r} 0 0 0 {2 * r} 0a{r} {r} 0 0 0 {-2 * r} 0z"
        parts = [written(centre) + circle for centre in item.centres]
    else:
        closing = "z" * (fill != "none")
        parts = [" ".join(map(written, path.tolist())) + closing for path in item.paths]
    looks = f'fill="{fill}"'
    if stroke != "none":
        looks += f' stroke="{stroke}" stroke-width="{width:.3g}"'
    if dashes:
        looks += f' stroke-dasharray="{" ".join(map(str, dashes))}"'
    return f'<path {looks} d="M{"M".join(parts)}"/>' if parts else ""
