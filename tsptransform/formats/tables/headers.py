"""Finds our columns among a row's headers."""

import re
from collections.abc import Mapping, Sequence

from tsptransform import values
from tsptransform.errors import InputError
from tsptransform.formats.tables import vocabulary
from tsptransform.formats.tables.table import HISTORY_FIELDS, ConfirmedTable, Schema, Table
from tsptransform.formats.tables.vocabulary import plain

#: A part of a setting like "A-{Aisle}-{Bay:2}", which joins several columns into one.
PART = re.compile(r"\{([^{}]+?)(?::([1-9]))?\}")
#: Ranks up to this are headers that can hardly mean anything else.
SURE = 1
_BY_ROLE, _BY_END, _REPHRASED, _WITH_REMARK = 8, 10, 15, 20  # ranks of lesser matches
_NET_ROLES: dict[str, tuple[str, ...]] = {
    "--stock": ("available", "unrestricted"),
    "--order": ("open", "net"),
}
_ADDRESS: tuple[str, ...] = ("aisle", "bay", "level")
_FOUND_BY_END = ("location", "sku", "quantity", "lot", "serial", "unit", "expiry")


class Header:
    """A row of cells, taken as the headers of a table."""

    def __init__(self, cells: Sequence[object], schema: Schema, table: Table) -> None:
        self.names = ["" if cell is None else str(cell).strip() for cell in cells]
        self._schema, given = schema, dict(table.columns)
        pinned = self._pinned(table) if isinstance(table, ConfirmedTable) else {}
        for field, (at, is_named) in pinned.items():
            if is_named or not self._ranked(field, {at: vocabulary.spellings(self.names[at])}):
                given[field] = self.names[at]
        #: The headers that the user has given to fields, by flags or in a site file.
        self.given = given
        #: The columns that the user has named, and the fields that join several.
        self.named = {field: self.find(header) for field, header in given.items() if header}
        self.joined = {
            f: given[f] for f in self.named if not self.named[f] and PART.search(given[f])
        }
        taken = {at for found in self.named.values() for at in found}
        self._free = {
            at: vocabulary.spellings(name)
            for at, name in enumerate(self.names)
            if name and at not in taken
        }
        #: For each other field, pairs of a rank and a column, the best first.
        self.candidates = {
            f: self._ranked(f, self._free) for f in schema.fields if f not in self.named
        }
        own = {at: field for field, (at, _) in pinned.items()}
        for field, ranked in self.candidates.items() if pinned else ():
            # A site file settles among the headers that fit, and changes nothing else.
            others = [pair for pair in ranked if pair[1] not in own]
            first = [(0, pinned[field][0])] if field in pinned else []
            self.candidates[field] = first + ([] if first and field in schema.required else others)
        trips = {at for _, at in self.candidates.get("trip", ())}
        if others := [pair for pair in self.candidates.get("order", ()) if pair[1] not in trips]:
            self.candidates["order"] = others  # a pick list is the order only for want of another
        #: What keeps this row from being the header.
        self.lacking = [
            f for f in dict.fromkeys([*schema.required, *self.named]) if not self._has(f)
        ]

    @property
    def is_sure(self) -> bool:
        ranked = [self.candidates[f] for f in self._schema.required if f in self.candidates]
        return all(found and found[0][0] % _WITH_REMARK <= SURE for found in ranked)

    def find(self, header: str) -> list[int]:
        exact = [at for at, name in enumerate(self.names) if name == header]
        key = "" if PART.search(header) else plain(header)
        return exact or [at for at, name in enumerate(self.names) if key and plain(name) == key]

    def knows(self, header: str) -> bool:
        """Whether a column could come to be used for its header alone."""
        free = {at: vocabulary.spellings(self.names[at]) for at in self.find(header)}
        fields = (
            *self._schema.fields,
            "received",
            *HISTORY_FIELDS * (self._schema.kind == "orders"),
        )
        return bool(vocabulary.role(header)) or any(self._ranked(field, free) for field in fields)

    def address(self) -> dict[str, int]:
        """The columns of an address that is split, if there are an aisle and a bay."""
        parts = {vocabulary.role(self.names[at]): at for at in reversed(self._free)}
        found = {part: parts[part] for part in _ADDRESS if part in parts}
        return found if "aisle" in found and "bay" in found else {}

    def anchors(self) -> list[int]:
        """Columns that every true row fills, as far as the headers tell."""
        found = [
            self.named.get(field) or [at for _, at in self.candidates.get(field, ())]
            for field in self._schema.required
        ]
        return [some[0] for some in found if some] or [0]

    def missing(self, field: str) -> InputError:
        listed = ", ".join(map(values.shown, self.names[:20]))
        if field in self.given:
            return InputError(f"there is no column {self.given[field]!r} among {listed}")
        advice = f"name it with {self._schema.column_setting(field)}"
        if field == "location" and self._schema.flag:
            advice += ', or join several columns, as in "location=A-{Aisle}-{Bay}"'
        return InputError(f"there is no column for {field!r} among {listed}; {advice}")

    def rivalry(self, field: str, first: int, second: int) -> InputError:
        one, other = self.names[first], self.names[second]
        if one == other:
            return InputError(
                f"columns {first + 1} and {second + 1} are both headed {one!r}; rename one"
            )
        choose = self._schema.column_setting(field)
        return InputError(
            f"both {one!r} and {other!r} could be the column {field!r}; choose with {choose}"
        )

    def _has(self, field: str) -> bool:
        if field in self.joined:
            return all(self.find(part[1]) for part in PART.finditer(self.joined[field]))
        if field in self.named:
            return bool(self.named[field])
        if self.candidates[field]:
            return True
        if field == "quantity":  # a row for each serial number needs none
            return bool(self.named.get("serial") or self.candidates.get("serial"))
        return field == "location" and bool(self._schema.flag and self.address())

    def _pinned(self, table: ConfirmedTable) -> dict[str, tuple[int, bool]]:
        """The column that a site file has for each field of which no flag speaks."""
        flagged = {at for header in table.columns.values() for at in self.find(header) if header}
        return {
            entry.use: (found[0], entry.named)
            for header, entry in table.listed.items()
            if entry.use in self._schema.fields and entry.use not in table.columns
            if (found := self.find(header)) and found[0] not in flagged
        }

    def _ranked(
        self, field: str, free: Mapping[int, tuple[str, str, str]]
    ) -> list[tuple[int, int]]:
        usual, found = vocabulary.field_headers(field, self._schema.name), []
        keys = {bare + remark for bare, remark, _ in map(vocabulary.spellings, self.names)}
        companions = {
            k: _BY_ROLE for k, other in vocabulary.companions(field).items() if other in keys
        }
        net_roles = _NET_ROLES.get(self._schema.flag or "", ()) if field == "quantity" else ()
        net_roles += ("done",) * (field == "quantity" and "date" in self._schema.fields)
        for at, (bare, remark, end) in free.items():
            rank = usual.get(bare, companions.get(bare))
            if rank is None and field in _FOUND_BY_END and usual.get(end, 9) <= SURE + 2:
                rank = _BY_END + usual[end]
            if rank is None and net_roles and vocabulary.role(self.names[at]) in net_roles:
                rank = _BY_ROLE
            if rank is None and vocabulary.rephrases(self.names[at], field):
                rank = _REPHRASED
            is_qualified = bool(remark) and vocabulary.unit(remark) != "piece"
            # "Qty (blocked)" and "Qty (cartons)" are not the pieces that may be picked.
            is_qualified &= not (
                net_roles and "-" in self.names[at] and vocabulary.role(self.names[at]) in net_roles
            )
            if rank is not None and not (is_qualified and field == "quantity"):
                found.append((rank + _WITH_REMARK * is_qualified, at))
        return sorted(found)
