"""The exact engine, which proves routes.

Its main method sweeps over the corridors, so that each tour is a path through a layered graph
(`states`, `state_space`, `paths`). The demands of scattered stock are priced into that graph by
Lagrangian `relaxation`, or by `decomposition` where stops take time. `subgradient` steps raise the
bound, and `branch_and_bound` closes the gap. Small lists go to `subsets`, large ranks to
`waypoints`, and wide or one-way layouts to the package `branch_and_cut`. `schedule` chooses among
them, and they take turns in a `portfolio`.
"""
