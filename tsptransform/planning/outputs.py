"""Where the result of a day's planning goes: its files, its folder of sheets, its summary."""

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from tsptransform.formats.writer import require_plan_path, write
from tsptransform.model import Problem
from tsptransform.model.plans import BatchingProblem, Plan
from tsptransform.output import Output, PathLike, folder_for_now, write_all_or_rescue
from tsptransform.planning.waves.reports import report_suffix
from tsptransform.planning.waves.results import Wave
from tsptransform.views import files as pages
from tsptransform.views import words
from tsptransform.views.text import counted


@dataclass(frozen=True)
class Outputs:
    """The outputs of a plan or a wave, which are written all together or not at all.

    Call `require_...` before the work, and `write_...` after it. If writing fails, the old outputs
    stay as they were, the new ones are rescued elsewhere, and an `InputError` says where.

    Attributes:
        files: The result as JSON, or its picks as .csv or .xlsx.
        plot: A folder for all pages, in which earlier sheets are replaced and other files stay.
            A file gets only a plan's overview, or a wave's booklet.
        plot_format: The kind of the sheets in a folder: "html", "png" or "svg".
        title: The heading of a plan's overview.
    """

    files: Sequence[PathLike] = ()
    plot: PathLike | None = None
    plot_format: str = "html"
    title: str = ""

    def require_for_plan(self, site: Problem) -> None:
        """Refuse now what `write_plan` would refuse."""
        self._require(site, require_plan_path, pages.SUFFIXES)

    def require_for_wave(self, site: Problem) -> None:
        """Refuse now what `write_wave` would refuse."""
        self._require(site, report_suffix, [".html"])

    def write_plan(self, problem: BatchingProblem, plan: Plan) -> None:
        outputs = [Output(path, partial(write, plan)) for path in self.files]
        if self.plot is not None and _is_one_file(self.plot, pages.SUFFIXES):
            overview = partial(pages.write_overview, problem, plan, title=self.title)
            outputs.append(Output(self.plot, overview))
        elif self.plot is not None:
            outputs.append(
                pages.plan_folder(problem, plan, self.plot, self.plot_format, self.title)
            )
        write_all_or_rescue(outputs)

    def write_wave(self, wave: Wave) -> None:
        outputs = [Output(path, wave.write) for path in self.files]
        if self.plot is not None and _is_one_file(self.plot, [".html"]):
            outputs.append(Output(self.plot, partial(wave.plot, None)))
        elif self.plot is not None:
            sheets = {order: wave.sheet(order) for order in wave.routes}
            outputs.append(pages.wave_folder(sheets, wave.errors, self.plot, self.plot_format))
        write_all_or_rescue(outputs)

    def _require(
        self, site: Problem, require_file: Callable[[PathLike], object], single: Sequence[str]
    ) -> None:
        folder: PathLike = os.curdir
        if self.plot is not None and _is_one_file(self.plot, single):
            pages.require_drawable(site, self.plot)
        elif self.plot is not None:
            pages.require_folder(site, folder := self.plot, self.plot_format)
        with folder_for_now(folder):  # the files may lie in it
            for path in self.files:
                require_file(path)


def wave_summary(wave: Wave) -> str:
    """A wave's totals in sentences, one on each line."""
    count = len(wave.routes)
    lines = [f"Routed {count:,} of {counted(count + len(wave.errors), 'order')}."]
    if count:
        lines[0] += f" Total length {wave.length}."
    if count and wave.time is not None:
        lines[0] += f" Total time {words.seconds(wave.time)}."
    if wave.baseline:
        verdict = words.saved(wave.length, wave.baseline)
        lines.append(f"In code order the total would be {wave.baseline}: this {verdict}.")
    short = [bool(route.stops) for route in wave.routes.values() if route.shortages]
    for what, has_stops in (("Picked only in part", True), ("Nothing in stock", False)):
        if has_stops in short:
            lines.append(f"{what}: {counted(short.count(has_stops), 'order')}.")
    return "\n".join(lines)


def _is_one_file(path: PathLike, suffixes: Sequence[str]) -> bool:
    return Path(path).suffix.lower() in suffixes and not Path(path).is_dir()
