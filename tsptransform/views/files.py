"""Writes sheets and pictures, as the file's suffix says, and the folders of plans and waves."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import partial
from html import unescape
from pathlib import Path

from tsptransform import values
from tsptransform.errors import InputError
from tsptransform.extras import import_extra
from tsptransform.model import Problem
from tsptransform.model.plans import BatchingProblem, Plan
from tsptransform.output import (
    Output,
    PathLike,
    require_writable,
    require_writable_folder,
    write_lines,
    write_together,
)
from tsptransform.views.pages import markup
from tsptransform.views.pages.overview import overview
from tsptransform.views.pages.sheet import (
    article,
    booklet,
    booklet_floor,
    cover_page,
    floor_of,
    left_out,
    sheet_page,
)
from tsptransform.views.pages.stock import stock_page
from tsptransform.views.pages.wall import wall_page
from tsptransform.views.scenes.floor_plan import lack_of_coordinates
from tsptransform.views.scenes.pictures import (
    Held,
    Walks,
    kinds_of,
    plan_scene,
    sheet_scene,
    stock_scene,
)
from tsptransform.views.scenes.scene import Scene, svg
from tsptransform.views.sheet import Sheet, legs_of
from tsptransform.views.summary import paperwork
from tsptransform.views.text import counted
from tsptransform.views.trips import PlanView

TITLE = "Batch plan"
SUFFIXES = (".png", ".svg", ".html")
_BACK = {"Overview": "index.html"}
_LONGEST_NAME = 60  # of an order, in a file's name
_OUR_NAMES = re.compile(
    r"(index|floor|wall|all-trips|new-trips|all-orders|trip-\d+|order-.+)\.(html|svg|png)"
)
#: How our files begin, those of earlier releases too.
_OUR_BEGINNINGS = {
    ".html": re.compile(
        rb"<!DOCTYPE html>.*<title>(?P<title>.*)</title>\s<style>\s:root { --ink:", re.DOTALL
    ),
    ".svg": re.compile(rb'<svg [^>]* role="img" aria-label="Floor plan" font-family="system-ui,'),
    ".png": re.compile(rb"\x89PNG.*Software\0Matplotlib.*pHYs\0\0\x16%", re.DOTALL),  # at 144 dpi
}
_MOST_REPEATED = 10_000_000  # bytes of the same floor, in all the trips' pages together


def write_sheet(sheet: Sheet, path: PathLike) -> None:
    _require_means(sheet.problem, suffix_of(path))
    if suffix_of(path) == ".html":
        floor = floor_of(sheet.problem.layout)
        content = article(sheet, legs_of(sheet), drawn=bool(floor))
        write_lines(path, sheet_page(sheet, content, floor))
    else:
        write_scene(sheet_scene(sheet), path)


def write_booklet(
    sheets: Iterable[Sheet], path: PathLike, title: str, errors: Mapping[str, object] | None = None
) -> None:
    """Sheets of one layout as one file for the printer, after the orders that have none."""
    if suffix_of(path) != ".html":
        raise InputError(f"{path}: the name of a file of several sheets must end in .html")
    listed = list(sheets)
    floor = booklet_floor(listed)
    articles = (article(sheet, legs_of(sheet), drawn=bool(floor)) for sheet in listed)
    write_lines(path, booklet(title, articles, floor, cover=left_out(errors or {})))


def write_stock_plan(
    site: Problem,
    rows: Iterable[Held],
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
    if suffix not in SUFFIXES:
        raise InputError(f"{path}: a picture's name must end in .png, .svg or .html")
    return suffix


def write_overview(problem: BatchingProblem, plan: Plan, path: PathLike, title: str = "") -> None:
    """The whole plan in one .html, .svg or .png file."""
    view = PlanView(problem, plan)
    if suffix_of(path) == ".html":
        write_lines(path, overview(view, walks_of(view), title or TITLE))
    else:
        write_scene(plan_scene(view, walks_of(view), title or TITLE), path)


def walks_of(view: PlanView) -> Walks:
    return {number: legs_of(view.sheet(number)) for number in view.trips}


def write_pages(
    problem: BatchingProblem, plan: Plan, folder: PathLike, suffix: str = "html", title: str = ""
) -> None:
    """Write index.html, a sheet for each trip such as trip-1.html, and the files for the printer.

    Those are all-trips.html, new-trips.html after planning again, and wall.html with a wall.
    """
    require_folder(problem.site, folder, suffix)
    write_together([plan_folder(problem, plan, folder, suffix, title)])


def plan_folder(
    problem: BatchingProblem, plan: Plan, folder: PathLike, suffix: str, title: str
) -> Output:
    """What `write_pages` writes."""
    return Output(folder, partial(_fill_for_plan, problem, plan, suffix, title or TITLE), _is_ours)


def wave_folder(
    sheets: Mapping[str, Sheet], errors: Mapping[str, object], folder: PathLike, suffix: str
) -> Output:
    """A sheet for each order, such as order-1001.html, and all-orders.html for the printer."""

    def fill(home: Path) -> None:
        if suffix == "html" and (sheets or errors):
            write_booklet(sheets.values(), home / "all-orders.html", "All orders", errors)
        uses = Counter[str]()
        for order, sheet in sheets.items():
            name = _file_name(order)
            uses[name.lower()] += 1  # names must differ even where case does not count
            name += f"~{uses[name.lower()]}" * (uses[name.lower()] > 1)
            write_sheet(sheet, home / f"order-{name}.{suffix}")

    return Output(folder, fill, _is_ours)


def _file_name(order: str) -> str:
    """A name that stays in its folder."""
    return re.sub(r"[^A-Za-z0-9_.-]", "_", order)[:_LONGEST_NAME]


def _is_ours(path: Path) -> bool:
    """Whether a file has both the name and the content of one that we put into folders."""
    if not _OUR_NAMES.fullmatch(path.name) or not path.is_file():
        return False
    try:
        with open(path, "rb") as file:
            found = _OUR_BEGINNINGS[path.suffix].match(file.read(8192))
    except PermissionError:
        return False
    if found and path.match("order-*.html"):  # a copy under another name is the user's
        title = unescape(found["title"].decode(errors="replace")).removeprefix("Order ")
        name = path.stem.removeprefix("order-").partition("~")[0]
        return name.lower() == _file_name(title).lower() or "\\" in title  # see `printable`
    return bool(found)


def _fill_for_plan(
    problem: BatchingProblem, plan: Plan, suffix: str, title: str, home: Path
) -> None:
    view = PlanView(problem, plan)
    sheets = {number: view.sheet(number) for number in view.trips}
    walks = {number: legs_of(sheet) for number, sheet in sheets.items()}
    floor = in_trips = floor_of(problem.layout)
    if suffix == "html" and len(floor) * len(sheets) > _MOST_REPEATED:
        write_lines(home / "floor.svg", [floor])
        in_trips = '<image href="floor.svg"/>'
    articles, numbers = {}, list(sheets)
    for index, (number, sheet) in enumerate(sheets.items()):
        articles[number], path = (
            article(sheet, walks[number], bool(floor)),
            home / f"trip-{number}.{suffix}",
        )
        if suffix == "html":
            around = [n for n in numbers[max(index - 1, 0) : index + 2] if n != number]
            near = _BACK | {f"Trip {n}": f"trip-{n}.html" for n in around}
            write_lines(path, sheet_page(sheet, articles[number], in_trips, markup.links(near)))
        else:
            write_scene(sheet_scene(sheet), path)

    def write_printed(name: str, what: str, chosen: Sequence[int], cover: str = "") -> None:
        drawn, some = booklet_floor([sheets[n] for n in chosen]), (articles[n] for n in chosen)
        write_lines(home / name, booklet(f"{title}: {what}", some, drawn, back, cover))

    links, back = {}, markup.links(_BACK)
    if issued := [number for number in plan.issued if number in sheets]:
        changes = cover_page("The plan has changed", paperwork(view))
        write_printed("new-trips.html", "new trips", issued, changes)
        links[f"Print {counted(len(issued), 'new sheet')}"] = "new-trips.html"
    write_printed("all-trips.html", "all trips", numbers)
    links |= {"Print all trips": "all-trips.html"} if sheets else {}
    if any(trip.round for trip in plan.trips):
        write_lines(home / "wall.html", wall_page(view, f"{title}: the wall", back))
        links["Print the wall's lists"] = "wall.html"
    write_lines(home / "index.html", overview(view, walks, title, suffix, links))
