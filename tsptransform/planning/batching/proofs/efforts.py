"""Guesses how much of the work a bound or a proof deserves.

The figures are fitted to published and generated problems. A wrong guess only wastes time.
"""

from tsptransform.layouts.network.corridors import CorridorLayout
from tsptransform.planning.batching.proofs.relaxation import fewest_carts, possible_carts
from tsptransform.planning.batching.workload import Workload

FOR_A_GLANCE = 0.02
_FOR_A_ROUGH_BOUND, _FOR_A_CLOSE_BOUND, _FOR_DIVES, _FOR_A_PROOF = 0.06, 0.15, 0.6, 0.85
_FEW_ORDERS, _SOME_ORDERS = 24, 40
_SMALL_CART = 4.5  # orders, up to which dives find better plans than the search does
_MOST_CARTS = 1e17


def budget_share(whole: Workload, work: float) -> float:
    carts = possible_carts(whole.orders)
    times = work / _relaxation_work(whole, carts)
    if len(whole) <= _FEW_ORDERS and times > 1:
        return _FOR_A_PROOF
    is_easy = len(whole) <= max(_SOME_ORDERS, _SMALL_CART * fewest_carts(whole.orders))
    if times > (5 if is_easy else 30) and not whole.has_due_times:
        return _FOR_DIVES
    if times > 1 / _FOR_A_CLOSE_BOUND:
        return _FOR_A_CLOSE_BOUND
    return _FOR_A_ROUGH_BOUND if carts < _MOST_CARTS and times > 0.1 else FOR_A_GLANCE


def _relaxation_work(whole: Workload, carts: float) -> float:
    """What it takes to solve the linear relaxation, where there are so many possible carts."""
    work = 1.3e6 * len(whole) * float((carts / 1e4) ** 0.2)
    layout = whole.site.layout
    if whole.has_choice or not isinstance(layout, CorridorLayout) or layout.has_one_way:
        stops = min(20, len(whole.orders.pool) / fewest_carts(whole.orders))
        work += min(carts, work / 3000) * 2e3 * 1.4**stops  # to route the carts by insertion
    return work
