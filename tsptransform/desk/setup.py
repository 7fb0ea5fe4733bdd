"""The pages that write the site file: the floor, the exports' columns, the cart and the pickers."""

import re
import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Any

from flask import Blueprint, abort, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue as Answer

from tsptransform.desk import forms
from tsptransform.desk.forms import FieldError, beside
from tsptransform.desk.work import Desk
from tsptransform.errors import InputError
from tsptransform.formats.files import confined_to
from tsptransform.formats.reader import read_layout
from tsptransform.formats.site import FIELDS, PREFIXES, SHARED, Site
from tsptransform.formats.writer import write
from tsptransform.layouts import Blocks, Layout
from tsptransform.model import Problem
from tsptransform.views.scenes.floor_plan import lack_of_coordinates
from tsptransform.views.scenes.pictures import picture
from tsptransform.views.scenes.scene import svg

pages = Blueprint("setup", __name__, url_prefix="/setup")
_FIRST_FLOOR = Blocks(8, 20, 2, aisle_pitch=3, cell_pitch=1.2, end_gap=1.5, start="X1-1")
_FIRST_TIMES = {"walk": 1, "stop": 10, "piece": 2, "trip": 60}
_PLAIN_NAME = re.compile(r"(?!(?i:con|prn|aux|nul|com\d|lpt\d)\b)\w[\w ().,+-]{0,99}")


def first_missing(site: Site) -> str:
    """The first page of the set-up that has yet to be saved."""
    if "layout" not in site.settings:
        return "floor"
    if not {"stock", "orders"} <= site.columns.keys():
        return "exports"
    return "" if "cart" in site.settings else "cart"


def stored(desk: Desk, layout: Layout) -> Path:
    """A new layout file. It has its tables inside, so it names no other."""
    write(layout, path := desk.path(desk.new_name("setup", "layout", ".json")))
    return path


def confirmed(site: Site, today: dict[str, Any]) -> Site:
    """Today's files and start are not saved, or a command might plan them again tomorrow."""
    return site.confirmed(**today).changed(**{key: site.settings.get(key) for key in today})


@pages.get("/floor")
def floor_page(desk: Desk) -> Answer:
    layout = _blocks(desk) if "blocks" in request.args else desk.layout() or _FIRST_FLOOR
    blocks = layout if isinstance(layout, Blocks) else None
    return render_template("floor.html", layout=blocks, picture=_drawn(layout))


@pages.post("/picture")
def floor_picture(desk: Desk) -> Answer:
    return {"picture": _drawn(_described(_blocks(desk)), forms.words("code"))}


@pages.post("/floor")
def save_floor(desk: Desk) -> Answer:
    layout = stored(desk, _described(_blocks(desk)))
    desk.change_site("Saved the floor", desk.site().changed(layout=layout))
    return {"go": "/setup/exports"}


def _blocks(desk: Desk) -> Blocks:
    return layout if isinstance(layout := desk.layout(), Blocks) else _FIRST_FLOOR


def _described(earlier: Blocks) -> Blocks:
    """The form's floor. It keeps what the form cannot say, such as one-way aisles."""
    given = {key: value for key, value in earlier.to_dict().items() if key != "kind"}
    given |= {key: None for key in ("front_gap", "back_gap") if given.get(key) == earlier.end_gap}
    given |= {key: forms.whole(key) for key in ("aisles", "cells", "blocks")}
    given |= {key: forms.number(key) for key in ("aisle_pitch", "cell_pitch", "end_gap")}
    codes: dict[str, Any] = {
        **earlier.numbering.given,
        **{key: forms.whole(key, 0) for key in ("first_aisle", "first_cell", "codes_per_cell")},
        "pattern": forms.words("pattern").replace("{bay", "{cell"),
        "aisles": forms.words("labels").replace(",", " ").split() or None,
        "cells_from": forms.words("cells_from"),
    }
    if codes["aisles"] and len(codes["aisles"]) != given["aisles"]:
        raise FieldError("labels", f"Name all {given['aisles']} aisles, or none.")
    if not ("{aisle" in codes["pattern"] and "{cell" in codes["pattern"]):
        raise FieldError("pattern", "Write {aisle} and {bay} where these stand in your codes.")
    given["codes"] = codes
    layout = Blocks(**{key: value for key, value in given.items() if key not in ("start", "end")})
    if forms.words("start") or (earlier.start or "X1-").startswith("X1-"):
        try:
            given["start"] = layout.junction_name(0, layout.numbering.aisle(forms.words("start")))
        except LookupError as error:
            raise FieldError("start", f"There is no such aisle: {error.args[0]}.") from None
    return Blocks(**given)


def _drawn(layout: Layout, code: str = "") -> str:
    """The floor as SVG, with a ring at the location `code`; or nothing, without coordinates."""
    if code and code not in layout:
        with beside("code"):
            layout.distance(code, code)  # its error says why
    problem = Problem(layout, [(code, code, 1)] if code else [], {code: 1} if code else {})
    return "" if lack_of_coordinates(layout) else svg(picture(problem, room=480 + 480j))


