"""A plan's overview page: its figures, its troubles, its timeline and its trips."""

from collections.abc import Iterator, Sequence

from tsptransform.model.plans import BatchingProblem, Plan
from tsptransform.views import summary
from tsptransform.views.pages import markup
from tsptransform.views.pages.markup import code, text
from tsptransform.views.scenes import pictures
from tsptransform.views.scenes.floor_plan import lack_of_coordinates
from tsptransform.views.scenes.scene import svg
from tsptransform.views.sheet import Leg, lateness, trip_numbers
from tsptransform.views.text import counted, duration, moment, rounded
from tsptransform.views.timeline import LEGEND, Bar, Timeline, timeline
from tsptransform.views.words import saved

BOOKLET = "all-trips.html"
_MOST_UNFOLDED = 8  # rows
_MOST_WIDE_LANES = 15
_MOST_NAMED = 5


def overview(
    problem: BatchingProblem,
    plan: Plan,
    walks: Sequence[Sequence[Leg]],
    title: str,
    suffix: str = "",
) -> Iterator[str]:
    """With the `suffix` of the trips' sheets, it links to them. Else it leads to their rows."""
    url = f"trip-{{}}.{suffix}" if suffix else "#trip-{}"
    body = [
        markup.links({"Print all trips": BOOKLET} if suffix and plan.trips else {}),
        markup.header(title, summary.figures(problem, plan)),
        f'<div class="figures">{_tiles(plan)}{_comparison(problem, plan)}</div>\n',
        f'<div class="troubles">{"".join(_troubles(problem, plan, url))}</div>\n',
    ]
    if (schedule := timeline(problem, plan)) is not None:
        body.append(f"<h2>Timeline</h2>\n{timeline_markup(schedule, url)}")
    if plan.trips:
        trips = f"<section>{_trips(problem, plan, walks, url)}</section>"
        body.append(f'<h2>Trips</h2>\n<div class="beside">{_figure(problem, walks)}{trips}</div>\n')
    return markup.document(title, "overview", body, "overview.js")


def _tiles(plan: Plan) -> str:
    tiles = {
        "Orders": f"{summary.planned(plan):,}",
        "Trips": f"{len(plan.trips):,}",
        "Length": _length(plan.length),
    }
    if (finish := summary.last_finish(plan)) is not None:
        tiles["Done after"] = duration(finish)
    alarms = {"Late": len(plan.late), "Short": len(plan.shortages), "Left out": len(plan.errors)}
    cells = [f"<div><dt>{name}</dt><dd>{value}</dd></div>" for name, value in tiles.items()]
    cells += [
        f'<div class="bad"><dt>{name}</dt><dd>{count:,}</dd></div>'
        for name, count in alarms.items()
        if count
    ]
    return f"<dl>{''.join(cells)}</dl>"


def _comparison(problem: BatchingProblem, plan: Plan) -> str:
    bars = [("This plan", plan.length, "")]
    if plan.lower_bound and problem.times is None and not plan.optimal:
        bars.insert(0, ("Lower bound", plan.lower_bound, ""))
    for name, length in summary.alternatives(plan).items():
        bars.append((name, length, f"the plan {saved(plan.length, length)}"))
    if len(bars) < 2:
        return ""
    longest = max(length for _, length, _ in bars)
    rows = (
        f'<tr{" class=ours" * (name == "This plan")}><th>{name}</th><td class="bar">'
        f'<span style="width:{length / longest:.1%}"></span></td>'
        f'<td class="number">{_length(length)}</td><td><small>{note}</small></td></tr>'
        for name, length, note in bars
    )
    return f'<table class="lengths" aria-label="Total length">{"".join(rows)}</table>'


def _troubles(problem: BatchingProblem, plan: Plan, url: str) -> Iterator[str]:
    numbers = trip_numbers(plan)

    def listed(heading: str, what: str, cells: dict[str, str]) -> Iterator[str]:
        columns = {"order": "Order", "trips": "Trip", "what": what}
        if numbers.keys().isdisjoint(cells):
            del columns["trips"]
        rows = []
        for order, cell in cells.items():
            trips = ", ".join(f'<a href="{url.format(n)}">{n}</a>' for n in numbers.get(order, ()))
            rows.append(markup.row(columns, {"order": code(order), "trips": trips, "what": cell}))
        if rows:
            yield (
                f"<details{' open' * (len(rows) <= _MOST_UNFOLDED)}><summary>{heading}: "
                f"{counted(len(rows), 'order')}</summary>"
                f"<section>{markup.table(columns, rows)}</section></details>\n"
            )

    late = {order: duration(time) for order, time in sorted(plan.late.items(), key=lambda i: -i[1])}
    for order in late.keys() & problem.due.keys():
        late[order] += f", due {moment(problem.due[order], problem.begin)}"
    short = {order: text("; ".join(map(str, some))) for order, some in plan.shortages.items()}
    split = {order: counted(count, "trip") for order, count in plan.split.items()}
    yield from listed("Left out", "Reason", {o: text(error) for o, error in plan.errors.items()})
    yield from listed("Late", "Late by", late)
    yield from listed("Picked only in part", "Missing", short)
    yield from listed("Too large for one cart", "Split over", split)
    if plan.empty:
        bins = ", ".join(f"{code(location)} ({text(sku)})" for location, sku in plan.empty)
        yield f"<p>Found empty: {bins}.</p>\n"


