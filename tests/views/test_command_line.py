import errno
import json
import sys

import pytest

import tsptransform as tt
from tests.support.command_line import run
from tests.support.samples import as_matrix


@pytest.fixture(autouse=True)
def _in_a_folder_of_problems(problem, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    tt.write(problem, "order.json")
    tt.write(problem, "order.svg")
    tt.write(as_matrix(problem), "matrix.json")
    tt.export(problem, "order.atsp")


def test_solve_prints_the_route_and_draws_it(tmp_path):
    result = run("solve", "order.json", "--json", "--plot", "route.svg")
    length = json.loads(result.stdout)["length"]
    assert f"Length {length}, optimal" in (tmp_path / "route.svg").read_text("utf-8")


def test_decode_draws_the_route(tmp_path):
    tour = tt.solve(tt.read("order.atsp")).tour
    (tmp_path / "tour.txt").write_text(" ".join(map(str, tour)))
    assert run("decode", "order.atsp", "tour.txt", "--plot", "route.html").exit_code == 0
    assert "<strong>nut</strong>" in (tmp_path / "route.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("file", "picture", "reason"),
    [
        ("order.json", "route.jpg", "must end in .png, .svg or .html"),
        ("order.json", "nowhere/route.svg", "folder does not exist"),
        ("order.json", "route.png", "needs the package matplotlib"),
        ("matrix.json", "route.svg", ".html still gives the pick sheet"),
        ("order.atsp", "route.html", "only a picking problem"),
        ("order.svg", "order.svg", "would overwrite an input"),
    ],
)
def test_an_impossible_picture_is_refused_before_solving(file, picture, reason, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    monkeypatch.setattr(tt, "solve", lambda *_, **__: pytest.fail("it began to solve"))
    result = run("solve", file, "--plot", picture)
    assert (result.exit_code, result.stdout) == (2, "")
    assert reason in result.stderr


def test_a_failed_picture_does_not_lose_the_route(monkeypatch):
    def full_disk(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr("os.replace", full_disk)
    result = run("solve", "order.json", "--json", "--plot", "route.svg")
    assert result.exit_code == 2
    assert "cannot be written" in result.stderr
    assert len(json.loads(result.stdout)["stops"]) == 3
