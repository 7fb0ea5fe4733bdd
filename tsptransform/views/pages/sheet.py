"""Pick sheets: one that steps through its route, or many in one file for the printer."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from typing import NamedTuple

from tsptransform.layouts import Layout
from tsptransform.views import words
from tsptransform.views.pages import markup
from tsptransform.views.pages.stops import stop_table
from tsptransform.views.scenes.backdrop import backdrop
from tsptransform.views.scenes.floor_plan import lack_of_coordinates
from tsptransform.views.scenes.picture import picture
from tsptransform.views.scenes.svg import svg
from tsptransform.views.sheet import Sheet, Tote
from tsptransform.views.steps import Step

_STEPPER = """<nav hidden>
<button id="back" title="Left arrow">Back</button>
<button id="next" title="Right arrow">Next</button>
<button id="whole" title="Escape">Whole route</button>
<button id="print">Print</button>
<output aria-live="polite"></output>
</nav>
"""
_FLOOR = '<use href="#floor"/>'
_MOST_SHEETS, _MOST_STOPS = 500, 10_000  # of a booklet with pictures


class Article(NamedTuple):
    """A sheet's markup. Its picture refers to the floor, which a file holds only once."""

    head: str
    cart: str
    figure: str
    stops: str

    def __str__(self) -> str:
        body = f'<div class="beside">{self.figure}<section>{self.stops}</section></div>'
        return f"<article>{self.head}{self.cart}{body}</article>\n"


def article(sheet: Sheet, walked: Sequence[Step], drawn: bool) -> Article:
    totes = "".join(_tote(number, tote) for number, tote in enumerate(sheet.totes, 1))
    return Article(
        markup.header(sheet.title or "Pick sheet", words.summary(sheet).split("\n")),
        f'<ol class="cart">{totes}</ol>\n' if totes else "",
        f"<figure>{svg(picture(sheet.problem, walked), _FLOOR)}</figure>" if drawn else "",
        stop_table(sheet, walked),
    )


def _tote(number: int, tote: Tote) -> str:
    return (
        f'<li><span class="tote">Tote {number}</span> <strong>{markup.text(tote.order)}</strong>'
        f"<small>{markup.text(', '.join(tote.facts))}</small>{markup.alerts(tote.alerts)}</li>"
    )


def floor_of(layout: Layout) -> str:
    """The racks and corridors as an SVG file's text, if the layout has coordinates."""
    return "" if lack_of_coordinates(layout) else svg(backdrop(layout).scene)


def booklet_floor(sheets: Sequence[Sheet]) -> str:
    """Nothing for a file so long that pictures would make it slow to open and to print."""
    is_short = len(sheets) <= _MOST_SHEETS and sum(len(s.stops) for s in sheets) <= _MOST_STOPS
    return floor_of(sheets[0].problem.layout) if sheets and is_short else ""


def sheet_page(title: str, content: Article, floor: str, links: str = "") -> Iterator[str]:
    """`floor` is the layout's `floor_of`, or an image of that."""
    body = [links, _defined(floor), str(content._replace(head=content.head + _STEPPER))]
    return markup.document(title or "Pick sheet", "sheet", body, "sheet.js")


def booklet(title: str, articles: Iterable[Article], floor: str, links: str = "") -> Iterator[str]:
    """Each article begins a new page on paper. Without a `floor`, none has a picture."""
    option = '<label><input type="checkbox" id="plans" checked> With floor plans</label>'
    head = (
        f'{links}<nav class="booklet"><strong>{markup.text(title)}</strong>'
        f'<button onclick="window.print()">Print all</button>{option if floor else ""}</nav>\n'
    )
    shown = articles if floor else (each._replace(figure="") for each in articles)
    return markup.document(title, "sheet", chain([head, _defined(floor)], map(str, shown)))


def _defined(floor: str) -> str:
    return f'<svg class="unseen"><defs><g id="floor">{floor}</g></defs></svg>\n' if floor else ""
