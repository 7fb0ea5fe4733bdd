"""A small plan with one of every trouble, written out so that its pages can be foretold."""

import dataclasses
from datetime import datetime
from decimal import Decimal

import tsptransform as tt
from tsptransform.model.plans import BatchingProblem, Pick, Plan, Trip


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
