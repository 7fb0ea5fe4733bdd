"""A replay and a slotting in words, and as pages with their charts, heat maps and sheets."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import groupby
from pathlib import Path

import numpy as np

from tsptransform.arrays import FloatArray
from tsptransform.errors import InputError
from tsptransform.model import Problem
from tsptransform.model.history import Effort, Move, Replay, Slotting
from tsptransform.output import (
    Output,
    PathLike,
    require_writable,
    require_writable_folder,
    write_lines,
)
from tsptransform.views.pages import markup
from tsptransform.views.pages.markup import code, text
from tsptransform.views.scenes.backdrop import backdrop
from tsptransform.views.scenes.floor_plan import lack_of_coordinates
from tsptransform.views.scenes.marks import BLUE, LabelSpace, dot_radius
from tsptransform.views.scenes.scene import (
    MUTED,
    Discs,
    Item,
    Label,
    Layer,
    Points,
    Scale,
    Scene,
    Shapes,
    Style,
    svg,
)
from tsptransform.views.text import amount, counted, duration, rounded

Table = tuple[Sequence[str], list[Sequence[str]]]  # a header and rows

_NAMES = {
    "walked": "As walked",
    "baseline": "First-come carts",
    "planned": "Planned",
    "against": "Alternative",
}
_COLOURS = {"walked": "#d9480f", "baseline": "#8a96a3", "planned": BLUE, "against": "#2b8a3e"}
_HEAT = ("#fed976", "#feb24c", "#fd8d3c", "#e31a1c", "#800026")
_CHART = complex(720, 220)  # points
_MOST_LABELS = 8
_SHEETS = "moves.html"


def summary(result: Replay | Slotting) -> list[str]:
    """The result in sentences."""
    return list(_of_replay(result) if isinstance(result, Replay) else _of_slotting(result))


def troubles(replay: Replay) -> list[str]:
    """A sentence for each day that is left out, or some of whose orders are."""
    found = [f"{date} is not replayed: {reason}" for date, reason in replay.errors.items()]
    for day in (day for day in replay.days if day.errors):
        order, reason = next(iter(day.errors.items()))
        others = f" and {counted(len(day.errors) - 1, 'other')}" * (len(day.errors) > 1)
        found.append(f"{day.date} leaves out order {order}{others}: {reason}")
    return found


def day_rows(replay: Replay) -> Table:
    """Each day's lengths, with what our plan saves in length, time and money."""
    keys, total = _shown(replay), replay.planned
    header = ["Date", "Orders", *(_NAMES[key] for key in keys), "Saved"]
    header += ["Hours saved"] * (total.time is not None) + ["Cost saved"] * (total.cost is not None)
    rows: list[Sequence[str]] = []
    for day in replay.days:
        before, ours = getattr(day, keys[0]), day.planned
        row = [day.date, f"{day.orders:,}", *(_length(getattr(day, key).length) for key in keys)]
        row.append(_share(1 - ours.length / before.length if before.length else 0))
        row += [] if ours.time is None else [f"{(before.time - ours.time) / 3600:,.2f}"]
        rows.append(row + ([] if ours.cost is None else [f"{before.cost - ours.cost:,.2f}"]))
    return header, rows


def move_rows(slotting: Slotting) -> Table:
    """The moves, as the terminal lists them."""
    return ("Step", "SKU", "From", "To", "Quantity"), [
        (str(m.step), m.sku, m.source or "(incoming)", m.target, amount(m.quantity, m.unit))
        for m in slotting.moves
    ]


def trial_rows(slotting: Slotting) -> Table:
    """The saving against the number of moves."""
    return ("Moves", "Saved", "Worst day", "Best day", "By the ABC rule"), [
        (f"{t.moves:,}", *map(_share, (t.saving, min(t.days or [0]), max(t.days or [0]), t.abc)))
        for t in slotting.trials
    ]


def require_pages(path: PathLike) -> None:
    """Refuse before the work what `pages` could not write after it."""
    if is_folder(path):
        require_writable_folder(path)
    elif Path(path).suffix.lower() != ".html":
        raise InputError(f"{path}: give a folder, or a name that ends in .html")
    else:
        require_writable(path)


def pages(result: Replay | Slotting, path: PathLike) -> Output:
    """One page, or a folder with index.html and, for a slotting, the movers' sheets and maps."""
    if not is_folder(path):
        return Output(path, lambda file: write_lines(file, _page(result, in_folder=False)))

    def fill(home: Path) -> None:
        write_lines(home / "index.html", _page(result, in_folder=True))
        if isinstance(result, Slotting) and result.moves:
            body = [markup.links({"Overview": "index.html"}), *_sheets(result)]
            write_lines(home / _SHEETS, markup.document("Moves of stock", "history", body))
        for name, picture in _heat_maps(result).items() if isinstance(result, Slotting) else ():
            write_lines(home / f"{name.lower()}.svg", [picture])

    return Output(path, fill, _is_ours)


