"""Programs written against a release keep working.

Each file in `releases/` was taken from the commit of its name, and is never written anew.
"""

import json
from operator import attrgetter
from pathlib import Path

import pytest

from tests.support.command_line import run
from tests.support.interface import MODULES, attributes, flags, parameters

RELEASES = {
    path.stem: json.loads(path.read_text("utf-8"))
    for path in sorted(Path(__file__).with_name("releases").glob("*.json"))
}


def pinned(part):
    return [(release, name) for release in RELEASES for name in RELEASES[release][part]]


@pytest.mark.parametrize(("release", "name"), pinned("names"))
def test_a_name_keeps_its_parameters_and_defaults(release, name):
    module, path = name.split(":")
    assert path.split(".")[0] in MODULES[module].__all__
    then, found = RELEASES[release]["names"][name], attrgetter(path)(MODULES[module])
    assert set(then.get("bases", ())) <= {base.__name__ for base in getattr(found, "__mro__", ())}
    assert then.get("exit_status") == getattr(found, "exit_status", None)
    if "attributes" in then:
        assert set(then["attributes"]) <= set(attributes(found))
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


@pytest.mark.parametrize(("release", "command"), pinned("commands"))
def test_a_command_keeps_its_arguments_and_flags(release, command):
    then, now = dict(RELEASES[release]["commands"][command]), flags()[command]
    arguments = then.pop("arguments")
    assert len(now.pop("arguments")) >= len(arguments)
    for flag, old in then.items():
        new = now[flag]
        assert (new.get("values"), new.get("default")) == (old.get("values"), old.get("default"))
        assert new.get("repeats", False) >= old.get("repeats", False)
        assert "choices" not in new or set(old.get("choices", [None])) <= set(new["choices"])
    assert all(then.get(flag, {}).get("required") for flag in now if now[flag].get("required"))


@pytest.mark.parametrize("release", RELEASES)
def test_the_solvers_keep_their_names(release):
    assert set(RELEASES[release]["solvers"]) <= set(run("solvers").stdout.split())
