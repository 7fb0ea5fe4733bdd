"""The search by itself, with no proof to mend what it misses."""

import math

import numpy as np
import pytest
from hypothesis import assume, given, settings

import tsptransform as tt
from tests.batching.brute_force import best_standing
from tests.batching.searches import assert_feasible, day_of, searched, whole
from tests.batching.support import day, small_problems, verify
from tsptransform.planning.batching import distances, solutions
from tsptransform.planning.batching.search.annealer import AnnealingRun
from tsptransform.planning.batching.search.driver import perform
from tsptransform.planning.batching.search.models import CostModels
from tsptransform.planning.batching.search.parameters import Phase
from tsptransform.planning.batching.search.parts import bearings, joined, neighbourhoods, parts_of
from tsptransform.runtime.compiler.kernels import forced


@settings(max_examples=40)
@given(small_problems() | small_problems(timed=True))
def test_it_finds_the_optimum_of_tiny_problems(problem):
    assume(problem.layout.is_connected)
    today = day_of(problem)
    assume(today.names and not today.errors and today.workload.is_whole.all())
    search = searched(today.workload, 2e7)
    assert_feasible(today.workload, search.best)
    found = [figure * today.workload.unit for figure in search.objective[3:]]
    assert found == pytest.approx(list(map(float, best_standing(problem))), rel=1e-6, abs=1e-5)


@pytest.mark.parametrize("bins", [1, 3])
def test_python_and_machine_code_search_alike(bins):
    workload = day_of(day(7, bins=bins, pickers=2, due={"o1": 30, "o5": 60})).workload
    found = []
    for mode in ("python", "compiled"):
        with forced(mode):
            found.append(searched(workload, 4e5).best)
    assert found[0].allocation.tolist() == found[1].allocation.tolist()
    assert [c.orders.tolist() for c in found[0].carts] == [
        c.orders.tolist() for c in found[1].carts
    ]


@pytest.mark.parametrize(
    ("layout", "ends", "kind"),
    [
        (tt.Blocks(40, 50, 3, cell_pitch=1.5), ["X1-1", "7-7"], distances.GRID),
        (tt.Blocks(40, 50, 2, depot={"at": "X1-3", "distance": 2}), ["depot"], distances.GRID),
        (tt.Blocks(40, 50, 3, closed=["X2/3"]), ["X4-9", "7-7"], distances.BY_JUNCTIONS),
        (tt.Fishbone(41, 60), ["depot"], distances.BY_JUNCTIONS),
        (tt.Blocks(40, 50, one_way={"3": "to-back"}), ["X2-9"], distances.FULL),
    ],
)
def test_distances_among_many_locations_are_the_layouts(layout, ends, kind):
    stock = [(place, "A", 1) for place in layout.storage() if place != "depot"]
    problem = tt.BatchingProblem(layout, stock, {"x": {"A": 1}}, {"orders": 1}, "3-3", ends)
    workload = day_of(problem).workload
    found = CostModels(workload).distances
    assert all(part.flags.c_contiguous for part in found[2:])  # or else it is compiled anew
    stops = [*np.random.default_rng(0).integers(len(stock), size=25).tolist(), 0, 1]
    names = [workload.locations[stop] for stop in stops]
    true = layout.ticks([*names, "3-3"], [*names, *ends])
    true = np.column_stack([true[:, : len(names)], true[:, len(names) :].min(axis=1)])
    true[-1, -1] = 0  # an empty cart goes nowhere
    legs = [
        [distances.leg(found, a, b) for b in [*stops, len(stock)]] for a in [*stops, len(stock)]
    ]
    assert (found.kind, np.array(legs)) == (
        kind,
        pytest.approx(true * workload.walk_cost, rel=1e-6),
    )