def is_folder(path: PathLike) -> bool:
    """Whether `pages` takes the path for a folder."""
    return Path(path).is_dir() or not Path(path).suffix


def _is_ours(path: Path) -> bool:
    """By its name and its content. Another command's index.html is not ours."""
    marks = {"index.html": b".verdict {", _SHEETS: b".verdict {"}
    mark = (marks | dict.fromkeys(("before.svg", "after.svg"), b'"Heat map"')).get(path.name)
    return mark is not None and path.is_file() and mark in path.read_bytes()[:16_384]


def _length(length: float) -> str:
    return f"{round(length) if length >= 1000 else rounded(length):,}"


def _share(share: float) -> str:
    return f"{round(share, 3) + 0:.1%}"


def _shown(replay: Replay) -> list[str]:
    """What the plans are compared with comes first."""
    keys = ["walked" if replay.walked else "baseline", "planned", "against"]
    return [key for key in keys if getattr(replay, key)]


def _difference(before: Effort, after: Effort) -> str:
    """Such as "12.0% less walking, 3 h less work and 60.00 less in wages"."""

    def way(old: float, new: float) -> str:
        return "less" if new <= old else "more"

    share = abs(1 - after.length / before.length) if before.length else 0
    parts = [f"{_share(share)} {way(before.length, after.length)} walking"]
    if before.time is not None and after.time is not None:
        parts.append(
            f"{duration(abs(before.time - after.time))} {way(before.time, after.time)} work"
        )
    if before.cost is not None and after.cost is not None:
        parts.append(
            f"{abs(before.cost - after.cost):,.2f} {way(before.cost, after.cost)} in wages"
        )
    return " and ".join(filter(None, [", ".join(parts[:-1]), parts[-1]]))


def _of_replay(replay: Replay) -> Iterator[str]:
    orders, ours = counted(sum(day.orders for day in replay.days), "order"), replay.planned
    yield f"Replayed {orders} on {counted(len(replay.days), 'day')}."
    if before := replay.walked or replay.baseline:
        how = "as it was walked" if replay.walked else "with first-come carts"
        yield (
            f"Our plans walk {_length(ours.length)}, against {_length(before.length)} {how}: "
            f"{_difference(before, ours)}."
        )
    if other := replay.against:
        yield f"With the alternative they walk {_length(other.length)}: {_difference(ours, other)}."
    if left_out := sum(len(day.errors) for day in replay.days):
        yield f"Left out on both sides: {counted(left_out, 'order')}."
    if replay.errors:
        yield f"Not replayed: {counted(len(replay.errors), 'day')}."


def _of_slotting(slotting: Slotting) -> Iterator[str]:
    stored = sum(move.source is not None for move in slotting.moves)
    days = f"the latest {counted(len(slotting.held_back), 'day')}".replace("latest 1 ", "latest ")
    if slotting.trips:
        length = _length(sum(trip.length for trip in slotting.trips))
        trips = f"{counted(len(slotting.trips), 'trip')} of length {length}"
        bins = len({move.target for move in slotting.moves if move.source is None})
        yield f"Put the arriving goods into {counted(bins, 'bin')}, on {trips}."
    if stored:
        yield f"Make {counted(stored, 'move')} of stock."
    elif not (slotting.trips or slotting.unplaced):
        yield f"Move nothing: on {days}, held back from the search, moves showed no sure gain."
    elif slotting.trials[1:]:
        yield "Other stock stays, since moving it showed no sure gain."
    chosen = [trial for trial in slotting.trials if trial.saving == slotting.saving and trial.days]
    if slotting.moves and chosen:
        spread = f" ({_share(min(chosen[0].days))} to {_share(max(chosen[0].days))} by day)"
        moves = f" with {counted(chosen[0].moves, 'move')}" * bool(chosen[0].moves)
        versus = ", against using the nearest free bins" * bool(slotting.trips)
        yield (
            f"A trial{moves} that did not see {days} saved {_share(slotting.saving)} of the "
            f"walking then{spread * (len(chosen[0].days) > 1)}{versus}. The ABC rule saved "
            f"{_share(slotting.abc)}{' with as many moves' * bool(moves)}."
        )
    if slotting.payback is not None:
        yield (
            f"The movers walk {_length(slotting.move_length)}, which the pickers save in "
            f"{slotting.payback:,.1f} days."
        )
    for sku, left in slotting.unplaced.items():
        yield f"No room for {amount(left)} of SKU {sku!r}."


