import pytest

import tsptransform as tt
from tests.solvers.models.cases import assert_proves_the_optimum, one_each
from tests.support.samples import as_matrix, scattered

ONE_WAY = one_each(
    tt.Graph([("a", "b", 1, True), ("b", "c", 1, True), ("c", "a", 1, True)]), "bc", "a"
)
FIXED = one_each(tt.Blocks(3, 5), ["2-3", "3-1"], "X1-1")
SPUR = tt.Blocks(3, 5, depot={"at": "X1-2", "distance": 4})


@pytest.mark.parametrize(
    ("solver", "problem", "reason"),
    [
        ("mtz", scattered(), "cannot choose among positions, and SKU 'S0'"),
        ("steiner", scattered(), "cannot choose among positions"),
        ("scholz-reduced", scattered(), "cannot choose among positions"),
        ("network-flow", scattered(blocks=3), "one or two blocks, not 3"),
        ("network-flow", as_matrix(FIXED), "block layout"),
        ("relaxed-flow", as_matrix(FIXED), "a bare matrix"),
        ("relaxed-flow", ONE_WAY, "one-way"),
        ("steiner", ONE_WAY, "one-way"),
        ("scholz", one_each(tt.Blocks(3, 5, cross_cells=1), ["2-3"], "X1-1"), "full two-way grid"),
        ("scholz", one_each(tt.Blocks(3, 5), ["2-3"], "1-1"), "not at the cell '1-1'"),
        ("scholz", one_each(SPUR, ["depot"], "X1-1"), "not at the depot"),
        ("claus", scattered(120, 120), "variables"),
        ("weidinger", scattered(100, 1500, aisles=40, cells=40), "variables"),
        ("relaxed-flow", scattered(aisles=20, blocks=12), "variables"),
        ("scholz", one_each(tt.Blocks(20_000, 5), ["2-3"], "X1-1"), "variables"),
    ],
)
def test_a_problem_out_of_scope_is_declined_with_the_reason(solver, problem, reason):
    with pytest.raises(tt.UnsuitableSolverError, match=f"^{solver} declines .*{reason}"):
        tt.solve(problem, solver)


def test_a_split_brings_scattered_stock_to_a_tsp_model():
    problem = scattered(2, 4)
    assert_proves_the_optimum(problem, "gavish-graves", split="position")


@pytest.mark.parametrize("solver", ["weidinger", "network-flow"])
def test_large_quantities_are_counted_exactly_or_declined(solver):
    def problem(near, far, wanted):
        stock = [("1-1", "A", near), ("3-5", "A", far)]
        return tt.Problem(tt.Blocks(3, 5), stock, {"A": wanted}, "X1-1")

    assert_proves_the_optimum(problem(99_999, 1, 100_000), solver, 24)
    assert_proves_the_optimum(problem(10**9, 10**9, 10**9 + 1), solver, 24)
    with pytest.raises(tt.UnsuitableSolverError, match="too many for SCIP to count"):
        tt.solve(problem(10**9, 1, 10**9 + 1), solver)