@pytest.mark.parametrize("timed", [0, 1, 90])
def test_parts_improved_apart_overdraw_no_bin_and_make_no_order_late(timed):
    due = {f"o{number}": 300 + 12 * number for number in range(timed)}
    workload = day_of(day(90, **({"pickers": 3, "due": due} if timed else {}))).workload
    models, random = CostModels(workload), np.random.default_rng(0)
    solution = solutions.queued(workload, solutions.first_come(workload))
    before = solutions.standing(workload, solution)
    for _ in range(3):
        groups = neighbourhoods(workload, solution, 4, bearings(workload), random)
        parts = parts_of(workload, solution, groups, random)
        runs = [AnnealingRun(part, Phase(1.0, 0.1), 1e7, math.inf, 1) for part in parts]
        solution = joined(parts, [perform(models, run) for run in runs])
        assert_feasible(workload, solution)
    lateness, cost = solutions.standing(workload, solution)
    assert (len(parts), before[0], lateness) == (4, 0, 0)
    assert cost < 0.9 * before[1]


def test_the_same_seed_gives_the_same_plan_on_any_number_of_workers():
    workload = day_of(day(520, bins=1)).workload  # enough orders for two parts
    one, two = (searched(workload, 1e8, jobs).best for jobs in (1, 2))
    assert_feasible(workload, two)
    assert [c.orders.tolist() for c in one.carts] == [c.orders.tolist() for c in two.carts]


def test_workers_route_the_final_trips_as_one_process_does():
    problem = day(90, cart={"orders": 2})
    alone, together = (tt.batch(problem, method="first-come", jobs=jobs) for jobs in (1, 2))
    verify(problem, together)
    assert alone == together


def test_parts_get_matrices_of_their_own_where_none_holds_all_locations():
    layout = tt.Blocks(22, 150, one_way={"2": "to-back"}, start="X1-1")
    stock = [(place, "AB"[index % 2], 1) for index, place in enumerate(layout.storage())]
    orders = {str(number): {"A": 1, "B": 2} for number in range(6)}
    workload = day_of(tt.BatchingProblem(layout, stock, orders, {"orders": 3})).workload
    assert CostModels(workload).distances is None
    search = searched(workload, 1e7)
    assert_feasible(workload, search.best)
    assert search.best.cost <= solutions.first_come(workload).cost


@pytest.mark.parametrize(
    "name",
    [
        "bahceci-oncan/Pr_30_1_30_Store1_12",
        "foodmart/d5_ord13",
        "kris-small/small_1",
        "muter-oncan/20_24_8",
    ],
)
def test_published_optima(published, name):
    folder = published("batching")
    row = next(
        r for r in (folder / "best-known.csv").read_text().split("\n") if f"{name}.json" in r
    )
    plan = tt.batch(tt.read(folder / f"{name}.json"))
    assert (plan.time or plan.length, plan.late) == (pytest.approx(float(row.split(",")[3])), {})


def test_a_published_original_file(published):
    assert (
        tt.batch(tt.read(published("batching") / "original/muter-oncan--20_24_3.txt")).length == 580
    )


def test_the_charge_for_dispersion_empties_aisles_and_is_no_part_of_the_cost():
    problem = tt.generate_batch(orders=100, scatter=6, aisles=10, cart={"orders": 16}, seed=3)
    workload = day_of(problem).workload
    first = solutions.first_come(workload)
    part, heat = whole(workload, first), first.cost / 1000

    def aisles_entered(gathers):
        phase = Phase(heat, heat, gathers=gathers)
        run = AnnealingRun(part, phase, 1e8, math.inf, 0, progress=(0, 0.5))
        found = perform(CostModels(workload), run)
        assert_feasible(workload, found)
        tours = [[workload.locations[stop] for stop in cart.stops] for cart in found.carts]
        return sum(len({place.split("-")[0] for place in tour}) for tour in tours)

    assert aisles_entered(True) < 0.85 * aisles_entered(False)


def test_large_orders_are_cut_with_their_routes_in_view(published):
    folder = published("footwear-day")
    result = tt.replay(folder / "layout.json", folder / "history.csv", cart={"pieces": 24})
    assert result.planned.length <= 4650  # 4,915 if they are cut by load alone