def _page(result: Replay | Slotting, in_folder: bool) -> Iterator[str]:
    title = "What planning would have saved" if isinstance(result, Replay) else "Where to store"
    verdict = "".join(f"<p>{text(sentence)}</p>" for sentence in summary(result))
    body = [markup.header(title, []), f'<div class="verdict">{verdict}</div>\n']
    body += (
        _replay_parts(result) if isinstance(result, Replay) else _slotting_parts(result, in_folder)
    )
    return markup.document(title, "history", body)


def _replay_parts(replay: Replay) -> Iterator[str]:
    keys = _shown(replay)
    efforts = {_NAMES[key]: getattr(replay, key) for key in keys}
    figures = {"Length": "length", "Hours": "time", "Cost": "cost"}
    figures = {
        name: key for name, key in figures.items() if getattr(replay.planned, key) is not None
    }
    written: dict[str, Callable[[float], str]] = {
        "length": _length,
        "time": lambda s: f"{s / 3600:,.1f}",
        "cost": "{:,.2f}".format,
    }
    rows = [
        [name, *(written[k](getattr(e, k)) for k in figures.values())]
        for name, e in efforts.items()
    ]
    yield _table((["In all", *figures], list(rows)), "totals")
    series = {
        (_NAMES[key], _COLOURS[key]): [getattr(day, key).length for day in replay.days]
        for key in keys
    }
    yield f"<h2>Length walked on each day</h2>{_chart([day.date for day in replay.days], series)}"
    yield f"<h2>Assumptions</h2>{_list(replay.assumptions)}"
    if left_out := troubles(replay):
        yield f"<h2>Left out</h2>{_list(left_out)}"
    yield f"<h2>Day by day</h2>{_table(day_rows(replay))}"


def _slotting_parts(slotting: Slotting, in_folder: bool) -> Iterator[str]:
    if in_folder and slotting.moves:
        yield markup.links({"Sheets for the movers": _SHEETS})
    if slotting.trials:
        series = {
            ("Our moves", BLUE): [100 * trial.saving for trial in slotting.trials],
            ("ABC rule", _COLOURS["baseline"]): [100 * trial.abc for trial in slotting.trials],
        }
        labels = [counted(trial.moves, "move") for trial in slotting.trials]
        yield f"<h2>Walking saved, in %</h2>{_chart(labels, series)}{_table(trial_rows(slotting))}"
        dates = " to ".join(dict.fromkeys(slotting.held_back[:1] + slotting.held_back[-1:]))
        yield _list([
            f"The trial search did not see {dates}. They were planned with and without its moves.",
            "The moves that are listed come from the same search, run again on all days.",
            "Bins are taken to be refilled.",
"The ABC rule puts the most picked goods nearest to the start.",
        ])  # fmt: skip
    if maps := _heat_maps(slotting):
        figures = (f"<figure><h3>{name}</h3>{picture}</figure>" for name, picture in maps.items())
        yield f'<h2>Where the picks fall</h2><div class="maps">{"".join(figures)}</div>\n'
    if not in_folder:
        yield from _sheets(slotting)


def _sheets(slotting: Slotting) -> Iterator[str]:
    """The moves of stock, and then a sheet for each trip that puts goods away."""
    if stored := [move for move in slotting.moves if move.source is not None]:
        notes = [
            "Work from the top." + " You may stop at any thick line." * (not slotting.trips),
            "If a bin still holds the goods of the next row, take those out first.",
        ]
        yield f"<article>{markup.header('Moves of stock', notes)}{_sheet(stored)}</article>\n"
    arriving = groupby((m for m in slotting.moves if m.source is None), lambda move: move.step)
    for number, (trip, (_, moves)) in enumerate(zip(slotting.trips, arriving, strict=False), 1):
        notes = [
            f"Load the goods at the start, and walk in this order. Length {_length(trip.length)}."
        ]
        notes += ["Make all the moves of stock first."] * bool(stored)
        heading = markup.header(f"Put-away trip {number}", notes)
        yield f"<article>{heading}{_sheet(list(moves))}</article>\n"


def _sheet(moves: Sequence[Move]) -> str:
    columns = {
        "step": "",
        "from": "From",
        "sku": "SKU",
        "quantity": "Quantity",
        "to": "To",
        "tick": "Done",
    }
    if moves[0].source is None:
        del columns["from"]
    rows = []
    for number, move in enumerate(moves, 1):
        lots = f"<small>Lot {text(', '.join(move.lots))}</small>" * bool(move.lots)
        cells = {
            "step": str(number),
            "from": code(move.source),
            "sku": text(move.sku) + lots,
            "quantity": text(amount(move.quantity, move.unit)),
            "to": code(move.target),
            "tick": '<input type="checkbox" aria-label="Done">',
        }
        is_last = number == len(moves) or moves[number].step != move.step
        rows.append(markup.row(columns, cells, ' class="last"' * is_last))
    return markup.table(columns, rows, "moves")


