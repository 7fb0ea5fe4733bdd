"""Patterns of location codes, such as `A-{aisle}-{cell:2}-{level}`."""

import re
from collections.abc import Mapping, Sequence

from tsptransform import values
from tsptransform.errors import InputError

_FIELD = re.compile(r"\{(\w+)(?::([1-9][0-9]?))?\}")
_MOST_FIELDS = 12


class Pattern:
    """A pattern that reads and writes location codes.

    A field is letters or digits. One in `labels` is one of those, or digits if it has none.
    """

    def __init__(self, text: object, labels: Mapping[str, Sequence[str]] | None = None) -> None:
        self.text = values.text(text, "the pattern of codes")
        fields = list(_FIELD.finditer(self.text))
        self.names = [field[1] for field in fields]
        if len(fields) > _MOST_FIELDS:
            raise InputError(f"a pattern has at most {_MOST_FIELDS} fields, not {len(fields)}")
        regex, done, open_ended = "", 0, False
        for field in fields:
            name, width = field.groups()
            listed = (labels or {}).get(name)
            between = self.text[done : field.start()]
            free = not (width or listed)
            if free and open_ended and not between:
                raise InputError(
                    f"the pattern {self.text!r} does not say where {{{name}}} begins; "
                    f"give widths, as in {{{name}:2}}"
                )
            open_ended = free or (open_ended and not between)
            if listed:
                body = "|".join(map(re.escape, listed))
            else:
                body = r"[^\W_]" if listed is None else "[0-9]"
                body += f"{{{width}}}" if width else "{1,9}"
            regex, done = f"{regex}{re.escape(between)}({body})", field.end()
        self.match = re.compile(regex + re.escape(self.text[done:])).fullmatch

    def fields(self, code: str) -> dict[str, str] | None:
        """The value of each field, or None if the code does not fit."""
        match = self.match(code)
        return match and dict(zip(self.names, map(field_value, match.groups()), strict=True))

    def filled(self, fields: Mapping[str, str]) -> str:
        """The code with these values, and a 1 in each other field."""
        return _FIELD.sub(lambda f: fields.get(f[1], "1").zfill(int(f[2] or 0)), self.text)


def field_value(text: str) -> str:
    """Level 04 is level 4."""
    return text.lstrip("0") or "0" if text.isdigit() else text
