"""Route order pickers through scattered-storage warehouses, exactly or with any TSP solver.

What this module, `tsptransform.transforms` and `tsptransform.solvers` list in `__all__` is the
supported interface. All else may change.
"""

TYPE_CHECKING = False  # even `typing` takes a moment to import
if TYPE_CHECKING:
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
    from tsptransform.formats.site import Site, read_site
    from tsptransform.formats.tables import Table
    from tsptransform.formats.tables.confirmed import Surprise, SurpriseError
    from tsptransform.formats.writer import write
    from tsptransform.layouts import Blocks, Fishbone, Floors, FlyingV, Graph, Layout, Matrix
    from tsptransform.model import (
        ATSP,
        CTSP,
        GTSP,
        SOP,
        TSP,
        Problem,
        Route,
        Shortage,
        Stock,
        Stop,
        Times,
    )
    from tsptransform.model.history import (
        Effort,
        Move,
        PutAway,
        Replay,
        ReplayedDay,
        Slotting,
        Trial,
    )
    from tsptransform.model.plans import BatchingProblem, Pick, Picker, Plan, Trip, Zone
    from tsptransform.model.verification import check
    from tsptransform.pipeline import solve
    from tsptransform.planning.batching.api import batch
    from tsptransform.planning.waves import Wave, replan, wave
    from tsptransform.storage.slotting import slot
    from tsptransform.studies.generators import generate, generate_batch, generate_wave
    from tsptransform.studies.replay import replay
    from tsptransform.views import plot

__version__ = "0.2.0"

__all__ = [
    "ATSP",
    "CTSP",
    "GTSP",
    "SOP",
    "TSP",
    "BatchingProblem",
    "Blocks",
    "Effort",
    "Fishbone",
    "Floors",
    "FlyingV",
    "Graph",
    "InfeasibleError",
    "InputError",
    "Layout",
    "Matrix",
    "MissingSolverError",
    "Move",
    "Pick",
    "Picker",
    "Plan",
    "Problem",
    "PutAway",
    "Replay",
    "ReplayedDay",
    "Route",
    "Shortage",
    "Site",
    "Slotting",
    "SolverError",
    "Stock",
    "Stop",
    "Surprise",
    "SurpriseError",
    "Table",
    "Times",
    "TourError",
    "Trial",
    "Trip",
    "TspTransformError",
    "TspTransformWarning",
    "UnsuitableSolverError",
    "Wave",
    "Zone",
    "batch",
    "check",
    "decode",
    "export",
    "generate",
    "generate_batch",
    "generate_wave",
    "plot",
    "read",
    "read_layout",
    "read_route",
    "read_site",
    "replan",
    "replay",
    "slot",
    "solve",
    "wave",
    "write",
]

# Names are imported on first use. So the command line is ready for Ctrl-C at once, and a worker
# process imports only what its work needs.
_HOMES = (
    "errors",
    "layouts",
    "model",
    "model.plans",
    "model.history",
    "model.verification",
    "pipeline",
    "formats.exports",
    "formats.reader",
    "formats.tables",
    "formats.writer",
    "formats.site",
    "views",
    "planning.waves",
    "planning.batching.api",
    "studies.generators",
    "storage.slotting",
    "studies.replay",
)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})


if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        from importlib import import_module

        if name in ("solvers", "transforms"):
            return import_module(f"{__name__}.{name}")
        for home in _HOMES if name in __all__ else ():
            if hasattr(module := import_module(f"{__name__}.{home}"), name):
                return globals().setdefault(name, getattr(module, name))
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
