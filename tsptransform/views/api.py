"""`plot`: a picture, a pick sheet or the pages of a plan. The layers above import from here."""

import os
from pathlib import Path
from typing import TYPE_CHECKING

from tsptransform import values
from tsptransform.errors import InputError
from tsptransform.model import Problem, Route
from tsptransform.model.checks import remeasure
from tsptransform.model.history import Replay, Slotting
from tsptransform.model.plans import BatchingProblem, Plan
from tsptransform.model.plans.checks import check_plan
from tsptransform.output import PathLike, write_lines, write_together
from tsptransform.views import history
from tsptransform.views.files import (
    TITLE,
    require_drawable,
    require_folder,
    suffix_of,
    walks_of,
    write_booklet,
    write_overview,
    write_pages,
    write_scene,
    write_sheet,
    write_stock_plan,
)
from tsptransform.views.pages.stock import pick_list_page
from tsptransform.views.scenes.pictures import (
    picture,
    plan_picture,
    plan_scene,
    problem_scene,
    sheet_scene,
)
from tsptransform.views.scenes.scene import Scene
from tsptransform.views.sheet import legs_of, sheet_of
from tsptransform.views.summary import plan_summary
from tsptransform.views.trips import PlanView

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = [
    "plan_summary",
    "plot",
    "require_drawable",
    "require_folder",
    "write_booklet",
    "write_overview",
    "write_pages",
    "write_sheet",
    "write_stock_plan",
]


def plot(
    problem: Problem | BatchingProblem | Replay | Slotting,
    route: Route | Plan | None = None,
    path: PathLike | None = None,
    *,
    ax: "Axes | None" = None,
    title: str | None = None,
) -> "Axes | None":
    """Draw a picking problem and its route, or a batching problem's plan.

    Args:
        problem: A picking problem or a batching problem; or the result of `replay` or `slot`,
            whose pages go to `path`, a folder or an .html file.
        route: A route or a plan that serves it. Without a route, the picture shows where the
            wanted SKUs are.
        path: The file to write. Its name ends in .png or .svg for a picture, or in .html for a
            route's pick sheet or a plan's overview. For a plan it may be a folder, which also
            gets a sheet for each trip. Without a path, matplotlib draws the picture.
        ax: The matplotlib axes to draw on, in place of new ones. The key is then left out.
        title: The heading.

    Returns:
        The axes that were drawn on, or None if a file was written.

    Raises:
        InputError: An argument is of the wrong type, the file cannot be written, or the picture
            needs coordinates or matplotlib, which are missing.
        TourError: The route or the plan does not serve the problem.
    """
    if path is not None and ax is not None:
        raise InputError("give a path or ax, not both; ax.figure.savefig saves a figure")
    values.instance(path, str | os.PathLike | None, "path", "a file's name")
    title, sheet = "" if title is None else str(title), None
    if isinstance(problem, Replay | Slotting):
        if path is None or route is not None:
            raise InputError(f"a {type(problem).__name__} needs only path=, a folder or .html file")
        history.require_pages(path)
        write_together([history.pages(problem, path)])
        return None
    if isinstance(problem, BatchingProblem):
        return _plot_plan(problem, route, path, ax, title)
    if route is not None and not isinstance(route, Route):
        raise InputError(f"route must be a route, such as `solve` gives, not {values.shown(route)}")
    require_drawable(problem, path)
    if route is not None:
        remeasure(problem, route)
        sheet = sheet_of(problem, route, title)
    if ax is not None:
        return _drawn(picture(problem, legs_of(sheet) if sheet else (), _room(ax)), ax, title)
    if path is None:
        return _drawn(sheet_scene(sheet) if sheet else problem_scene(problem, title))
    if sheet:
        write_sheet(sheet, path)
    elif suffix_of(path) == ".html":
        write_lines(path, pick_list_page(problem, title))
    else:
        write_scene(problem_scene(problem, title), path)
    return None


def _plot_plan(
    problem: BatchingProblem, plan: object, path: PathLike | None, ax: "Axes | None", title: str
) -> "Axes | None":
    if not isinstance(plan, Plan):
        shown = values.shown(plan)
        raise InputError(f"a batching problem needs a plan, such as `batch` gives, not {shown}")
    check_plan(problem, plan)
    if path is not None and (os.path.isdir(path) or not Path(path).suffix):
        write_pages(problem, plan, path, title=title)
        return None
    require_drawable(problem.site, path)
    if path is not None:
        write_overview(problem, plan, path, title)
        return None
    walks = walks_of(view := PlanView(problem, plan))
    if ax is not None:
        return _drawn(plan_picture(problem.site, walks, room=_room(ax)), ax, title)
    return _drawn(plan_scene(view, walks, title or TITLE))


def _room(ax: "Axes") -> complex:
    from tsptransform.views.scenes import axes

    return axes.room(ax)


def _drawn(scene: Scene, ax: "Axes | None" = None, title: str = "") -> "Axes":
    from tsptransform.views.scenes import axes

    return axes.show(scene) if ax is None else axes.draw(scene, ax, title)
