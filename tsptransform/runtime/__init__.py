"""How work is run: processes, the compiler, deadlines, interrupts and progress.

Every Python process that we start is a `child`: a plain program that ends with its parent, and
takes along all that it started. A `pool` of `workers`, the `isolation` of outside solvers and the
`compiler`'s builds all rest on that.
"""
