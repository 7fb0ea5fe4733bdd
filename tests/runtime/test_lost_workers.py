"""A worker that is killed in the middle of a plan changes nothing."""

import os

import psutil

import tsptransform as tt


def test_a_plan_is_the_same_although_a_worker_is_killed(tmp_path):
    caller = os.getpid()

    def in_order(matrix):
        if os.getpid() != caller and not (tmp_path / "died").exists():
            (tmp_path / "died").touch()
            psutil.Process().kill()
        return range(len(matrix))

    problem = tt.generate_batch(orders=90, cart={"orders": 2}, aisles=10, cells=40)
    alone, together = (
        tt.batch(problem, method="first-come", solver=in_order, jobs=jobs).to_dict()
        for jobs in (1, 2)
    )
    assert (tmp_path / "died").exists()
    assert together | {"seconds": 0} == alone | {"seconds": 0}
