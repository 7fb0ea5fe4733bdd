"""Pages that show where stock lies: that of one pick list, or of the whole warehouse."""

from collections.abc import Iterable, Iterator
from heapq import nsmallest

from tsptransform.model import Problem
from tsptransform.views.pages import markup
from tsptransform.views.pages.markup import chip, code, text
from tsptransform.views.scenes.floor_plan import lack_of_coordinates
from tsptransform.views.scenes.marks import sku_colours
from tsptransform.views.scenes.pictures import Kind, picture, stock_picture
from tsptransform.views.scenes.scene import svg
from tsptransform.views.text import amount

_COLUMNS = {"stop": "", "place": "Location", "product": "SKU", "quantity": "In stock"}
_MOST_ROWS = 500  # of each kind


def pick_list_page(problem: Problem, title: str) -> Iterator[str]:
    colours, columns = sku_colours(problem), _COLUMNS | {"quantity wanted": "Wanted"}
    rows = []
    for location, sku, quantity in sorted(problem.stock, key=lambda row: row.sku):
        if quantity and sku in colours:
            cells = _cells(colours[sku], location, sku, quantity)
            rows.append(
                markup.row(columns, cells | {"quantity wanted": amount(problem.demand[sku])})
            )
    figure = "" if lack_of_coordinates(problem.layout) else svg(picture(problem))
    notes = [f"Not picked: {shortage}." for shortage in problem.shortages]
    return _page(title or "Pick list", notes, figure, markup.table(columns, rows))


def stock_page(site: Problem, kinds: list[Kind], title: str, notes: Iterable[str]) -> Iterator[str]:
    lists = []
    for kind in kinds:
        shown = nsmallest(_MOST_ROWS, kind.rows, key=lambda row: row[1])
        rows = (markup.row(_COLUMNS, _cells(kind.colour, *row)) for row in shown)
        more = len(kind.rows) - len(shown)
        rest = f"<p><small>Another {more:,} rows are not listed.</small></p>" if more else ""
        lists.append(
            f"<details{' open' * (len(shown) <= 20)}><summary>{chip('', kind.colour)} {kind}"
            f"</summary>{markup.table(_COLUMNS, rows)}{rest}</details>"
        )
    lack = lack_of_coordinates(site.layout)
    figure = "" if lack else svg(stock_picture(site, kinds))
    reason = [f"There is no floor plan, since {lack}."] if lack else []
    return _page(title, [*notes, *reason], figure, "".join(lists) or "<p>There is no stock.</p>")


def _cells(colour: str, location: str, sku: str, quantity: object) -> dict[str, str]:
    cells = [chip("", colour), code(location), text(sku), amount(quantity)]
    return dict(zip(_COLUMNS, cells, strict=True))


def _page(title: str, notes: Iterable[str], figure: str, listed: str) -> Iterator[str]:
    figure = figure and f"<figure>{figure}</figure>"
    body = f'<div class="beside">{figure}<section>{listed}</section></div>\n'
    return markup.document(title, "stock", [markup.header(title, notes), body])
