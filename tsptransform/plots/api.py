"""`plot`: a picture or a pick sheet, as the file's suffix says."""

import os
from pathlib import Path
from typing import TYPE_CHECKING

from tsptransform import values
from tsptransform.errors import InputError
from tsptransform.extras import import_extra
from tsptransform.output import PathLike, require_writable, write_lines
from tsptransform.plots.floor_plan import lack_of_coordinates
from tsptransform.plots.key import with_key
from tsptransform.plots.page import page
from tsptransform.plots.picture import picture
from tsptransform.plots.svg import svg
from tsptransform.problems import Problem, Route
from tsptransform.problems.checks import remeasure

if TYPE_CHECKING:
    from matplotlib.axes import Axes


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
    values.instance(route, Route | None, "route", "a route, such as `solve` gives")
    values.instance(path, str | os.PathLike | None, "path", "a file's name")
    require_drawable(problem, path)
    if route is not None:
        remeasure(problem, route)
    title = "" if title is None else str(title)
    if path is not None and _suffix(path) == ".html":
        write_lines(path, [page(problem, route, title)])
        return None
    scene = picture(problem, route)
    if ax is None:
        scene = with_key(scene, problem, route, title)
    if path is not None and _suffix(path) == ".svg":
        write_lines(path, [svg(scene)])
        return None
    from tsptransform.plots import axes

    if path is not None:
        axes.save(scene, path)
        return None
    return axes.show(scene) if ax is None else axes.draw(scene, ax, title)


def require_drawable(problem: object, path: PathLike | None) -> None:
    """Refuse what `plot` would, so that nobody has to wait for a route to hear of it."""
    suffix = None if path is None else _suffix(path)
    if path is not None:
        require_writable(path)
    if not isinstance(problem, Problem):
        raise InputError(f"only a picking problem can be drawn, not a {type(problem).__name__}")
    if suffix != ".html" and (lack := lack_of_coordinates(problem.layout)):
        raise InputError(f"nothing can be drawn, since {lack}; .html still gives the pick sheet")
    if suffix in (None, ".png"):
        import_extra("matplotlib", "plot", "a picture other than .svg or .html")


def _suffix(path: PathLike) -> str:
    suffix = Path(path).suffix.lower()
    if suffix not in (".png", ".svg", ".html"):
        raise InputError(f"{path}: a picture's name must end in .png, .svg or .html")
    return suffix
