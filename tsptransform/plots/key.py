"""The heading, pick list and legend beside a picture that stands alone."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from tsptransform.plots import backdrop, marks
from tsptransform.plots.arrows import arrowheads
from tsptransform.plots.scene import INK, MUTED, Item, Layer, Scene, Shapes, Text
from tsptransform.plots.sheet import counted, rounded, shortened
from tsptransform.problems import Problem, Route

_ROW = 25  # points
_MOST_ROWS = 15
_INDENT = 30


def with_key(scene: Scene, problem: Problem, route: Route | None, title: str) -> Scene:
    at = complex(scene.high.real + 4, scene.high.imag - 36)
    heading, *facts = filter(None, [shortened(title, 60), *_facts(problem, route)])
    items: list[Item] = [Text(at, heading, 16, anchor="left", bold=True)]
    at -= 6j
    for fact in facts:
        at -= 17j
        items.append(Text(at, fact, 11, MUTED, "left"))
    for section in (_pick_list(problem, route), _legend(scene, route)):
        at -= 14j
        for row in section:
            at -= _ROW * 1j
            items += [_moved(item, at) for item in row]
    right = max(item.at.real + item.width for item in items if isinstance(item, Text))
    return replace(
        scene,
        layers=[*scene.layers, Layer("key", items)],
        low=complex(scene.low.real, min(scene.low.imag, at.imag - _ROW)),
        high=complex(right + 12, scene.high.imag),
    )


def _facts(problem: Problem, route: Route | None) -> Iterator[str]:
    if route is not None:
        yield f"Length {rounded(route.length)}" + ", optimal" * route.optimal
    positions = counted(len(problem.candidates) - 1, "position")
    yield f"{counted(len(problem.demand), 'SKU')} at {positions}"
    if route is not None and route.saving is not None and route.saving >= 0.005:
        yield f"{route.saving:.0%} shorter than in code order"
    if problem.shortages:
        yield f"{counted(len(problem.shortages), 'SKU')} short"


def _pick_list(problem: Problem, route: Route | None) -> list[list[Item]]:
    colours, middle = marks.sku_colours(problem), complex(marks.RADIUS)
    rows: list[list[Item]] = []
    if route is None:
        for sku, quantity in problem.demand.items():
            rows.append([marks.rings([middle], colours[sku]), _pieces(_INDENT, sku, quantity)])
    else:
        places = [_words(shortened(stop.location, 24))._replace(bold=True) for stop in route.stops]
        column = _INDENT + 12 + max((place.width for place in places[:_MOST_ROWS]), default=0)
        for number, (place, stop) in enumerate(zip(places, route.stops, strict=True), 1):
            disc = marks.numbered(middle, number, colours[stop.sku])
            rows.append([*disc, place, _pieces(column, stop.sku, stop.quantity)])
    if len(rows) > _MOST_ROWS:
        rows[_MOST_ROWS - 1 :] = [[_words(f"and {len(rows) - _MOST_ROWS + 1:,} more", MUTED)]]
    return rows


def _legend(scene: Scene, route: Route | None) -> Iterator[list[Item]]:
    line = np.array([[0j, 2 * marks.RADIUS]])
    symbols: dict[str, tuple[Item, str]] = {
        "closed": (Shapes(line, backdrop.CLOSED), "closed"),
        "one-way": (
            Shapes(arrowheads(4 * line - 3 * marks.RADIUS, 99, 8), backdrop.ONE_WAY),
            "one way",
        ),
        "stairs": (Shapes(line, backdrop.STAIRS), "stairs or lift"),
    }
    if route is not None:
        symbols["candidates"] = (marks.rings([marks.RADIUS], MUTED), "in stock, but not chosen")
    for layer in scene.layers:
        if layer.name in symbols:
            symbol, meaning = symbols[layer.name]
            yield [symbol, _words(meaning, MUTED)]
    x, y = scene.scale
    if x != y:
        note = (
            f"{'widths' if x > y else 'depths'} are drawn {max(x / y, y / x):.1f} times too large"
        )
        yield [Text(0j, note, 9, MUTED, "left")]


def _words(text: str, colour: str = INK) -> Text:
    return Text(complex(_INDENT), text, 11, colour, "left")


def _pieces(column: float, sku: str, quantity: int) -> Text:
    words = f"{quantity} \N{MULTIPLICATION SIGN} {shortened(sku, 24)}"
    return _words(words)._replace(at=complex(column))


def _moved(item: Item, by: complex) -> Item:
    if isinstance(item, Text):
        return item._replace(at=item.at + by)
    if isinstance(item, Shapes):
        return item._replace(paths=[path + by for path in item.paths])
    return item._replace(centres=[centre + by for centre in item.centres])
