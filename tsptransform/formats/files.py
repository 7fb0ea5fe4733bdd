"""The one place that turns files into text."""

import codecs
import os
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import NamedTuple

from tsptransform import values
from tsptransform.errors import InputError, SizeError
from tsptransform.output import PathLike

_MAX_BYTES = 2 * 10**9
_CHUNK = 2**16
_MARKS = (  # the longer marks first, since they begin like the shorter
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_home: ContextVar[Path | None] = ContextVar("home", default=None)


class Text(NamedTuple):
    """Decoded text, with `\\n` for every line end."""

    content: str
    guessed: bool  # it is not Unicode, so Windows-1252 was assumed


@contextmanager
def confined_to(folder: Path) -> Iterator[None]:
    """Within the block, this thread reads no file outside `folder`, whichever file names it."""
    token = _home.set(folder.resolve())
    try:
        yield
    finally:
        _home.reset(token)


def inside(folder: Path, path: PathLike) -> Path:
    """The path, unless it or a link in it leads out of `folder`, which has been resolved."""
    # By its spelling first, since Windows would call another machine to resolve a network path.
    for spelled in (os.path.abspath, os.path.realpath):
        if "\0" in str(path) or not Path(spelled(path)).is_relative_to(folder):
            raise InputError("it lies outside the folder that may be used")
    return Path(path)


def read_bytes(path: PathLike) -> bytes:
    values.instance(path, str | os.PathLike, "a file", "given by its path")
    if home := _home.get():
        inside(home, path)
    parts: list[bytes] = []
    try:
        with open(path, "rb") as file:
            size = os.fstat(file.fileno()).st_size
            total = 0  # a pipe or a device tells no size, and may never end
            while max(size, total) <= _MAX_BYTES and (part := file.read(max(size, _CHUNK))):
                parts.append(part)
                total += len(part)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None
    except ValueError:
        raise InputError("cannot be read: its name holds a character that no path has") from None
    if max(size, total) > _MAX_BYTES:
        raise SizeError(f"the file is beyond the limit of {_MAX_BYTES:,} bytes")
    return b"".join(parts)


def read_text(path: PathLike, encoding: str | None = None) -> Text:
    return decoded(read_bytes(path), encoding)


def decoded(data: bytes, encoding: str | None = None) -> Text:
    known = encoding or _marked_encoding(data)
    try:
        content, guessed = data.decode(known or "utf-8"), False
    except LookupError:
        raise InputError(f"the encoding {encoding!r} is unknown") from None
    except UnicodeDecodeError as error:
        if known:
            line = data[: error.start].decode(known, errors="replace").count("\n") + 1
            raise InputError(f"line {line} is not valid {known}; is the file damaged?") from None
        content, guessed = data.decode("cp1252", errors="replace"), True
    content = content.lstrip("\ufeff").rstrip("\x1a\0")
    if "\0" in content:
        line = content.count("\n", 0, content.index("\0")) + 1
        raise InputError(f"line {line} holds a NUL character, so this is not a text file")
    if not content.strip():
        raise InputError("the file is empty")
    for line_end in ("\r\r\n", "\r\n", "\r"):
        content = content.replace(line_end, "\n")
    return Text(unicodedata.normalize("NFC", content), guessed)


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:400]
    for encoding, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[0::2])):
        if 2 * high_bytes.count(0) > len(high_bytes):
            return encoding
    return None
