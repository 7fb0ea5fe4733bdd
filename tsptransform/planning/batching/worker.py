"""What a process of the pool does for a plan."""

from tsptransform.planning.batching.routes import Request, routes_for
from tsptransform.planning.batching.search.annealer import Cooling
from tsptransform.planning.batching.search.coolings import cooled
from tsptransform.planning.batching.search.models import Models


class Worker:
    def __init__(self, models: Models) -> None:
        self._models = models

    def __call__(self, task: Cooling | list[Request]) -> object:
        if isinstance(task, Cooling):
            return cooled(self._models, task, lambda _: None)
        return routes_for(self._models.workload.site, task)
