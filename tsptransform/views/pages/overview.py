"""A plan's overview page: its figures, its troubles, its orders, its timeline and its trips."""

from collections.abc import Iterable, Iterator, Mapping

from tsptransform.model.plans import Trip
from tsptransform.model.plans.trips import stops_of, wall_slots
from tsptransform.views import summary
from tsptransform.views.pages import markup
from tsptransform.views.pages.markup import code, text
from tsptransform.views.scenes import pictures
from tsptransform.views.scenes.floor_plan import lack_of_coordinates
from tsptransform.views.scenes.pictures import Walks
from tsptransform.views.scenes.scene import svg
from tsptransform.views.text import amount, counted, duration, moment, rounded
from tsptransform.views.trips import Bar, Lane, PlanView, Timeline, timeline
from tsptransform.views.words import lack, saved

_MOST_UNFOLDED = {"bad": 8, "": 4}  # rows, of a list of faults and of any other
_MOST_WIDE_LANES = 15
_MOST_NAMED = 5  # orders, in the tip of a due time
_ORDER_COLUMNS = {
    "order": "Order",
    "trips": "Trip",
    "round": "Round",
    "slot": "Slot",
    "group": "Group",
    "release": "Release",
    "due-at": "Due",
    "done": "Done",
    "what": "Note",
}
_TRIP_COLUMNS = {
    "trip": "Trip",
    "orders": "Orders",
    "picker": "Picker",
    "zone": "Zone",
    "group": "Group",
    "station": "Station",
    "round": "Round",
    "number stops": "Stops",
    "number": "Length",
    "number begin": "Begin",
    "number finish": "Finish",
}


def overview(
    view: PlanView,
    walks: Walks,
    title: str,
    suffix: str = "",
    links: Mapping[str, str] | None = None,
) -> Iterator[str]:
    """With the `suffix` of the trips' sheets, it links to them. Else it leads to their rows."""
    url = f"trip-{{}}.{suffix}" if suffix else "#trip-{}"
    paperwork = "".join(f"<p>{text(line)}</p>" for line in summary.paperwork(view))
    body = [
        markup.links(links or {}),
        markup.header(title, summary.figures(view)),
        f'<div class="paperwork">{paperwork}</div>\n' if paperwork else "",
        f'<div class="figures">{_tiles(view)}{_comparison(view)}</div>\n',
        f'<div class="troubles">{"".join(_troubles(view, url))}</div>\n',
        _orders(view, url),
    ]
    if (schedule := timeline(view)) is not None:
        body.append(f"<h2>Timeline</h2>\n{_timeline(schedule, url)}")
    if view.trips:
        trips = f"<section>{_trips(view, url)}</section>"
        body.append(f'<h2>Trips</h2>\n<div class="beside">{_figure(view, walks)}{trips}</div>\n')
    return markup.document(title, "overview", body, "overview.js")


def _tiles(view: PlanView) -> str:
    plan = view.plan
    tiles = {
        "Orders": f"{len(view.trips_of):,}",
        "Trips": f"{len(plan.trips):,}",
        "Length": _length(plan.length),
    }
    if view.last_finish is not None:
        tiles["Done after"] = duration(view.last_finish)
    if plan.deferred:
        tiles["Deferred"] = f"{len(plan.deferred):,}"
    alarms = {"Late": plan.late, "Short": view.picked_in_part, "Left out": view.left_out}
    cells = [f"<div><dt>{name}</dt><dd>{value}</dd></div>" for name, value in tiles.items()]
    cells += [
        f'<div class="bad"><dt>{name}</dt><dd>{len(orders):,}</dd></div>'
        for name, orders in alarms.items()
        if orders
    ]
    return f"<dl>{''.join(cells)}</dl>"


def _comparison(view: PlanView) -> str:
    """Bars for the time, if the plan is judged by it, and for the length."""
    plan, time, groups = view.plan, summary.timed_objective(view), []
    others, bound = list(summary.alternatives(view)), summary.telling_bound(view)
    for is_time, ours in ((True, time), (False, plan.length)):
        bars = [("This plan", ours or 0, "")]
        if bound and not plan.optimal and is_time == (time is not None):
            bars.insert(0, ("Lower bound", bound, ""))
        bars += [
            (_name_of(other), other.theirs, saved(ours, other.theirs))
            for other in others
            if other.is_time == is_time and ours is not None
        ]
        longest = max(figure for _, figure, _ in bars)
        rows = (
            f'<tr{" class=ours" * (name == "This plan")}><th>{name}</th><td class="bar">'
            f'<span style="width:{figure / longest:.1%}"></span></td>'
            f'<td class="number">{duration(figure) if is_time else _length(figure)}</td>'
            f"<td><small>{note and f'the plan {note}'}</small></td></tr>"
            for name, figure, note in bars
        )
        if len(bars) > 1:
            label = "Total time" if is_time else "Total length"
            groups.append(f'<tbody aria-label="{label}">{"".join(rows)}</tbody>')
    return f'<table class="lengths">{"".join(groups)}</table>' if groups else ""


