"""Reads and plans a day as the command line would, in a thread that can be watched and stopped."""

import threading
import time
import traceback
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from pathlib import Path
from typing import Any, NamedTuple

from tsptransform.desk.folder import SITE, DayStep, Folder
from tsptransform.errors import InputError, TspTransformError, TspTransformWarning
from tsptransform.formats.files import confined_to
from tsptransform.formats.reader import read_layout
from tsptransform.formats.site import Site, read_site
from tsptransform.formats.tables.confirmed import Surprise
from tsptransform.formats.writer import write
from tsptransform.layouts import Blocks, Layout
from tsptransform.model.plans import Plan
from tsptransform.output import made_folder
from tsptransform.planning.batching.api import batch
from tsptransform.planning.outputs import Outputs
from tsptransform.planning.waves.inspection import findings

UNFORESEEN = "Something went wrong that we did not foresee. Your files are as they were."
#: Settings that could start a program or reach another machine. No file gives them to the desk.
_NOT_FROM_FILES = ("solver", "parameters", "scheduler")


class Check(NamedTuple):
    """What `inspect` finds in the exports, or why it cannot read them."""

    found: Mapping[str, Any] | None = None
    surprises: Sequence[Surprise] = ()
    error: str = ""


@dataclass
class SearchStatus:
    """How a search is doing."""

    began: float = field(default_factory=time.monotonic)
    cancel: threading.Event = field(default_factory=threading.Event)
    phase: str = "Planning"
    first: float | None = None
    best: float | None = None
    error: str = ""

    def report(self, best: float | None, _: float | None) -> None:
        self.phase, self.first, self.best = "Looking for shorter trips", self.first or best, best


class Desk(Folder):
    """A folder, with the work that is going on in it."""

    def __init__(self, root: Path) -> None:
        super().__init__(root)
        self.lock = threading.Lock()  # held by whoever looks at the folder, or changes it
        self.job, self.thread = SearchStatus(), threading.Thread()
        self._checked: tuple[object, Check] = (None, Check())

    def site(self) -> Site:
        return read_site(self.path(SITE)) if self.site_text() else Site()

    def change_site(self, what: str, site: Site, **changes: Any) -> None:
        self.take(what, site.text(self.path(SITE)), **changes)

    def layout(self) -> Layout | None:
        """None also if it is broken, so that the set-up can replace it."""
        with suppress(KeyError, InputError):
            return read_layout(self.site().settings["layout"])
        return None

    def exports(self, step: DayStep) -> dict[str, Any]:
        """A step's tables and start, as the site's methods take them."""
        orders = list(map(self.path, step.orders))
        return {"stock": self.path(step.stock), "orders": orders, "begin": step.begin or "now"}

    def pickers(self, given: str) -> int | Path | None:
        """A step's `pickers`, as `batch` takes them."""
        return int(given) if given.isdecimal() else self.path(given) if given else None

    def check(self, step: DayStep) -> Check:
        """The latest answer is kept, since it may take seconds."""
        key = (self.site_text(), step.stock, step.orders, date.today())
        if key != self._checked[0]:
            if self.thread.is_alive() or not (step.stock and step.orders):
                return Check()
            site, today, check = self.site(), self.exports(step), Check()
            try:
                with _noted():
                    check = Check(surprises=site.surprises(**today))
                    found = findings(site.reading(**today), "partial" in site.settings)
                self._checked = key, check._replace(found=found)
            except TspTransformError as error:
                self._checked = key, check._replace(error=str(error))
        return self._checked[1]

    def start(self, step: DayStep, **more: Any) -> dict[str, bool]:
        """Plan a step. The day's first plan is taken at once, and a later one is proposed."""
        self.job = SearchStatus()
        self.thread = threading.Thread(target=self._run, args=(step, more), daemon=True)
        self.thread.start()
        return {"working": True}

    def _run(self, step: DayStep, more: dict[str, Any]) -> None:
        try:
            with confined_to(self.root), _noted() as said:
                step = self._planned(step, more)
            notes = tuple(dict.fromkeys(str(warning.message) for warning in said))
            with self.lock:
                self.propose(replace(step, warnings=notes))
                if not self.step.plan:
                    self.accept()
        except (TspTransformError, OSError) as error:
            self.job.error = str(error)
        except Exception:
            traceback.print_exc()
            self.job.error = UNFORESEEN

    def _planned(self, step: DayStep, more: dict[str, Any]) -> DayStep:
        given = self.site().arguments(**self.exports(step), pickers=self.pickers(step.pickers))
        given = {key: value for key, value in given.items() if key not in _NOT_FROM_FILES} | more
        layout = read_layout(given.pop("problem"))
        if step.closed:
            if not isinstance(layout, Blocks):
                raise InputError("Aisles are closed today, but the new floor has none by name.")
            layout = layout.replace(closed=[*layout.closed, *step.closed])
        # The sheets of a plan that was undone may have been printed, so their numbers stay taken.
        if (last := self.last_number()) or step.plan:
            earlier = replace(self.plan_of(step) or Plan(length=0), last_number=last)
            now = seconds_into(step) if step.plan else 0
            given |= {"earlier": earlier, "begun": step.begun, "finished": step.done, "now": now}
        plan = batch(layout, **given, progress=self.job.report, cancel=self.job.cancel)
        assert plan.problem
        self.job.phase = "Writing the sheets"
        home = made_folder(self.path(name := self.new_name(step.day, "plan")))
        write(layout, home / "layout.json")
        Outputs([home / "plan.json"], home / "sheets").write_plan(plan.problem, plan)
        return replace(step, plan=name, begun=tuple(t.number or 0 for t in plan.trips if t.begun))


def seconds_into(step: DayStep) -> int:
    """By the clock, since its day's work began."""
    return max(0, round(time.time() - datetime.fromisoformat(step.begin).timestamp()))


@contextmanager
def _noted() -> Iterator[list[warnings.WarningMessage]]:
    """Collects warnings. That holds for the whole process, so one piece of work runs at a time."""
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("ignore")
        warnings.simplefilter("always", TspTransformWarning)
        yield said
