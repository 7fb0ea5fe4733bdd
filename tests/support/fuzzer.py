"""Feeds damaged files to our parsers. Each must end in a result or in one of our errors.

For a long run: python -m tests.support.fuzzer FILES_OF_EACH_KIND [SEED]
"""

import json
import random
import signal
import sys
import tempfile
import traceback
import warnings
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import tsptransform as tt
from tests.support.mutations import mutated
from tsptransform.formats.times_text import parse_times
from tsptransform.model.walks import in_code_order, route_through

MOST_BYTES, MOST_CPU_SECONDS = 3 * 2**30, 30
CODES = {"pattern": "{aisle}-{cell}", "aisles": ["1", "2", "3"], "codes_per_cell": 1}
LAYOUTS = [
    tt.Blocks(3, 6, 2, front_gap=2, codes=CODES),
    tt.Blocks(
        3,
        6,
        2,
        depot={"at": "X1-1", "distance": 2},
        cross_cells=2,
        closed=["3/2"],
        one_way={"1": "to-back"},
    ),
    tt.Fishbone(5, 6, aisle_pitch=2.5),
    tt.Graph(
        [("X1-1", "b", 4), ("b", "c"), ("c", "b", 9, True)],
        {"X1-1": (0, 0), "b": (4, 0), "c": (4, 3)},
        locations={"1-2": (1, 1), "2-5": (3, -1)},
        reach=2,
    ),
    tt.Floors({"G": tt.Blocks(3, 6), "M": tt.Graph([("a", "b", 1)])}, [("G:X2-1", "M:a", 5)]),
    tt.Matrix(["X1-1", "1-2", "2-5"], [[0, 1, 2], [1, 0, 2.5], [2, 2, 0]]),
]
STOCK = [("1-2", "A", 2), ("2-5", "A", 1), ("2-5", "B", 3)]
PLAIN = tt.Problem(tt.Blocks(3, 6), STOCK, {"A": 3, "B": 1}, "X1-1")
TIMES = {"walk": 0.8, "trip": 9, "stop": 6, "piece": 2, "at": {"1-2": 20}}
TIMED = PLAIN.replace(
    demand={"A": 2.5, "C": 1}, partial=True, times=TIMES | {"fields": {"cell": {"5": 1}}}
)
GTSP = tt.GTSP([[0, 1, 5, 9], [1, 0, 2, 7], [5, 2, 0, 3], [9, 7, 3, 0]], [[0], [1, 2], [3]])
POINTS = (
    "TYPE: TSP\nDIMENSION: 3\nEDGE_WEIGHT_TYPE: {}\n"
    "NODE_COORD_SECTION\n1 0 0\n2 3 4.5\n3 6 1\nEOF\n"
)
BATCHING = {key: PLAIN.to_dict()[key] for key in ("version", "layout", "start", "stock")} | {
    "orders": {"1001": {"A": 2, "B": 0.5}, "1002": {"A": 1}, "1003": {"B": 2}, "1004": {"C": 1}},
    "cart": {"orders": 2, "weight": 1.5, "boxes": 8},
    "items": {"A": {"weight": 0.4}, "B": {"weight": 1}},
    "loads": {"1001": {"boxes": 2}, "1002": {"boxes": 1}},
    "times": TIMES,
    "pickers": 2,
    "due": {"1001": 30},
}


def any_route(problem):
    """Without a solver, whose time is no parser's fault."""
    if isinstance(problem, tt.Problem):
        assert problem.candidates.ticks.min() >= 0
        return route_through(problem, in_code_order(problem))[0]
    tour = problem.quick_tour()
    return tt.Route(length=problem.length(tour), tour=[node + 1 for node in tour])


def use_problem(path):
    problem = tt.read(path, partial=True)
    if isinstance(problem, tt.BatchingProblem):
        tt.write(problem, path)
        tt.batch(problem, time_limit=0.02)
        return
    route = any_route(problem)
    try:
        tt.check(problem, route)
        for thing, read in ((problem, lambda p: tt.read(p, partial=True)), (route, tt.read_route)):
            tt.write(thing, path)
            read(path)
    except tt.TspTransformError as error:
        raise AssertionError("what was accepted does not come back") from error


def use_layout(path):
    layout = tt.read_layout(path)
    tt.write(layout, path)
    layout.distance("1-2", "X1-1")


def use_route(problem, read=tt.read_route):
    def use(path):
        route = read(path)
        with suppress(tt.TourError):
            tt.check(problem, route)
        tt.write(route, path)

    return use


