"""Files and Python objects as grids of cells. Nothing here knows what a column means."""
