"""The flags that name a day's layout and tables, and describe its floor and a plan under way."""

import os
import re
from collections.abc import Callable, Collection, Mapping
from datetime import date
from functools import wraps
from typing import Any

import click
from click.core import ParameterSource

from tsptransform.cli.options import together
from tsptransform.errors import warn
from tsptransform.formats.site import (
    PREFIXES,
    SETTINGS,
    SHARED,
    Site,
    read_site,
    read_with,
    with_tables,
)
from tsptransform.formats.tables.api import Reading
from tsptransform.formats.tables.dates import moment
from tsptransform.formats.tables.stock import DATE_FIELDS
from tsptransform.formats.tables.table import (
    DATE_ORDERS,
    DECIMAL_MARKS,
    HIDDEN_ROWS,
    Table,
    paths_of,
)
from tsptransform.remarks import unused_columns
from tsptransform.views.text import printable

Decorator = Callable[[Any], Any]
_IF_GIVEN = ("rank_by", "group_by", "zone_by")
_RULES = ("zones", "zone_by", "stations", "wall", "goal")  # that would change even one order's walk
_AS_THEY_ARE = """layout stock orders items start rule as_of shelf_life single_lot stock_where
    order_where match ignore skip_unknown strict"""


def _columns(_: click.Context, __: click.Parameter, given: tuple[str, ...]) -> dict[str, str]:
    columns = {}
    for pair in given:
        name, equals, header = pair.partition("=")
        if not equals:
            raise click.BadParameter(f"write NAME=HEADER, as in sku=Article, not {pair!r}")
        columns[name.strip()] = header.strip()
    return columns


def _repeated(*names: str, metavar: str, help: str, **more: Any) -> Decorator:
    return click.option(
        *names, multiple=True, metavar=metavar, help=f"{help} May be repeated.", **more
    )


def of_one(kind: str) -> Decorator:
    """The flags that each table has for itself."""
    return together(
        _repeated(
            f"--{kind}-column",
            metavar="NAME=HEADER",
            callback=_columns,
            help=f"A header of the {kind} table, as in sku=Article.",
        ),
        click.option(f"--{kind}-sheet", metavar="NAME", help=f"The sheet with the {kind} table."),
    )


def _files(_: click.Context, __: click.Parameter, given: tuple[str, ...]) -> str | list[str] | None:
    return list(given) if given[1:] else next(iter(given), None)


def given_flags(given: Mapping[str, Any]) -> dict[str, Any]:
    """The settings among a command's parameters that its user has typed."""
    source = click.get_current_context().get_parameter_source
    return {
        key: value
        for key, value in given.items()
        if key in SETTINGS and source(key) is not ParameterSource.DEFAULT
    }


def _from_site(required: Collection[str]) -> Decorator:
    """Let --site fill the command's parameters; without it, note the columns that are not used."""

    def decorate(command: Any) -> Any:
        @wraps(command)
        def run(**given: Any) -> Any:
            path = given["site"] or _saved_before(given.get("save"))
            site = given["site"] = None if path is None else read_site(path)
            if site:
                typed = given_flags(given)
                given |= {key: value for key, value in site.merged(typed).items() if key in given}
                _mind_old_dates(site, given.keys() - typed.keys())
                _mind_other_rules(site, given.keys())
            for name in (name for name in required if given[name] is None):
                where = f", and {path} names none" if site else ""
                raise click.UsageError(f"Missing option '--{name}'{where}.")
            with unused_columns() as unused:
                try:
                    return command(**given)
                finally:
                    if not site and not given.get("save"):
                        _note_unused(unused)

        return run

    return decorate


def _saved_before(path: str | None) -> str | None:
    return path if path and os.path.isfile(path) and os.path.getsize(path) else None


def _note_unused(unused: Mapping[str, list[str]]) -> None:
    tables = [f"{', '.join(map(repr, some))} in {name}" for name, some in unused.items() if some]
    if tables:
        advice = "to confirm how the tables are read, use inspect --save site.toml"
        click.echo(printable(f"note: columns not used: {'; '.join(tables)}; {advice}"), err=True)


def _mind_old_dates(site: Site, keys: Collection[str]) -> None:
    """A date in a file that serves every day is most likely left from the day it was saved."""
    for key in (key for key in ("as_of", "begin") if key in keys and key in site.settings):
        if moment(site.settings[key], key).date() < date.today():
            better = '"today"' if key == "as_of" else 'a time alone, or "now",'
            text = f"{site.path} has the past {key} {site.settings[key]}; {better} stays current"
            click.echo(printable(f"note: {text}"), err=True)