def kinds(folder):
    """For each kind of file: sound samples, each with what is done with it, and where it lies."""

    def text(thing, format=None):
        tt.write(thing, folder / "sample", format)
        return (folder / "sample").read_text("utf-8")

    problems = [
        PLAIN.replace(layout=layout, end=["X1-1", "2-5"], times=TIMES) for layout in LAYOUTS
    ]
    tsplib = [text(GTSP), text(tt.TSP(GTSP.weights), "UPPER_ROW")]
    found = {
        "problem": [(text(problem), use_problem) for problem in [TIMED, *problems]],
        "layout": [(text(layout.replace(start="X1-1")), use_layout) for layout in LAYOUTS],
        "route": [
            (text(replace(any_route(problem), details={"arcs": 1})), use_route(problem))
            for problem in (TIMED, GTSP)
        ],
        "hessler-irnich": [(text(PLAIN, "hessler-irnich"), use_problem)],
        "tsplib": [
            (s, use_problem) for s in [*tsplib, *map(POINTS.format, ["EUC_2D", "GEO", "GEOM"])]
        ],
        "times": [
            (
                "walk=0.8,stop=6,at:1-2=20,cell:5=1",
                lambda p: PLAIN.replace(times=parse_times(p.read_text("latin-1"))),
            )
        ],
        "tour": [],
        "export": [],
    }
    (folder / "day.json").write_text(json.dumps(BATCHING), "utf-8")
    day = tt.read(folder / "day.json")
    found["batching"] = [(text(day), use_problem)]
    found["plan"] = [(text(tt.batch(day)), use_route(day, tt.read))]
    found["many orders"] = [(_many_orders(text(PLAIN, "hessler-irnich")), use_problem)]
    for kind in ("gtsp", "atsp", "tsp"):
        file, tour = folder / f"order.{kind}", folder / f"{kind}.tour"
        tt.export(TIMED if kind == "atsp" else PLAIN, file, kind)
        solved = tt.solve(tt.read(file), "highs" if kind != "gtsp" else None)
        tt.write(solved, tour, "tour")
        listed = " ".join(str(node - 1) for node in solved.tour)
        for sample in (tour.read_text("utf-8"), f"{len(solved.tour)}\n{listed}\n", text(solved)):
            found["tour"].append((sample, lambda path, file=file: tt.decode(file, path)))
        for part in ("", ".decode.json"):
            found["export"].append(_export_sample(file, part, tour))
    return found


def _many_orders(text):
    head = text[: text.index("ORDER_SECTION")].replace(
        "ARTICLE_S", "PICKER_CAPACITY : 4\nARTICLE_S"
    )
    orders = [f"NUM_ARTICLES_IN_ORDER : 1\nID {sku} QUANTITY 2\n" for sku in (0, 1)]
    return f"{head}ORDER_SECTION\nNUM_ORDERS : 2\n{''.join(orders)}EOF\n"


def _export_sample(file, part, tour):
    sound = {end: Path(f"{file}{end}").read_bytes() for end in ("", ".decode.json")}

    def use(path):
        copy = file.with_name("copy")
        for end, data in (sound | {part: path.read_bytes()}).items():
            Path(f"{copy}{end}").write_bytes(data)
        tt.decode(copy, tour)

    return sound[part].decode("utf-8"), use


def fuzz(count, seed):
    """For each kind, the numbers of files accepted and refused; and the faults found."""
    tally, faults = {}, {}
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "damaged")
        for kind, samples in kinds(Path(folder)).items():
            tally[kind] = [0, 0]
            for number in range(count):
                draw = random.Random(f"{seed} {kind} {number}")
                sample, use = draw.choice(samples)
                path.write_bytes(data := mutated(sample, draw))
                _allow(MOST_CPU_SECONDS)
                try:
                    use(path)
                    tally[kind][0] += 1
                except tt.TspTransformError:
                    tally[kind][1] += 1
                except Exception as error:
                    place = traceback.extract_tb(error.__traceback__)[-1]
                    where = f"{kind}, {place.filename}:{place.lineno}, {error.__cause__!r:.200}"
                    faults.setdefault(where, f"{where}: {error!r:.200}\n{number}: {data!r:.1200}")
                _allow(0)
    return tally, list(faults.values())


def _allow(seconds):
    if hasattr(signal, "setitimer"):
        signal.setitimer(signal.ITIMER_PROF, seconds)


def _overrun(*_):
    raise RuntimeError(f"more than {MOST_CPU_SECONDS} s of CPU time")


if __name__ == "__main__":
    if sys.platform == "linux":
        import resource

        resource.setrlimit(resource.RLIMIT_DATA, (MOST_BYTES, MOST_BYTES))
    if hasattr(signal, "SIGPROF"):
        signal.signal(signal.SIGPROF, _overrun)
    warnings.simplefilter("error", RuntimeWarning)
    warnings.simplefilter("ignore", tt.TspTransformWarning)
    counts, found = fuzz(int(sys.argv[1]), sys.argv[2] if sys.argv[2:] else 0)
    print(json.dumps(counts), *found, sep="\n\n")
    sys.exit(bool(found))
