"""Pick sheets as HTML: one that steps through its route, or many in one file for the printer."""

import hashlib
import json
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date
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
from tsptransform.views.sheet import Leg, Lots, Sheet, SheetStop
from tsptransform.views.text import amount, counted, rounded
from tsptransform.views.words import lot_names

_STEPPER = """<nav hidden data-sheet="{digest}">
<button id="back" title="Left arrow">Back</button>
<button id="next" title="Right arrow">Next</button>
<button id="whole" title="Escape">Whole route</button>
<input id="scan" placeholder="Scan" aria-label="Scan a code" inputmode="none"
 autocomplete="off" autocapitalize="off" spellcheck="false">
<output aria-live="polite"></output>
<p id="verdict" role="alert"></p>
</nav>
"""
_TOOLS = """<div class="tools" hidden><button id="clear">Clear ticks</button>
<button id="print">Print</button></div>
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
    "walked": "Walked",
    "tick": "Picked",
}
_NOT_CODES = ("quantity", "date")
_LONGEST_WORD = 30  # letters that are kept on one line
_ROOM = 460  # pixels for the location, the longest word and the barcode side by side
_WIDEST = 240  # modules; more would be too fine to scan in a sheet's column
_WIDTH = re.compile(r"--modules:(\d+)")
_RUNS = re.compile(b"\0+|\1+")
_LONGEST = 200  # bytes in a QR code, likewise
_MARGIN, _QR_MARGIN = 10, 4  # the blank modules that each standard wants


class Article(NamedTuple):
    """A sheet's markup. Its picture refers to the floor, which a file holds only once."""

    trip: int | None
    head: str
    cart: str
    figure: str
    stops: str

    def __str__(self) -> str:
        body = f'<div class="beside">{self.figure}<section>{self.stops}</section></div>'
        trip = "" if self.trip is None else f' data-trip="{self.trip}"'
        return f"<article{trip}>{self.head}{self.cart}{body}</article>\n"


def article(sheet: Sheet, walked: Sequence[Leg], drawn: bool) -> Article:
    totes = "".join(markup.holder(f"Tote {n}", *tote) for n, tote in enumerate(sheet.totes, 1))
    alerts = f'<p class="notice">{_words(" ".join(sheet.alerts))}</p>' if sheet.alerts else ""
    # Every printed page bears the name, since any may get loose.
    name = ", ".join([sheet.title, *(" ".join(label) for label in sheet.labels)])
    figure = svg(picture(sheet.problem, walked), _FLOOR) if drawn else ""
    return Article(
        sheet.trip,
        markup.header(sheet.title or "Pick sheet", words.summary(sheet).split("\n"), sheet.labels)
        + alerts,
        f'<ol class="cart">{totes}</ol>\n' if totes else "",
        figure and f"<figure><figcaption>{text(name)}</figcaption>{figure}</figure>",
        _stop_table(sheet, walked, name),
    )


def floor_of(layout: Layout) -> str:
    """The racks and corridors as an SVG file's text, if the layout has coordinates."""
    return "" if lack_of_coordinates(layout) else svg(backdrop(layout).scene)


def booklet_floor(sheets: Sequence[Sheet]) -> str:
    """Nothing for a file so long that pictures would make it slow to open and to print."""
    is_short = len(sheets) <= _MOST_SHEETS and sum(len(s.stops) for s in sheets) <= _MOST_STOPS
    return floor_of(sheets[0].problem.layout) if sheets and is_short else ""


def sheet_page(sheet: Sheet, content: Article, floor: str, links: str = "") -> Iterator[str]:
    """`floor` is the layout's `floor_of`, or an image of that."""
    head = _TOOLS + content.head + _STEPPER.format(digest=_digest(sheet))
    body = [links, _defined(floor), str(content._replace(head=head))]
    return markup.document(sheet.title or "Pick sheet", "sheet", body, "sheet.js")


def _digest(sheet: Sheet) -> str:
    """What a browser keeps the ticks under. It outlasts a new plan that keeps the trip."""
    stops = [
        (stop.location, stop.sku, amount(stop.quantity, stop.unit), lot_names(stop.lots))
        for stop in sheet.stops
    ]
    day = sheet.day or date.today().isoformat()
    whose = [sheet.trip or sheet.title, *(tote.order for tote in sheet.totes)]
    return hashlib.sha256(json.dumps([day, whose, stops]).encode()).hexdigest()[:16]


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
    body = chain([head, _defined(floor), cover], map(str, shown))
    return markup.document(title, "sheet", body, "booklet.js")


