"""What pip is asked to install on systems that lack some wheels."""

import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement

PROJECT = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
EXTRAS = PROJECT["optional-dependencies"]


def wanted(lines, system="linux", machine="x86_64"):
    there = {"sys_platform": system, "platform_machine": machine, "python_version": "3.12"}
    return [r for r in map(Requirement, lines) if not r.marker or r.marker.evaluate(there)]


def allows(requirements, name, version):
    return all(version in each.specifier for each in requirements if each.name == name)


def test_intel_macs_get_a_numba_that_has_wheels():
    intel = wanted(PROJECT["dependencies"], "darwin")
    assert allows(intel, "numba", "0.62.1")
    assert not allows(intel, "numba", "0.63")
    assert allows(wanted(PROJECT["dependencies"], "darwin", "arm64"), "numba", "0.63")


@pytest.mark.parametrize(
    ("system", "machine", "has_wheels"),
    [("win32", "ARM64", False), ("linux", "aarch64", False), ("win32", "AMD64", True)],
)
def test_all_extras_leave_out_elkai_where_it_has_no_wheels(system, machine, has_wheels):
    assert any("lkh" in r.extras for r in wanted(EXTRAS["all"], system, machine)) == has_wheels


def test_the_floor_of_pyscipopt_has_the_calls_that_we_use():
    assert not allows(wanted(EXTRAS["mip"]), "pyscipopt", "5.5")
