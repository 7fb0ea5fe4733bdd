"""The symbols for the start, the positions and the stops."""

from collections.abc import Sequence

import numpy as np

from tsptransform.model import Problem
from tsptransform.views.scenes.scene import INK, PAPER, Discs, Item, Shapes, Style, Text
from tsptransform.views.steps import Step

WALK = Style(stroke=INK, width=2)
RADIUS = 10.0
BLUE, RED = "#1971c2", "#c92a2a"
# All dark enough for white numbers.
COLOURS = (
    *("#1971c2", "#e8590c", "#2b8a3e", "#9c36b5", "#d6336c"),
    *("#0c99a8", "#b58900", "#7a5040", "#3b3b98", "#6b7785"),
)


def sku_colours(problem: Problem, walked: Sequence[Step] = ()) -> dict[str, str]:
    """One colour for all once there are too few, since repeated colours would mislead."""
    skus = dict.fromkeys([*problem.demand, *(step.stop.sku for step in walked if step.stop)])
    apart = len(skus) <= len(COLOURS)
    return {sku: COLOURS[index * apart] for index, sku in enumerate(skus)}


def rings(centres: Sequence[complex], colour: str, radius: float = RADIUS) -> Discs:
    return Discs(centres, 0.45 * radius, Style(PAPER, colour, 0.2 * radius))


def numbered(at: complex, number: int, colour: str, radius: float = RADIUS) -> list[Item]:
    size = radius * min(1.05, 2.4 / len(str(number)))
    disc = Discs([at], radius, Style(colour, PAPER, 1))
    return [disc, Text(at, str(number), size, PAPER, bold=True)]


def terminal(at: complex, name: str) -> list[Item]:
    text = Text(at, name, 8.5, PAPER, bold=True)
    half = complex(text.width / 2 + 2, 7)
    box = at + np.array([[half, -half.conjugate(), -half, half.conjugate()]])
    return [Shapes(box, Style(INK, INK, 4)), text]
