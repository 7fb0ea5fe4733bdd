"""Solvers that others wrote: LKH, Concorde, HiGHS, any command and any function."""
