"""The command line."""

from tsptransform.cli.group import main

__all__ = ["main"]
