import csv
import signal
import tarfile
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from tsptransform.pipeline.warm_up import compile_kernels

SHARED = Path(__file__).parents[2] / "shared" / "data"

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=HealthCheck
)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption("--no-compile", action="store_true", help="compile kernels only when needed")


def pytest_sessionstart(session):
    if signal.getsignal(signal.SIGINT) is signal.SIG_IGN:  # as in a shell's background job
        signal.signal(signal.SIGINT, signal.default_int_handler)
    # Once, before any parallel workers start, and before any test sets a time limit.
    if not session.config.getoption("--no-compile"):
        compile_kernels()


@pytest.fixture(scope="session")
def published(tmp_path_factory):
    """`published("gtsplib")` is the folder of that data set. The test skips without the data."""
    root = tmp_path_factory.mktemp("published")

    def unpacked(name):
        if not (SHARED / f"{name}.tar.xz").exists():
            pytest.skip(f"the published data set {name} is not beside the project")
        if not (root / name).exists():
            with tarfile.open(SHARED / f"{name}.tar.xz") as archive:
                archive.extractall(root, filter="data")
        return root / name

    return unpacked


@pytest.fixture(scope="session")
def benchmark_files(published):
    """`benchmark_files("unit_F2_*")` lists Heßler-Irnich files with their optima by blocks."""
    folder = published("hessler-irnich")
    with open(folder / "optima.csv") as file:
        rows = {row["file"]: row for row in csv.DictReader(file)}

    def matching(pattern):
        paths = sorted((folder / "instances").glob(f"{pattern}.txt"))
        assert paths
        return [
            (path, {1: int(rows[path.name]["one_block"]), 2: int(rows[path.name]["two_blocks"])})
            for path in paths
        ]

    return matching
