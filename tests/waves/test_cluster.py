import socket
import sys

import pytest
from distributed import Client, LocalCluster

import tsptransform as tt
from tests.waves.samples import LAYOUT, Moody, contended, timeless, with_trouble
from tsptransform.waves import cluster as cluster_module


@pytest.fixture(scope="module")
def cluster():
    # Without an HTTP port of its own choosing, the scheduler would take 8787.
    quiet = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(
        n_workers=2,
        threads_per_worker=2,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs=quiet,
    ) as running:
        yield running


def test_a_cluster_gives_the_same_routes(cluster):
    stock, lines = contended(60)
    there = tt.wave(LAYOUT, stock, lines, scheduler=cluster.scheduler_address)
    assert timeless(there) == timeless(tt.wave(LAYOUT, stock, lines, jobs=1))


def test_a_worker_killed_on_the_way_changes_nothing(cluster, tmp_path):
    stock, lines = with_trouble("die once", 30)
    with Client(cluster, set_as_default=False) as client:
        there = tt.wave(LAYOUT, stock, lines, solver=Moody(tmp_path), scheduler=client)
        assert client.submit(abs, -1).result() == 1
    assert (tmp_path / "died").exists()
    assert "trouble" in there.routes
    assert timeless(there) == timeless(tt.wave(LAYOUT, stock, lines, solver=Moody(tmp_path)))


def test_a_scheduler_that_does_not_answer(monkeypatch):
    monkeypatch.setattr(cluster_module, "_CONNECT_SECONDS", 0.2)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{ours.getsockname()[1]}"
        with pytest.raises(tt.SolverError, match=f"no Dask scheduler answers at {address}"):
            tt.wave(LAYOUT, *contended(6), scheduler=address)


def test_a_missing_extra_is_named(cluster, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(tt.InputError, match='the extra "dask"'):
        tt.wave(LAYOUT, *contended(6), scheduler=cluster.scheduler_address)