def _mind_other_rules(site: Site, known: Collection[str]) -> None:
    if lacking := [key for key in _RULES if key in site.settings and key not in known]:
        command = click.get_current_context().info_name
        warn(f"{site.path} has {', '.join(lacking)}, which {command} does not keep; batch does")


def inputs(required: bool | Collection[str] = True) -> Decorator:
    """The flags that `pop_inputs` takes. `required` may name those that flag or site must give."""
    if isinstance(required, bool):
        required = ("layout", "stock", "orders") if required else ()
    return together(
        click.option(
            "--site",
            metavar="FILE",
            help="A site file, with these flags and what the tables may hold.",
        ),
        click.option("--layout", metavar="FILE", help="The layout file."),
        click.option("--stock", metavar="TABLE", help="Has location, sku and quantity."),
        _repeated(
            "--orders", metavar="TABLE", callback=_files, help="Has order, sku and quantity."
        ),
        click.option(
            "--items", metavar="TABLE", help="Has sku, and name, barcode, unit or factor."
        ),
        click.option("--start", metavar="LOCATION", help="Start here, not where the layout says."),
        _repeated("--end", metavar="LOCATION", help="End here."),
        click.option(
            "--rule",
            type=click.Choice(list(DATE_FIELDS)),
            help="First the lots that expire first, came in first, or came in last.",
        ),
        click.option(
            "--as-of", metavar="DATE", help="Pick no lot that has expired by DATE or today."
        ),
        click.option(
            "--shelf-life", type=int, metavar="DAYS", help="Days that a lot must have left."
        ),
        click.option(
            "--rank-by",
            metavar="COLUMN",
            help="Pick SKUs by rising values of this column of --items; =-COLUMN for falling ones.",
        ),
        click.option("--single-lot", is_flag=True, help="Take each order line from one lot."),
        _repeated("--pickable", metavar="STATUS", help="Pick only stock of this status."),
        _repeated("--stock-where", metavar="HEADER=VALUE", help="Keep only such stock; also !=."),
        _repeated("--order-where", metavar="HEADER=VALUE", help="Keep only such lines; also !=."),
        _repeated(
            "--match", metavar="HEADER", help="A line takes only stock with its value there."
        ),
        _repeated("--ignore", metavar="HEADER", help="Neither use this column nor warn of it."),
        click.option("--skip-unknown", is_flag=True, help="Leave out stock at unknown locations."),
        click.option(
            "--strict", is_flag=True, help="Stop at any doubt that could mean a wrong pick."
        ),
        *map(of_one, ("stock", "order", "item")),
        click.option(
            "--encoding", metavar="NAME", help="The code page of tables that are not Unicode."
        ),
        click.option("--decimal", type=click.Choice(list(DECIMAL_MARKS)), help="The decimal mark."),
        click.option(
            "--date-order", type=click.Choice(DATE_ORDERS), help="As in 31/01/26 for dmy."
        ),
        click.option(
            "--hidden-rows",
            type=click.Choice(HIDDEN_ROWS),
            help="Rows that a workbook hides.  [default: skip, with a warning]",
        ),
        _from_site(required),
    )


begin = click.option(
    "--begin",
    metavar="TIME",
    help="When work starts, as in 06:00, 2026-03-31T06:00+02:00 or now, for clock times.",
)


def _pickers(_: click.Context, __: click.Parameter, given: str | None) -> int | str | None:
    return int(given) if given and re.fullmatch("[+-]?[0-9]{1,18}", given) else given


#: What tables say of a floor with carts. `pop_inputs` takes these too.
floor = together(
    click.option("--group-by", metavar="HEADER", help="A cart takes orders of one value there."),
    click.option("--zone-by", metavar="HEADER", help="The stock's column of zones."),
    click.option(
        "--pickers",
        metavar="N|TABLE",
        callback=_pickers,
        help="How many work side by side; or a table with name, from, to and zones.",
    ),
    of_one("picker"),
)


def pop_inputs(given: dict[str, Any]) -> dict[str, Any]:
    """The layout, the tables and the `ReadOptions`. Their flags are taken out of `given`."""
    site = given.pop("site", None)
    found = {key: given.pop(key) for key in (*_AS_THEY_ARE.split(), *SHARED)}
    found |= {key: given.pop(key) or None for key in ("pickable", "end")}
    found |= {key: value for key in _IF_GIVEN if (value := given.pop(key, None)) is not None}
    for name, prefix in PREFIXES.items():
        if f"{prefix}_column" not in given:
            continue
        own = {key: given.pop(key) for key in (f"{prefix}_column", f"{prefix}_sheet")}
        found |= own | ({name: given.pop(name)} if name in given else {})
        if found[name] is None and any(own.values()) and not site:
            raise click.UsageError(f"--{prefix}-column and --{prefix}-sheet need --{name}")
    return with_tables(found, site)


