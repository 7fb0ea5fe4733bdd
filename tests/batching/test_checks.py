import dataclasses
from functools import cache, reduce
from operator import getitem

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import tsptransform as tt
from tests.batching.support import LAYOUT, day, rows, with_trip
from tests.batching.test_rule_checks import SHIFT
from tsptransform.formats.documents import parse_plan

STOCK = [("1-9", "A", 2), ("5-2", "B", 2), ("5-3", "A", 1)]
ORDERS = {"a": {"A": 2}, "b": {"B": 1}, "c": {"B": 1}}
PROBLEM = tt.BatchingProblem(
    LAYOUT, STOCK, ORDERS, {"pieces": 2}, times={"stop": 5}, pickers=1, due={"a": 20}
)


@pytest.fixture(scope="module")
def plan():
    return tt.batch(PROBLEM)


def test_the_plan_itself(plan):
    assert [(t.orders, t.length, t.begin, t.finish) for t in plan.trips] == [
        (("a",), 18, 0, 23),
        (("b", "c"), 28, 23, 56),  # one stop serves both orders
    ]
    assert (tt.check(PROBLEM, plan), plan.time, plan.late) == (46, 56, {"a": 3})


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"stock": [("1-9", "A", 1), *STOCK[1:]]}, "trip 1 takes 2 of SKU 'A' from '1-9', where 1"),
        ({"orders": ORDERS | {"d": {"A": 1}}}, "picks 0 of SKU 'A' for order 'd', not 1"),
        ({"orders": ORDERS | {"a": {"A": 1}}}, "picks 2 of SKU 'A' for order 'a', not 1"),
        ({"orders": {"a": ORDERS["a"], "b": ORDERS["b"]}}, "no order 'c'"),
        ({"cart": {"orders": 1}}, "trip 2 carries orders 2"),
        ({"cart": {"kg": 3}, "items": {"A": {"kg": 1}}, "loads": {"a": {"kg": 1.5}}}, "kg 3.5"),
        ({"start": "X1-2"}, "begins at"),
        ({"times": {"stop": 6}}, "its time"),
        ({"due": {"a": 20, "b": 50}}, "lateness of 'b'"),
    ],
)
def test_it_does_not_fit_another_problem(plan, changes, message):
    with pytest.raises(tt.TourError, match=message):
        tt.check(PROBLEM.replace(**changes), plan)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"length": 27}, "trip 2: its length"),
        ({"walk": ("X1-1",)}, "does not pass"),
        ({"orders": ("b",)}, "does not list"),
        ({"orders": ("a", "b", "c")}, "gets nothing"),
        ({"begin": 22, "finish": 55}, "before trip 1 is over"),
        ({"picker": 2}, "no picker 2"),
        ({"finish": 57}, "its finish"),
    ],
)
def test_a_changed_trip_is_noticed(plan, changes, message):
    with pytest.raises(tt.TourError, match=message):
        tt.check(PROBLEM, with_trip(plan, 1, **changes))


@pytest.mark.parametrize(
    "changes", [{"length": 45}, {"time": 50}, {"lower_bound": 57}, {"late": {}}]
)
def test_a_false_figure_is_noticed(plan, changes):
    with pytest.raises(tt.TourError):
        tt.check(PROBLEM, dataclasses.replace(plan, **changes))


def test_an_order_that_fits_a_cart_is_not_split():
    problem = tt.BatchingProblem(LAYOUT, STOCK, {"a": {"A": 2}}, {"pieces": 1})
    with pytest.raises(tt.TourError, match="several trips"):
        tt.check(problem.replace(cart={"pieces": 2}), tt.batch(problem))


def test_a_shortage_of_what_is_still_there_is_noticed():
    problem = tt.BatchingProblem(LAYOUT, STOCK, {"a": {"A": 2}}, {"pieces": 2})
    with pytest.raises(tt.TourError, match="some is left"):
        tt.check(problem, tt.Plan(length=0, shortages={"a": (tt.Shortage("A", 2, 0),)}))


def test_an_order_is_not_left_out_or_hidden_behind_an_empty_bin_while_its_stock_is_there():
    problem = tt.BatchingProblem(LAYOUT, STOCK, {"a": {"A": 2}}, {"pieces": 2})
    short = {"shortages": {"a": (tt.Shortage("A", 2, 0),)}}
    for claims, message in [
        ({"errors": {"a": "no reason"}}, "though it can be picked"),
        ({"errors": {"a": "short stock"}, **short}, "though it can be picked"),
        ({"empty": (("1-9", "A"), ("5-3", "A")), **short}, "no begun trip has been there"),
    ]:
        with pytest.raises(tt.TourError, match=message):
            tt.check(problem, tt.Plan(length=0, **claims))
    with pytest.raises(tt.TourError, match="some is left"):
        tt.check(problem.replace(partial=True), tt.Plan(length=0, **short))


