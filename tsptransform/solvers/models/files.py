"""Brings a model file from the worker's folder to the caller's, whole or not at all."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from tsptransform import values
from tsptransform.errors import InputError, SolverError
from tsptransform.output import replacing, require_writable

_SUFFIXES = (".lp", ".mps")


@contextmanager
def model_file(folder: Path, wanted: object) -> Iterator[Path | None]:
    """Where in `folder` the worker is to write the model, if a file is `wanted`."""
    if wanted is None:
        yield None
        return
    name = str(wanted) if isinstance(wanted, str | os.PathLike) else ""
    suffix = Path(name).suffix.lower()
    if suffix not in _SUFFIXES or "\0" in name:
        raise InputError(f"write must name an .lp or .mps file, not {values.shown(wanted)}")
    require_writable(name)
    file = folder / f"model{suffix}"
    yield file
    if not file.exists():
        raise SolverError(f"the time limit came before the model was written to {name}")
    with replacing(name) as draft:
        shutil.copyfile(file, draft)