def reading(found: dict[str, Any]) -> Reading:
    """Read the result of `pop_inputs`."""
    return read_with(found)


def files(found: dict[str, Any]) -> list[str | None]:
    """The inputs among the result of `pop_inputs`, which no output may overwrite."""
    tables = [table for name in PREFIXES if isinstance(table := found.get(name), Table)]
    sites = [getattr(table, "site", None) for table in tables[:1]]
    return [found["layout"], *sites, *(path for table in tables for path in paths_of(table.source))]


def _limits(_: click.Context, __: click.Parameter, given: tuple[str, ...]) -> dict[str, Any] | None:
    limits: dict[str, Any] = {}
    for pair in (pair for text in given for pair in text.split(",")):
        name, written = map(str.strip, pair.partition("=")[::2])
        if name in limits:
            raise click.BadParameter(f"{name!r} is limited twice")
        limits[name] = _number(
            written, f"write NAME=LIMIT, as in orders=12,weight=7.5, not {pair!r}"
        )
    return limits or None


def _stations(
    _: click.Context, __: click.Parameter, given: tuple[str, ...]
) -> dict[str, str] | None:
    stations: dict[str, str] = {}
    for pair in given:
        group, equals, location = map(str.strip, pair.rpartition("="))
        if not (group and equals and location):
            raise click.BadParameter(f"write GROUP=LOCATION, as in DHL=X3-8, not {pair!r}")
        if stations.setdefault(group, location) != location:
            raise click.BadParameter(f"group {group!r} has two stations")
    return stations or None


def _trips(_: click.Context, __: click.Parameter, given: str | None) -> list[int] | None:
    if given is None:
        return None
    numbers: list[int] = []
    for part in filter(None, map(str.strip, given.split(","))):
        low, dash, high = part.partition("-")
        ends = [low, high if dash else low]
        if not all(end.isdecimal() and len(end) < 7 for end in ends) or int(low) > int(ends[1]):
            raise click.BadParameter(f"write trips' numbers, as in 1-4,7, not {part!r}")
        numbers += range(int(low), int(ends[1]) + 1)
    return numbers


def _stop(_: click.Context, __: click.Parameter, given: str | None) -> list[float] | None:
    hint = f"write TRIP:STOP or TRIP:STOP:FOUND, as in 3:5:1, not {given!r}"
    return None if given is None else [_number(part, hint) for part in given.split(":")]


def _moment(_: click.Context, __: click.Parameter, given: str | None) -> float | str | None:
    try:
        return None if given is None else float(given)
    except ValueError:
        return given


def _number(written: str, hint: str) -> float:
    try:
        return int(written) if written.isdecimal() else float(written)
    except ValueError:
        raise click.BadParameter(hint) from None


cart = click.option(
    "--cart",
    multiple=True,
    metavar="NAME=LIMIT,...",
    callback=_limits,
    help="What a trip may carry, as in orders=12,weight=150. orders, lines and pieces are "
    "counted; any other name is a column of --items or --orders.",
)
#: The rules of a floor that no table gives, under the names that `batch` has for them.
rules = together(
    click.option(
        "--zones", metavar="FILE", help="A JSON file with each zone's locations, start, end, cart."
    ),
    click.option(
        "--station",
        "stations",
        multiple=True,
        metavar="GROUP=LOCATION",
        callback=_stations,
        help="Where a group's trips end. May be repeated.",
    ),
    click.option(
        "--wall", type=int, metavar="N", help="Pick, then sort at a wall that holds N orders."
    ),
    click.option(
        "--goal",
        multiple=True,
        metavar="NAME=N",
        callback=_limits,
        help="Serve only enough whole orders for N pieces, lines or orders, and choose which.",
    ),
)
under_way = together(
    click.option("--earlier", metavar="PLAN", help="The plan that is under way."),
    click.option("--begun", metavar="TRIPS", callback=_trips, help="Its begun trips, as in 1-4,7."),
    click.option("--finished", metavar="TRIPS", callback=_trips, help="Those that are over."),
    click.option(
        "--booked",
        metavar="TRIPS",
        callback=_trips,
        help="Finished trips whose pieces the stock no longer holds.",
    ),
    click.option(
        "--now",
        metavar="S|TIME",
        callback=_moment,
        help="When new trips may begin: a second, or with --begin a date and time. Without "
        "--begun, it tells which trips have begun.",
    ),
    click.option(
        "--empty",
        metavar="TRIP:STOP[:FOUND]",
        callback=_stop,
        help="A bin held only FOUND pieces (by default none): mend every trip that stops there.",
    ),
)
