"""The heading, list and legend beside a picture that stands alone."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from tsptransform.views.scenes import backdrop, marks
from tsptransform.views.scenes.marks import arrowheads
from tsptransform.views.scenes.scene import INK, MUTED, Item, Label, Layer, Scene, Shapes, moved
from tsptransform.views.text import shortened

Row = list[Item]  # its symbol lies about `MIDDLE`, and its words begin at `INDENT`

MIDDLE = complex(marks.RADIUS)
INDENT = 30
MOST_ROWS = 15
_ROW = 25  # points


def with_key(
    scene: Scene, headings: Iterable[str], *sections: Sequence[Row], most: int = MOST_ROWS
) -> Scene:
    """The first heading is large. The last section is followed by the symbols of the floor."""
    at = complex(scene.high.real + 4, scene.high.imag - 36)
    heading, *facts = filter(None, headings)
    items: list[Item] = [Label(at, shortened(heading, 60), 16, anchor="left", bold=True)]
    at -= 6j
    for fact in facts:
        at -= 17j
        items.append(Label(at, shortened(fact, 80), 11, MUTED, "left"))
    lists = [_cut(rows, most) for rows in sections[:-1]]
    for section in filter(None, [*lists, [*sections[-1], *_legend(scene)]]):
        at -= 14j
        for row in section:
            at -= _ROW * 1j
            items += [moved(item, at) for item in row]
    right = max(item.at.real + item.width for item in items if isinstance(item, Label))
    return replace(
        scene,
        layers=[*scene.layers, Layer("key", items)],
        low=complex(scene.low.real, min(scene.low.imag, at.imag - _ROW)),
        high=complex(right + 12, scene.high.imag),
    )


def words(text: str, colour: str = INK, column: float = INDENT) -> Label:
    return Label(complex(column), text, 11, colour, "left")


def _cut(rows: Sequence[Row], most: int) -> Sequence[Row]:
    if len(rows) <= most:
        return rows
    return [*rows[: most - 1], [words(f"and {len(rows) - most + 1:,} more", MUTED)]]


def _legend(scene: Scene) -> Iterator[Row]:
    line = np.array([[0j, 2 * marks.RADIUS]])
    arrow = arrowheads(4 * line - 3 * marks.RADIUS, 99, 8)
    symbols = {
        "closed": (Shapes(line, backdrop.CLOSED), "closed"),
        "one-way": (Shapes(arrow, backdrop.ONE_WAY), "one way"),
        "stairs": (Shapes(line, backdrop.STAIRS), "stairs or lift"),
    }
    for layer in scene.layers:
        if layer.name in symbols:
            symbol, meaning = symbols[layer.name]
            yield [symbol, words(meaning, MUTED)]
    x, y = scene.scale
    if x != y:
        note = (
            f"{'widths' if x > y else 'depths'} are drawn {max(x / y, y / x):.1f} times too large"
        )
        yield [Label(0j, note, 9, MUTED, "left")]
