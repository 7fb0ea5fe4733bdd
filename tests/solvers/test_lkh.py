"""A stand-in for LKH 2, which hands in an ATSP's tour only when its run ends."""

import os
import sys
from contextlib import suppress

import pytest

import tsptransform as tt
from tsptransform.solvers import Lkh, Options

pytestmark = pytest.mark.skipif(os.name != "posix", reason="the stand-in is a script")

PROBLEM = tt.ATSP([[(b - a) % 5 for b in range(5)] for a in range(5)])
#: Its limit leaves out the preprocessing, and counts processor time, of which it gets only a part.
SCRIPT = """#!{python}
import pathlib, sys, time
lines = pathlib.Path(sys.argv[1]).read_text().splitlines()
given = dict(line.split(" = ") for line in lines)
assert "TOTAL_TIME_LIMIT" not in given
time.sleep(0.5 + 1.1 * float(given["TIME_LIMIT"]) if "TIME_LIMIT" in given else 0)
start = given.get("INITIAL_TOUR_FILE")
tour = pathlib.Path(start).read_text() if start else "0 1 2 3 4"
pathlib.Path(given["TOUR_FILE"]).write_text(tour)
"""


@pytest.fixture
def lkh_2(tmp_path):
    path = tmp_path / "LKH"
    path.write_text(SCRIPT.format(python=sys.executable))
    path.chmod(0o755)
    return Lkh(path)


def test_a_deadline_leaves_a_tour(lkh_2):
    for limit in (2, 8, 32):  # a slow machine only needs more tries
        with suppress(tt.SolverError):
            assert tt.solve(PROBLEM, lkh_2, time_limit=limit).length == 5
            return
    pytest.fail("no tour under any time limit")


def test_it_is_given_the_start(lkh_2):
    assert lkh_2.solve(PROBLEM, Options(start=[0, 2, 4, 1, 3])).tour == [0, 2, 4, 1, 3]
