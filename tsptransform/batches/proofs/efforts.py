"""Guesses how much of the work a bound or a proof deserves, from the number of possible carts."""

from tsptransform.batches.proofs.relaxation import possible_carts
from tsptransform.batches.workload import Workload

_FOR_A_PROOF, _FOR_DIVES, _FOR_A_BOUND = 0.9, 0.6, 0.06
_ROUTED_IS_DEARER = 30  # a cart whose bins must be chosen, than one with fixed bins


def hope(whole: Workload, work: float) -> float:
    carts = max(1e4, possible_carts(whole.orders))
    relaxation = 1e6 * len(whole) * (carts / 1e4) ** 0.2
    relaxation *= _ROUTED_IS_DEARER if whole.has_choice and carts > 1e4 else 1
    if len(whole) <= 24 and relaxation < work:
        return _FOR_A_PROOF
    return _FOR_DIVES if 10 * relaxation < work and not whole.has_due_times else _FOR_A_BOUND
