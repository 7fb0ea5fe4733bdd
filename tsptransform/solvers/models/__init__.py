"""The literature's mixed-integer models, which SCIP solves.

Each states its paper's model with that paper's names and numbers, in a `program`, and tells how to
read a route from a solution. `base` runs it in a process of its own, and `scope` holds the reasons
for which one declines a problem.
"""

#: Each solver's `module:class` below `tsptransform.solvers`, imported on first use.
SOLVERS: dict[str, str] = {
    "weidinger": "models.tours:Weidinger",
    "network-flow": "models.network_flow:NetworkFlow",
    "relaxed-flow": "models.network_flow:RelaxedFlow",
    "gtsp-cut": "models.gtsp_cut:GtspCut",
    "mtz": "models.tours:Mtz",
    "gavish-graves": "models.tours:GavishGraves",
    "claus": "models.tours:Claus",
    "steiner": "models.tours:Steiner",
    "scholz": "models.scholz:Scholz",
    "scholz-reduced": "models.scholz:ScholzReduced",
}
