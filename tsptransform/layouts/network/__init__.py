"""The network of corridors beneath the layouts that users name.

A layout draws `lines`, which are reduced to a skeleton of junctions and corridors. Distances come
from `shortest_paths` on that skeleton, or from arithmetic in a plain `grid`. The proofs take it as
a `corridor_graph`, in the order of their sweep.
"""