def _figure(problem: BatchingProblem, walks: Sequence[Sequence[Leg]]) -> str:
    if lack_of_coordinates(problem.layout):
        return ""
    dots = "" if len(walks) <= pictures.MOST_WALKS else pictures.DOTS
    caption = f'<small>{dots} <span class="hint">Point at a trip to see its walk.</span></small>'
    scene = pictures.plan_picture(problem.site, walks, unseen=True)
    return f"<figure>{svg(scene)}<figcaption>{caption}</figcaption></figure>"


def _trips(problem: BatchingProblem, plan: Plan, walks: Sequence[Sequence[Leg]], url: str) -> str:
    columns = {"trip": "Trip", "orders": "Orders", "number stops": "Stops", "number": "Length"}
    if plan.time is not None:
        columns |= {"number picker": "Picker", "number begin": "Begin", "number finish": "Finish"}
    rows = []
    for number, trip in enumerate(plan.trips, 1):
        orders = []
        for order in trip.orders:
            flags = {
                "late": lateness(problem, plan, trip, order),
                "split": order in plan.split,
                "short": order in plan.shortages,
            }
            flagged = ", ".join(flag for flag, holds in flags.items() if holds)
            orders.append(f"<mark>{code(order)} ({flagged})</mark>" if flagged else code(order))
        chip = markup.chip(number, pictures.trip_colour(number, len(plan.trips)))
        cells = {
            "trip": f'<a href="{url.format(number)}" aria-label="Trip {number}">{chip}</a>',
            "orders": "<em>Begun:</em> " * trip.begun + ", ".join(orders),
            "number stops": f"{len(walks[number - 1]) - 1:,}",
            "number": _length(trip.length),
            "number picker": str(trip.picker),
            "number begin": moment(trip.begin or 0, problem.begin),
            "number finish": moment(trip.finish or 0, problem.begin),
        }
        rows.append(markup.row(columns, cells, f' id="trip-{number}" data-trip="{number}"'))
    return markup.table(columns, rows, "trips")


def _length(length: float) -> str:
    return f"{round(length, 1) if length >= 100 else rounded(length):,}".removesuffix(".0")


def timeline_markup(schedule: Timeline, url: str) -> str:
    """`url` has a `{}` for a trip's number."""
    ticks = "".join(
        f'<span style="left:{at:.2%}">{name}</span>' for at, name in schedule.ticks.items()
    )
    rules = "".join(f'<span style="left:{at:.2%}"></span>' for at in schedule.ticks)
    lanes = "".join(
        f'<div class="lane"><span>Picker {picker}</span>'
        f"<div>{''.join(_bar(bar, url) for bar in bars)}</div></div>\n"
        for picker, bars in schedule.lanes.items()
    )
    bars = [bar for lane in schedule.lanes.values() for bar in lane]
    used = {"late" if bar.is_late else "trip" for bar in bars}
    used |= {"missed" if due.missed else "due" for bar in bars for due in bar.dues}
    legend = [
        f'<span><span class="{key}"></span> {LEGEND[key]}</span>' for key in LEGEND if key in used
    ]
    legend += ["<span>Due times far beyond the last trip are not marked.</span>"] * schedule.cut
    dense = " dense" * (len(schedule.lanes) > _MOST_WIDE_LANES)
    return (
        f'<div class="timeline{dense}"><div><div class="ticks">{ticks}</div>'
        f'<div class="rules">{rules}</div>\n{lanes}</div></div>'
        f'<p class="legend">{"".join(legend)}</p>\n'
    )


def _bar(bar: Bar, url: str) -> str:
    about, marks = [f"Trip {bar.trip}, {bar.when}"], []
    for due in bar.dues:
        orders = ", ".join(due.orders[:_MOST_NAMED]) + ", …" * (len(due.orders) > _MOST_NAMED)
        about.append(text(f"{'Late' if due.missed else 'On time'}: {orders}, due {due.when}"))
        kind = "missed" if due.missed else "due"
        marks.append(f'<span class="{kind}" style="left:{due.at:.2%}" title="{about[-1]}"></span>')
    return (
        f'<a class="{"late" if bar.is_late else "trip"}" href="{url.format(bar.trip)}" '
        f'style="left:{bar.begin:.2%};width:{bar.finish - bar.begin:.2%}" data-trip="{bar.trip}" '
        f'title="{"&#10;".join(about)}"><span>{bar.trip}</span></a><span>{"".join(marks)}</span>'
    )
