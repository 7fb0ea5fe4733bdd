"""GTSPs with overlapping clusters and forbidden arcs, and sequential ordering problems."""

import math
from itertools import permutations, product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import tsptransform as tt
from tests.support import strategies
from tests.support.brute_force import cycle_length
from tsptransform.solvers import Lkh
from tsptransform.transforms import BetaPenalty, NoonBean

INF = math.inf
#: Node 1 is a hub, and the only way into and out of nodes 2 and 3 but for one long arc.
HUB = tt.GTSP(
    [[0, 1, INF, INF], [1, 0, 1, 1], [INF, 1, 0, 50.5], [7, 1, INF, 0]],
    [[0], [1], [1, 2], [2], [3]],
)


@st.composite
def general(draw):
    arcs = st.integers(0, 20) | st.sampled_from([1, 0.5, INF])
    rows = draw(strategies.weight_matrices(5, weights=arcs))
    weights = [
        [0 if a == b else weight for b, weight in enumerate(row)] for a, row in enumerate(rows)
    ]
    nodes = range(len(weights))
    clusters = draw(st.lists(st.sets(st.sampled_from(nodes), min_size=1), min_size=1, max_size=4))
    clusters[-1] |= set(nodes).difference(*clusters)
    return weights, [sorted(cluster) for cluster in clusters]


@settings(max_examples=150)
@given(general())
def test_overlaps_and_forbidden_arcs_keep_the_optimum(case):
    weights, clusters = case
    choices = {frozenset(choice) for choice in product(*clusters)}
    optimum = min(cycle_length(weights, t) for nodes in choices for t in permutations(nodes))
    if optimum == INF:
        with pytest.raises(tt.InfeasibleError, match="forbidden arc"):
            tt.solve(tt.GTSP(*case))
        return
    route = tt.solve(tt.GTSP(*case))
    tour = [node - 1 for node in route.tour]
    assert (route.length, cycle_length(weights, tour), route.optimal) == (optimum, optimum, True)
    assert frozenset(tour) in choices


def test_a_shared_node_is_not_passed_twice_further_down_the_chain(tmp_path):
    step = (NoonBean() >> BetaPenalty()).apply(HUB)
    assert step.decode(tt.solve(step.problem, "or-opt").tour) == [0, 1, 2, 3]
    tt.export(HUB, tmp_path / "hub.gtsp", "gtsp")
    tour = tt.solve(tt.read(tmp_path / "hub.gtsp")).tour
    assert tt.decode(tmp_path / "hub.gtsp", tour).length == 59.5


@pytest.mark.parametrize(
    ("problem", "tour", "message"),
    [
        (HUB, [0, 2, 1, 3], "forbidden arc from node 1 to node 3"),
        (HUB.replace(name="copy"), [0, 2, 1, 3], "forbidden arc"),
        (HUB, [0, 1, 3], "breaks cluster 4"),
        (tt.GTSP([[1] * 3] * 3, [[0, 1, 2], [0, 1]]), [0, 1, 2], "other nodes have been chosen"),
    ],
)
def test_a_wrong_tour_is_named(problem, tour, message):
    with pytest.raises(tt.TourError, match=message):
        problem.length(tour)


def test_a_file_keeps_overlaps_and_warns_of_forbidden_arcs(tmp_path):
    with pytest.warns(tt.TspTransformWarning, match="cannot forbid"):
        tt.write(HUB, tmp_path / "hub.gtsp")
    assert tt.read(tmp_path / "hub.gtsp").clusters == HUB.clusters


SOP_FILE = """NAME: five.sop
TYPE: SOP
DIMENSION: 5
EDGE_WEIGHT_TYPE: EXPLICIT
EDGE_WEIGHT_FORMAT: FULL_MATRIX
EDGE_WEIGHT_SECTION
5
 0  1  9  4 1000000
-1  0  1 -1  2
-1  6  0  1  8
-1  3  5  0  1
-1 -1 -1 -1  0
EOF
"""


@pytest.mark.parametrize("text", [SOP_FILE, SOP_FILE.replace("SECTION\n5\n", "SECTION\n")])
def test_an_sop_is_read_with_or_without_its_repeated_dimension_and_written(tmp_path, text):
    (tmp_path / "five.sop").write_text(text)
    problem = tt.read(tmp_path / "five.sop")
    assert problem.length([0, 2, 3, 1, 4]) == 15
    with pytest.raises(tt.TourError, match="node 4 must come before node 2"):
        problem.length([0, 1, 2, 3, 4])
    tt.write(problem, tmp_path / "again.sop")
    assert (tmp_path / "again.sop").read_text().split()[-27:] == SOP_FILE.split()[-27:]


@pytest.mark.parametrize("solver", ["highs", "lkh"])
def test_an_sop_is_solved_within_its_precedences(solver):
    if solver == "lkh" and "sop" not in Lkh().accepts:
        pytest.skip("LKH-3's executable is not installed")
    for seed in range(4):
        weights = [[(7 * a + seed * b + a * b * b) % 23 for b in range(7)] for a in range(7)]
        pairs = [(4, 2), (2, 1 + 2 * (seed % 2)), (5, 3)]
        paths = ([0, *inner, 6] for inner in permutations(range(1, 6)))
        allowed = [path for path in paths if all(path.index(a) < path.index(b) for a, b in pairs)]
        optimum = min(cycle_length(weights, path) - weights[6][0] for path in allowed)
        route = tt.solve(tt.SOP(weights, pairs), solver)
        assert [node - 1 for node in route.tour] in allowed
        assert (route.length, route.optimal) == (optimum, solver == "highs")


def test_precedences_are_never_ignored_and_never_a_circle():
    with pytest.raises(tt.UnsuitableSolverError, match="cannot mind precedences"):
        tt.solve(tt.SOP([[1] * 4] * 4, [(2, 1)]), "or-opt")
    with pytest.raises(tt.InputError, match="circle"):
        tt.SOP([[1] * 4] * 4, [(2, 1), (1, 2)])
