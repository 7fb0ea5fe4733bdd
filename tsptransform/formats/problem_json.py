"""The problem file."""

from pathlib import Path

from tsptransform import values
from tsptransform.errors import InputError
from tsptransform.formats.json_text import check_version
from tsptransform.formats.layout_json import parse_layout
from tsptransform.model import Problem


def parse_problem(document: object, folder: Path, partial: bool = False) -> Problem:
    fields = check_version(document, "the problem")
    if "kind" in fields and "layout" not in fields:
        raise InputError("this is a layout, not a problem: it has no stock and no demand")
    optional = ("version", "start", "end", "times", "ranks")
    values.record(fields, "the problem", ("layout", "stock", "demand"), optional)
    return Problem(
        parse_layout(fields["layout"], folder),
        fields["stock"],
        fields["demand"],
        fields.get("start"),
        fields.get("end"),
        partial=partial,
        times=fields.get("times"),
        ranks=fields.get("ranks"),
    )
