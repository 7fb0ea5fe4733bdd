"""Flow balances on a directed graph. An arc's key begins with its tail and its head."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from tsptransform.solvers.models.terms import Term

if TYPE_CHECKING:
    from tsptransform.solvers.models.program import Program


def outflows(mip: "Program", flow: Mapping[Any, Term]) -> dict[Any, Term]:
    """What leaves each vertex."""
    return _sums(mip, flow, 0)


def net_inflows(mip: "Program", flow: Mapping[Any, Term]) -> dict[Any, Term]:
    """What enters each vertex, less what leaves it."""
    entering, leaving = _sums(mip, flow, 1), _sums(mip, flow, 0)
    return {p: entering[p] - leaving[p] for p in entering}


def send_commodity(mip: "Program", x: Mapping[Any, Term], source: int, sink: int) -> None:
    """One unit must get from `source` to `sink` on the arcs in use."""
    w = mip.reals(f"w{sink}", x)
    for p, kept in net_inflows(mip, w).items():
        mip.require(kept == (p == sink) - (p == source))
    for arc in x:
        mip.require(w[arc] <= x[arc])


def _sums(mip: "Program", flow: Mapping[Any, Term], end: int) -> dict[Any, Term]:
    terms: dict[Any, list[Term]] = {vertex: [] for arc in flow for vertex in arc[:2]}
    for arc, variable in flow.items():
        terms[arc[end]].append(variable)
    return {vertex: mip.sum(variables) for vertex, variables in terms.items()}
