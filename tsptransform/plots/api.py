"""`plot`: a picture, a pick sheet or the pages of a plan. The layers above import from here."""

import os
from typing import TYPE_CHECKING

from tsptransform import values
from tsptransform.errors import InputError
from tsptransform.output import PathLike, write_lines
from tsptransform.plots.files import (
    require_drawable,
    require_folder,
    suffix_of,
    write_booklet,
    write_scene,
    write_sheet,
    write_stock_plan,
)
from tsptransform.plots.pages.stock import pick_list_page
from tsptransform.plots.scenes.pick_list import problem_scene, sheet_scene
from tsptransform.plots.scenes.picture import picture
from tsptransform.plots.scenes.scene import Scene
from tsptransform.plots.sheet import sheet_of
from tsptransform.plots.steps import steps
from tsptransform.problems import Problem, Route
from tsptransform.problems.checks import remeasure

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = [
    "plot",
    "require_drawable",
    "require_folder",
    "write_booklet",
    "write_sheet",
    "write_stock_plan",
]


def plot(
    problem: Problem,
    route: Route | None = None,
    path: PathLike | None = None,
    *,
    ax: "Axes | None" = None,
    title: str | None = None,
) -> "Axes | None":
    """Draw the racks, the positions of the wanted SKUs and, if given, the route.

    Args:
        problem: A picking problem.
        route: A route that serves it.
        path: The file to write. Its name ends in .png or .svg for a picture, or in .html for a
            pick sheet that steps through the route. Without it, matplotlib draws the picture.
        ax: The matplotlib axes to draw on, in place of new ones. The key is then left out.
        title: The heading.

    Returns:
        The axes that were drawn on, or None if a file was written.

    Raises:
        InputError: An argument is of the wrong type, the file cannot be written, or the picture
            needs coordinates or matplotlib, which are missing.
        TourError: The route does not serve the problem.
    """
    if path is not None and ax is not None:
        raise InputError("give a path or ax, not both; ax.figure.savefig saves a figure")
    values.instance(path, str | os.PathLike | None, "path", "a file's name")
    values.instance(route, Route | None, "route", "a route, such as `solve` gives")
    require_drawable(problem, path)
    title, sheet = "" if title is None else str(title), None
    if route is not None:
        remeasure(problem, route)
        sheet = sheet_of(problem, route, title)
    if ax is not None:
        return _drawn(picture(problem, steps(sheet) if sheet else ()), ax, title)
    if path is None:
        return _drawn(sheet_scene(sheet) if sheet else problem_scene(problem, title))
    if sheet:
        write_sheet(sheet, path)
    elif suffix_of(path) == ".html":
        write_lines(path, pick_list_page(problem, title))
    else:
        write_scene(problem_scene(problem, title), path)
    return None


def _drawn(scene: Scene, ax: "Axes | None" = None, title: str = "") -> "Axes":
    from tsptransform.plots.scenes import axes

    return axes.show(scene) if ax is None else axes.draw(scene, ax, title)
