"""The table of items: names, barcodes, pack sizes, and what a piece adds to a cart's load."""

import re
from collections import Counter
from collections.abc import Collection
from contextlib import suppress

from tsptransform.errors import InputError
from tsptransform.formats.tables.amounts import amounts
from tsptransform.formats.tables.codes import as_text, code, trimmed
from tsptransform.formats.tables.columns import Columns
from tsptransform.formats.tables.grid import Faulty
from tsptransform.formats.tables.schema import Schema
from tsptransform.formats.tables.vocabulary import is_pack, unit
from tsptransform.model.stock import Product
from tsptransform.quantities import Quantity

_AS_NUMBER = re.compile(r"([0-9]{8,}|[0-9]{1,3}(?:[\s.,][0-9]{3}){2,})(?:[.,]0{1,2})?")
ITEM_SCHEMA = Schema("the items", ("sku",), ("unit", "factor", "name", "barcode"), "--item")


def unit_factors(items: Columns) -> dict[str, dict[str, Quantity]]:
    """For each SKU, the base units in each of its units."""
    if "factor" in items and "unit" not in items:
        raise InputError(f"{items.name}: {items.header.missing('unit')}")
    found: dict[str, dict[str, Quantity]] = {}
    rows = zip(items.codes("sku"), items.texts("unit"), row_factors(items), strict=True)
    for row, (sku, spelling, factor) in enumerate(rows if "factor" in items else ()):
        if not spelling and factor != 1:
            raise InputError(f"{items.place(row)}: the factor {factor} has no unit")
        if (
            spelling
            and (earlier := found.setdefault(sku, {}).setdefault(unit(spelling), factor)) != factor
        ):
            raise InputError(
                f"{items.place(row)}: {spelling!r} of SKU {sku!r} holds {factor} here, "
                f"but {earlier} above"
            )
    return found


def row_factors(items: Columns) -> list[Quantity]:
    """A row without a factor speaks of the base unit, unless its unit is a pack."""
    if "factor" not in items:
        return [1] * len(items)
    found = items.checked(amounts(items, items.fields["factor"], "factor"))
    rows = zip(found, items.texts("factor"), items.texts("unit"), strict=True)
    units_of = Counter(items.texts("sku"))
    for row, (sku, (factor, text, spelling)) in enumerate(
        zip(items.texts("sku"), rows, strict=True)
    ):
        if factor <= 0 and (text or (is_pack(spelling) and units_of[sku] > 1)):
            raise InputError(f"{items.place(row)}: the factor must be above 0")
    return [factor or 1 for factor in found]


def products(tables: Collection[Columns], skus: Collection[str]) -> dict[str, Product]:
    """The first of the tables that gives a name or a barcode counts."""
    found: dict[str, dict[str, str]] = {name: {} for name in Product._fields}
    for columns in tables:
        if not (shown := found.keys() & columns.fields.keys()):
            continue
        own, factors = columns.texts("sku"), row_factors(columns)
        rows = [row for row, sku in enumerate(own) if sku in skus]
        for row in sorted(rows, key=lambda row: factors[row] != 1):  # the base unit first
            for name in shown:
                cell = trimmed(columns.cells[columns.fields[name]][row])
                if own[row] not in found[name] and cell and not isinstance(cell, Faulty):
                    with suppress(InputError):  # no barcode is better than a mangled one
                        found[name][own[row]] = as_text(cell) if name == "name" else _barcode(cell)
    names, barcodes = found.values()
    return {sku: Product(names.get(sku, ""), barcodes.get(sku, "")) for sku in names | barcodes}


def _barcode(cell: object) -> str:
    """Without what a spreadsheet adds to a number, which no scanner would find again."""
    text = code(cell, "barcode")
    number = _AS_NUMBER.fullmatch(text)
    return re.sub("[^0-9]", "", number[1]) if number else text
