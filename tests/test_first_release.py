"""Programs written against the first release keep working.

`first_release.json` was taken from that release (adb0555), and is never written anew.
"""

import json
from operator import attrgetter
from pathlib import Path

import pytest

from tests.support.command_line import run
from tests.support.interface import MODULES, flags, parameters

RELEASE = json.loads(Path(__file__).with_name("first_release.json").read_text("utf-8"))


@pytest.mark.parametrize("name", RELEASE["names"])
def test_a_name_keeps_its_parameters_and_defaults(name):
    module, path = name.split(":")
    assert path.split(".")[0] in MODULES[module].__all__
    then, found = RELEASE["names"][name], attrgetter(path)(MODULES[module])
    assert set(then.get("bases", ())) <= {base.__name__ for base in getattr(found, "__mro__", ())}
    assert then.get("exit_status") == getattr(found, "exit_status", None)
    if "parameters" in then:
        now = parameters(found)
        kept = set()
        for place, old in enumerate(then["parameters"]):
            rivals = now if old[0] == "*" else [p for p in now[place : place + 1] if p[0] != "*"]
            # One that was required may have gained a default.
            same = {
                p for p in rivals if old.lstrip("*") in (p.lstrip("*"), p.lstrip("*").split("=")[0])
            }
            assert same, f"{old} has changed"
            kept |= same
        assert [new for new in now if new not in kept and "=" not in new] == []


@pytest.mark.parametrize("command", RELEASE["commands"])
def test_a_command_keeps_its_arguments_and_flags(command):
    then, now = dict(RELEASE["commands"][command]), flags()[command]
    arguments = then.pop("arguments")
    assert len(now.pop("arguments")) >= len(arguments)
    for flag, old in then.items():
        new = now[flag]
        assert (new.get("values"), new.get("default")) == (old.get("values"), old.get("default"))
        assert new.get("repeats", False) >= old.get("repeats", False)
        assert "choices" not in new or set(old.get("choices", [None])) <= set(new["choices"])
    assert all(then.get(flag, {}).get("required") for flag in now if now[flag].get("required"))


def test_the_solvers_keep_their_names():
    assert set(RELEASE["solvers"]) <= set(run("solvers").stdout.split())
