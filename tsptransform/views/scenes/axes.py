"""Draws a scene with matplotlib."""

import cmath
from collections import defaultdict
from collections.abc import Iterator
from itertools import chain, groupby
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import Collection, LineCollection, PolyCollection
from matplotlib.figure import Figure

from tsptransform import values
from tsptransform.arrays import FloatArray
from tsptransform.output import PathLike, replacing
from tsptransform.views.scenes.scene import PAPER, Discs, Label, Points, Scene, Shapes, Style
from tsptransform.views.text import printable

_DPI = 144
_CIRCLE = np.array([cmath.rect(1, 2 * cmath.pi * step / 36) for step in range(36)])


def save(scene: Scene, path: PathLike) -> None:
    figure = Figure(_inches(scene))  # without pyplot, which would keep it and want a screen
    draw(scene, figure.add_axes((0, 0, 1, 1)))
    with replacing(path) as draft:
        figure.savefig(draft, format="png", dpi=_DPI, facecolor=PAPER)


def show(scene: Scene) -> Axes:
    from matplotlib import pyplot

    return draw(scene, pyplot.figure(figsize=_inches(scene)).add_axes((0, 0, 1, 1)))


def room(ax: Axes) -> complex:
    """The width and height of a caller's axes, in points."""
    values.instance(ax, Axes, "ax", "matplotlib axes")
    return complex(ax.bbox.width, ax.bbox.height) * 72 / ax.figure.dpi


def draw(scene: Scene, ax: Axes, title: str = "") -> Axes:
    """The axes' data are in the layout's unit, so that callers can add to the picture."""
    (left, bottom), (right, top) = _in_data(scene, np.array([scene.low, scene.high]))
    ax.set(xlim=(left, right), ylim=(bottom, top), aspect=scene.scale.y / scene.scale.x)
    ax.set_axis_off()
    if title:
        ax.set_title(printable(title), parse_math=False, usetex=False)
    ax.apply_aspect()
    zoom = ax.bbox.width / ax.figure.dpi / _inches(scene)[0]
    for order, (name, item) in enumerate(_merged(scene)):
        # In turn, yet all below what callers add.
        shared: dict[str, Any] = {"zorder": order * 1e-6, "gid": name, "in_layout": False}
        if isinstance(item, Label):
            x, y = _in_data(scene, np.array([item.baseline]))[0]
            ax.text(x, y, item.text, **_font(item, zoom), **shared)
        else:
            ax.add_collection(_collection(scene, item, zoom), autolim=False).set(**shared)
    return ax


def _merged(scene: Scene) -> Iterator[tuple[str, Shapes | Label]]:
    """The steps' shapes of one style as one item, since every artist costs milliseconds."""
    for name, layers in groupby(scene.layers, lambda layer: layer.name):
        paths: dict[Style, list[Points]] = defaultdict(list)
        texts = []
        for item in chain.from_iterable(layer.items for layer in layers):
            if isinstance(item, Label):
                texts.append((name, item))
            elif isinstance(item, Discs):
                paths[item.style].extend(np.add.outer(item.centres, item.radius * _CIRCLE))
            else:
                paths[item.style].extend(item.paths)
        yield from ((name, Shapes(some, style)) for style, some in paths.items())
        yield from texts


def _font(text: Label, zoom: float) -> dict[str, Any]:
    return {
        "size": text.size * zoom,
        "color": text.colour,
        "weight": "bold" if text.bold else "normal",
        "horizontalalignment": text.anchor,
        "parse_math": False,
        "usetex": False,
    }


def _collection(scene: Scene, item: Shapes, zoom: float) -> Collection:
    fill, stroke, width, dashes = item.style
    kind = LineCollection if fill == "none" else PolyCollection
    return kind(
        [_in_data(scene, path) for path in item.paths],
        facecolors=fill,
        edgecolors=stroke,
        linewidths=width * zoom,
        linestyles=[(0, [dash / width for dash in dashes])] if dashes else "solid",
        capstyle="round",
        joinstyle="round",
        snap=False,
    )


def _in_data(scene: Scene, points: Points) -> FloatArray:
    return np.column_stack([points.real / scene.scale.x, points.imag / scene.scale.y])


def _inches(scene: Scene) -> tuple[float, float]:
    size = (scene.high - scene.low) / 72
    return size.real, size.imag
