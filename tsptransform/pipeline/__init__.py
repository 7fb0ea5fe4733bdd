"""Leads a problem to a solver, and the answer back to a checked route.

A solver that takes the problem whole gets it so. For any other, the chain is built up to the kind
that it accepts, often in rounds around the best route so far. A solver's bound is passed back only
through steps that lose nothing, and every route is measured anew.
"""

from tsptransform.pipeline.api import solve

__all__ = ["solve"]
