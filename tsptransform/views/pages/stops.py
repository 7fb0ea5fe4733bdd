"""The table of a pick sheet."""

from collections.abc import Sequence

from tsptransform.views.pages import markup
from tsptransform.views.pages.barcodes import barcode
from tsptransform.views.pages.markup import code, text
from tsptransform.views.scenes.marks import sku_colours
from tsptransform.views.sheet import Lots, Sheet, SheetStop
from tsptransform.views.steps import Step
from tsptransform.views.text import amount, rounded
from tsptransform.views.words import lot_names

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


def stop_table(sheet: Sheet, walked: Sequence[Step]) -> str:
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
