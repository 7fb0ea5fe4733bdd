"""Brings order lines and stock to one unit, or says why that cannot be done."""

from collections.abc import Mapping
from typing import NamedTuple

from tsptransform.formats.tables.columns import listed
from tsptransform.formats.tables.grid import Faulty
from tsptransform.formats.tables.vocabulary import is_pack, is_unit, unit
from tsptransform.model.stock import StockRow, Traits
from tsptransform.quantities import Quantity
from tsptransform.remarks import Remarks

_ADVICE = "say how many base units each holds with --items (columns sku, unit and factor)"
_BASE = "base"  # stands for all units that have a factor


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
