"""Numba kernels: where they are cached, and how the first use compiles them."""

import atexit
import hashlib
import os
import platform
import shutil
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from functools import cache
from importlib import import_module
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any, TypeVar, cast

from tsptransform.processes.child import Child
from tsptransform.processes.interrupts import raise_if_cancelled
from tsptransform.solvers.base import Options

_Function = TypeVar("_Function", bound=Callable[..., Any])
_KERNEL_PACKAGES = ("exact", "search")
_SETTINGS = {"error_model": "numpy", "no_cfunc_wrapper": True}
_NOTICE = "tsptransform: compiling the routing engine, once; this takes about 20 s"

_lock = threading.Lock()
_ready = threading.Event()
_compilers: dict[str, Child] = {}


def kernel(function: _Function) -> _Function:
    """Compiled on its first call from Python, and kept on disk."""
    import numba

    folder = _cache_folder()
    previous, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder or "")
    try:
        jit = numba.njit(cache=folder is not None, nogil=True, **_SETTINGS)
        return cast(_Function, jit(function))
    finally:
        numba.config.CACHE_DIR = previous


def routine(function: _Function) -> _Function:
    """Compiled into the kernels that call it. It has no Python entry, which spares time."""
    from numba.extending import register_jitable

    return cast(_Function, register_jitable(**_SETTINGS)(function))


def kernels_ready(options: Options) -> bool:
    """Compile if need be. False if the time limit comes first; compiling then goes on."""
    if not _ready.is_set():
        with _lock:
            _start_compilers()
        while any(compiler.is_alive() for compiler in _compilers.values()):
            raise_if_cancelled()
            if not options.seconds_left:
                return False
            time.sleep(0.02)
        # Should a compiler have failed, Numba compiles in this process at the first call.
        _ready.set()
    return True


def compile_package(parent: Connection) -> None:
    package = parent.recv()
    import_module(f"tsptransform.solvers.{package}.warm_up").warm_up()
    if folder := _cache_folder():
        (folder / package).touch()


def _start_compilers() -> None:
    """Other processes do the work, side by side, since compiling cannot be cut short."""
    folder = _cache_folder()
    missing = [name for name in _KERNEL_PACKAGES if not (folder and (folder / name).exists())]
    if missing and not _compilers and not _ready.is_set():
        print(_NOTICE, file=sys.stderr, flush=True)
        for package in missing if folder else ():
            _compilers[package] = Child(compile_package, quiet=True)
            _compilers[package].send(package)
            atexit.register(_compilers[package].close, 0)


@cache
def _cache_folder() -> Path | None:
    """Named after all kernels' source, since Numba misses changes in the files a kernel calls."""
    import numba

    here = Path(__file__).parents[1]
    digest = hashlib.sha256(f"{numba.__version__} {sys.version} {platform.machine()}".encode())
    for package in _KERNEL_PACKAGES:
        for source in sorted((here / package).glob("*.py")):
            digest.update(f"{source} {source.stat().st_mtime} {source.stat().st_size}".encode())
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA")
    own = here / "__pycache__" / f"kernels-{sys.implementation.cache_tag}"
    homes: tuple[str | Path | None, ...] = (
        os.environ.get("NUMBA_CACHE_DIR"),
        own,
        Path(user_cache or os.path.expanduser("~/.cache"), "tsptransform"),
    )
    for home in filter(None, homes):
        folder = Path(home, f"kernels-{digest.hexdigest()[:16]}")
        try:
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        if home == own:  # only this copy of the package writes there, so the others are stale
            for stale in set(own.glob("kernels-*")) - {folder}:
                shutil.rmtree(stale, ignore_errors=True)
        return folder
    return None
