"""Headings such as "Warehouse: North", which say something about all the rows below them."""

import re
from collections.abc import Collection

from tsptransform.formats.tables.codes import as_text
from tsptransform.formats.tables.columns import Columns
from tsptransform.formats.tables.vocabulary import is_total, means, role

_DECIDING = ("warehouse", "owner", "state", "category", "bin_type")
_LABEL = re.compile(r"([^:]{1,40}?) ?: *(.+)|(\S{1,40}) +(.+)")
_UNLABELLED = "Heading"


def add_sections(columns: Columns, codes: Collection[str]) -> None:
    """Make such headings a column, to be judged like any other. `codes` head no section."""
    if not any("" in columns.distinct(columns.fields[field]) for field in ("sku", "quantity")):
        return
    found: dict[str, dict[int, str]] = {}
    for row, (sku, quantity) in enumerate(
        zip(*map(columns.texts, ("sku", "quantity")), strict=True)
    ):
        if sku and quantity:
            continue
        texts = [text for cells in columns.cells if (text := as_text(cells[row]))]
        # A heading may have the sums of its section beside it.
        is_heading = len(texts) == 1 or (texts and not sku and ":" in texts[0])
        if is_heading and texts[0] not in codes and not is_total(texts[0]):
            label, value = _parted(texts[0])
            found.setdefault(label, {})[row] = value
    for label, headings in found.items():
        if label != _UNLABELLED or any(_bars(columns, text) for text in headings.values()):
            cells, value = [], ""
            for row in range(len(columns)):
                cells.append(value := headings.get(row, value))
            columns.add(label, cells)


def _parted(heading: str) -> tuple[str, str]:
    """The label and the value."""
    if match := _LABEL.fullmatch(heading):
        label, value = filter(None, match.groups())
        if role(label) in _DECIDING:
            return label, value
    return _UNLABELLED, heading


def _bars(columns: Columns, text: str) -> bool:
    lists = ("stock", "bin_type") if "location" in columns else ("orders",)
    return any(means(text, name, "skip") for name in lists)