def _name_of(other: summary.Alternative) -> str:
    return other.name + ", unrouted" * bool(other.how) + f", {other.late:,} late" * bool(other.late)


def _troubles(view: PlanView, url: str) -> Iterator[str]:
    problem, plan = view.problem, view.plan

    def listed(heading: str, what: str, cells: Mapping[str, str], kind: str = "bad") -> str:
        rows = [
            {"order": code(order), "trips": _trip_links(view, order, url), "what": text(cell)}
            for order, cell in cells.items()
        ]
        table = _table({"order": "Order", "trips": "Trip", "what": what}, rows)
        return _folded(f"{heading}: {counted(len(rows), 'order')}", table, len(rows), kind)

    late = {order: duration(time) for order, time in sorted(plan.late.items(), key=lambda i: -i[1])}
    for order in late.keys() & problem.due.keys():
        due = problem.due[order]
        done, wanted = (moment(time, problem.begin, True) for time in (due + plan.late[order], due))
        late[order] += f": due {wanted}, done {done}"
    short = {
        order: "; ".join(lack(each, view.unit(each.sku)) for each in plan.shortages[order])
        for order in view.picked_in_part
    }
    surplus = {
        order: ", ".join(f"{amount(n, view.unit(sku))} of {sku}" for sku, n in some.items())
        for order, some in plan.surplus.items()
    }
    split = {order: counted(n, "trip") for order, n in plan.split.items() if problem.wall is None}
    yield listed("Left out", "Reason", view.left_out)
    yield listed("Late", "Late by", late)
    yield listed("Picked only in part", "Missing", short)
    yield listed("Picked beyond what is now ordered", "To put back", surplus)
    yield listed("On several trips", "Split over", split, "")
    deferred = f"Deferred: {counted(len(plan.deferred), 'order')}"
    yield _folded(deferred, f"<p>{text(', '.join(plan.deferred))}</p>", len(plan.deferred), "")
    if plan.empty:
        bins = ", ".join(f"{code(location)} ({text(sku)})" for location, sku in plan.empty)
        yield f"<p>Found empty: {bins}.</p>\n"


def _orders(view: PlanView, url: str) -> str:
    """Every order, and a field that finds one."""
    problem, plan, slots = view.problem, view.plan, wall_slots(view.plan.trips, view.plan.slots)
    notes = dict.fromkeys(plan.deferred, "deferred") | dict.fromkeys(view.left_out, "left out")
    rows = []
    for order in dict.fromkeys([*problem.orders, *view.trips_of, *notes]):
        trips = [view.trips[number] for number in view.trips_of.get(order, ())]
        finish = max((trip.finish for trip in trips if trip.finish is not None), default=None)
        times = {"release": problem.release.get(order), "due-at": problem.due.get(order)}
        flags = ["late"] * (order in plan.late) + ["short"] * (order in plan.shortages)
        note = notes.get(order) or (", ".join(flags) if trips else "nothing to pick")
        rows.append(
            {
                "order": code(order),
                "trips": _trip_links(view, order, url, in_full=True),
                "round": str(trips[0].round or "") if trips else "",
                "slot": str(slots.get(order, "")),
                "group": text(problem.groups.get(order, "")),
                "what": f"<mark>{note}</mark>" if flags or order in view.left_out else note,
            }
            | {
                key: moment(time, problem.begin, order in plan.late)
                for key, time in (times | {"done": finish}).items()
                if time is not None
            }
        )
    if not rows:
        return ""
    search = (
        '<p class="find" hidden><input type="search" placeholder="Find an order" '
        'aria-label="Find an order"> <output aria-live="polite"></output></p>'
    )
    listed = _folded(f"All orders: {len(rows):,}", _table(_ORDER_COLUMNS, rows), len(rows), "")
    return f'<div id="orders"><h2>Orders</h2>\n{search}{listed}</div>\n'


def _trip_links(view: PlanView, order: str, url: str, in_full: bool = False) -> str:
    """`in_full` adds each part's zone and tote."""
    links = []
    for number in view.trips_of.get(order, ()):
        trip, facts = view.trips[number], []
        if in_full and view.problem.zones:
            facts.append(text(view.labels(trip)["Zone"]))
        if in_full and view.problem.wall is None:
            facts.append(f"tote&nbsp;{trip.orders.index(order) + 1}")
        about = f" <small>({', '.join(facts)})</small>" if facts else ""
        links.append(f'<a href="{url.format(number)}">{number}</a>{about}')
    return ", ".join(links)


def _figure(view: PlanView, walks: Walks) -> str:
    if lack_of_coordinates(view.problem.layout):
        return ""
    dots = "" if len(walks) <= pictures.MOST_WALKS else pictures.DOTS
    caption = f'<small>{dots} <span class="hint">Point at a trip to see its walk.</span></small>'
    scene = pictures.plan_picture(view.problem.site, walks, unseen=True)
    return f"<figure>{svg(scene)}<figcaption>{caption}</figcaption></figure>"


