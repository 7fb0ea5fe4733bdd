"""An edge between two named nodes, as users write it."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from tsptransform import values
from tsptransform.errors import InputError
from tsptransform.frozen import FrozenList

EdgeLike = Mapping[str, Any] | Sequence[Any]
_KEYS = ("from", "to", "length", "one_way", "storage")


class Edge(NamedTuple):
    source: str
    target: str
    length: float | None
    one_way: bool
    storage: bool  # whether locations may attach to it

    def to_dict(self) -> dict[str, Any]:
        defaults = (None, None, None, False, True)
        return {k: v for k, v, usual in zip(_KEYS, self, defaults, strict=True) if v is not usual}


def checked_edges(edges: Iterable[EdgeLike], noun: str) -> list[Edge]:
    listed = values.items(edges, f"{noun}s")
    return FrozenList(_checked_edge(edge, f"{noun} {n}") for n, edge in enumerate(listed, 1))


def _checked_edge(edge: object, what: str) -> Edge:
    if not isinstance(edge, Mapping):
        parts = values.items(edge, what)
        if not 2 <= len(parts) <= len(_KEYS):
            raise InputError(f"{what} must be (from, to, length), not {values.shown(edge)}")
        edge = dict(zip(_KEYS, parts, strict=False))
    fields = values.record(edge, what, _KEYS[:2], _KEYS[2:])
    source, target = (values.text(fields[key], f"{key!r} of {what}") for key in _KEYS[:2])
    what = f"{what} ({source!r} to {target!r})"
    length = fields.get("length")
    return Edge(
        source,
        target,
        None if length is None else values.non_negative(length, f"the length of {what}"),
        values.flag(fields.get("one_way", False), f"one_way of {what}"),
        values.flag(fields.get("storage", True), f"storage of {what}"),
    )
