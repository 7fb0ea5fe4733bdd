"""Branch and cut on the corridors or on a matrix, whose cost does not grow with the width.

One of two `formulations` states the problem as a `network` of ways to walk. HiGHS solves its linear
`program`, from whose duals a safe bound is worked out. `separation` finds violated cuts, most of
them by maximum flows, and the `tree` branches where they no longer pay.
"""
