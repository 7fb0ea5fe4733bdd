"""Imports what only an extra installs."""

from importlib import import_module
from typing import Any

from tsptransform.errors import InputError


def import_extra(module: str, extra: str) -> Any:
    try:
        return import_module(module)
    except ImportError:
        raise InputError(
            f'this needs the package {module}: pip install {module} (the extra "{extra}")'
        ) from None