@cache
def true_plans():
    """Plans with split, late, short and left-out orders, lots, packs, rules and begun trips."""
    timing = {"times": {"stop": 5, "piece": 1}, "pickers": 2, "due": {"o1": 10}}
    problem = day(7, cart={"pieces": 4}, **timing)
    problem = problem.replace(
        stock=[*problem.stock, ("1-1", "spare", 1)],
        orders={**problem.orders, "greedy": {"S1": 99, "spare": 1}},
    )
    plain = tt.batch(problem)
    stock = rows(
        "location sku quantity lot unit",
        *[("1-2", "S1", 2, "L1", "each"), ("1-2", "S1", 2, "L2", "each")],
        *[("3-4", "S2", 3, "L3", "box"), ("4-4", "S3", 1, "L4", "each")],
    )
    orders = {"x": {"S1": 3, "S2": 12}, "y": {"S1": 1, "S3": 2}}
    items = rows("sku unit factor", ("S2", "box", 6))
    return [
        plain,
        tt.batch(problem, earlier=plain, now=20),
        tt.batch(LAYOUT, stock, orders, items=items, cart={"orders": 1}, partial=True),
        tt.batch(day(6, cart={"orders": 2})),
        tt.batch(SHIFT),
    ]


def untrue_changes(plan):
    """Each gives a path into the plan's file, and what to put there; `...` takes the entry out."""
    document = plan.to_dict()
    for key in {"length", "time"} & document.keys():
        yield (key,), document[key] + 1
    yield ("lower_bound",), 10**6
    yield (("lower_bound",), plan.lower_bound - 1) if plan.optimal else (("optimal",), True)
    yield ("deferred",), [plan.trips[0].orders[0]]
    yield ("surplus",), {plan.trips[0].orders[0]: {"S1": 1}}
    yield ("withdrawn",), [plan.trips[0].number]
    yield ("issued",), [999]
    for key in ("late", "split", "errors", "shortages"):
        for order in document.get(key, {}):
            if key != "shortages" or order not in plan.errors:
                yield (key, order), ...
    for order in plan.problem.orders:
        yield ("late",), {**plan.late, order: plan.late.get(order, 0) + 1}
        yield ("split",), {**plan.split, order: plan.split.get(order, 1) + 1}
    for at, trip in enumerate(document["trips"]):
        yield ("trips", at), ...
        yield from ((("trips", at, "orders", i), ...) for i in range(len(trip["orders"])))
        for key in {"length", "time", "begin", "finish"} & trip.keys():
            yield ("trips", at, key), trip[key] + 0.5
        yield ("trips", at, "walk"), trip["walk"][:1]
        yield ("trips", at, "number"), document["trips"][at - 1]["number"]
        if not trip.get("begun"):
            yield from ((("trips", at, key), True) for key in ("booked", "finished"))
            yield from ((("trips", at, key), "other") for key in ("zone", "group"))
            yield ("trips", at, "round"), None if "round" in trip else 1
            yield ("errors",), {**plan.errors, trip["orders"][0]: "no reason"}
            yield ("empty",), [{key: trip["stops"][0][key] for key in ("location", "sku")}]
            if "begin" in trip:
                yield ("now",), trip["begin"] + 1
                yield ("trips", at, "picker"), "nobody"
        for index, pick in enumerate(trip["stops"]):
            path = ("trips", at, "stops", index)
            yield path, ...
            yield (*path, "quantity"), pick["quantity"] + 1
            yield (*path, "factor"), pick.get("factor", 1) * 2
            yield (*path, "sku"), "S2" if pick["sku"] == "S1" else "S1"
            yield (*path, "order"), "other"
            yield (*path, "lots"), [{"lot": "L1", "quantity": 99}]
            if not trip.get("begun"):
                yield (*path, "location"), "2-10"
            if "lots" in pick:
                yield (*path, "lots", 0, "lot"), "L9"


@settings(max_examples=400)
@given(st.data())
def test_any_single_change_that_makes_a_plan_untrue_is_caught(data):
    plan = data.draw(st.sampled_from(true_plans()))
    (*path, last), value = data.draw(st.sampled_from(list(untrue_changes(plan))))
    document = plan.to_dict()
    assert tt.check(plan.problem, parse_plan(document)) == plan.length
    holder = reduce(getitem, path, document)
    if value is ...:
        del holder[last]
    else:
        holder[last] = value
    with pytest.raises(tt.InputError):
        tt.check(plan.problem, parse_plan(document))


@pytest.mark.parametrize("marks", [{}, {"begun": True}, {"begun": True, "booked": True}])
@pytest.mark.parametrize("all_begun", [False, True])
@pytest.mark.parametrize("has_numbers", [False, True])
def test_a_copy_of_a_trip_is_caught_though_all_figures_agree(marks, all_begun, has_numbers):
    problem = tt.BatchingProblem(LAYOUT, [("1-2", "A", 9)], {"a": {"A": 1}}, {"orders": 1})
    (trip,) = tt.batch(problem).trips
    first = dataclasses.replace(trip, number=1 if has_numbers else None, begun=all_begun)
    copy = dataclasses.replace(trip, number=2 if has_numbers else None, **marks)
    with pytest.raises(tt.TourError, match=r"picked twice|picks 2 of SKU|beyond order"):
        tt.check(problem, tt.Plan(length=8, trips=(first, copy), split={"a": 2}))
