import pytest
from distributed import Client, LocalCluster

import tsptransform as tt
from tests.batching.support import day
from tests.waves.samples import LAYOUT, Moody, contended, timeless, with_trouble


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


def test_a_cluster_gives_the_same_plan(cluster):
    problem = day(90, cart={"orders": 2})
    there = tt.batch(problem, method="first-come", scheduler=cluster.scheduler_address)
    assert there == tt.batch(problem, method="first-come", jobs=1)
