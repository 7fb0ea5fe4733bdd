"""A change to a problem or layout is refused, so that no proof outlives what it was made from."""

import copy
import inspect
import pickle

import numpy as np
import pytest

import tsptransform as tt

WEIGHTS = [[0, 1, 2], [1, 0, 3], [2, 3, 0]]
MAKERS = {
    "blocks": lambda: tt.Blocks(
        3,
        6,
        2,
        depot={"at": "X1-A", "distance": 2},
        closed=["B/1"],
        one_way={"C": "to-back"},
        codes={"aisles": ["A", "B", "C"]},
    ),
    "flying-v": lambda: tt.FlyingV(5, 9),
    "fishbone": lambda: tt.Fishbone(5, 9, start=None),
    "graph": lambda: tt.Graph([("a", "b")], {"a": [0, 0], "b": [4, 0]}, locations={"p": [1, 1]}),
    "floors": lambda: tt.Floors(
        {"G": tt.Blocks(2, 2), "M": tt.Blocks(2, 2)}, [("G:X1-1", "M:X1-1", 4)]
    ),
    "matrix": lambda: tt.Matrix(["a", "b"], [[0, 0.1], [0.7, 0]], start="a", end="b"),
    "problem": lambda: tt.Problem(
        tt.Blocks(3, 5), [("3-5", "A", 1)], {"A": 2}, "X1-1", partial=True
    ),
    "tsp": lambda: tt.TSP(WEIGHTS),
    "gtsp": lambda: tt.GTSP(WEIGHTS, [[0], [1, 2]]),
}
COPIERS = {
    "itself": lambda thing: thing,
    "copy": copy.copy,
    "deepcopy": copy.deepcopy,
    "pickle": lambda thing: pickle.loads(pickle.dumps(thing)),
    "replace": lambda thing: thing.replace(),
}


def described(thing):
    return thing.to_dict() if hasattr(thing, "to_dict") else thing.weights.tolist()


def assert_unchangeable(value):
    if isinstance(value, np.ndarray):
        with pytest.raises(ValueError, match="read-only"):
            value[0] = 1
    elif isinstance(value, dict | list):
        with pytest.raises(tt.InputError, match=r"\.replace\("):
            value.clear()
    if isinstance(value, dict | list | tuple):
        for item in value.values() if isinstance(value, dict) else value:
            assert_unchangeable(item)


def scribble(value):
    if isinstance(value, dict | list):
        for item in list(value.values() if isinstance(value, dict) else value):
            scribble(item)
        value.clear()


@pytest.mark.parametrize("copier", COPIERS)
@pytest.mark.parametrize("kind", MAKERS)
def test_no_argument_can_be_changed_afterwards(kind, copier):
    thing = COPIERS[copier](MAKERS[kind]())
    for name in inspect.signature(type(thing)).parameters.keys() - {"name"}:
        with pytest.raises(tt.InputError, match=rf"replace\({name}=\.\.\.\)"):
            setattr(thing, name, None)
        with pytest.raises(AttributeError):
            delattr(thing, name)
        assert_unchangeable(getattr(thing, name))
    scribble(described(thing))
    assert described(thing) == described(MAKERS[kind]())


def test_more_stock_takes_a_copy_and_gets_a_fresh_proof():
    problem = tt.Problem(tt.Blocks(5, 10), [("4-5", "A", 1)], {"A": 1}, "X1-1")
    assert tt.solve(problem).length == 28
    with pytest.raises(tt.InputError, match=r"replace\(stock="):
        problem.stock += (tt.Stock("1-1", "A", 1),)
    assert tt.solve(problem.replace(stock=[*problem.stock, ("1-1", "A", 1)])).length == 2
    assert tt.solve(problem).length == 28


def test_what_the_caller_still_holds_is_not_shared():
    labels, depot, closed = ["A", "B"], {"at": "X1-A", "distance": 2}, ["B"]
    layout = tt.Blocks(2, 3, depot=depot, closed=closed, codes={"aisles": labels})
    stock, demand, ends = [["A-2", "S", 1]], {"S": 1}, ["depot"]
    problem = tt.Problem(layout, stock, demand, "depot", ends)
    weights = np.array(WEIGHTS)
    tsp, before = tt.TSP(weights), problem.to_dict()
    for held in (labels, depot, closed, stock, demand, ends):
        scribble(held)
    weights[:] = 0
    assert problem.to_dict() == problem.replace().to_dict() == before
    assert (tt.solve(problem).length, tt.solve(tsp).length) == (8, 6)


def test_defaults_follow_a_replaced_argument():
    assert tt.Blocks(2, 3, front_gap=5).replace(end_gap=2).distance("X1-1", "X2-1") == 5 + 2 + 2
    assert MAKERS["problem"]().replace(start="X1-2").end == ("X1-2",)
    with pytest.raises(tt.InputError, match="did you mean 'stock'"):
        MAKERS["problem"]().replace(stok=[])


def test_names_and_notes_of_the_caller_may_be_set():
    problem = MAKERS["tsp"]()
    problem.name, problem.note = "three", "mine"
    assert (problem.replace().name, problem.note) == ("three", "mine")
