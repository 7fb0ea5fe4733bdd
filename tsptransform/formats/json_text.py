"""JSON as our formats use it: strict about repeated keys, versioned, and easy on the eye."""

import json
from collections import Counter
from collections.abc import Mapping
from typing import Any

from tsptransform import values
from tsptransform.errors import InputError, warn
from tsptransform.formats.files import Text

VERSION = 1


def parse_json(text: Text) -> Any:
    if text.guessed:
        warn("a JSON file is not UTF-8, so it is read as Windows-1252; check its accented names")
    try:
        return json.loads(text.content, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        at_end = error.pos >= len(text.content.rstrip()) or error.msg.startswith("Unterminated")
        cause = "the JSON ends too early; is the file truncated?" if at_end else error.msg
        raise InputError(f"line {error.lineno}, column {error.colno}: {cause}") from None
    except (RecursionError, ValueError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError("the JSON is nested too deeply, or holds an endless number") from None


def check_version(document: object, what: str) -> Mapping[str, Any]:
    """The version comes first, since a later one may have keys that we do not know."""
    fields = values.mapping(document, what)
    version = fields.get("version", VERSION)
    if version != VERSION or isinstance(version, bool):
        raise InputError(
            f"{what} has version {values.shown(version)}, but this tsptransform reads {VERSION}"
        )
    return fields


def json_lines(document: Mapping[str, Any]) -> str:
    """A line for each key, and for each row of a list of objects."""

    def written(value: Any) -> str:
        if isinstance(value, list) and value and isinstance(value[0], dict):
            return "[\n  " + ",\n  ".join(map(written, value)) + "]"
        try:
            return json.dumps(value, allow_nan=False)
        except (TypeError, ValueError, RecursionError):
            raise InputError(f"JSON cannot hold {values.shown(value)}") from None

    entries = (f"{json.dumps(key)}: {written(value)}" for key, value in document.items())
    return "{" + ",\n ".join(entries) + "}\n"


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found = dict(pairs)
    if len(found) < len(pairs):
        repeated = Counter(key for key, _ in pairs).most_common(1)[0][0]
        raise InputError(f"the key {values.shown(repeated)} appears twice in one object")
    return found
