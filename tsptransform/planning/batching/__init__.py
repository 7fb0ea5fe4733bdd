"""Batching: which orders share a cart, which bins they come from, and who walks each trip when.

A day is `prepared` into a `workload` of arrays, with the stock rules settled. The `planner` shares
the time among the `search`, the `proofs` and the final `routes`, or runs one of the `baselines`.
The `outcome` is put together with the trips that have begun, and checked.
"""
