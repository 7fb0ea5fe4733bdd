"""The columns that a kind of table has, and how its settings are spelled in messages."""

from typing import NamedTuple


class Schema(NamedTuple):
    name: str
    required: tuple[str, ...]
    optional: tuple[str, ...] = ()
    #: How its own flags begin. None for the tables that a layout file names.
    flag: str | None = None

    @property
    def fields(self) -> tuple[str, ...]:
        return self.required + self.optional

    def setting(self, key: str, value: str) -> str:
        """How to give `Table`'s argument `key`."""
        if self.flag is None:
            return f'"{key}": "{value}" beside "file" in the layout'
        flag = f"{self.flag}-sheet" if key == "sheet" else f"--{key.replace('_', '-')}"
        return f"{flag} {value} (in Python, Table's {key}=)"

    def column_setting(self, field: str, header: str = "HEADER") -> str:
        if self.flag is None:
            return f'"columns": {{"{field}": "{header}"}} beside "file" in the layout'
        pair = f"{field}={header}" if header.isalnum() else f'"{field}={header}"'
        return f"{self.flag}-column {pair} (in Python, Table's columns=)"

    def where_setting(self, header: str, test: str = "=VALUE") -> str:
        return f'{self.flag}-where "{header}{test}"'