def left_out(errors: Mapping[str, object]) -> str:
    """A booklet's first page, so that whoever hands out the sheets knows which are missing."""
    if not errors:
        return ""
    columns = {"order": "Order", "what": "Reason"}
    rows = (markup.row(columns, {"order": code(o), "what": text(e)}) for o, e in errors.items())
    title = f"Left out: {counted(len(errors), 'order')} without a sheet"
    return cover_page(title, (), markup.table(columns, rows))


def cover_page(title: str, notes: Iterable[str], more: str = "") -> str:
    return f'<aside class="cover">{markup.header(title, notes)}{more}</aside>\n'


def _defined(floor: str) -> str:
    return f'<svg class="unseen"><defs><g id="floor">{floor}</g></defs></svg>\n' if floor else ""


def _stop_table(sheet: Sheet, walked: Sequence[Leg], name: str) -> str:
    unused = ["puts"] * (not sheet.totes) + ["walked"] * (sheet.trip is not None)
    is_crowded = _is_crowded(sheet.stops)
    unused += ["scan"] * is_crowded
    columns = {key: heading for key, heading in _COLUMNS.items() if key not in unused}
    colours, rows = sku_colours(sheet.problem, walked), []
    for number, stop in enumerate(sheet.picked, 1):
        ticked = '<input type="checkbox" aria-label="Picked" checked disabled>'
        cells = {"stop": str(number), "place": code(stop.location), "scan": "", "tick": ticked}
        rows.append(markup.row(columns, _cells(stop) | cells, ' class="picked"'))
    start = {"stop": "start", "place": code(walked[0].corners[0]), "walked": "0"}
    rows.append(markup.row(columns, start, f' data-step="{len(sheet.picked)}" class="terminal"'))
    for leg in walked:
        via = "&nbsp;&gt; ".join(map(code, leg.via))
        cells = {
            "stop": "end",
            "place": (via and f'<small class="via">via {via}</small>') + code(leg.location),
            "walked": str(rounded(leg.walked)),
        }
        if leg.stop:
            cells |= {"stop": markup.chip(leg.number, colours[leg.stop.sku]), **_cells(leg.stop)}
        if leg.stop and is_crowded:
            cells["product"] += f'<div class="scan">{cells["scan"]}</div>'
        kind = _codes(leg.stop) if leg.stop else ' class="terminal"'
        rows.append(markup.row(columns, cells, f' data-step="{leg.number}"{kind}'))
    return markup.table(columns, rows, "stops", name)


def _is_crowded(stops: Sequence[SheetStop]) -> bool:
    """Whether the barcodes must go below the products, to leave room for the tick boxes."""
    place = max((len(stop.location) for stop in stops), default=0)
    word = max((len(w) for stop in stops for w in (stop.name or stop.sku).split()), default=0)
    widths = (_WIDTH.search(barcode(stop.barcode or stop.sku)) for stop in stops)
    return 11 * place + 8 * word + max((int(w[1]) for w in widths if w), default=0) > _ROOM


def _codes(stop: SheetStop) -> str:
    """For the scanner: the codes that tick a stop, and those that are neither that nor wrong."""
    values = (v for lot in stop.lots for key, v in lot.items() if v and key not in _NOT_CODES)
    near = json.dumps([stop.location, *map(str, values)])
    own = f' data-barcode="{text(stop.barcode)}"' if stop.barcode else ""
    return f'{own} data-sku="{text(stop.sku)}" data-near="{text(near)}"'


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
        f"{lots_markup(put.lots, stop.unit) if by_tote else ''}</span>"
        for put in stop.puts
    )
    name = stop.name or stop.sku
    may_break = any(len(word) > _LONGEST_WORD for word in name.split())
    name = f"<strong{' class=long' * may_break}>{text(name)}</strong>"
    return {
        "product": f"{name}{sku}{lots_markup(stop.lots, stop.unit)}",
        "quantity": amount(stop.quantity) + unit,
        "puts": " ".join(puts),
        "scan": f"{bars}<small>{text(content)}</small>" if bars or stop.barcode else "",
        "tick": '<input type="checkbox" aria-label="Picked" autocomplete="off">',
    }


def lots_markup(lots: Lots, unit: str) -> str:
    return "".join(f'<span class="lot">{_words(name)}</span>' for name in lot_names(lots, unit))


def _words(line: str) -> str:
    """Locations, lot numbers and dates have hyphens, so a line may break only between words."""
    return " ".join(
        code(word) if "-" in word and len(word) <= _LONGEST_WORD else text(word)
        for word in line.split(" ")
    )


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

    # Without a named character set, each scanner guesses one.
    options = {} if content.isascii() else {"eci": "UTF-8"}
    symbol = zxingcpp.create_barcode(content, getattr(zxingcpp.BarcodeFormat, symbology), **options)
    image = zxingcpp.write_barcode_to_image(symbol, add_quiet_zones=False)
    return ~np.asarray(image).astype(np.bool_)
