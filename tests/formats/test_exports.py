import pytest

import tsptransform as tt
from tests.support.brute_force import best_tour
from tests.support.samples import scattered

PROBLEM = scattered(2, 4)


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out.tsp"


def tour_file(out, text):
    out.with_suffix(".tour").write_text(text)
    return out.with_suffix(".tour")


def as_lkh_writes(exported, tour):
    length, nodes = exported.length(tour), "".join(f"{node + 1}\n" for node in tour)
    header = f"NAME : {exported.name}.{length}.tour\nCOMMENT : Length = {length}\nTYPE : TOUR\n"
    return f"{header}DIMENSION : {len(tour)}\nTOUR_SECTION\n{nodes}-1\nEOF\n"


@pytest.mark.parametrize("plain", [False, True])
@pytest.mark.parametrize("to", ["gtsp", "ctsp", "atsp", "tsp"])
def test_an_optimal_tour_of_each_kind_decodes_to_the_optimal_route(out, to, plain):
    tt.export(PROBLEM, out, to, plain=plain)
    exported = tt.read(out)
    tour = [node - 1 for node in tt.solve(exported, "exact").tour]
    route = tt.decode(out, tour_file(out, as_lkh_writes(exported, tour)))
    assert exported.kind == to
    assert tt.check(PROBLEM, route) == tt.solve(PROBLEM).length
    assert not route.optimal  # a file proves nothing


def test_a_tsplib_problem_is_exported_onward_and_decodes_to_its_own_nodes(out):
    problem = tt.GTSP([[0, 0.5, 9], [2, 0, 1], [0.25, 1, 0]], [[0], [1, 2]])
    tt.export(problem, out, "tsp")
    route = tt.decode(out, best_tour(tt.read(out).weights))
    assert (route.tour, route.length) == ((1, 2), 2.5)
    with pytest.raises(tt.InputError, match="does not lead back"):
        tt.export(tt.read(out), out, "gtsp")


def test_heavy_weights_are_rounded_with_a_warning_and_the_length_stays_true(out):
    layout = tt.Blocks(6, 20, cell_pitch=1.000000001)
    problem = tt.Problem(layout, PROBLEM.stock, PROBLEM.demand, "X1-1")
    with pytest.warns(tt.TspTransformWarning, match="rounded"):
        tt.export(problem, out)
    assert tt.read(out).weights.max() <= 10**7
    assert tt.decode(out, best_tour(tt.read(out).weights)).length == tt.solve(problem).length


def test_a_tour_of_another_file_is_refused(out, tmp_path):
    tt.export(PROBLEM, out)
    tt.export(scattered(2, 4, seed=1), tmp_path / "other.atsp")
    other = tt.read(tmp_path / "other.atsp")
    text = as_lkh_writes(other, best_tour(other.weights))
    for foreign in (text, text.replace(other.name, "renamed"), "3\n0 1 2"):
        with pytest.raises(tt.TourError, match="another file"):
            tt.decode(out, tour_file(out, foreign))


def test_a_changed_export_or_a_missing_companion_is_refused(out):
    tt.export(PROBLEM, out)
    out.write_text(out.read_text().replace("SECTION\n0 ", "SECTION\n0 1"))
    with pytest.raises(tt.InputError, match="that file was changed"):
        tt.decode(out, range(5))
    out.with_name("out.tsp.decode.json").unlink()
    with pytest.raises(tt.InputError, match=r"decode\.json, which `export` writes"):
        tt.decode(out, range(5))


def test_our_own_route_file_of_an_export_is_a_tour(out):
    tt.export(PROBLEM, out)
    saved = out.with_suffix(".json")
    tt.write(tt.solve(tt.read(out), "exact"), saved)
    assert tt.decode(out, saved).length == tt.solve(PROBLEM).length
    tt.write(tt.solve(PROBLEM), saved)
    with pytest.raises(tt.TourError, match="not a tour of the exported file"):
        tt.decode(out, saved)


@pytest.mark.parametrize(
    "wrong",
    [{"problem": "order.json"}, {"path": None}, {"to": 1}, {"plain": "no"}, {"split": 0}],
    ids=str,
)
def test_a_wrong_type_is_an_input_error_and_nothing_is_written(out, wrong):
    with pytest.raises(tt.InputError, match=r"order\.json|path|kind|plain|split"):
        tt.export(**{"problem": PROBLEM, "path": out} | wrong)
    assert not list(out.parent.iterdir())


@pytest.mark.parametrize("tour", [None, 5, [[0, 1]], {"tour": [0]}, b"0 1 2 3 4"])
def test_decode_refuses_wrong_types(out, tour):
    tt.export(PROBLEM, out)
    with pytest.raises(tt.InputError, match="the tour"):
        tt.decode(out, tour)
    with pytest.raises(tt.InputError, match="path"):
        tt.decode(PROBLEM, tour)