def _list(sentences: Iterable[str]) -> str:
    return f"<ul>{''.join(f'<li>{text(sentence)}</li>' for sentence in sentences)}</ul>\n"


def _table(table: Table, kind: str = "") -> str:
    columns = {f"c{at}": heading for at, heading in enumerate(table[0])}
    rows = (
        markup.row(columns, dict(zip(columns, map(text, row), strict=True))) for row in table[1]
    )
    return f"<section>{markup.table(columns, rows, f'numbers {kind}')}</section>\n"


def _chart(labels: Sequence[str], series: Mapping[tuple[str, str], Sequence[float]]) -> str:
    """Bars side by side for each label, or lines where those would be too thin."""
    heights = np.array(list(series.values()), float).reshape(len(series), len(labels))
    low, high = heights.min(initial=0), heights.max(initial=0)
    power = 10.0 ** math.floor(math.log10((high - low) / 4 or 1))
    step = next(n * power for n in (1, 2, 5, 10) if 4 * n * power >= high - low)
    marks = step * np.arange(math.floor(low / step), max(math.ceil(high / step), 1) + 1)
    up, across = _CHART.imag / (marks[-1] - marks[0]) * 1j, _CHART.real / max(len(labels), 1)
    items: list[Item] = [
        Shapes(
            [np.array([0, _CHART.real]) + up * m for m in marks], Style(stroke="#dde3ea", width=1)
        )
    ]
    items += [Label(up * mark - 32, f"{mark:,.10g}", 11, MUTED) for mark in marks]
    middles, width = across * (np.arange(len(labels)) + 0.5), min(0.8 * across / len(series), 60)
    for at, ((name, colour), own) in enumerate(zip(series, heights, strict=True)):
        lefts = middles + width * (at - len(series) / 2)
        bars = [
            left + np.array([0, width, width + up * h, up * h])
            for left, h in zip(lefts, own, strict=True)
        ]
        items.append(
            Shapes(bars, Style(colour))
            if width >= 4
            else Shapes([middles + up * own], Style(stroke=colour, width=1.5))
        )
        key = up * marks[-1] + complex(150 * at + 5, 20)
        items += [Discs([key], 5, Style(colour)), Label(key + 10, name, 12, anchor="left")]
    every = math.ceil(len(labels) / _MOST_LABELS) or 1
    below = up * marks[0] - 14j
    items += [
        Label(x + below, label, 11, MUTED)
        for x, label in zip(middles[::every], labels[::every], strict=True)
    ]
    scene = Scene(
        [Layer("chart", items)],
        below - 66 - 12j,
        _CHART.real + 36 + up * marks[-1] + 34j,
        Scale(1, 1),
    )
    return f'<figure class="chart">{svg(scene, label="Chart")}</figure>\n'


def _heat_maps(slotting: Slotting) -> dict[str, str]:
    """Before and after, on one scale."""
    site = slotting.site
    if site is None or lack_of_coordinates(site.layout):
        return {}
    floor, heats = backdrop(site.layout), []
    for heat in slotting.heat:  # bins above each other are one place on the plan
        places, which = np.unique(floor.shelves(heat), return_inverse=True)
        heats.append((places, np.bincount(which, list(heat.values()), len(places)).astype(float)))
    most = max((picks.max(initial=1) for _, picks in heats), default=1)
    bounds = np.unique(np.ceil(np.geomspace(most ** (1 / len(_HEAT)), most, len(_HEAT)) - 1e-9))
    radius = 1.3 * dot_radius(max((len(places) for places, _ in heats), default=1))
    maps = (_heat_map(site, *heat, bounds, radius) for heat in heats)
    return dict(zip(("Before", "After"), maps, strict=False))


def _heat_map(
    site: Problem, places: Points, picks: FloatArray, bounds: FloatArray, radius: float
) -> str:
    floor, space, classes = backdrop(site.layout), LabelSpace(), np.searchsorted(bounds, picks)
    terminals, corner = floor.terminals(space, site.start, site.end), floor.scene.low + 20 - 8j
    items: list[Item] = []
    for at, (bound, colour) in enumerate(zip(bounds, _HEAT[-len(bounds) :], strict=True)):
        key = corner + 105 * at
        words = f"up to {counted(int(bound), 'pick') if not at else f'{bound:,.0f}'}"
        items += [Discs(places[classes == at].tolist(), radius, Style(colour))]
        items += [Discs([key], 5, Style(colour)), Label(key + 9, words, 11, anchor="left")]
    scene = floor.under([floor.signs(space), Layer("heat", items), terminals])
    right = max(scene.high.real, corner.real + 105 * len(bounds))
    return svg(
        replace(scene, low=scene.low - 24j, high=complex(right, scene.high.imag)), label="Heat map"
    )
