"""The pages of a day: the morning's exports, the plan, and what changes it."""

import time
from datetime import datetime
from typing import Any

from flask import Blueprint, abort, redirect, render_template, request, send_file, url_for
from flask.typing import ResponseReturnValue as Answer

from tsptransform.desk import example, forms, setup
from tsptransform.desk.board import Board
from tsptransform.desk.folder import DayStep, Head
from tsptransform.desk.forms import FieldError
from tsptransform.desk.work import Desk
from tsptransform.formats.writer import write
from tsptransform.layouts import Blocks
from tsptransform.model.plans.trips import stops_of
from tsptransform.views.text import duration

pages = Blueprint("day", __name__)
#: Our sheets carry their own script and style, and need nothing else.
_SHEET_POLICY = (
    "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; "
    "img-src 'self' data:; frame-ancestors 'none'"
)


@pages.get("/")
def today(desk: Desk) -> Answer:
    if desk.head.proposal:
        old, new = Board(desk), Board(desk, desk.step_at(desk.head.proposal))
        paper = desk.paper_after(new.step, Head())
        return render_template("proposal.html", old=old, new=new, paper=paper)
    if desk.step.plan:
        return render_template("day.html", board=Board(desk))
    if not desk.site_text():
        return render_template("welcome.html")
    if missing := setup.first_missing(desk.site()):
        return redirect(f"/setup/{missing}")
    crew = forms.crew(desk, desk.step.pickers)
    return render_template("morning.html", crew=crew, now=f"{datetime.now():%Y-%m-%dT%H:%M}")


@pages.post("/new-day")
def new_day(desk: Desk) -> Answer:
    if desk.step.is_example and "leave" in request.form:
        desk.take("Left the example", site="", day=desk.new_day())
    else:
        desk.take("Started a new day", day=desk.new_day(), is_example=desk.step.is_example)
    return {"go": "/"}


@pages.post("/example")
def use_example(desk: Desk) -> Answer:
    if desk.step.plan or (desk.site_text() and not desk.step.is_example):
        abort(409)
    day, site = desk.step.day or desk.new_day(), desk.site()
    stock = desk.keep(f"{day}/exports", "stock", "example.csv", example.stock())
    orders = (desk.keep(f"{day}/exports", "orders", "example.csv", example.orders()),)
    if not desk.site_text():
        site = site.changed(layout=setup.stored(desk, example.LAYOUT), **example.SETTINGS)
        site = setup.confirmed(site, desk.exports(DayStep(stock=stock, orders=orders)))
    desk.change_site(
        "Loaded the example", site, day=day, stock=stock, orders=orders, is_example=True
    )
    return {"go": "/"}


@pages.post("/export/<any(stock, orders):table>")
def upload(desk: Desk, table: str) -> Answer:
    if desk.step.plan:
        raise FieldError(table, "Today is planned. Add orders under Today, or start a new day.")
    day = desk.step.day or desk.new_day()
    name = forms.kept_table(desk, f"{day}/exports", table)
    given: dict[str, Any] = {table: (name,) if table == "orders" else name}
    desk.take(f"Loaded the {table}", day=day, **given)
    return {}


@pages.post("/plan")
def plan(desk: Desk) -> Answer:
    if desk.step.plan or not desk.step.stock:
        abort(409)
    try:
        begin = datetime.fromisoformat(forms.words("begin")).astimezone().isoformat()
    except (ValueError, OverflowError, OSError):
        raise FieldError("begin", "Enter a date and a time.") from None
    return desk.start(desk.following("Planned the day", begin=begin, pickers=_pickers(desk)))


def _pickers(desk: Desk) -> str:
    return forms.new_crew(desk, f"{desk.step.day}/exports", desk.step.pickers) or desk.step.pickers


@pages.route("/progress", methods=["GET", "POST"])
def progress(desk: Desk) -> Answer:
    """A POST stops the search."""
    job = desk.job
    if request.method == "POST":
        job.cancel.set()
    if not desk.thread.is_alive():
        return {"error": forms.plainly(job.error), "seen": desk.fingerprint()}
    figures = f"{duration(round(time.monotonic() - job.began))} so far."
    if job.first and job.best and job.best < 0.99 * job.first:
        figures += f" Already {1 - job.best / job.first:.0%} better than at first."
    phase = "Finishing the best plan so far" if job.cancel.is_set() else job.phase
    return {"working": True, "phase": phase, "figures": figures}


