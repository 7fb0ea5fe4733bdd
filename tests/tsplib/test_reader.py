import csv

import numpy as np
import pytest

import tsptransform as tt
from tsptransform.tsplib.reader import TRIANGLES, parse_problem, parse_tour
from tsptransform.tsplib.writer import problem_lines

WEIGHTS = [[0, 1, 2, 3], [1, 0, 4, 5], [2, 4, 0, 6], [3, 5, 6, 0]]
EXPLICIT = "TYPE: TSP\nDIMENSION: 4\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: {}\n"
FILE = EXPLICIT.format("UPPER_ROW") + "EDGE_WEIGHT_SECTION\n1 2 3\n4 5\n6\nEOF\n"
SETS = FILE.replace("TSP", "GTSP").replace(
    "EOF", "GTSP_SETS: 2\nGTSP_SET_SECTION\n1 1 2 -1\n2 3 4 -1"
)


@pytest.mark.parametrize(
    ("matrix_formats", "numbers"),
    [
        (["UPPER_ROW", "LOWER_COL"], "1 2 3 4 5 6"),
        (["LOWER_ROW", "UPPER_COL"], "1 2 4 3 5 6"),
        (["UPPER_DIAG_ROW", "LOWER_DIAG_COL"], "0 1 2 3 0 4 5 0 6 0"),
        (["LOWER_DIAG_ROW", "UPPER_DIAG_COL"], "0 1 0 2 4 0 3 5 6 0"),
    ],
)
def test_each_triangular_format(matrix_formats, numbers):
    for matrix_format in matrix_formats:
        text = EXPLICIT.format(matrix_format) + f"EDGE_WEIGHT_SECTION\n{numbers}"
        assert parse_problem(text).weights.tolist() == WEIGHTS


@pytest.mark.parametrize(
    ("weight_type", "point", "distance"),
    [
        ("EUC_2D", "1.5 2", 3),
        ("EUC_3D", "2 3 6", 7),
        ("MAN_2D", "1.2 -2.4", 4),
        ("MAN_3D", "1 2 3", 6),
        ("MAX_2D", "1 -2.5", 3),
        ("MAX_3D", "1 2 -9", 9),
        ("CEIL_2D", "1 1", 2),
        ("ATT", "30 40", 16),
        ("GEO", "0 1.30", 167),
        ("GEOM", "0 1.5", 166_986),
        ("XRAY1", "350 2 3", 1000),
        ("XRAY2", "350 2 3", 800),
    ],
)
def test_each_distance_function(weight_type, point, distance):
    origin = " 0" * len(point.split())
    header = f"TYPE: TSP\nDIMENSION: 2\nEDGE_WEIGHT_TYPE: {weight_type}\n"
    problem = parse_problem(f"{header}NODE_COORD_SECTION\n2 {point}\n1{origin}")
    assert problem.weights[0, 1] == distance


@pytest.mark.parametrize("matrix_format", ["FULL_MATRIX", *TRIANGLES])
@pytest.mark.parametrize("kind", [tt.GTSP, tt.CTSP])
def test_what_is_written_reads_back(matrix_format, kind):
    problem = kind(np.array(WEIGHTS) / 4, [[3, 0], [1], [2]], name="four")
    again = parse_problem("".join(problem_lines(problem, matrix_format=matrix_format)))
    assert (type(again), again.name, again.clusters) == (kind, "four", problem.clusters)
    assert (again.weights == problem.weights).all()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            FILE.replace("6\nEOF\n", ""),
            "line 7: .* after 5 weights, but should have 6; is the file",
        ),
        (FILE.replace("4 5", "4 x"), "line 7: 'x' is not a finite number"),
        (FILE.replace("4 5", "nan 5"), "line 7: 'nan' is not a finite number"),
        (FILE.replace("4 5", "4 -5"), "row 2, column 4 is -5"),
        (FILE.replace("DIMENSION", "DIMENSON"), "line 2: .*did you mean 'DIMENSION'"),
        (FILE.replace(": 4", ": 4000000"), "line 2: DIMENSION .* beyond the limit of 10,000"),
        (FILE.replace("TYPE: TSP", "TYPE: CVRP"), "a CVRP file is not"),
        (FILE.replace("EXPLICIT", "SPECIAL"), "no defined distance"),
        (FILE.replace("EOF", "FIXED_EDGES_SECTION\n1 2\n-1"), "line 9: fixed edges"),
        (SETS.replace("3 4 -1", "3 4"), "1 complete sets, but should have 2"),
        (SETS.replace("3 4 -1", "3 3 4 -1"), "line 12: node 3 is listed twice"),
        (SETS.replace("3 4 -1", "3 5 -1"), "node 5 is not between 1 and 4"),
    ],
)
def test_a_bad_file_is_refused_with_its_line(text, message):
    with pytest.raises(tt.InputError, match=message):
        parse_problem(text)


@pytest.mark.parametrize(
    "text",
    [
        "NAME : x\nTYPE : TOUR\nDIMENSION : 4\nTOUR_SECTION\n4\n1\n3\n2\n-1\nEOF\n",
        "4\n3 0 2\n1\n",
        "4 1 3 2",
        "4 1 3 2 4",
        "[3, 0, 2, 1]",
        "3 0 2 1 3",
    ],
)
def test_tours_of_lkh_concorde_and_plain_lists(text):
    assert parse_tour(text, tt.TSP(WEIGHTS)).nodes == [3, 0, 2, 1]


def test_a_list_that_is_a_gtsp_tour_either_way_is_not_guessed():
    problem = tt.GTSP(np.ones((6, 6)), [[0, 1, 2], [3, 4, 5]])
    assert parse_tour("3 4", problem).nodes == [2, 3]
    assert parse_tour("2 3", problem).nodes == [2, 3]
    with pytest.raises(tt.TourError, match="from 0 or from 1"):
        parse_tour("2 5", problem)


def rows_of(path):
    with open(path) as file:
        return list(csv.DictReader(file))


def test_every_published_tsplib_file_is_read_and_its_tour_measures_its_optimum(published):
    folder, measured = published("tsplib"), 0
    for row in rows_of(folder / "optima.csv"):
        path = folder / row["type"].lower() / f"{row['name']}.{row['type'].lower()}"
        if row["name"] == "linhp318":
            with pytest.raises(tt.InputError, match="fixed edges"):
                tt.read(path)
            continue
        problem, tour = tt.read(path), folder / "tours" / f"{row['name']}.opt.tour"
        assert (problem.kind, len(problem)) == (row["type"].lower(), int(row["nodes"]))
        if tour.exists():
            assert problem.length(parse_tour(tour.read_text(), problem).nodes) == int(
                row["optimum"]
            )
            measured += 1
    assert measured == 29


@pytest.mark.parametrize(
    ("name", "length"), [("pcb442", 221_440), ("gr666", 423_710), ("att532", 309_636)]
)
def test_the_specifications_canonical_tours(published, name, length):
    problem = tt.read(published("tsplib") / "tsp" / f"{name}.tsp")
    assert problem.length(range(len(problem))) == length


def test_every_published_gtsplib_tour_measures_its_length(published):
    folder = published("gtsplib")
    rows = rows_of(folder / "optima.csv")
    assert len(rows) == 85
    for row in rows:
        problem = tt.read(folder / "instances" / f"{row['name']}.gtsp")
        tour = (folder / "tours" / f"{row['name']}.{row['best_known']}.tour").read_text()
        assert problem.length(parse_tour(tour, problem).nodes) == int(row["best_known"])
