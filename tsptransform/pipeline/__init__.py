"""Leads a problem to a solver, and the answer back to a checked route."""

from tsptransform.pipeline.api import solve

__all__ = ["solve"]
