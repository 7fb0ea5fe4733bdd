"""Chooses the pool that the arguments `jobs` and `scheduler` ask for."""

import os
from collections.abc import Callable
from typing import Any

from tsptransform import values
from tsptransform.errors import InputError
from tsptransform.runtime.pool import Pool, Result, Task

_MOST_JOBS = 1024


def checked_jobs(jobs: object, scheduler: Any) -> int | None:
    if jobs is not None and scheduler is not None:
        raise InputError("give either jobs or a scheduler, not both")
    return None if jobs is None else values.whole(jobs, "jobs", 1, _MOST_JOBS)


def default_jobs(worth: int = _MOST_JOBS) -> int:
    """One for each core that we may use, but no more than the work is worth."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return max(1, min(cores or 1, worth))


def open_pool(
    worker: Callable[[Task], Result], jobs: int | None, scheduler: Any = None
) -> Pool[Task, Result]:
    if scheduler is not None:
        from tsptransform.runtime.workers import Cluster

        return Cluster(worker, scheduler)
    if jobs is not None and jobs > 1:
        from tsptransform.runtime.workers import Processes

        return Processes(worker, jobs)
    return Pool(worker)
