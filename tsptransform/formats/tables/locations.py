"""The stock's locations: which column holds them, and which of them the layout lacks."""

from itertools import islice

from tsptransform import values
from tsptransform.errors import InputError
from tsptransform.formats.tables.codes import as_text
from tsptransform.formats.tables.columns import Columns
from tsptransform.formats.tables.fields import join, use
from tsptransform.formats.tables.headers import PART
from tsptransform.layouts import Layout

_SAMPLE = 300  # different values that tell what a column holds


class UnknownLocationError(InputError):
    """The stock names a location that the layout lacks."""


def holds_locations(columns: Columns, at: int, layout: Layout) -> bool:
    some = islice(dict.fromkeys(columns.cells[at]), _SAMPLE)
    return any(as_text(cell) in layout for cell in some)


def join_address(columns: Columns, layout: Layout) -> None:
    """Without a column of locations, fill the layout's pattern from aisle, bay and level."""
    if "location" in columns:
        return
    parts = {name: columns.headers[at] for name, at in columns.header.address().items()}
    parts["cell"] = parts.pop("bay")
    codes = layout.to_dict().get("codes") or {}
    pattern = codes if isinstance(codes, str) else codes.get("pattern", "{aisle}-{cell}")
    if others := {name for name, _ in PART.findall(pattern)} - parts.keys():
        parts[min(others)] = parts.pop("level", "")
    is_plain = len(columns.with_role("aisle", "bay")) == 2  # of Rack and Bay, either may be meant
    named = {name for name in parts if parts[name]}
    if is_plain and named == {name for name, _ in PART.findall(pattern)}:
        joined = PART.sub(lambda part: part[0].replace(part[1], parts[part[1]]), pattern)
        if holds_locations(columns, at := join(columns, joined), layout):
            use(columns, "location", at)
            return
    example = "-".join(f"{{{columns.headers[at]}}}" for at in columns.header.address().values())
    raise InputError(
        f"{columns.name}: the location is split over several columns; say how to join them, as "
        f'in --stock-column "location={example}" (in Python, Table\'s columns=)'
    )


def unknown_locations(columns: Columns, layout: Layout) -> set[str]:
    return {
        name for name in columns.distinct(columns.fields["location"]) if name and name not in layout
    }


def drop_unknown(columns: Columns, unknown: set[str], layout: Layout, skip: bool) -> None:
    locations = columns.codes("location") if unknown else []
    found = list(dict.fromkeys(name for name in locations if name in unknown))
    if not found:
        return
    try:
        layout.require(found[0], "location")
    except InputError as error:
        message = f"{columns.place(locations.index(found[0]))}: {error}"
    if found[1:]:
        names = ", ".join(map(values.shown, found[1:6])) + (", ..." if found[6:] else "")
        message += f"; also unknown: {names} ({len(found):,} in all)"
    if not skip:
        joining = ', or join several columns with --stock-column "location={Aisle}-{Bin}"'
        is_split = bool(columns.with_role("aisle", "bay", "level"))
        raise UnknownLocationError(
            f"{message}; to leave such stock out, use --skip-unknown (in Python, skip_unknown=)"
            + joining * is_split
        )
    columns.leave_out((name in unknown for name in locations), "at locations that the layout lacks")
    columns.remarks.notice(f"{message}; such stock is left out")
