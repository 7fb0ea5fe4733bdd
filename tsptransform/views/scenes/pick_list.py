"""The picture of a problem or a route, with its pick list in the key."""

from collections.abc import Iterator

from tsptransform.model import Problem
from tsptransform.views.scenes import key, marks
from tsptransform.views.scenes.picture import picture
from tsptransform.views.scenes.scene import MUTED, Scene
from tsptransform.views.sheet import Sheet, SheetStop
from tsptransform.views.steps import steps
from tsptransform.views.text import amount, counted, duration, rounded, shortened
from tsptransform.views.words import gap, lot_names

_TIMES = "\N{MULTIPLICATION SIGN}"
_MOST_PUTS = 6
_MOST_ROWS_OF_A_TRIP = 60


def problem_scene(problem: Problem, title: str) -> Scene:
    colours = marks.sku_colours(problem)
    rows: list[key.Row] = [
        [marks.rings([key.MIDDLE], colours[sku]), key.words(_goods(SheetStop("", sku, quantity)))]
        for sku, quantity in problem.demand.items()
    ]
    short = counted(len(problem.shortages), "SKU") + " short" if problem.shortages else ""
    return key.with_key(picture(problem), [title, _positions(problem), short], rows, [])


def sheet_scene(sheet: Sheet) -> Scene:
    walked = steps(sheet)
    scene, colours = picture(sheet.problem, walked), marks.sku_colours(sheet.problem, walked)
    places = [key.words(shortened(stop.location, 24))._replace(bold=True) for stop in sheet.stops]
    most = _MOST_ROWS_OF_A_TRIP if sheet.totes else key.MOST_ROWS
    column = key.INDENT + 12 + max((place.width for place in places[:most]), default=0)
    rows: list[key.Row] = [
        [
            *marks.numbered(key.MIDDLE, n, colours[stop.sku]),
            place,
            key.words(_goods(stop), column=column),
        ]
        for n, (place, stop) in enumerate(zip(places, sheet.stops, strict=True), 1)
    ]
    totes: list[key.Row] = [
        [key.words("; ".join([f"Tote {n}: {shortened(tote.order, 24)}", *tote.alerts]), column=0)]
        for n, tote in enumerate(sheet.totes, 1)
    ]
    ring: key.Row = [marks.rings([key.MIDDLE], MUTED), key.words("in stock, but not chosen", MUTED)]
    legend = [ring for layer in scene.layers if layer.name == "candidates"]
    return key.with_key(
        scene, [sheet.title, *_facts(sheet), *sheet.notes], rows, totes, legend, most=most
    )


def _facts(sheet: Sheet) -> Iterator[str]:
    route, proof = sheet.route, ", optimal" * sheet.route.optimal
    objective = route.length if route.time is None else route.time
    if not proof and (above := gap(objective, route.lower_bound or 0)):
        proof = f", a gap of {above}"
    if route.time is not None:
        yield f"Time {duration(route.time)}{proof}"
    yield f"Length {rounded(route.length)}" + proof * (route.time is None)
    if sheet.problem.demand:
        yield _positions(sheet.problem)
    if route.saving is not None and route.saving >= 0.005:
        yield f"{route.saving:.0%} shorter than in code order"
    if shortages := route.shortages or sheet.problem.shortages:
        yield f"{counted(len(shortages), 'SKU')} short"


def _positions(problem: Problem) -> str:
    positions = counted(len(problem.candidates) - 1, "position")
    return f"{counted(len(problem.demand), 'SKU')} at {positions}"


def _goods(stop: SheetStop) -> str:
    text = f"{shortened(amount(stop.quantity, stop.unit), 24)} {_TIMES} {shortened(stop.sku, 24)}"
    if stop.name:
        text += f" {shortened(stop.name, 24)}"
    if lots := lot_names(stop.lots, stop.unit):
        text += f" ({shortened('; '.join(lots), 48)})"
    puts = [f"{amount(put.quantity)} into tote {put.tote}" for put in stop.puts]
    if puts:
        text += f": {', '.join(puts[:_MOST_PUTS])}{', …' * (len(puts) > _MOST_PUTS)}"
    return text
