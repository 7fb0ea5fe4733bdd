"""The classical routing policies."""

#: Each solver's `module:class` below `tsptransform.solvers`, imported on first use.
SOLVERS: dict[str, str] = {
    "s-shape": "policies.sweeps:SShape",
    "return": "policies.sweeps:Return",
    "midpoint": "policies.circuits:Midpoint",
    "largest-gap": "policies.circuits:LargestGap",
    "composite": "policies.sweeps:Composite",
    "combined": "policies.sweeps:Combined",
}
