import re
import runpy
from pathlib import Path

ROOT = Path(__file__).parents[2]


def test_the_example_draws_each_picture_of_the_gallery(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(ROOT / "examples" / "gallery.py"), run_name="__main__")
    gallery = (ROOT / "docs" / "sheets.md").read_text("utf-8").partition("## Gallery")[2]
    assert {path.name for path in tmp_path.iterdir()} == set(re.findall(r"images/(.*)\)", gallery))
