"""TSPLIB's files (Reinelt 1995), with GTSPLIB's sets: problems and tours, read and written.

A file is first cut into keywords and sections of numbers that remember their lines, so that every
error can name one.
"""
