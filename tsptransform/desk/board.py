"""A day's plan as the desk shows it: its figures, its troubles and the state of each trip."""

import math
import os
import shlex
import subprocess
from collections import Counter
from collections.abc import Iterable
from datetime import datetime
from functools import cached_property

from tsptransform.desk.folder import SITE, DayStep, Head
from tsptransform.desk.work import Desk, seconds_into
from tsptransform.errors import InputError
from tsptransform.model.plans import Trip
from tsptransform.views.text import counted, duration, moment, numbers_of

_MOST_FOUND = 10


class Board:
    """The plan of one step, by default the present one, with that step's marks."""

    def __init__(self, desk: Desk, step: DayStep | None = None) -> None:
        self.step = step = step or desk.step
        if (plan := desk.plan_of(step)) is None:
            raise InputError("Today has no plan yet.")
        self.plan, self.begin = plan, datetime.fromisoformat(step.begin)
        marks = dict.fromkeys(step.begun, "begun") | dict.fromkeys(step.done, "done")
        self.states = {trip.number: marks.get(trip.number or 0, "waiting") for trip in plan.trips}
        self.counts = Counter(self.states.values()) + Counter(all=len(plan.trips))

    def trip(self, number: str) -> Trip | None:
        return next((trip for trip in self.plan.trips if str(trip.number) == number.strip()), None)

    def trips_that_are(self, state: str) -> list[Trip]:
        return [trip for trip in self.plan.trips if state in ("all", self.states[trip.number])]

    def clock(self, *seconds: float | None) -> str:
        return " to ".join(moment(at, self.begin)[-5:] for at in seconds if at is not None)

    @cached_property
    def figures(self) -> dict[str, str]:
        """Those that are empty do not apply."""
        plan, last = self.plan, max((trip.finish or 0 for trip in self.plan.trips), default=0)
        return {
            "Orders": f"{len({order for trip in plan.trips for order in trip.orders}):,}",
            "Trips": f"{len(plan.trips):,}",
            "Work in all": duration(60 * math.ceil(plan.time / 60)) if plan.time else "",
            "Finished at": moment(last, self.begin) if last else "",
            "Aisles closed": ", ".join(self.step.closed),
            "Late": f"{len(plan.late) or ''}",
            "Short": f"{len(plan.shortages.keys() - plan.errors.keys()) or ''}",
            "Left out": f"{len(plan.errors) or ''}",
        }

    @cached_property
    def troubles(self) -> dict[tuple[str, str], str]:
        """A sentence for each order and kind of trouble, the worst kind first."""
        plan = self.plan
        said = {(order, "out"): f"is left out: {why}" for order, why in plan.errors.items()}
        for order in (order for order in plan.shortages if order not in plan.errors):
            said[order, "short"] = f"is short: {'; '.join(map(str, plan.shortages[order]))}"
        said |= {(order, "late"): f"is {duration(by)} late" for order, by in plan.late.items()}
        said |= {(order, "later"): "is left for later" for order in plan.deferred}
        return {key: f"Order {key[0]} {words}." for key, words in said.items()}

    def troubles_since(self, old: "Board") -> list[str]:
        return [line for key, line in self.troubles.items() if key not in old.troubles]

    def handed(self, numbers: Iterable[int]) -> str:
        """Such as `trips 4 and 7 to picker 1; trip 5 to picker 2`."""
        pickers, found = {t.number: t.picker for t in self.plan.trips}, dict[str, list[int]]()
        for number in numbers:
            picker = pickers[number]
            found.setdefault("picker " * isinstance(picker, int) + str(picker), []).append(number)
        return "; ".join(f"{numbers_of('trip', some)} to {name}" for name, some in found.items())

    def booklet(self, head: Head) -> str:
        """The page with the sheets to print. That of the plan's own new ones is quicker to open."""
        if ({*head.to_print}, {*head.throw_away}) == ({*self.plan.issued}, {*self.plan.withdrawn}):
            return "new-trips.html"
        return f"all-trips.html#trips={','.join(map(str, sorted(head.to_print)))}"

    def search(self, text: str) -> tuple[list[Trip], list[str]]:
        """The trips that a text names, and where the orders are that hold it."""
        wanted, trips = text.casefold(), self.plan.trips
        facts = [(order, line) for (order, _), line in self.troubles.items()]
        named = set()
        for trip in trips:
            if wanted in (f"{trip.number}", f"trip {trip.number}", str(trip.picker).casefold()):
                named.add(trip.number)
            for tote, order in enumerate(trip.orders, 1):
                facts.append((order, f"Order {order} is on trip {trip.number}, in tote {tote}."))
        hits = {order for order, _ in facts if wanted == order.casefold()}
        hits = hits if hits or named else {o for o, _ in facts if wanted in o.casefold()}
        lines = [line for order, line in facts if order in hits]
        if len(hits) > _MOST_FOUND:
            lines = [f"{counted(len(hits), 'order')} match. Type more of the number."]
        return [t for t in trips if t.number in named or hits.intersection(t.orders)], lines

    def command(self) -> str:
        """The command that plans the rest of the day from here."""
        step = self.step
        flags = [("site", SITE), ("layout", f"{step.plan}/layout.json"), ("stock", step.stock)]
        flags += [*(("orders", name) for name in step.orders), ("pickers", step.pickers)]
        flags += [("begin", step.begin), ("earlier", f"{step.plan}/plan.json")]
        parts = [f"--{flag}={value}" for flag, value in flags if value]
        for flag, numbers in (("begun", step.begun), ("finished", step.done)):
            parts.append(f"--{flag}={','.join(map(str, sorted(numbers)))}")
        parts += [f"--now={seconds_into(step)}", "--output=plan.json", "--plot=sheets"]
        joined = subprocess.list2cmdline if os.name == "nt" else shlex.join
        return joined(["tsptransform", "batch", *parts])
