"""Pick sheets as HTML: one that steps through its route, or many in one file for the printer."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import chain
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tsptransform.layouts import Layout
from tsptransform.views import words
from tsptransform.views.pages import markup
from tsptransform.views.pages.markup import code, text
from tsptransform.views.scenes.backdrop import backdrop
from tsptransform.views.scenes.floor_plan import lack_of_coordinates
from tsptransform.views.scenes.marks import sku_colours
from tsptransform.views.scenes.pictures import picture
from tsptransform.views.scenes.scene import svg
from tsptransform.views.sheet import Leg, Lots, Sheet, SheetStop, Tote
from tsptransform.views.text import amount, counted, rounded
from tsptransform.views.words import lot_names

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
_COLUMNS = {
    "stop": "Stop",
    "place": "Location",
    "product": "Product",
    "quantity": "Quantity",
    "puts": "Totes",
    "scan": "Barcode",
    "via": "Via",
    "walked": "Walked",
    "tick": "Picked",
}
_WIDEST = 240  # modules; more would be too fine to scan in a sheet's column
_RUNS = re.compile(b"\0+|\1+")
_LONGEST = 200  # bytes in a QR code, likewise
_MARGIN, _QR_MARGIN = 10, 4  # the blank modules that each standard wants


class Article(NamedTuple):
    """A sheet's markup. Its picture refers to the floor, which a file holds only once."""

    head: str
    cart: str
    figure: str
    stops: str

    def __str__(self) -> str:
        body = f'<div class="beside">{self.figure}<section>{self.stops}</section></div>'
        return f"<article>{self.head}{self.cart}{body}</article>\n"


def article(sheet: Sheet, walked: Sequence[Leg], drawn: bool) -> Article:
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


def booklet(
    title: str, articles: Iterable[Article], floor: str, links: str = "", cover: str = ""
) -> Iterator[str]:
    """The `cover` and each article begin a new page. Without a `floor`, none has a picture."""
    option = '<label><input type="checkbox" id="plans" checked> With floor plans</label>'
    head = (
        f'{links}<nav class="booklet"><strong>{markup.text(title)}</strong>'
        f'<button onclick="window.print()">Print all</button>{option if floor else ""}</nav>\n'
    )
    shown = articles if floor else (each._replace(figure="") for each in articles)
    return markup.document(title, "sheet", chain([head, _defined(floor), cover], map(str, shown)))


def left_out(errors: Mapping[str, object]) -> str:
    """A booklet's first page, so that whoever hands out the sheets knows which are missing."""
    if not errors:
        return ""
    columns = {"order": "Order", "what": "Reason"}
    rows = (markup.row(columns, {"order": code(o), "what": text(e)}) for o, e in errors.items())
    title = f"Left out: {counted(len(errors), 'order')} without a sheet"
    return f'<aside class="cover">{markup.header(title, ())}{markup.table(columns, rows)}</aside>\n'


def _defined(floor: str) -> str:
    return f'<svg class="unseen"><defs><g id="floor">{floor}</g></defs></svg>\n' if floor else ""


def stop_table(sheet: Sheet, walked: Sequence[Leg]) -> str:
    unused = "walked" if sheet.totes else "puts"  # a page has no room for both
    columns = {key: name for key, name in _COLUMNS.items() if key != unused}
    colours = sku_colours(sheet.problem, walked)
    start = {"stop": "start", "place": code(sheet.problem.start), "walked": "0"}
    rows = [markup.row(columns, start, ' data-step="0" class="terminal"')]
    for number, step in enumerate(walked, 1):
        cells = {
            "stop": "end",
            "place": code(step.location),
            "via": "&nbsp;&gt; ".join(map(code, step.via)),
            "walked": str(rounded(step.walked)),
        }
        if step.stop:
            cells |= {"stop": markup.chip(number, colours[step.stop.sku]), **_cells(step.stop)}
        kind = "" if step.stop else ' class="terminal"'
        rows.append(markup.row(columns, cells, f' data-step="{number}"{kind}'))
    return markup.table(columns, rows, "stops", sheet.title)


def _cells(stop: SheetStop) -> dict[str, str]:
    content = stop.barcode or stop.sku
    bars = barcode(content)
    sku = f"<small>{text(stop.sku)}</small>" if stop.name else ""
    unit = f" <small>{text(stop.unit)}</small>" if stop.unit else ""
    # With several lots for several totes, it matters which goes where.
    by_tote = len(stop.lots) > 1 and len(stop.puts) > 1
    puts = (
        f'<span class="put"><span>{amount(put.quantity) if len(stop.puts) > 1 else ""} → '
        f'<span class="tote">Tote {put.tote}</span></span>'
        f"{_lots(put.lots, stop.unit) if by_tote else ''}</span>"
        for put in stop.puts
    )
    name = f"<strong>{text(stop.name or stop.sku)}</strong>"
    return {
        "product": f"{name}{sku}{_lots(stop.lots, stop.unit)}",
        "quantity": amount(stop.quantity) + unit,
        "puts": " ".join(puts),
        "scan": f"{bars}<small>{text(content)}</small>" if bars or stop.barcode else "",
        "tick": '<input type="checkbox" aria-label="Picked">',
    }


def _lots(lots: Lots, unit: str) -> str:
    """Lot numbers and dates have hyphens too, so a line may break only between words."""
    names = (" ".join(map(_word, name.split(" "))) for name in lot_names(lots, unit))
    return "".join(f'<span class="lot">{name}</span>' for name in names)


def _word(word: str) -> str:
    return code(word) if "-" in word and len(word) <= 20 else text(word)


@lru_cache(maxsize=4096)
def barcode(content: str) -> str:
    """Code 128, which every scanner reads, or a QR code for text that is long or not ASCII."""
    if not content or len(content.encode(errors="replace")) > _LONGEST or not content.isprintable():
        return ""
    if content.isascii() and len(content) < _WIDEST // 5:
        modules = _modules(content, "Code128")[0]
        if len(modules) <= _WIDEST:
            width = len(modules) + 2 * _MARGIN
            # One dashed line is a third as long to write as a rectangle for each bar.
            dashes = " ".join([str(len(run)) for run in _RUNS.findall(modules.tobytes())])
            return (
                f'<svg class="bars" style="--modules:{width}" viewBox="0 0 {width} 1" '
                f'preserveAspectRatio="none"><path d="M{_MARGIN} .5h{len(modules)}" '
                f'stroke-dasharray="{dashes}"/></svg>'
            )
    square = np.pad(_modules(content, "QRCode"), _QR_MARGIN)
    ys, xs = np.nonzero(np.diff(square))
    runs = zip(ys[::2], xs[::2] + 1, xs[1::2] - xs[::2], strict=True)
    path, size = "".join(f"M{x} {y}.5h{length}" for y, x, length in runs), len(square)
    return (
        f'<svg class="square" style="--modules:{size}" viewBox="0 0 {size} {size}">'
        f'<path d="{path}"/></svg>'
    )


def _modules(content: str, symbology: str) -> NDArray[np.bool_]:
    """True where the code is dark."""
    import zxingcpp

    symbol = zxingcpp.create_barcode(content, getattr(zxingcpp.BarcodeFormat, symbology))
    image = zxingcpp.write_barcode_to_image(symbol, add_quiet_zones=False)
    return ~np.asarray(image).astype(np.bool_)
