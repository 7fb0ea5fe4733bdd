import pytest

import tsptransform as tt
from tests.support.command_line import run_json
from tests.support.samples import scattered

MODULES = {
    "sample_good": "import tsptransform as tt\nsolve = lambda m: tt.ATSP(m).quick_tour()",
    "sample_crashing": "import os\ndef solve(matrix): os.abort()",
    "sample_broken": "raise ImportError('no such library')",
    "sample_leaving": "raise SystemExit(1)",
}


@pytest.fixture(autouse=True)
def plug_ins(tmp_path, monkeypatch):
    info = tmp_path / "samples-1.dist-info"
    info.mkdir()
    (info / "METADATA").write_text("Name: samples\nVersion: 1\n")
    points = "".join(f"{name} = {name}:solve\n" for name in MODULES)
    (info / "entry_points.txt").write_text(f"[tsptransform.solvers]\n{points}")
    for name, code in MODULES.items():
        (tmp_path / f"{name}.py").write_text(code)
    monkeypatch.syspath_prepend(tmp_path)


def test_broken_plug_ins_do_not_break_the_others():
    listed = {solver["name"]: solver for solver in run_json("solvers")}
    assert [listed[name]["available"] for name in MODULES] == [True, True, False, False]
    assert tt.solve(scattered(3, 6), "sample_good").solver == "sample_good"
    with pytest.raises(tt.MissingSolverError, match="no such library"):
        tt.solve(scattered(3, 6), "sample_broken")


def test_a_plug_in_that_crashes_spares_the_caller():
    with pytest.raises(tt.SolverError, match="signal 6"):
        tt.solve(scattered(3, 6), "sample_crashing")


def test_a_warm_worker_does_not_hide_a_folder_added_to_the_path(tmp_path, monkeypatch):
    assert tt.solve(scattered(3, 6), "sample_good").solver == "sample_good"
    (later := tmp_path / "later").mkdir()
    (tmp_path / "sample_crashing.py").rename(later / "sample_crashing.py")
    monkeypatch.syspath_prepend(later)
    with pytest.raises(tt.SolverError, match="signal 6"):
        tt.solve(scattered(3, 6), "sample_crashing")
