"""Experiments: generated instances, benchmarks, and what-if studies of a warehouse.

A study only calls `solve` or `batch` many times, on seeded or published instances, and sums up.
"""
