"""Writes sheets and pictures, as the file's suffix says."""

from collections.abc import Collection, Iterable, Sequence
from pathlib import Path

from tsptransform import values
from tsptransform.errors import InputError
from tsptransform.extras import import_extra
from tsptransform.model import Problem
from tsptransform.output import PathLike, require_writable, require_writable_folder, write_lines
from tsptransform.views.pages.sheet import article, booklet, booklet_floor, floor_of, sheet_page
from tsptransform.views.pages.stock import stock_page
from tsptransform.views.scenes.floor_plan import lack_of_coordinates
from tsptransform.views.scenes.pick_list import sheet_scene
from tsptransform.views.scenes.scene import Scene
from tsptransform.views.scenes.stock import StockRow, kinds_of, stock_scene
from tsptransform.views.scenes.svg import svg
from tsptransform.views.sheet import Sheet
from tsptransform.views.steps import steps


def write_sheet(sheet: Sheet, path: PathLike) -> None:
    _require_means(sheet.problem, suffix_of(path))
    if suffix_of(path) == ".html":
        floor = floor_of(sheet.problem.layout)
        content = article(sheet, steps(sheet), drawn=bool(floor))
        write_lines(path, sheet_page(sheet.title, content, floor))
    else:
        write_scene(sheet_scene(sheet), path)


def write_booklet(sheets: Iterable[Sheet], path: PathLike, title: str) -> None:
    """Sheets of one layout as one file for the printer."""
    if suffix_of(path) != ".html":
        raise InputError(f"{path}: the name of a file of several sheets must end in .html")
    listed = list(sheets)
    floor = booklet_floor(listed)
    articles = (article(sheet, steps(sheet), drawn=bool(floor)) for sheet in listed)
    write_lines(path, booklet(title, articles, floor))


def write_stock_plan(
    site: Problem,
    rows: Iterable[StockRow],
    path: PathLike,
    wanted: Collection[str] = (),
    short: Collection[str] = (),
    notes: Sequence[str] = (),
) -> None:
    """The floor plan with the stock on it, in colours for the SKUs that are wanted and short."""
    require_drawable(site, path)
    kinds, title = kinds_of(rows, wanted, short), "Stock on the floor plan"
    if suffix_of(path) == ".html":
        write_lines(path, stock_page(site, kinds, title, notes))
    else:
        write_scene(stock_scene(site, kinds, [title, *notes]), path)


def write_scene(scene: Scene, path: PathLike) -> None:
    if suffix_of(path) == ".svg":
        write_lines(path, [svg(scene)])
    else:
        from tsptransform.views.scenes import axes

        axes.save(scene, path)


def require_drawable(problem: object, path: PathLike | None) -> None:
    """Refuse what `plot` would, so that nobody has to wait for a route to hear of it."""
    suffix = None if path is None else suffix_of(path)
    if path is not None:
        require_writable(path)
    _require_means(problem, suffix)


def require_folder(site: Problem, folder: PathLike, suffix: str = "html") -> None:
    """The same for a folder of sheets, which need not exist yet."""
    values.choice(suffix, "kind of sheet", ("html", "png", "svg"))
    if Path(folder).is_file():
        raise InputError(f"{folder}: the sheets need a folder, but this is a file")
    require_writable_folder(folder)
    _require_means(site, f".{suffix}")


def _require_means(problem: object, suffix: str | None) -> None:
    if not isinstance(problem, Problem):
        raise InputError(f"only a picking problem can be drawn, not a {type(problem).__name__}")
    if suffix != ".html" and (lack := lack_of_coordinates(problem.layout)):
        raise InputError(f"nothing can be drawn, since {lack}; .html still gives the pick sheet")
    if suffix in (None, ".png"):
        import_extra("matplotlib", "plot", "a picture other than .svg or .html")


def suffix_of(path: PathLike) -> str:
    suffix = Path(path).suffix.lower()
    if suffix not in (".png", ".svg", ".html"):
        raise InputError(f"{path}: a picture's name must end in .png, .svg or .html")
    return suffix
