"""How the cells of parallel aisles are named."""

import re
from collections.abc import Mapping
from typing import Any

from tsptransform import values
from tsptransform.errors import InputError
from tsptransform.frozen import FrozenDict, FrozenList

JUNCTION = re.compile(r"X([1-9][0-9]{0,8})-(.+?)(?:\+([1-9][0-9]{0,8}))?")
_FIELD = re.compile(r"\{(\w+)(?::([1-9][0-9]?))?\}")
_DEFAULTS: dict[str, Any] = {
    "pattern": "{aisle}-{cell}",
    "aisles": None,
    "first_aisle": 1,
    "first_cell": 1,
    "cells_from": "front",
    "codes_per_cell": 1,
}


class Numbering:
    """Maps location codes to an aisle and a cell, both from 0, cell 0 at the front.

    Fields of the pattern other than `aisle` and `cell`, such as a side or a level, do not move
    the picker.
    """

    def __init__(self, aisles: int, cells: int, codes: str | Mapping[str, Any] | None) -> None:
        if isinstance(codes, str):
            codes = {"pattern": codes}
        given = dict(values.record({} if codes is None else codes, "codes", (), _DEFAULTS))
        settings = _DEFAULTS | given
        self._aisles, self._cells = aisles, cells
        self._pattern = values.text(settings["pattern"], "the pattern of codes")
        self._first_aisle = values.whole(settings["first_aisle"], "first_aisle")
        self._first_cell = values.whole(settings["first_cell"], "first_cell")
        self._per_cell = values.whole(settings["codes_per_cell"], "codes_per_cell", 1)
        side = values.choice(settings["cells_from"], "cells_from", ("front", "back"))
        self._from_back = side == "back"
        self._labels = _checked_labels(settings["aisles"], aisles)
        self.given = FrozenDict(given | {"aisles": self._labels} if self._labels else given)
        self._labelled = {label: index for index, label in enumerate(self._labels)}
        self._regex = self._compile()
        for aisle in range(len(self._labels) or 1):
            if self._is_junction_name(code := self.code(aisle, 0)):
                raise InputError(f"codes such as {code!r} cannot be told from junctions' names")

    def cell(self, code: str) -> tuple[int, int]:
        """The aisle and cell of a code, or `LookupError` with the reason."""
        match = self._regex.fullmatch(code)
        if not match:
            raise LookupError(f"it does not fit the pattern {self._pattern}")
        if code[0] == "X" and self._is_junction_name(code):
            raise LookupError("names of that form are kept for junctions")
        cell = (int(match["cell"]) - self._first_cell) // self._per_cell
        if not 0 <= cell < self._cells:
            last = self._first_cell + self._cells * self._per_cell - 1
            raise LookupError(f"the cells run from {self._first_cell} to {last}")
        return self.aisle(match["aisle"]), self._cells - 1 - cell if self._from_back else cell

    def code(self, aisle: int, cell: int) -> str:
        """One code of a cell: that with a 1 in each field that does not move the picker."""
        number = (self._cells - 1 - cell if self._from_back else cell) * self._per_cell
        fields = {"aisle": self.aisle_label(aisle), "cell": str(number + self._first_cell)}
        return _FIELD.sub(lambda f: fields.get(f[1], "1").zfill(int(f[2] or 0)), self._pattern)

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

    def aisle_label(self, aisle: int) -> str:
        return self._labels[aisle] if self._labels else str(aisle + self._first_aisle)

    def _is_junction_name(self, code: str) -> bool:
        """Whether it has that form. A zone X must not move the start into an aisle."""
        match = JUNCTION.fullmatch(code)
        if not match:
            return False
        return match[2] in self._labelled if self._labels else match[2].isdigit()

    def _compile(self) -> re.Pattern[str]:
        fields = list(_FIELD.finditer(self._pattern))
        names = [field[1] for field in fields]
        if names.count("aisle") != 1 or names.count("cell") != 1:
            raise InputError(
                f"the pattern {self._pattern!r} must hold {{aisle}} and {{cell}} once each, "
                "as in 'A-{aisle}-{cell}-{level}'"
            )
        regex, done, open_ended = "", 0, False
        for field in fields:
            name, width = field.groups()
            listed = name == "aisle" and bool(self._labels)
            between = self._pattern[done : field.start()]
            free = not (width or listed)
            if free and open_ended and not between:
                raise InputError(
                    f"the pattern {self._pattern!r} does not say where {{{name}}} begins; "
                    f"give widths, as in {{{name}:2}}"
                )
            open_ended = free or (open_ended and not between)
            count = f"{{{width}}}" if width else "{1,9}"
            if listed:
                body = "|".join(map(re.escape, self._labels))
            else:
                body = ("[0-9]" if name in ("aisle", "cell") else r"[^\W_]") + count
            group = f"(?P<{name}>{body})" if name in ("aisle", "cell") else body
            regex, done = regex + re.escape(between) + group, field.end()
        return re.compile(regex + re.escape(self._pattern[done:]))


def _checked_labels(labels: object, aisles: int) -> list[str]:
    if labels is None:
        return []
    listed = [values.text(label, "an aisle's label") for label in values.items(labels, "aisles")]
    if len(listed) != aisles or len(set(listed)) != aisles:
        raise InputError(f"codes must list {aisles} different aisles, from left to right")
    return FrozenList(listed)