def _trips(view: PlanView, url: str) -> str:
    plan, colours, issued = view.plan, pictures.trip_colours(view.trips), set(view.plan.issued)
    rows = []
    for number, trip in view.trips.items():
        is_over = trip.finished or trip.booked
        state = "Finished" if is_over else "Begun" if trip.begun else "New" * (number in issued)
        chip = markup.chip(number, colours[number])
        cells = {
            "trip": f'<a href="{url.format(number)}" aria-label="Trip {number}">{chip}</a>',
            "orders": f"<em>{state}:</em> " * bool(state) + ", ".join(_flagged(view, trip)),
            "number stops": f"{len(stops_of(trip)):,}",
            "number": _length(trip.length),
        }
        cells |= {name.lower(): text(value) for name, value in view.labels(trip).items()}
        for key, time in (("number begin", trip.begin), ("number finish", trip.finish)):
            cells[key] = "" if time is None else moment(time, view.problem.begin, bool(plan.late))
        rows.append(cells)
    attributes = [f' id="trip-{number}" data-trip="{number}"' for number in view.trips]
    return _table(_TRIP_COLUMNS, rows, "trips", attributes)


def _flagged(view: PlanView, trip: Trip) -> Iterator[str]:
    for order in trip.orders:
        flags = {
            "late": view.lateness(trip, order),
            "split": order in view.plan.split and view.problem.wall is None,
            "short": order in view.plan.shortages,
        }
        flagged = ", ".join(flag for flag, holds in flags.items() if holds)
        tag = "mark" if flags["late"] or flags["short"] else "span"
        yield f"<{tag}>{code(order)} ({flagged})</{tag}>" if flagged else code(order)


def _timeline(schedule: Timeline, url: str) -> str:
    """In HTML, since its words then keep their size on a narrow screen."""
    ticks = "".join(
        f'<span style="left:{at:.2%}">{name}</span>' for at, name in schedule.ticks.items()
    )
    rules = "".join(f'<span style="left:{at:.2%}"></span>' for at in schedule.ticks)
    lanes = "".join(_lane(lane, url) for lane in schedule.lanes)
    legend = [
        f'<span><span class="{kind}"></span> {meaning}</span>'
        for kind, meaning in schedule.legend().items()
    ]
    legend += ["<span>Due times far beyond the last trip are not marked.</span>"] * schedule.cut
    dense = " dense" * (len(schedule.lanes) > _MOST_WIDE_LANES)
    return (
        f'<div class="timeline{dense}"><div><div class="ticks">{ticks}</div>'
        f'<div class="rules">{rules}</div>\n{lanes}</div></div>'
        f'<p class="legend">{"".join(legend)}</p>\n'
    )


def _lane(lane: Lane, url: str) -> str:
    pauses = "".join(
        f'<span class="{kind}" style="left:{begin:.2%};width:{finish - begin:.2%}" '
        f'title="{about}"></span>'
        for kind, begin, finish, about in lane.pauses
    )
    return (
        f'<div class="lane"><span title="{text(lane.name)}">{text(lane.name)}</span>'
        f"<div>{pauses}{''.join(_bar(bar, url) for bar in lane.bars)}</div></div>\n"
    )


def _bar(bar: Bar, url: str) -> str:
    about, marks = [text(bar.about)], []
    for due in bar.dues:
        orders = ", ".join(due.orders[:_MOST_NAMED]) + ", …" * (len(due.orders) > _MOST_NAMED)
        about.append(text(f"{'Late' if due.missed else 'On time'}: {orders}, due {due.when}"))
        kind = "missed" if due.missed else "due"
        marks.append(f'<span class="{kind}" style="left:{due.at:.2%}" title="{about[-1]}"></span>')
    return (
        f'<a class="{bar.kind}" href="{url.format(bar.trip)}" '
        f'style="left:{bar.begin:.2%};width:{bar.finish - bar.begin:.2%}" data-trip="{bar.trip}" '
        f'title="{"&#10;".join(about)}"><span>{bar.trip}</span></a><span>{"".join(marks)}</span>'
    )


def _table(
    columns: Mapping[str, str],
    rows: list[dict[str, str]],
    kind: str = "",
    attributes: Iterable[str] | None = None,
) -> str:
    """Without the columns that are empty throughout."""
    used = {key: name for key, name in columns.items() if any(row.get(key) for row in rows)}
    pairs = zip(rows, attributes or [""] * len(rows), strict=True)
    return markup.table(used, (markup.row(used, *pair) for pair in pairs), kind)


def _folded(heading: str, content: str, rows: int, kind: str) -> str:
    if not rows:
        return ""
    is_open = rows <= _MOST_UNFOLDED[kind]
    return (
        f'<details class="{kind}"{" open" * (is_open)}><summary>{heading}</summary>'
        f"<section>{content}</section></details>\n"
    )


def _length(length: float) -> str:
    return f"{round(length, 1) if length >= 100 else rounded(length):,}".removesuffix(".0")
