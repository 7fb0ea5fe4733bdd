"""Route order pickers through scattered-storage warehouses, exactly or with any TSP solver.

What this module, `tsptransform.transforms` and `tsptransform.solvers` list in `__all__` is the
supported interface. All else may change.
"""

from tsptransform.errors import (
    InfeasibleError,
    InputError,
    MissingSolverError,
    SolverError,
    TourError,
    TspTransformError,
    TspTransformWarning,
    UnsuitableSolverError,
)
from tsptransform.formats.exports import decode, export
from tsptransform.formats.reader import read, read_layout, read_route
from tsptransform.formats.tables import Table
from tsptransform.formats.writer import write
from tsptransform.layouts import Blocks, Fishbone, Floors, FlyingV, Graph, Layout, Matrix
from tsptransform.pipeline import solve
from tsptransform.plots import plot
from tsptransform.problems import ATSP, CTSP, GTSP, TSP, Problem, Route, Shortage, Stock, Stop
from tsptransform.problems.checks import check
from tsptransform.studies.generators import generate, generate_wave
from tsptransform.waves import Wave, replan, wave

__version__ = "0.1.0"

__all__ = [
    "ATSP",
    "CTSP",
    "GTSP",
    "TSP",
    "Blocks",
    "Fishbone",
    "Floors",
    "FlyingV",
    "Graph",
    "InfeasibleError",
    "InputError",
    "Layout",
    "Matrix",
    "MissingSolverError",
    "Problem",
    "Route",
    "Shortage",
    "SolverError",
    "Stock",
    "Stop",
    "Table",
    "TourError",
    "TspTransformError",
    "TspTransformWarning",
    "UnsuitableSolverError",
    "Wave",
    "check",
    "decode",
    "export",
    "generate",
    "generate_wave",
    "plot",
    "read",
    "read_layout",
    "read_route",
    "replan",
    "solve",
    "wave",
    "write",
]
