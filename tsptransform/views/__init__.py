"""Pictures and pick sheets. Importing this does not import matplotlib."""

from tsptransform.views.api import plot

__all__ = ["plot"]
