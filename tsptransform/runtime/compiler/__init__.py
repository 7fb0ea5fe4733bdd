"""Compiles hot loops to machine code with Numba, and keeps that code on disk.

The `decorators` mark a function. Its `kernels` run in Python until compiling would pay. Then a
child process builds one of its `versions`, so that a time limit still holds, and the `cache` keeps
it under a fingerprint of all the source that it reaches.
"""
