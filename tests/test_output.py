import os
import re
import tempfile
from pathlib import Path

import pytest

import tsptransform as tt
from tsptransform import output


def listed(folder):
    return sorted(path.name for path in folder.rglob("*"))


def write(path):
    output.write_lines(path, ["finished work"])


def test_a_check_leaves_no_trace(tmp_path):
    (tmp_path / "old.csv").write_text("old")
    for name in ("old.csv", "new.csv"):
        output.require_writable(tmp_path / name)
    output.require_writable_folder(tmp_path / "new" / "sheets")
    output.require_writable(os.devnull)
    assert (listed(tmp_path), (tmp_path / "old.csv").read_text()) == (["old.csv"], "old")


@pytest.mark.parametrize("check", [output.require_writable, output.require_writable_folder])
@pytest.mark.parametrize(
    "name", ["file/below", "long" * 100, "nul\0", "a?b" if os.name == "nt" else "/proc/a"], ids=len
)
def test_what_cannot_be_written_is_refused_beforehand(tmp_path, check, name):
    (tmp_path / "file").touch()
    with pytest.raises(tt.InputError, match=r"cannot be|must be a path"):
        check(tmp_path / name)
    assert listed(tmp_path) == ["file"]


@pytest.mark.skipif(os.name != "nt", reason="elsewhere an open file can be replaced")
def test_a_file_that_is_open_in_another_program(tmp_path):
    with open(tmp_path / "routes.csv", "w"):
        with pytest.raises(tt.InputError, match="open in another program"):
            output.require_writable(tmp_path / "routes.csv")
        with pytest.raises(tt.InputError, match=r"routes-rescued-1\.csv instead"):
            output.write_or_rescue(tmp_path / "routes.csv", write)


def test_finished_work_is_rescued_beside_its_place_and_overwrites_nothing(tmp_path):
    (tmp_path / "routes.csv").mkdir()
    for number in (1, 2):
        with pytest.raises(tt.InputError, match=rf"a folder; the result is in .*-{number}\.csv"):
            output.write_or_rescue(tmp_path / "routes.csv", write)
        assert (tmp_path / f"routes-rescued-{number}.csv").read_text() == "finished work"
    assert len(listed(tmp_path)) == 3


def test_finished_work_outlives_its_folder(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    with pytest.raises(tt.InputError, match="does not exist") as caught:
        output.write_or_rescue(tmp_path / "gone" / "routes.csv", write)
    rescued = Path(re.search("the result is in (.*) instead", str(caught.value))[1])
    assert (rescued.suffix, rescued.read_text()) == (".csv", "finished work")


def test_a_write_that_fails_halfway_keeps_the_old_file(tmp_path):
    def lines():
        yield "new"
        raise KeyboardInterrupt

    (tmp_path / "routes.csv").write_text("old")
    with pytest.raises(KeyboardInterrupt):
        output.write_lines(tmp_path / "routes.csv", lines())
    assert (listed(tmp_path), (tmp_path / "routes.csv").read_text()) == (["routes.csv"], "old")
