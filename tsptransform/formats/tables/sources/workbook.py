"""What the formats of workbooks share."""

import io
import re
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from tsptransform import values
from tsptransform.errors import InputError, TspTransformError
from tsptransform.limits import require_at_most

_MOST_UNPACKED = 2 * 10**9  # bytes
_MOST_SHRUNK = 500  # sheets shrink to about a twentieth
_EMPTY_CELLS = 5_000_000  # that a sheet may have for nothing
_COLOUR_OR_SPACING = re.compile(r"\[[^\]]*\]|[_*].")
_PADDING_FORMAT = re.compile(r'((?:"[^"]*"|\\.|-)*0){2,}')
_FORMAT_PART = re.compile(r'"([^"]*)"|\\(.)|(.)')


def open_archive(data: bytes) -> zipfile.ZipFile:
    with reading("xlsx or .ods"):
        archive = zipfile.ZipFile(io.BytesIO(data))
    size = sum(part.file_size for part in archive.infolist())
    limit = min(_MOST_UNPACKED, 10**7 + _MOST_SHRUNK * len(data))
    require_at_most(size, limit, "unpacked bytes")
    return archive


def chosen_sheets(is_visible: Mapping[str, bool], wanted: str | None) -> list[str]:
    """The sheet that is wanted, or else all that are visible."""
    if wanted is not None:
        return [values.choice(wanted, "sheet", is_visible)]
    return [name for name in is_visible if is_visible[name]]


def require_compact(area: int, filled: int) -> None:
    """One stray cell in a far corner would cost the memory of all cells before it."""
    require_at_most(area, _EMPTY_CELLS + 30 * filled, "cells, nearly all of them empty,")


def padding_of(number_format: str) -> list[str]:
    """The parts of a format like 00000 or "A-"00-00, with "" for each digit; else nothing."""
    mask = _COLOUR_OR_SPACING.sub("", number_format[:100].split(";")[0]).strip()
    if not _PADDING_FORMAT.fullmatch(mask):
        return []
    parts = _FORMAT_PART.findall(mask)
    return ["" if c == "0" else a + b + c for a, b, c in parts if a + b + c]


def as_shown(number: float, padding: list[str]) -> float | str:
    """The number 123 in the format 00000 is the code 00123 to whoever looks at the sheet."""
    if not padding or not 0 <= number < 1e15 or number != int(number):
        return number
    digits, first = list(str(int(number)).zfill(padding.count(""))), padding.index("")
    tail = [part or digits.pop() for part in reversed(padding[first:])]
    return "".join(padding[:first] + digits + tail[::-1])


@contextmanager
def reading(kind: str) -> Iterator[None]:
    """Libraries fail in many ways on damaged files; those in Rust, even with a `BaseException`."""
    try:
        yield
    except (MemoryError, KeyboardInterrupt, SystemExit, GeneratorExit, TspTransformError):
        raise
    except BaseException as error:
        cause = values.shown(str(error))
        raise InputError(f"this is no {kind} file, or a damaged one ({cause})") from None
