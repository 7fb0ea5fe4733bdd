"""Solvers that others wrote: LKH, Concorde, linkern, HiGHS, any command and any function.

Each gets a tour problem with whole weights. Native code runs in a sandbox that can be killed at the
deadline, and its tour is checked before it counts.
"""
