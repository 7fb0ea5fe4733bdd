"""Small random problems for property tests."""

import warnings

from hypothesis import reject
from hypothesis import strategies as st

import tsptransform as tt

lengths = st.sampled_from([0, 1, 1, 2, 3, 5, 8, 13, 0.1, 0.25, 2.7])
positive_lengths = st.sampled_from([1, 1, 2, 3, 5, 0.25, 2.7])


@st.composite
def edge_lists(draw, one_way=False, most_nodes=8):
    """Connected if directions are ignored; with parallel edges, loops and zero lengths."""
    size = draw(st.integers(2, most_nodes))
    node = st.integers(0, size - 1)
    pairs = [(draw(st.integers(0, other - 1)), other) for other in range(1, size)]
    pairs += draw(st.lists(st.tuples(node, node), max_size=size + 2))
    directed = st.booleans() if one_way else st.just(False)
    return [(f"n{a}", f"n{b}", draw(lengths), draw(directed)) for a, b in pairs]


@st.composite
def graphs(draw, one_way=False):
    """A layout and its locations, as the other layout strategies give too."""
    edges = draw(edge_lists(one_way))
    return tt.Graph(edges), sorted({name for edge in edges for name in edge[:2]})


@st.composite
def block_layouts(draw, most_blocks=3):
    aisles, cells = draw(st.integers(1, 4)), draw(st.integers(1, 7))
    blocks = draw(st.integers(1, min(cells, most_blocks)))
    sizes = {key: draw(lengths) for key in ("aisle_pitch", "cell_pitch", "end_gap")}
    rows = [*(f"X{k}-{{}}" for k in range(1, blocks + 2))]
    rows += [f"{{}}-{cell}" for cell in range(1, cells + 1)]
    locations = [row.format(aisle) for aisle in range(1, aisles + 1) for row in rows]
    return tt.Blocks(aisles, cells, blocks, **sizes), locations


@st.composite
def matrices(draw):
    names = [f"m{index}" for index in range(draw(st.integers(1, 6)))]
    rows = [[draw(lengths) for _ in names] for _ in names]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", tt.TspTransformWarning)
        return tt.Matrix(names, rows), names


any_layouts = st.one_of(graphs(), graphs(one_way=True), block_layouts(), matrices())


@st.composite
def problems(draw, layouts=any_layouts, most_rows=7, single_stop=False, round_trip=False):
    layout, locations = draw(layouts)
    location = st.sampled_from(locations)
    row = st.tuples(location, st.sampled_from("ABCD"), st.integers(1, 3))
    stock = draw(st.lists(row, min_size=1, max_size=most_rows, unique_by=lambda row: row[:2]))
    demand = {}
    for sku in sorted({row[1] for row in stock}):
        held = [row[2] for row in stock if row[1] == sku]
        demand[sku] = draw(st.integers(1, min(held) if single_stop else sum(held)))
    ends = st.none() if round_trip else st.none() | st.lists(location, min_size=1, max_size=3)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", tt.TspTransformWarning)
            return tt.Problem(layout, stock, demand, draw(location), draw(ends))
    except tt.InfeasibleError:
        reject()


@st.composite
def timed(draw, untimed=None):
    """Problems with times, which differ by location."""
    problem = draw(problems() if untimed is None else untimed)
    seconds = st.sampled_from([0, 1, 2, 6, 20, 0.5, 1 / 3])
    times = {key: draw(seconds) for key in ("trip", "stop", "piece")}
    times["walk"] = draw(st.sampled_from([1, 0.8, 1 / 1.2, 3, 0]))
    locations = sorted({row.location for row in problem.stock})
    times["at"] = draw(st.dictionaries(st.sampled_from(locations), seconds))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", tt.TspTransformWarning)
        return problem.replace(times=times)


@st.composite
def ranked(draw, unranked=None):
    """Problems with ranks. One-way corridors may leave them without a route."""
    problem = draw(problems() if unranked is None else unranked)
    ranks = {sku: draw(st.integers(-1, 1)) for sku in problem.demand}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", tt.TspTransformWarning)
        return problem.replace(ranks={sku: rank for sku, rank in ranks.items() if rank})


@st.composite
def weight_matrices(draw, most_nodes=6, symmetric=False, weights=None):
    size = draw(st.integers(1, most_nodes))
    weights = st.integers(0, 20) if weights is None else weights
    rows = [[draw(weights) * (a != b) for b in range(size)] for a in range(size)]
    if symmetric:
        return [[rows[min(a, b)][max(a, b)] for b in range(size)] for a in range(size)]
    return rows


@st.composite
def clustered(draw, most_nodes=6):
    """Weights that need not be metric, and clusters in any order of nodes."""
    weights = draw(weight_matrices(most_nodes))
    groups = {}
    for node in draw(st.permutations(range(len(weights)))):
        groups.setdefault(draw(st.integers(0, 3)), []).append(node)
    return weights, list(groups.values())
