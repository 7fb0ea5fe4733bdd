"""What the layouts with numbered aisles and cells share."""

from collections.abc import Mapping
from typing import Any

from tsptransform import values
from tsptransform.frozen import thawed
from tsptransform.layouts.aisles.codes import Numbering
from tsptransform.layouts.network.corridors import CorridorLayout
from tsptransform.limits import MAX_CELLS, MAX_JUNCTIONS, MAX_LISTED, require_at_most

Codes = str | Mapping[str, Any] | None


class AisleLayout(CorridorLayout):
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