@pages.post("/layout")
def load_layout(desk: Desk) -> Answer:
    """The layout may name the files that came with it as its tables, and nothing else."""
    files = forms.uploads("layout")
    if len(layouts := [name for name in files if name.lower().endswith(".json")]) != 1:
        raise FieldError("layout", "Choose one file that ends in .json, with any tables it names.")
    if odd := [name for name in files if not _PLAIN_NAME.fullmatch(name)]:
        raise FieldError("layout", f"Give the file {odd[0]!r} a name of letters and digits.")
    with beside("layout"), tempfile.TemporaryDirectory(prefix=".upload-", dir=desk.root) as home:
        for name, content in files.items():
            Path(home, name).write_bytes(content)
        with confined_to(Path(home)):
            layout = read_layout(Path(home, layouts[0]))
        _drawn(layout)
    desk.change_site("Loaded a layout", desk.site().changed(layout=stored(desk, layout)))
    return {"go": "/setup/floor"}


@pages.get("/exports")
def exports_page(desk: Desk) -> Answer:
    site, step = desk.site(), desk.with_orders(request.args.get("added", ""))
    if first_missing(site) == "floor" or desk.thread.is_alive():
        return redirect("/setup/floor")
    files = {"stock": step.stock, "orders": "".join(step.orders[-1:])}
    files["items"], columns, errors = site.settings.get("items", ""), {}, {}
    for table in filter(files.get, files):
        try:
            columns[table] = site.preview(table, desk.path(files[table]))
        except InputError as error:
            errors[table] = str(error)
    shown = {"files": files, "columns": columns, "errors": errors, "settings": site.settings}
    return render_template("exports.html", step=step, fields=FIELDS, prefixes=PREFIXES, **shown)


@pages.post("/items")
def upload_items(desk: Desk) -> Answer:
    items = desk.path(forms.kept_table(desk, "setup", "items"))
    desk.change_site("Loaded the items", desk.site().changed(items=items))
    return {}


@pages.post("/exports")
def save_columns(desk: Desk) -> Answer:
    """One form holds all corrections, so that confirming leaves none behind."""
    site = desk.site().changed(skip_unknown="skip_unknown" in request.form)
    for key in (*SHARED, "pickable", "stock_where", "order_where"):
        lines = list(filter(None, map(str.strip, forms.words(key).splitlines())))
        with beside(key):
            site = site.changed(**{key: "".join(lines) or None if key in SHARED else lines})
    for table in (table for table in FIELDS if table in request.form):
        site = site.changed(**{f"{PREFIXES[table]}_sheet": forms.words(table) or None})
        headers = enumerate(request.form.getlist(f"{table}-header"), 1)
        uses = {f"{table}-{at}": (header, forms.words(f"{table}-{at}")) for at, header in headers}
        for field, (header, use) in uses.items():
            if use != forms.words(f"was-{field}"):
                rivals = [h for f, (h, other) in uses.items() if other == use and f != field]
                if rivals and use in FIELDS[table]:
                    raise FieldError(field, f"“{rivals[0]}” is read as that. Change one of them.")
                site = site.with_use(table, header, use)
    if "confirm" not in request.form:
        desk.change_site("Corrected the columns", site)
        return {}
    today = desk.exports(desk.with_orders(added := forms.words("added")))
    desk.change_site("Confirmed the columns", confirmed(site, today))
    return {"go": url_for("day.change", kind="orders", added=added) if added else "/"}


@pages.post("/surprise")
def settle(desk: Desk) -> Answer:
    choice = forms.words("choice")
    surprises = desk.check(desk.with_orders(forms.words("added"))).surprises
    new = next((s for s in surprises if repr(s) == forms.words("surprise")), None) or abort(409)
    site = desk.site().accept(new, pick=choice != "leave")
    site = site.with_use(new.table, new.column, "ignored") if choice == "ignore" else site
    desk.change_site(f"Settled “{new.value or new.column}”", site)
    return {}


@pages.get("/cart")
def cart_page(desk: Desk) -> Answer:
    settings = desk.site().settings
    if "cart" not in settings:
        settings = {"cart": {"orders": 6}, "times": _FIRST_TIMES, **settings}
    return render_template("cart.html", settings=settings, crew=forms.crew(desk))


@pages.post("/cart")
def save_cart(desk: Desk) -> Answer:
    site, cart = desk.site(), {}
    for number, name in enumerate(map(str.strip, request.form.getlist("limit")), 1):
        if forms.words(f"most-{number}"):
            with beside(f"most-{number}"):
                cart[name] = forms.number(f"most-{number}")
                site = site.changed(cart=dict(cart))
    if not cart:
        raise FieldError("most-1", "A cart needs at least one limit.")
    times = site.settings.get("times", {}) | {key: forms.number(key) for key in _FIRST_TIMES}
    as_of = site.settings.get("as_of", "today") if "as_of" in request.form else None
    site = site.changed(times=times, as_of=as_of, rule=forms.words("rule") or None)
    site = site.changed(partial="partial" in request.form)
    if pickers := forms.new_crew(desk, "setup"):
        others = {table: listed for table, listed in site.columns.items() if table != "pickers"}
        site = replace(site, columns=others).changed(pickers=desk.pickers(pickers))
    desk.change_site("Saved the cart and pickers", site)
    return {"go": "/"}
