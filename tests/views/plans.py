"""Small plans with one of every trouble and rule, written out so that pages can be foretold."""

import dataclasses
from datetime import datetime
from decimal import Decimal
from fractions import Fraction
from zoneinfo import ZoneInfo

import tsptransform as tt
from tsptransform.model.plans import BatchingProblem, Pick, Plan, Trip
from tsptransform.model.plans.checks import checked_plan
from tsptransform.model.plans.timeline import timed


def troubled_plan(layout=None):
    """A and B share trip 1, BIG is split over trips 2 and 3, and B is late and short."""
    stock = [("1-2", "tea", 5), ("2-5", "rice", 2.5), ("3-1", "nut", 20)]
    orders = {"A": {"tea": 2}, "B": {"tea": 3, "rice": 4}, "BIG": {"nut": 12}, "<b>": {"gold": 1}}
    problem = BatchingProblem(
        layout or tt.Blocks(3, 9),
        stock,
        orders,
        {"pieces": 8},
        "X1-1",
        times={"walk": 10},
        pickers=2,
        due={"A": 600, "B": 120, "BIG": 480},
        begin=datetime(2027, 3, 1, 8),
        partial=True,
    )
    tea = {"name": "Green tea", "barcode": "4006381333931"}
    first = (
        Pick("1-2", "tea", 3, "B", lots=({"lot": "L2", "quantity": 3},), **tea),
        Pick("1-2", "tea", 2, "A", lots=({"lot": "L1", "quantity": 2},), **tea),
        Pick("2-5", "rice", Decimal("2.5"), "B", unit="kg"),
    )
    trips = (
        _trip(("A", "B"), first, 20, picker=1, begin=0),
        _trip(("BIG",), (Pick("3-1", "nut", 8, "BIG"),), 14, picker=2, begin=0),
        _trip(("BIG",), (Pick("3-1", "nut", 4, "BIG"),), 14, picker=2, begin=140),
    )
    plan = Plan(
        length=48,
        time=480,
        trips=trips,
        lower_bound=400,
        baseline=64,
        unbatched=96,
        errors={"<b>": "there is no <i>gold</i>"},
        late={"B": 80},
        split={"BIG": 2},
        shortages={"B": (tt.Shortage("rice", 4, Decimal("2.5")),)},
    )
    return problem, plan


def shift_plan(**changes):
    """Trips 2, 7, 8 and 5 of a night in which the clocks go forward. B is in both zones."""
    stock = [("1-2", "tea", 9), ("2-7", "rice", 9), ("4-3", "milk", 9), ("3-5", "tea", 9)]
    orders = {"A": {"tea": 2, "rice": 1}, "B": {"rice": 3, "milk": 1}, "C": {"tea": 1}}
    problem = BatchingProblem(
        tt.Blocks(4, 9),
        stock,
        orders | {"LATER": {"tea": 1}},
        {"orders": 2},
        "X1-1",
        times={"walk": 10},
        pickers=[{"name": "Ana", "hours": [[0, 400], [600, 4000]]}, {"name": "<Bo>"}],
        due={"A": 900},
        begin=datetime(2027, 3, 28, 1, 50, tzinfo=ZoneInfo("Europe/Berlin")),
        release={"C": 500},
        groups={"A": "DHL", "B": "UPS", "C": "UPS"},
        stations={"DHL": "X2-2"},
        zones={"cold": {"locations": ["4-*"], "start": "X1-4"}},
        goal={"orders": 3},
    ).replace(**changes)
    first, second = (1, 2) if problem.wall else (None, None)
    trips = [
        walked(problem, [("1-2", "tea", 2, "A"), ("2-7", "rice", 1, "A")], 2, "Ana", round=first),
        walked(problem, [("4-3", "milk", 1, "B")], 7, "<Bo>", round=first),
        walked(problem, [("1-2", "tea", 1, "C")], 8, "<Bo>", round=second),
        walked(problem, [("2-7", "rice", 3, "B")], 5, "Ana", round=first),
    ]
    trips = timed(problem, trips, Fraction())
    return problem, checked_plan(problem, trips, deferred=("LATER",), baseline_time=800)


def mended_plan():
    """Trip 1 got its rice, found no tea at 2-2 and goes on as trip 4. Trip 2 became trip 5."""
    stock = [("1-4", "rice", 9), ("2-2", "tea", 9), ("3-6", "tea", 9), ("3-8", "nut", 9)]
    orders = {"A": {"rice": 1, "tea": 2, "nut": 1}, "B": {"tea": 1}, "C": {"nut": 1}}
    problem = BatchingProblem(tt.Blocks(3, 9), stock, orders, {"orders": 1}, "X1-1", pickers=2)
    picks = [("1-4", "rice", 1, "A"), ("3-6", "tea", 2, "A"), ("3-8", "nut", 1, "A")]
    way = ["X1-1", "1-4", "2-2", "3-6", "3-8", "X1-1"]
    trips = [
        walked(problem, picks, 4, 1, way, begun=True, done=1, replaces=(1,), begin=0),
        walked(problem, [("3-8", "nut", 1, "C")], 3, 2),
        walked(problem, [("3-6", "tea", 1, "B")], 5, 2, replaces=(2,)),
    ]
    paper = {"withdrawn": (1, 2), "issued": (4, 5), "reassigned": (3,)}
    trips = timed(problem, trips, Fraction())
    return problem, checked_plan(problem, trips, empty=(("2-2", "tea"),), **paper)


def walked(problem, picks, number, picker, way=None, **others):
    orders = tuple(dict.fromkeys(order for *_, order in picks))
    site = problem.site_for(problem.zone_of(picks[0][0]), problem.groups.get(orders[0]))
    way = way or [site.start, *(pick[0] for pick in picks), site.end[0]]
    return Trip(
        orders=orders,
        length=sum(map(problem.layout.distance, way, way[1:])),
        stops=tuple(Pick(*pick) for pick in picks),
        walk=tuple(way),
        number=number,
        picker=picker,
        **others,
    )


def untimed(problem, plan):
    blank = dict.fromkeys(("time", "picker", "begin", "finish"))
    trips = tuple(dataclasses.replace(trip, **blank) for trip in plan.trips)
    return (
        problem.replace(times=None, pickers=None, due=None),
        dataclasses.replace(plan, trips=trips, time=None, late={}, lower_bound=40),
    )


def _trip(orders, picks, length, picker, begin):
    times = {"time": 10 * length, "begin": begin, "finish": begin + 10 * length}
    return Trip(orders=orders, length=length, stops=picks, walk=(), picker=picker, **times)
