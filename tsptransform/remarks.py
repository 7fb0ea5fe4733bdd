"""What the reader has to say about tables that it can read."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from tsptransform.errors import InputError, warn

_unused: ContextVar[dict[str, list[str]]] = ContextVar("unused")


class DoubtError(InputError):
    """There is a doubt, and the user has asked for none."""


class Remarks:
    """The warnings of one reading.

    A doubt could mean a wrong pick, so `strict` makes it an error. A notice only informs.
    """

    def __init__(self, strict: bool = False) -> None:
        self.strict = strict
        self.said: list[str] = []
        self._doubts: list[str] = []

    def notice(self, message: str) -> None:
        self.said.append(message)
        warn(message)

    def doubt(self, message: str) -> None:
        if self.strict:
            self.said.append(message)
            self._doubts.append(message)
        else:
            self.notice(message)

    def raise_doubts(self) -> None:
        """All at once, so that one run shows every flag that is needed."""
        doubts, self._doubts = self._doubts, []
        if doubts:
            raise DoubtError("\n  ".join(["--strict allows no doubt about the tables:", *doubts]))


@contextmanager
def unused_columns() -> Iterator[dict[str, list[str]]]:
    """Gathers, for each table that is read meanwhile, the headers of the columns not used."""
    found: dict[str, list[str]] = {}
    token = _unused.set(found)
    try:
        yield found
    finally:
        _unused.reset(token)


def note_unused(table: str, headers: Iterable[str]) -> None:
    _unused.get({}).setdefault(table, list(headers))
