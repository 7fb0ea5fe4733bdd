"""The table of items, with names, barcodes and pack sizes; and the units of lines and stock."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from typing import NamedTuple

from tsptransform.errors import InputError
from tsptransform.formats.tables.amounts import amounts
from tsptransform.formats.tables.cells import Faulty, as_text, code, trimmed
from tsptransform.formats.tables.columns import Columns, listed
from tsptransform.formats.tables.table import Schema
from tsptransform.formats.tables.vocabulary import is_pack, is_unit, unit
from tsptransform.model.stock import Product, StockRow, Traits
from tsptransform.quantities import Quantity
from tsptransform.remarks import Remarks

_AS_NUMBER = re.compile(r"([0-9]{8,}|[0-9]{1,3}(?:[\s.,][0-9]{3}){2,})(?:[.,]0{1,2})?")
ITEM_SCHEMA = Schema("the items", ("sku",), ("unit", "factor", "name", "barcode"), "--item")
_ADVICE = "say how many base units each holds with --items (columns sku, unit and factor)"
_BASE = "base"  # stands for all units that have a factor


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


def products(
    tables: Collection[Columns], skus: Collection[str], units: Iterable[str]
) -> dict[str, Product]:
    """The first of the tables that gives a name or a barcode counts.

    `units` are the stock's spellings, under which a pack's own barcode is kept.
    """
    names, barcodes, of_packs = dict[str, str](), dict[str, str](), dict[str, dict[str, str]]()
    for columns in tables:
        if not skus or not (shown := {"name", "barcode"} & columns.fields.keys()):
            continue
        own, factors, spellings = columns.texts("sku"), row_factors(columns), columns.texts("unit")
        cells = (columns.cells[columns.fields[field]] for field in shown)
        keys = list(zip(own, spellings, *cells, strict=True))
        firsts = dict(zip(reversed(keys), reversed(range(len(keys))), strict=True))
        rows = sorted(row for row in firsts.values() if own[row] in skus)
        for row in sorted(rows, key=lambda row: factors[row] != 1):  # the base unit first
            for field in shown:
                cell = trimmed(columns.cells[columns.fields[field]][row])
                if not cell or isinstance(cell, Faulty):
                    continue
                if field == "name":
                    names.setdefault(own[row], as_text(cell))
                    continue
                with suppress(InputError):  # no barcode is better than a mangled one
                    if factors[row] == 1:
                        barcodes.setdefault(own[row], _barcode(cell))
                    else:
                        of_packs.setdefault(own[row], {}).setdefault(
                            unit(spellings[row]), _barcode(cell)
                        )
    spelled = sorted(units)

    def product(sku: str) -> Product:
        packs = of_packs.get(sku, {})
        codes = tuple(
            (name, packs[unit(name)]) for name in spelled if packs and unit(name) in packs
        )
        return Product(names.get(sku, ""), barcodes.get(sku, ""), codes)

    return {sku: product(sku) for sku in (*names, *barcodes, *of_packs)}


def _barcode(cell: object) -> str:
    """Without what a spreadsheet adds to a number, which no scanner would find again."""
    text = code(cell, "barcode")
    number = _AS_NUMBER.fullmatch(text)
    return re.sub("[^0-9]", "", number[1]) if number else text


class Measure(NamedTuple):
    """The base units in one unit. `traits` keep apart units of a SKU that do not convert."""

    factor: Quantity = 1
    traits: Traits = ()


class Units:
    """`factors` holds the base units in each unit of a SKU. The rows of `stock` get their factors
    as soon as a line asks for their SKU.
    """

    def __init__(
        self, stock: dict[str, list[StockRow]], factors: Mapping[str, Mapping[str, Quantity]]
    ) -> None:
        self._stock, self._factors = stock, factors
        self._measures: dict[tuple[str, str], Measure | Faulty] = {}
        self._kept: dict[str, tuple[dict[str, Quantity], dict[str, str]]] = {}
        self._doubts: list[str] = []
        self._asked: dict[str, str] = {}

    def of_line(self, sku: str, spelling: str) -> Measure | Faulty:
        if (found := self._measures.get((sku, spelling))) is None:
            found = self._measures[sku, spelling] = self._measure(sku, spelling)
        return found

    def mind(self, remarks: Remarks) -> None:
        if self._doubts:
            more = f" ({len(self._doubts):,} such cases)" if self._doubts[1:] else ""
            remarks.doubt(f"{self._doubts[0]}{more}; {_ADVICE}")

    def _measure(self, sku: str, spelling: str) -> Measure | Faulty:
        factors, kept = self._kept.get(sku) or self._kept.setdefault(sku, self._survey(sku))
        own, named = unit(spelling), [name for name in kept if name]
        if not kept:
            return Measure(factors.get(own, 1))
        if not factors and not (named and own) and len(named) < 2:  # one side names no unit
            told = spelling or (kept[named[0]] if named else "")
            is_odd = own and (not is_unit(own) or self._asked.setdefault(sku, own) != own)
            if is_pack(told) or is_odd:
                one, other = ("orders count", "stock") if own else ("stock counts", "orders")
                self._doubts.append(
                    f"the {one} SKU {sku!r} in {told!r}, and so must the {other}, "
                    "where no unit is named"
                )
            return Measure()
        kinds = _kinds(factors, kept)
        kind = _BASE if own in factors else own
        if not kind or kind not in kinds.values():
            ordered = f"in {spelling!r}" if spelling else "without a unit"
            held = listed(kept[name] for name in named) or "no named unit"
            return Faulty(f"SKU {sku!r} is ordered {ordered}, but kept in {held}; {_ADVICE}")
        if len(set(kinds.values())) == 1:
            return Measure(factors.get(own, 1))
        others = listed(kept[name] for name in kept if kinds[name] != kind)
        self._doubts.append(
            f"SKU {sku!r} is also kept in {others}, which is not picked for {spelling!r}"
        )
        return Measure(factors.get(own, 1), (("unit", kind),))

    def _survey(self, sku: str) -> tuple[dict[str, Quantity], dict[str, str]]:
        """The factor of each unit that has one, and the spelling of each unit in stock."""
        rows = self._stock.get(sku, [])
        kept = {unit(spelling): spelling for spelling in sorted({row.unit for row in rows})}
        factors = dict(self._factors.get(sku, {}))
        if factors and 1 not in factors.values():  # the base unit goes without saying
            others = [name for name in kept if name and name not in factors and not is_pack(name)]
            factors.setdefault(others[0] if len(others) == 1 else "piece", 1)
        if factors:
            factors[""] = 1
        if factors or len(kept) > 1:
            kinds = _kinds(factors, kept)
            is_mixed = len(set(kinds.values())) > 1
            for index, row in enumerate(rows):
                traits = (("unit", kinds[unit(row.unit)]),) * is_mixed
                factor = factors.get(unit(row.unit), 1)
                rows[index] = row._replace(factor=factor, traits=row.traits + traits)
        return factors, kept


def _kinds(factors: Mapping[str, Quantity], kept: Mapping[str, str]) -> dict[str, str]:
    """Units of one kind convert into each other. Rows without a unit share the only named one."""
    named = [name for name in kept if name]
    blank = named[0] if len(named) == 1 else ""
    return {name: _BASE if name in factors else name or blank for name in kept}