@pages.post("/mark")
def mark(desk: Desk) -> Answer:
    number, _, state = forms.words("mark").partition(" ")
    trip, step = Board(desk).trip(number) or abort(409), desk.step
    begun, done = ({*marked} - {trip.number} for marked in (step.begun, step.done))
    begun |= {int(number)} if state != "unmarked" or trip.begun else set()
    done |= {int(number)} if state == "done" or trip.finished else set()
    desk.take(f"Trip {number} {state}", begun=tuple(begun), done=tuple(done))
    return {}


@pages.post("/<any(accept, decline, undo, redo, settle_paper):action>")
def move(desk: Desk, action: str) -> Answer:
    getattr(desk, action)()
    return {}


@pages.get("/change/<any(empty, aisles, orders, pickers):kind>")
def change(desk: Desk, kind: str) -> Answer:
    if not desk.step.plan or desk.head.proposal:
        return redirect("/")
    trip, added = Board(desk).trip(request.args.get("trip", "")), request.args.get("added", "")
    stops = stops_of(trip) if trip and trip.number not in desk.step.done else []
    check, crew = added and desk.check(desk.with_orders(added)), forms.crew(desk, desk.step.pickers)
    shown = {"trip": trip, "stops": stops, "added": added, "check": check, "crew": crew}
    return render_template("change.html", kind=kind, aisles=_aisles(desk), **shown)


def _aisles(desk: Desk) -> list[str]:
    if not isinstance(layout := desk.layout(), Blocks):
        return []
    labels = map(layout.numbering.aisle_label, range(layout.aisles))
    return [label for label in labels if label not in layout.closed]


@pages.post("/more-orders")
def upload_more_orders(desk: Desk) -> Answer:
    home = f"{Board(desk).step.day}/exports"
    if "example" in request.form and desk.step.is_example:
        added = desk.keep(home, "orders", "rush.csv", example.orders(len(desk.step.orders)))
    else:
        added = forms.kept_table(desk, home, "orders")
    return {"go": url_for(".change", kind="orders", added=added)}


@pages.post("/change/<any(empty, aisles, orders, pickers, rest):kind>")
def propose(desk: Desk, kind: str) -> Answer:
    board = Board(desk)
    if kind == "empty":
        return _empty_bin(desk, board)
    if kind == "aisles":
        closed = tuple(aisle for aisle in _aisles(desk) if aisle in request.form.getlist("closed"))
        what = f"Closed aisle{'s' * (len(closed) > 1)} {', '.join(closed)}"
        return desk.start(desk.following(what if closed else "Opened all aisles", closed=closed))
    if kind == "orders" and forms.words("added"):
        return desk.start(desk.with_orders(forms.words("added")))
    if kind == "pickers":
        return desk.start(desk.following("Changed who is working", pickers=_pickers(desk)))
    return desk.start(desk.following("Planned the rest again"))


def _empty_bin(desk: Desk, board: Board) -> Answer:
    trip = board.trip(forms.words("trip")) or abort(409)
    stops = {str(number): picks for number, picks in enumerate(stops_of(trip), 1)}
    if not (picks := stops.get(forms.words("stop"))):
        raise FieldError("stop", "Choose the stop.")
    if (found := forms.number("found")) >= (planned := sum(pick.quantity for pick in picks)):
        raise FieldError("found", f"The stop takes {planned}, so that would be enough.")
    what = f"Empty bin {picks[0].location} on trip {trip.number}"
    step = desk.following(what, begun=tuple({*desk.step.begun, trip.number}))
    partial = {"partial": True} if "partial" in request.form else {}
    return desk.start(step, empty=(trip.number, forms.whole("stop"), found), **partial)


@pages.get("/history")
def history(desk: Desk) -> Answer:
    return render_template("history.html", command=desk.step.plan and Board(desk).command())


@pages.get("/sheets/<name>")
def sheet(desk: Desk, name: str) -> Answer:
    """Always of the present plan, so that an old link cannot show a withdrawn sheet."""
    home = f"{Board(desk).step.plan}/sheets"
    if name not in {path.name for path in desk.path(home).iterdir()}:
        abort(404)
    return send_file(desk.path(f"{home}/{name}")), {"Content-Security-Policy": _SHEET_POLICY}


@pages.get("/plan.<any(csv, xlsx):suffix>")
def download(desk: Desk, suffix: str) -> Answer:
    board = Board(desk)
    if not (path := desk.path(f"{board.step.plan}/plan.{suffix}")).exists():
        write(board.plan, path)
    name = f"{path.parent.parent.name}-{path.parent.name}.{suffix}"
    return send_file(path, as_attachment=True, download_name=name)
