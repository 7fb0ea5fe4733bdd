import json
import shutil
import signal
import sys
from pathlib import Path
from urllib.request import ProxyHandler, build_opener

import pytest

import tsptransform as tt
from tsptransform.desk.folder import Folder

STORED = Path(__file__).parents[1] / "formats" / "version_1" / "desk"


def test_a_folder_of_version_1_opens_though_its_earlier_days_are_gone():
    folder = Folder(STORED)
    assert (folder.head.throw_away, folder.head.to_print, folder.head.hand_over) == (
        (2,),
        (9,),
        (4,),
    )
    (step,) = folder.history()
    assert (step.closed, step.begun, step.done, step.pickers) == (("4",), (1, 3), (1,), "3")


@pytest.mark.parametrize(
    ("head", "reason"),
    [
        ({"version": 2}, "has version 2"),
        ({"step": 3}, "step must be as the desk wrote it"),
        ({"step": "../step.json"}, "outside the folder"),
        ({"step": "days/gone.json"}, "days/gone.json: cannot be read"),
    ],
)
def test_a_damaged_folder_is_named(tmp_path, head, reason):
    root = shutil.copytree(STORED, tmp_path / "desk")
    (root / "desk.json").write_text(json.dumps(head))
    with pytest.raises(tt.InputError, match=reason):
        Folder(root)


@pytest.mark.skipif(sys.platform == "win32", reason="links need a privilege there")
def test_nothing_is_written_through_a_link_that_leads_out(tmp_path):
    folder = Folder(tmp_path / "desk")
    (tmp_path / "elsewhere").mkdir()
    (folder.root / "days").symlink_to(tmp_path / "elsewhere")
    with pytest.raises(tt.InputError, match="outside the folder"):
        folder.keep("days/today/exports", "stock", "stock.csv", b"text")
    assert list((tmp_path / "elsewhere").iterdir()) == []


@pytest.mark.skipif(sys.platform == "win32", reason="Ctrl-C cannot be sent to one process there")
def test_ctrl_c_ends_the_desk_quietly(desk):
    with build_opener(ProxyHandler({})).open(desk.address) as page:
        assert b"Try the example" in page.read()
    desk.process.send_signal(signal.SIGINT)
    assert desk.process.wait() == 0
