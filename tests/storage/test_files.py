"""What users have stored of a replay or a slotting must open for good."""

import json
from pathlib import Path

import pytest

import tsptransform as tt

FOLDER = Path(__file__).parents[1] / "formats" / "version_1"


def test_a_stored_replay():
    replay = tt.read(FOLDER / "replay.json")
    assert (replay.walked, replay.against.length) == ((445.8, 445.8, 2.476667), 368.4)
    assert ([day.orders for day in replay.days], list(replay.errors)) == ([12, 2], ["2026-03-09"])


def test_a_stored_slotting():
    slotting = tt.read(FOLDER / "slotting.json")
    assert slotting.moves[0] == tt.Move("HONEY", "A-05-18-1", "A-01-14-1", 48)
    assert (slotting.moves[-1].source, slotting.trips[0].length, slotting.payback > 5) == (
        None,
        65.4,
        True,
    )


@pytest.mark.parametrize("name", ["replay.json", "slotting.json"])
def test_a_stored_result_is_written_and_drawn_again(name, tmp_path):
    result = tt.read(FOLDER / name)
    tt.write(result, tmp_path / name)
    assert (
        json.loads((FOLDER / name).read_text()).items()
        <= json.loads((tmp_path / name).read_text()).items()
    )
    tt.plot(result, path=tmp_path / "pages")
    assert f"{result.saving:.1%}" in (tmp_path / "pages" / "index.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("document", "message"),
    [
        ({"version": 2, "moves": []}, "has version 2"),
        ({"moves": [{"sku": "A", "quantity": 1}]}, "entry 1 of moves: it lacks the key 'to'"),
        ({"days": [{"date": "2026-03-02", "orders": 1, "planned": {"length": -1}}]}, "length"),
    ],
)
def test_a_broken_file_is_named(document, message, tmp_path):
    (tmp_path / "result.json").write_text(json.dumps(document))
    with pytest.raises(tt.InputError, match=message):
        tt.read(tmp_path / "result.json")
