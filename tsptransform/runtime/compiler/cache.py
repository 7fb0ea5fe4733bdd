"""Machine code on disk. Nothing that happens to these files may stop a run.

An entry is named `kernel-source-target`, with digests of the kernel's source and of its argument
types, processor and Numba. It begins with a checksum, and is written whole or not at all.
"""

import hashlib
import os
import secrets
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path

from tsptransform.errors import InputError
from tsptransform.output import replacing
from tsptransform.runtime.progress import say_once

_CHECKSUM = 32  # bytes
_KEPT = 24  # entries of one kernel
_LONGEST_NAME = 64
_PATIENCE = 120  # seconds for another process to compile an entry


def has_any(prefix: str) -> bool:
    return any(name.startswith(prefix) for home in _homes()[0] for name in _listed(home))


def read(name: str) -> bytes | None:
    damaged = None
    for home in _homes()[0]:
        with suppress(OSError):
            content = (home / name).read_bytes()
            if content[:_CHECKSUM] == _checksum(name, content[_CHECKSUM:]):
                return content[_CHECKSUM:]
            damaged = home
    if damaged:
        say_once(f"the cache in {damaged} is damaged, so we compile anew")
    return None


def write(name: str, code: bytes) -> None:
    if home := writable_folder():
        with suppress(OSError, InputError):
            with replacing(home / name) as draft:
                draft.write_bytes(_checksum(name, code) + code)
            kin = home.glob(f"{name.partition('-')[0]}-*")
            for stale in sorted(kin, key=os.path.getmtime)[:-_KEPT]:
                stale.unlink()


def writable_folder() -> Path | None:
    homes, is_writable = _homes()
    return homes[-1] if is_writable else None


def mention_trouble() -> None:
    """Before compiling, tell if the result will not be kept where it should."""
    asked, folder = os.environ.get("NUMBA_CACHE_DIR"), writable_folder()
    if folder is None:
        say_once("no cache can be written, so every run compiles; set NUMBA_CACHE_DIR to a folder")
    elif asked and folder != _homes()[0][0]:
        say_once(f"the cache in {asked} cannot be written, so we use {folder}")


@contextmanager
def turn_to_compile(name: str) -> Iterator[None]:
    """Processes that start at once take turns, so that only the first has to do the work."""
    from filelock import FileLock  # slow to import

    lock = f"{_checksum(name, b'')[0]}.lock"  # one of 256, since they cannot be removed safely
    with ExitStack() as stack:
        if home := writable_folder():
            # After a timeout, or where the file system has no locks, we compile all the same.
            with suppress(OSError, NotImplementedError):
                stack.enter_context(FileLock(home / lock, timeout=_PATIENCE))
        yield


def _checksum(name: str, code: bytes) -> bytes:
    return hashlib.sha256(name.encode() + code).digest()


def _listed(home: Path) -> list[str]:
    try:
        return os.listdir(home)
    except OSError:
        return []


def _homes() -> tuple[list[Path], bool]:
    """The folders to read, up to the first that can be written; and whether there is one."""
    from platformdirs import user_cache_dir

    users = user_cache_dir("tsptransform", appauthor=False, opinion=False)
    return _probed(os.environ.get("NUMBA_CACHE_DIR"), users)


@cache
def _probed(asked: str | None, users: str) -> tuple[list[Path], bool]:
    own = Path(__file__).parents[2] / "__pycache__" / "kernels"
    homes = [own, Path(users)]
    if asked:
        homes.insert(0, Path(asked, "tsptransform").absolute())
    for count, home in enumerate(homes, 1):
        with suppress(OSError):
            home.mkdir(parents=True, exist_ok=True)
            probe = home / secrets.token_hex(_LONGEST_NAME // 2)
            probe.touch()
            probe.unlink()
            return homes[:count], True
    return homes, False
