"""Writes the pages of a plan."""

import re
from collections.abc import Iterator
from pathlib import Path

from tsptransform.errors import warn
from tsptransform.model.plans import BatchingProblem, Plan
from tsptransform.output import PathLike, made_folder, write_lines
from tsptransform.views.files import require_folder, suffix_of, write_scene
from tsptransform.views.pages import markup
from tsptransform.views.pages.sheet import (
    Article,
    article,
    booklet,
    booklet_floor,
    floor_of,
    sheet_page,
)
from tsptransform.views.plans.overview import BOOKLET, overview
from tsptransform.views.plans.pictures import plan_scene
from tsptransform.views.plans.trips import trip_sheets
from tsptransform.views.scenes.pick_list import sheet_scene
from tsptransform.views.steps import steps
from tsptransform.views.text import counted

TITLE = "Batch plan"
_MOST_REPEATED = 10_000_000  # bytes of the same floor, in all the trips' pages together


def write_overview(problem: BatchingProblem, plan: Plan, path: PathLike, title: str = "") -> None:
    """The whole plan in one .html, .svg or .png file."""
    walks = [steps(sheet) for sheet in trip_sheets(problem, plan)]
    if suffix_of(path) == ".html":
        write_lines(path, overview(problem, plan, walks, title or TITLE))
    else:
        write_scene(plan_scene(problem, plan, walks, title or TITLE), path)


def write_pages(
    problem: BatchingProblem, plan: Plan, folder: PathLike, suffix: str = "html", title: str = ""
) -> None:
    """index.html, a sheet for each trip such as trip-1.html, and all-trips.html for the printer."""
    require_folder(problem.site, folder, suffix)
    home, title = made_folder(folder), title or TITLE
    sheets = list(trip_sheets(problem, plan))
    walks = [steps(sheet) for sheet in sheets]
    floor = in_trips = floor_of(problem.layout)
    if suffix == "html" and len(floor) * len(sheets) > _MOST_REPEATED:
        write_lines(home / "floor.svg", [floor])
        in_trips = '<image href="floor.svg"/>'

    def written() -> Iterator[Article]:
        """Each trip's markup serves its own page and the booklet."""
        for number, (sheet, walked) in enumerate(zip(sheets, walks, strict=True), 1):
            content, path = article(sheet, walked, bool(floor)), home / f"trip-{number}.{suffix}"
            if suffix == "html":
                links = _links(number, len(sheets))
                write_lines(path, sheet_page(sheet.title, content, in_trips, links))
            else:
                write_scene(sheet_scene(sheet), path)
            yield content

    back = markup.links({"Overview": "index.html"})
    printed = booklet(f"{title}: all trips", written(), booklet_floor(sheets), back)
    write_lines(home / BOOKLET, printed)
    write_lines(home / "index.html", overview(problem, plan, walks, title, suffix))
    _warn_of_older(home, len(sheets), suffix)


def _links(number: int, count: int) -> str:
    around = [other for other in (number - 1, number + 1) if 1 <= other <= count]
    return markup.links(
        {"Overview": "index.html"} | {f"Trip {n}": f"trip-{n}.html" for n in around}
    )


def _warn_of_older(folder: Path, count: int, suffix: str) -> None:
    """Whoever picked by a sheet of an earlier plan would pick its orders twice."""
    names = (re.fullmatch(r"trip-(\d+)\.(html|svg|png)", path.name) for path in folder.iterdir())
    older = sorted(
        name[0] for name in names if name and (int(name[1]) > count or name[2] != suffix)
    )
    if older:
        sheets = counted(len(older), "sheet")
        warn(f"{folder} also holds {sheets} of another plan, such as {older[0]}")
