"""Lets several methods take turns at one problem, with one incumbent and one bound."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

from tsptransform.runtime.deadlines import OutOfTime
from tsptransform.solvers.monitor import Monitor

_LEADER = 3  # times its share, for the method with the best bound


class Method:
    """A unit of *work* is roughly a nanosecond. Unlike time, it is the same in every run."""

    name = ""
    proves = True
    begins = 0.0  # once all methods together have done that much work
    credit = 0.0  # work that it does before it takes turns
    share = 1.0
    most = math.inf
    work = 0.0
    length = math.inf  # of its incumbent
    lower_bound = 0.0

    def steps(self, portfolio: "Portfolio") -> Iterator[None]:
        """Keep `work`, `length` and `lower_bound` up to date, and pause often."""
        raise NotImplementedError

    def tour(self) -> list[int]:
        raise NotImplementedError

    def details(self) -> dict[str, Any]:
        return {"method": self.name}


class Portfolio:
    def __init__(self, methods: Sequence[Method], monitor: Monitor, most_work: float) -> None:
        self.monitor, self.most_work, self._methods = monitor, most_work, methods
        self.best = self.leader = methods[0]  # with the incumbent, and with the bound
        self.work, self.is_proving = 0.0, True

    def run(self) -> None:
        """Until the proof, the deadline or the end of the work; but it always seeks a tour."""
        for _ in self.turns():
            if self.best.length < math.inf and self.monitor.wants_report():
                self.monitor.report(self.best.length, self.leader.lower_bound)

    def turns(self) -> Iterator[None]:
        """Like `run`, but it pauses after each turn."""
        running = {method: method.steps(self) for method in self._methods}
        while running:
            method = self._next(list(running))
            try:
                if next(running[method], True) or method.work > method.most:
                    del running[method]
            except OutOfTime:
                if self.best.length == math.inf:
                    raise
                break
            self.is_proving = any(each.proves for each in running)
            self.work = sum(each.work for each in self._methods)
            if method.length < self.best.length:
                self.best = method
            if method.proves and method.lower_bound >= self.leader.lower_bound:
                self.leader = method
            length, bound = self.best.length, self.leader.lower_bound
            is_over = self.work > self.most_work or not self.monitor.in_time()
            if bound >= length or (is_over and length < math.inf):
                break
            yield

    def _next(self, methods: list[Method]) -> Method:
        def used(method: Method) -> float:
            lead = _LEADER if method is self.leader and method.proves else 1
            return (method.work - method.credit) / (method.share * lead)

        begun = [method for method in methods if method.begins <= self.work]
        if not any(method.proves for method in begun) and self.best.length < math.inf:
            begun += sorted((m for m in methods if m.proves), key=lambda m: m.begins)[:1]
        return min(begun, key=used) if len(begun) > 1 else (begun or methods)[0]
