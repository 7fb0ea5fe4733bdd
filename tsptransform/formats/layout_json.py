"""The `layout` object of a problem file, which is also a file of its own."""

import inspect
from pathlib import Path
from typing import Any

from tsptransform import values
from tsptransform.errors import InputError, located
from tsptransform.formats.json_text import check_version
from tsptransform.formats.tables.floor_plan import named_tables
from tsptransform.layouts import Blocks, Fishbone, Floors, FlyingV, Graph, Layout, Matrix
from tsptransform.layouts.floors import require_room
from tsptransform.limits import MAX_NESTED_FLOORS, require_at_most

_KINDS: dict[str, type[Layout]] = {
    "blocks": Blocks,
    "graph": Graph,
    "matrix": Matrix,
    "flying-v": FlyingV,
    "fishbone": Fishbone,
    "floors": Floors,
}


def parse_layout(document: object, folder: Path, depth: int = 1) -> Layout:
    """A kind's keys are its constructor's arguments. Tables that it names lie in `folder`."""
    fields = dict(check_version(document, "the layout"))
    fields.pop("version", None)
    if "kind" not in fields:
        raise InputError(f"the layout lacks the key 'kind': one of {', '.join(_KINDS)}")
    kind = values.choice(fields.pop("kind"), "layout kind", _KINDS)
    parameters = inspect.signature(_KINDS[kind]).parameters
    required = [name for name, known in parameters.items() if known.default is known.empty]
    values.record(fields, f"the {kind} layout", required, parameters)
    if kind == "floors":
        floors = values.mapping(fields["floors"], "floors")
        require_at_most(depth, MAX_NESTED_FLOORS, "layouts of floors within each other")
        fields["floors"] = {}
        require_room(
            fields["floors"].setdefault(name, _parse_floor(name, floors[name], folder, depth))
            for name in floors
        )
    if kind == "graph":
        fields |= named_tables(fields, folder)
    build: Any = _KINDS[kind]
    layout: Layout = build(**fields)
    return layout


def _parse_floor(name: str, document: object, folder: Path, depth: int) -> Layout:
    with located(f"floor {name!r}"):
        return parse_layout(document, folder, depth + 1)
