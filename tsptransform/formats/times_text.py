"""Times as the command line takes them: `walk=0.8,stop=6,at:5-21=20,level:4=20`, or a file."""

from collections.abc import Mapping
from functools import reduce
from typing import Any

from tsptransform import values
from tsptransform.errors import InputError, located
from tsptransform.formats.files import read_text
from tsptransform.formats.json_text import parse_json
from tsptransform.model.times import as_times


def parse_times(text: str) -> dict[str, Any]:
    """The checked keys of a `times` object."""
    if "=" not in text and text.lower().endswith(".json"):
        with located(text):
            found = dict(values.mapping(parse_json(read_text(text)), "times"))
            as_times(found)
            return found
    found = reduce(merged_times, map(_entry, text.split(",")))
    as_times(found)
    return found


def merged_times(old: Mapping[str, Any], new: Mapping[str, Any]) -> dict[str, Any]:
    """`new` goes over `old` key by key, also within `at` and `fields`."""
    both = [key for key in new if all(isinstance(side.get(key), dict) for side in (old, new))]
    return {**old, **new, **{key: merged_times(old[key], new[key]) for key in both}}


def _entry(entry: str) -> dict[str, Any]:
    key, equals, value = (part.strip() for part in entry.rpartition("="))
    if not equals:
        raise InputError(
            f"{values.shown(entry)} is not KEY=SECONDS; write them as in walk=0.8,stop=6, "
            "with a point before decimals"
        )
    if key == "pattern":
        return {key: value}
    try:
        seconds = int(value) if value.isdigit() else float(value)
    except ValueError:
        raise InputError(f"{key} must be a number of seconds, not {values.shown(value)}") from None
    name, colon, which = (part.strip() for part in key.partition(":"))
    if not colon:
        return {key: seconds}
    return {"at": {which: seconds}} if name == "at" else {"fields": {name: {which: seconds}}}
