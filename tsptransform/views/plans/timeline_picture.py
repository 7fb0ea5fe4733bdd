"""Draws a timeline below a picture."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from tsptransform.views.plans.timeline import LEGEND, Bar, Timeline
from tsptransform.views.scenes.marks import BLUE, RED
from tsptransform.views.scenes.scene import (
    INK,
    MUTED,
    PAPER,
    Item,
    Layer,
    Points,
    Scene,
    Shapes,
    Style,
    Text,
)

_LANE, _ALL_LANES = 28, 1400  # points, at most
_NAMES = 100  # the width kept for the pickers' names
_TRIANGLE = np.array([0, 0.6 - 1j, -0.6 - 1j])


def with_timeline(scene: Scene, schedule: Timeline) -> Scene:
    lane = min(_LANE, _ALL_LANES / len(schedule.lanes))
    origin = scene.low + _NAMES - 24j
    width, depth = scene.high.real - origin.real - 36, lane * len(schedule.lanes)
    rules = [origin + at * width + np.array([4j, -depth * 1j]) for at in schedule.ticks]
    grid = Layer("rules", [Shapes(rules, Style(stroke="#dde3ea", width=0.8))])
    items: list[Item] = [
        Text(origin + at * width + 12j, name, 10, MUTED) for at, name in schedule.ticks.items()
    ]
    shapes: dict[str, list[Points]] = {"trip": [], "late": [], "due": [], "missed": []}
    every = int(np.ceil(13 / lane))
    for index, (picker, bars) in enumerate(schedule.lanes.items()):
        top = origin - index * lane * 1j
        if index % every == 0:
            items.append(Text(top - 70 - 0.33j * lane, f"Picker {picker}", 10, anchor="left"))
        for bar in bars:
            left, right = top + bar.begin * width, top + bar.finish * width
            shapes["late" if bar.is_late else "trip"].append(_box(left, right, 0.66 * lane))
            items += _number(bar, (left + right) / 2 - 0.33j * lane, abs(right - left), lane)
            for due in bar.dues:
                tip = top + due.at * width - 0.66j * lane
                shapes["missed" if due.missed else "due"].append(tip + 0.26 * lane * _TRIANGLE)
    colours = {"trip": BLUE, "late": RED, "due": INK, "missed": RED}
    layers = [Layer(name, [Shapes(some, Style(colours[name]))]) for name, some in shapes.items()]
    at = origin - (depth + 18) * 1j
    for name, meaning in LEGEND.items():
        if shapes[name]:
            box = name in ("trip", "late")
            symbol = _box(at + 5j, at + 16 + 5j, 10) if box else at + 8 + 4j + 8 * _TRIANGLE
            words = Text(at + 22, meaning, 10, MUTED, "left")
            items += [Shapes([symbol], Style(colours[name])), words]
            at += words.width + 36
    low = complex(scene.low.real, at.imag - 24)
    return replace(scene, layers=[*scene.layers, grid, *layers, Layer("labels", items)], low=low)


def _box(left: complex, right: complex, height: float) -> Points:
    """A little short, so that one trip can be told from the next."""
    right -= min(1, abs(right - left) / 4)
    return np.array([left, right, right - height * 1j, left - height * 1j])


def _number(bar: Bar, at: complex, width: float, lane: float) -> Iterator[Text]:
    text = Text(at, str(bar.trip), min(10, 0.55 * lane), PAPER, bold=True)
    if text.size >= 6 and text.width < width:
        yield text
