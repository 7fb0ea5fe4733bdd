"""What the layouts with parallel aisles share, and how their cells are named."""

import re
from collections.abc import Mapping
from typing import Any

from tsptransform import values
from tsptransform.errors import InputError
from tsptransform.frozen import FrozenDict, FrozenList, thawed
from tsptransform.layouts.network.corridors import CorridorLayout
from tsptransform.layouts.patterns import Pattern
from tsptransform.limits import MAX_CELLS, MAX_JUNCTIONS, MAX_LISTED, require_at_most

JUNCTION = re.compile(r"X([1-9][0-9]{0,8})-(.+?)(?:\+([1-9][0-9]{0,8}))?")
_DEFAULTS: dict[str, Any] = {
    "pattern": "{aisle}-{cell}",
    "aisles": None,
    "cells": None,
    "first_aisle": 1,
    "first_cell": 1,
    "cells_from": "front",
    "codes_per_cell": 1,
}


class Numbering:
    """The map from location codes to an aisle and a cell, both from 0, cell 0 at the front."""

    def __init__(self, aisles: int, cells: int, codes: str | Mapping[str, Any] | None) -> None:
        if isinstance(codes, str):
            codes = {"pattern": codes}
        given = dict(values.record({} if codes is None else codes, "codes", (), _DEFAULTS))
        settings = _DEFAULTS | given
        self._aisles, self._cells = aisles, cells
        self._first_aisle = values.whole(settings["first_aisle"], "first_aisle")
        self._first_cell = values.whole(settings["first_cell"], "first_cell")
        self._per_cell = values.whole(settings["codes_per_cell"], "codes_per_cell", 1)
        side = values.choice(settings["cells_from"], "cells_from", ("front", "back"))
        self._from_back = side == "back"
        self._labels = _checked_labels(settings["aisles"], aisles, "aisles", "from left to right")
        self._cell_labels = _checked_labels(
            settings["cells"], cells * self._per_cell, "cells", f"from the {side}"
        )
        listed = {"aisles": self._labels, "cells": self._cell_labels}
        self.given = FrozenDict(given | {key: found for key, found in listed.items() if found})
        self._labelled = {label: index for index, label in enumerate(self._labels)}
        self._cell_numbers = {label: index for index, label in enumerate(self._cell_labels)}
        labels = {"aisle": self._labels, "cell": self._cell_labels}
        self.pattern = Pattern(settings["pattern"], labels)
        if any(self.pattern.names.count(name) != 1 for name in labels):
            raise InputError(
                f"the pattern {self.pattern.text!r} must hold {{aisle}} and {{cell}} once each, "
                "as in 'A-{aisle}-{cell}-{level}'"
            )
        self._groups = [self.pattern.names.index(name) + 1 for name in labels]
        self._loose = Pattern(self.pattern.text, {key: v for key, v in labels.items() if v})
        for aisle in range(len(self._labels) or 1):
            if self._is_junction_name(code := self.code(aisle, 0)):
                raise InputError(f"codes such as {code!r} cannot be told from junctions' names")

    def cell(self, code: str) -> tuple[int, int]:
        """The aisle and cell of a code, or `LookupError` with the reason."""
        match = self.pattern.match(code)
        if not match:
            raise LookupError(self._misfit(code))
        if code[0] == "X" and self._is_junction_name(code):
            raise LookupError("names of that form are kept for junctions")
        aisle, label = match.group(*self._groups)
        number = self._cell_numbers[label] if self._cell_labels else int(label) - self._first_cell
        cell = number // self._per_cell
        if not 0 <= cell < self._cells:
            last = self._first_cell + self._cells * self._per_cell - 1
            raise LookupError(f"the cells run from {self._first_cell} to {last}")
        return self.aisle(aisle), self._cells - 1 - cell if self._from_back else cell

    def code(self, aisle: int, cell: int) -> str:
        """One code of a cell: that with a 1 in each field that does not move the picker."""
        number = (self._cells - 1 - cell if self._from_back else cell) * self._per_cell
        label = self._cell_labels[number] if self._cell_labels else str(number + self._first_cell)
        return self.pattern.filled({"aisle": self.aisle_label(aisle), "cell": label})

    def is_cell(self, code: str) -> bool:
        try:
            self.cell(code)
        except LookupError:
            return False
        return True

    def aisle(self, label: str) -> int:
        """The aisle of a label, or `LookupError` with the reason."""
        if self._labels:
            aisle = self._labelled.get(label, -1)
        else:
            aisle = int(label) - self._first_aisle if re.fullmatch("[0-9]{1,9}", label) else -1
        if not 0 <= aisle < self._aisles:
            first, last = self.aisle_label(0), self.aisle_label(self._aisles - 1)
            raise LookupError(f"the aisles run from {first} to {last}")
        return aisle

    def on_cross_aisle(
        self, name: str, blocks: int, cross_cells: int
    ) -> tuple[int, int, int] | None:
        """The cross aisle, aisle and cross-aisle cell (0 at the junction) of an `X` name."""
        match = JUNCTION.fullmatch(name)
        if not match:
            return None
        cross, aisle, cell = int(match[1]) - 1, self.aisle(match[2]), int(match[3] or 0)
        if cross > blocks:
            raise LookupError(f"the cross aisles run from X1 to X{blocks + 1}")
        if cell > (cross_cells if aisle < self._aisles - 1 else 0):
            raise LookupError("the cross aisle has no such cell")
        return cross, aisle, cell

    def aisle_label(self, aisle: int) -> str:
        return self._labels[aisle] if self._labels else str(aisle + self._first_aisle)

    def _is_junction_name(self, code: str) -> bool:
        """Whether it has that form. A zone X must not move the start into an aisle."""
        match = JUNCTION.fullmatch(code)
        if not match:
            return False
        return match[2] in self._labelled if self._labels else match[2].isdigit()

    def _misfit(self, code: str) -> str:
        reason = f"it does not fit the pattern {self.pattern.text}"
        if self._cell_labels:
            return f"{reason}, whose cells are {self._cell_labels[0]} to {self._cell_labels[-1]}"
        fields = self._loose.fields(code) or {}
        for name in ["cell"] if self._labels else ["aisle", "cell"]:
            if not fields.get(name, "0").isdigit():
                example = f'"{name}s": ["A", "B", ...]'
                return f"{reason}; for letters, list the labels in the layout's codes as {example}"
        return reason


