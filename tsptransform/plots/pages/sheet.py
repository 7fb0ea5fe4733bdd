"""Pick sheets: one that steps through its route, or many in one file for the printer."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain

from tsptransform.layouts import Layout
from tsptransform.plots import words
from tsptransform.plots.pages import markup
from tsptransform.plots.pages.stops import stop_table
from tsptransform.plots.scenes.backdrop import backdrop
from tsptransform.plots.scenes.floor_plan import lack_of_coordinates
from tsptransform.plots.scenes.picture import picture
from tsptransform.plots.scenes.svg import svg
from tsptransform.plots.sheet import Sheet, Tote
from tsptransform.plots.steps import Step

_STEPPER = """<nav hidden>
<button id="back" title="Left arrow">Back</button>
<button id="next" title="Right arrow">Next</button>
<button id="whole" title="Escape">Whole route</button>
<button id="print">Print</button>
<output aria-live="polite"></output>
</nav>
"""
_FLOOR = '<use href="#floor"/>'


def article(sheet: Sheet, walked: Sequence[Step]) -> str:
    """A sheet's markup. Its picture refers to the floor, which a file holds only once."""
    figure = ""
    if not lack_of_coordinates(sheet.problem.layout):
        figure = f"<figure>{svg(picture(sheet.problem, walked), floor=_FLOOR)}</figure>"
    head = markup.header(sheet.title or "Pick sheet", words.summary(sheet).split("\n"))
    totes = "".join(_tote(number, tote) for number, tote in enumerate(sheet.totes, 1))
    cart = f'<ol class="cart">{totes}</ol>\n' if totes else ""
    stops = f"<section>{stop_table(sheet, walked)}</section>"
    return f'<article>{head}{cart}<div class="beside">{figure}{stops}</div></article>\n'


def _tote(number: int, tote: Tote) -> str:
    return (
        f'<li><span class="tote">Tote {number}</span> <strong>{markup.text(tote.order)}</strong>'
        f"<small>{markup.text(', '.join(tote.facts))}</small>{markup.alerts(tote.alerts)}</li>"
    )


def floor_of(layout: Layout) -> str:
    """The racks and corridors as an SVG file's text, if the layout has coordinates."""
    return "" if lack_of_coordinates(layout) else svg(backdrop(layout).scene)


def sheet_page(title: str, content: str, floor: str, links: str = "") -> Iterator[str]:
    """`content` is an `article`, and `floor` its layout's `floor_of`, or an image of that."""
    body = [links, _defined(floor), content.replace("</header>\n", "</header>\n" + _STEPPER, 1)]
    return markup.document(title or "Pick sheet", "sheet", body, "sheet.js")


def booklet(title: str, articles: Iterable[str], floor: str, links: str = "") -> Iterator[str]:
    """Each article begins a new page on paper."""
    option = '<label><input type="checkbox" id="plans" checked> With floor plans</label>'
    head = (
        f'{links}<nav class="booklet"><strong>{markup.text(title)}</strong>'
        f'<button onclick="window.print()">Print all</button>{option if floor else ""}</nav>\n'
    )
    return markup.document(title, "sheet", chain([head, _defined(floor)], articles))


def _defined(floor: str) -> str:
    return f'<svg class="unseen"><defs><g id="floor">{floor}</g></defs></svg>\n' if floor else ""
