"""One self-contained page that steps through a route and prints as its pick sheet."""

from collections.abc import Iterable, Sequence
from html import escape
from importlib.resources import files

from tsptransform.plots import sheet
from tsptransform.plots.floor_plan import lack_of_coordinates
from tsptransform.plots.marks import sku_colours
from tsptransform.plots.picture import picture
from tsptransform.plots.svg import svg
from tsptransform.problems import Problem, Route

_CONTROLS = """<nav hidden>
<button id="back" title="Left arrow">Back</button>
<button id="next" title="Right arrow">Next</button>
<button id="whole" title="Escape">Whole route</button>
<button id="print">Print</button>
<output aria-live="polite"></output>
</nav>"""


def page(problem: Problem, route: Route | None, title: str) -> str:
    heading = _text(title or ("Pick list" if route is None else "Pick sheet"))
    figure = ""
    if not lack_of_coordinates(problem.layout):
        figure = f"<figure>{svg(picture(problem, route))}</figure>"
    if route is None:
        notes = [f"Not picked: {shortage}." for shortage in problem.shortages]
        controls, table, script = "", _positions(problem), ""
    else:
        notes = sheet.summary(route).split("\n")
        controls, table = _CONTROLS, _stops(problem, route)
        script = f"<script>\n{_resource('page.js')}</script>"
    return f"""<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{heading}</title>
<style>
{_resource("page.css")}</style>
</head>
<body>
<header><h1>{heading}</h1>{"".join(f"<p>{_text(note)}</p>" for note in notes)}</header>
{controls}
<main>
{figure}
<section>{table}</section>
</main>
{script}
</body>
</html>
"""


def _stops(problem: Problem, route: Route) -> str:
    colours = sku_colours(problem)
    rows = []
    for step, row in enumerate(sheet.rows(problem, route)):
        number, *cells = map(_text, row)
        box = ""
        if colour := colours.get(str(row[2])):
            number, box = _chip(number, colour), '<input type="checkbox" aria-label="Picked">'
        rows.append(_row([number, *cells, box], "td", f' data-step="{step}"'))
    return _table([*sheet.HEADER, "Picked"], rows)


def _positions(problem: Problem) -> str:
    colours = sku_colours(problem)
    wanted = (row for row in problem.stock if row.quantity and row.sku in colours)
    rows = [
        _row([_chip("", colours[row.sku]), *map(_text, (*row, problem.demand[row.sku]))], "td")
        for row in sorted(wanted, key=lambda row: row.sku)
    ]
    return _table(["", "Location", "SKU", "In stock", "Wanted"], rows)


def _table(header: Sequence[str], rows: Iterable[str]) -> str:
    return f"<table>\n<thead>{_row(header, 'th')}</thead>\n<tbody>\n{''.join(rows)}</tbody></table>"


def _row(cells: Iterable[str], tag: str, attributes: str = "") -> str:
    return f"<tr{attributes}>{''.join(f'<{tag}>{cell}</{tag}>' for cell in cells)}</tr>\n"


def _chip(content: str, colour: str) -> str:
    return f'<span class="chip" style="background: {colour}">{content}</span>'


def _text(value: object) -> str:
    return escape(sheet.printable(value))


def _resource(name: str) -> str:
    return files("tsptransform.plots").joinpath(name).read_text("utf-8")
