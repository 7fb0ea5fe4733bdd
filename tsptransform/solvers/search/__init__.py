"""The search for one route, on any distance matrix.

It is ruin and recreate under simulated annealing. A round takes stretches or random stops out of
the tour, refills each short SKU by the cheapest insertion for each piece gained, and drops the
stops that have become needless. Promising tours then get 2-opt, and the best positions for their
order of SKUs. Ranks need no code here, since the matrix forbids the legs that break them.
"""
