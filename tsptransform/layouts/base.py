"""What every layout can tell: its locations, and the ways between them."""

import inspect
from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property
from typing import Any

from tsptransform import values
from tsptransform.arrays import IntArray
from tsptransform.errors import InputError
from tsptransform.frozen import Frozen
from tsptransform.lengths import UNREACHABLE, from_ticks

Ends = str | Sequence[str] | None


class Layout(Frozen, ABC):
    """A warehouse's geometry. `location in layout` tells whether it knows a location.

    A layout cannot be changed. `layout.replace(start=...)` makes a changed copy.

    Attributes:
        start: Where problems on it start by default, or None.
        end: The locations where they may end by default.
    """

    decimals: int  # distances inside the library are whole ticks of 10**-decimals
    start: str | None = None
    end: tuple[str, ...] = ()

    def __contains__(self, location: object) -> bool:
        try:
            self.require(location, "location")
        except InputError:
            return False
        return True

    def distance(self, source: str, target: str) -> float:
        """Measure the shortest way between two locations.

        Args:
            source: Where it begins.
            target: Where it ends.

        Returns:
            Its length in the layout's unit, or infinity if there is no way.

        Raises:
            InputError: A location is unknown.
        """
        ticks = self.legs([self.require(source, "source"), self.require(target, "target")])[0]
        return float("inf") if ticks >= UNREACHABLE else from_ticks(ticks, self.decimals)

    def to_dict(self) -> dict[str, Any]:
        """Describe the layout in plain values.

        Returns:
            The contents of a layout file.
        """
        described = self._describe()
        if self.start is not None:
            described["start"] = self.start
        if self.end:
            described["end"] = list(self.end)
        return described

    def require(self, location: object, what: str) -> str:
        """The `location` if it is known, or an `InputError` that calls it `what`.

        :meta private:
        """
        name = values.text(location, what)
        try:
            self._find(name)
        except LookupError as error:
            reason = error.args[0]
            raise InputError(f"{what} {values.shown(name)} is unknown: {reason}") from None
        return name

    def require_ends(self, end: Ends) -> tuple[str, ...]:
        """The known locations that `end` lists, each once.

        :meta private:
        """
        if end is None:
            return ()
        ends = [end] if isinstance(end, str) else values.items(end, "end")
        if not ends:
            raise InputError("end lists no location")
        return tuple(dict.fromkeys(self.require(name, "end") for name in ends))

    def _arguments(self) -> dict[str, Any]:
        given = {name: getattr(self, name) for name in inspect.signature(type(self)).parameters}
        return given | {"end": self.end or None}

    def _set_terminals(self, start: str | None, end: Ends) -> None:
        self.start = None if start is None else self.require(start, "start")
        self.end = self.require_ends(end)

    def split_order(self, location: str) -> Any:
        """Sort key of `location` in the order in which the splits deal out positions.

        :meta private:
        """
        return values.code_order(location)

    def prepare(self, locations: Sequence[str]) -> None:
        """Do the slow work for the ways between `locations` now, before a time limit runs.

        :meta private:
        """

    def is_closed(self, location: str) -> bool:
        """Whether a `location` lies in a closed aisle or cross aisle.

        :meta private:
        """
        return False

    def code_fields(self, location: str) -> dict[str, str]:
        """The fields of the code of a `location`. All its spellings, and no others, have these.

        :meta private:
        """
        return {"": location}

    def field_names(self) -> list[str]:
        """The fields that its codes have, such as "level".

        :meta private:
        """
        return []

    @cached_property
    def longest_ticks(self) -> int:
        """No shortest way between two locations is longer.

        :meta private:
        """
        ticks = self.ticks(self.storage(), self.storage())
        return int(ticks.max(initial=0, where=ticks < UNREACHABLE))

    @abstractmethod
    def storage(self) -> list[str]:
        """A location for each place where stock may be put.

        :meta private:
        """

    @abstractmethod
    def ticks(self, sources: Sequence[str], targets: Sequence[str]) -> IntArray:
        """Shortest distances from `sources` (rows) to `targets`; `UNREACHABLE` without a way.

        :meta private:
        """

    @abstractmethod
    def legs(self, stations: Sequence[str]) -> list[int]:
        """The distance in ticks from each of the `stations` to the next.

        :meta private:
        """

    @abstractmethod
    def path(self, source: str, target: str) -> list[str]:
        """The junctions on a shortest way. It may repeat `source` and `target` at its ends.

        :meta private:
        """

    @property
    def is_connected(self) -> bool:
        """Whether every location is known to reach every other.

        :meta private:
        """
        return True

    @abstractmethod
    def _find(self, location: str) -> object:
        """Look a location up, or raise `LookupError` with the reason."""

    @abstractmethod
    def _describe(self) -> dict[str, Any]:
        """The layout's JSON object, without `start` and `end`."""