def _checked_labels(labels: object, count: int, noun: str, order: str) -> list[str]:
    if labels is None:
        return []
    listed = [values.text(label, f"a label of {noun}") for label in values.items(labels, noun)]
    if len(listed) != count or len(set(listed)) != count:
        raise InputError(f"codes must list {count} different {noun}, {order}")
    return FrozenList(listed)


Codes = str | Mapping[str, Any] | None


class AisleLayout(CorridorLayout):
    """A layout of numbered aisles, each with the same numbered cells."""

    def __init__(
        self,
        aisles: int,
        cells: int,
        aisle_pitch: float,
        cell_pitch: float,
        end_gap: float,
        codes: Codes,
    ) -> None:
        self.aisles = values.whole(aisles, "aisles", 1, MAX_JUNCTIONS // 2)
        self.cells = values.whole(cells, "cells", 1, MAX_CELLS)
        self.aisle_pitch = values.non_negative(aisle_pitch, "aisle_pitch")
        self.cell_pitch = values.non_negative(cell_pitch, "cell_pitch")
        self.end_gap = values.non_negative(end_gap, "end_gap")
        self.numbering = Numbering(self.aisles, self.cells, codes)
        self.codes = self.numbering.given

    def storage(self) -> list[str]:
        require_at_most(self.aisles * self.cells, MAX_LISTED, "cells to list")
        code = self.numbering.code
        return [code(aisle, cell) for aisle in range(self.aisles) for cell in range(self.cells)]

    def split_order(self, location: str) -> Any:
        """A `location` sorts front to back along its aisle, and aisles from left to right.

        :meta private:
        """
        try:
            return self.numbering.cell(location), location
        except LookupError:
            return (self.aisles, 0), location

    def code_fields(self, location: str) -> dict[str, str]:
        found = self.numbering.is_cell(location) and self.numbering.pattern.fields(location)
        return found or super().code_fields(location)

    def field_names(self) -> list[str]:
        return self.numbering.pattern.names

    def dimensions(self) -> dict[str, Any]:
        """The constructor's arguments that all these layouts have.

        :meta private:
        """
        names = ("aisles", "cells", "aisle_pitch", "cell_pitch", "end_gap")
        found = {name: getattr(self, name) for name in names}
        return found | {"codes": thawed(self.codes)} if self.codes else found
