"""Packages that only an extra installs."""

from importlib import import_module
from importlib.util import find_spec
from typing import Any

from tsptransform.errors import InputError


def is_installed(module: str) -> bool:
    """Whether a module's package can be found, without importing it."""
    try:
        return find_spec(module.partition(".")[0]) is not None
    except (ImportError, ValueError):
        return False


def import_extra(module: str, extra: str, purpose: str = "this") -> Any:
    """The module, or an error that says how to get it."""
    try:
        return import_module(module)
    except ImportError as error:
        package = module.partition(".")[0]
        if not isinstance(error, ModuleNotFoundError):
            raise InputError(f"{purpose} needs {package}, which fails to load: {error}") from None
        raise InputError(
            f'{purpose} needs the package {package}: pip install {package} (the extra "{extra}")'
        ) from None
