"""Problems within the models' scopes, and the check that every exact model must pass."""

import pytest
from hypothesis import strategies as st

import tsptransform as tt
from tests.support import strategies
from tests.support.brute_force import picking_optimum


def one_each(layout, locations, start, end=None):
    """A SKU of its own at each location."""
    stock = [(location, f"S{number}", 1) for number, location in enumerate(locations)]
    return tt.Problem(layout, stock, {sku: 1 for _, sku, _ in stock}, start, end)


def with_all_stock_wanted(problem):
    demand = {}
    for node in range(1, len(problem.candidates)):
        sku = problem.candidates.sku_names[problem.candidates.sku[node]]
        demand[sku] = demand.get(sku, 0) + int(problem.candidates.quantity[node])
    stock = [row for row in problem.stock if row.location in problem.candidates.locations]
    return tt.Problem(problem.layout, stock, demand, problem.start, problem.end)


def fixed_positions(layouts, most_rows=6):
    return strategies.problems(layouts, most_rows).map(with_all_stock_wanted)


@st.composite
def grid_problems(draw, most_aisles=3, most_blocks=3, most_picks=6):
    """Fixed positions, with the start and the ends at junctions or at a depot on a spur."""
    aisles, blocks = draw(st.integers(1, most_aisles)), draw(st.integers(1, most_blocks))
    cells = draw(st.integers(blocks, 9))
    junctions = [f"X{k}-{a}" for k in range(1, blocks + 2) for a in range(1, aisles + 1)]
    places = [f"{a}-{c}" for a in range(1, aisles + 1) for c in range(1, cells + 1)]
    sizes = {key: draw(strategies.lengths) for key in ("aisle_pitch", "cell_pitch", "end_gap")}
    spur = st.fixed_dictionaries({"at": st.sampled_from(junctions), "distance": strategies.lengths})
    depot = draw(st.none() | spur)
    terminal = st.sampled_from(junctions) | st.just("depot" if depot else junctions[0])
    picks = draw(st.lists(st.sampled_from(places + junctions), min_size=1, max_size=most_picks))
    ends = draw(st.none() | st.lists(terminal, min_size=1, max_size=3))
    layout = tt.Blocks(aisles, cells, blocks, **sizes, depot=depot)
    return one_each(layout, picks, draw(terminal), ends)


def assert_proves_the_optimum(problem, solver, optimum=None, **options):
    """`plain`, so that the route is the model's own."""
    optimum = picking_optimum(problem) if optimum is None else optimum
    if optimum == float("inf"):
        with pytest.raises(tt.InfeasibleError):
            tt.solve(problem, solver, plain=True, **options)
        return None
    route = tt.solve(problem, solver, plain=True, **options)
    assert route.optimal
    assert route.objective == pytest.approx(optimum)
    assert tt.check(problem, route) == route.length
    return route
